"""`matmul` when an operand is structured."""

import math

import numpy as np

from gfla.linalg.types import AnyMatrix
from gfla.matrices.bit_matrix import packed_like
from gfla.matrices.field_array import codes_in, wrap
from gfla.matrices.operator import LinearOperator, box_of
from gfla.matrices.structured.arithmetic import structured_product
from gfla.matrices.structured.base import StructuredMatrix, form_of

STRUCTURED = "structured"  # The method that never fills a matrix in


def filled_if_faster(a: AnyMatrix, b: AnyMatrix) -> tuple[AnyMatrix, AnyMatrix]:
    """The operands, with a lone structured one replaced by its entries if that is faster."""
    if isinstance(a, StructuredMatrix) and not isinstance(b, StructuredMatrix):
        if isinstance(b, LinearOperator) and not box_of(b).has_transpose:
            return a, b  # A dense array on its left would need the transpose.
        return _filled(a, b, math.prod(b.shape) // (a.shape[1] or 1)), b
    if isinstance(b, StructuredMatrix) and not isinstance(a, StructuredMatrix):
        return a, _filled(b, a, math.prod(a.shape[:-1]))
    return a, b


def _filled(a: StructuredMatrix, other: AnyMatrix, vectors: int) -> AnyMatrix:
    # Beside an operator this decides the class of the product, which must not depend on the CPU.
    entries = form_of(a).entries_if_faster(vectors, typical=isinstance(other, LinearOperator))
    return a if entries is None else wrap(a.field, entries)


def multiply_structured(a: AnyMatrix, b: AnyMatrix, method: str) -> AnyMatrix:
    """`a @ b` for shapes that fit, where at least one is structured."""
    if isinstance(a, StructuredMatrix) and isinstance(b, StructuredMatrix):
        return structured_product(a, b, method == STRUCTURED)
    transposed = isinstance(b, StructuredMatrix)
    matrix, other = (b, a) if transposed else (a, b)
    assert isinstance(matrix, StructuredMatrix)
    form = form_of(matrix)
    codes = codes_in(form.field, other)
    is_swapped = codes.ndim > 1 and not transposed
    lines = codes.swapaxes(-1, -2) if is_swapped else codes
    vectors = lines.reshape(math.prod(lines.shape[:-1]), lines.shape[-1])
    images = form.times(vectors, transposed, fast=method == STRUCTURED)
    images = images.reshape(*lines.shape[:-1], images.shape[1])
    product = np.ascontiguousarray(images.mT if is_swapped else images)
    return packed_like(wrap(form.field, product), other)
