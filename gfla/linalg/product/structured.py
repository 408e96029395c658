"""`matmul` when an operand is structured."""

import math
from typing import Any

import numpy as np

from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import codes_in, wrap
from gfla.matrices.structured import StructuredMatrix
from gfla.matrices.structured.arithmetic import structured_product
from gfla.matrices.structured.base import form_of

STRUCTURED = "structured"  # The method that never fills a matrix in


def filled_if_faster(a: Any, b: Any) -> tuple[Any, Any]:
    """The operands, with a lone structured one replaced by its entries if that is faster."""
    if not isinstance(a, StructuredMatrix):
        entries = form_of(b).entries_if_faster(math.prod(a.shape[:-1]))
        return a, b if entries is None else wrap(b.field, entries)
    if isinstance(b, StructuredMatrix):
        return a, b
    entries = form_of(a).entries_if_faster(math.prod(b.shape) // (a.shape[1] or 1))
    return a if entries is None else wrap(a.field, entries), b


def multiply_structured(a: Any, b: Any, method: str) -> Any:
    """`a @ b` for shapes that fit."""
    if isinstance(a, StructuredMatrix) and isinstance(b, StructuredMatrix):
        return structured_product(a, b, method == STRUCTURED)
    transposed = isinstance(b, StructuredMatrix)
    form, other = (form_of(b), a) if transposed else (form_of(a), b)
    codes = codes_in(form.field, other)
    is_swapped = codes.ndim > 1 and not transposed
    lines = codes.swapaxes(-1, -2) if is_swapped else codes
    vectors = lines.reshape(math.prod(lines.shape[:-1]), lines.shape[-1])
    images = form.times(vectors, transposed, fast=method == STRUCTURED)
    images = images.reshape(*lines.shape[:-1], images.shape[1])
    result = wrap(form.field, np.ascontiguousarray(images.mT if is_swapped else images))
    return BitMatrix(result) if isinstance(other, BitMatrix) else result
