"""The short way to a product of small matrices, where checks and planning take most of the time."""

import math
from functools import lru_cache

import numpy as np

from gfla.algorithms.cutoffs import current_cutoffs
from gfla.algorithms.dense.stacks import product_steps
from gfla.algorithms.product.chooser import choose
from gfla.algorithms.product.method import Method
from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.blocks.planes import word_count
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.arithmetic import Arithmetic
from gfla.kernels.product.classical import add_rows
from gfla.kernels.types import SET, Array
from gfla.linalg.types import AnyMatrix, Dense
from gfla.matrices.bit_matrix import BitMatrix, bits_of, wrap_bits
from gfla.matrices.field_array import FieldArray, codes_of, wrap

LONGEST_SIDE = 512  # Strassen-Winograd does not pay up to here.
SMALL_STEPS = 2**9
# Other cutoffs are meant to steer the plan, even for small matrices.
_USUAL = Plan("auto", current_cutoffs())


def multiply_small(a: AnyMatrix, b: AnyMatrix) -> Dense | None:
    """`a @ b`, or None if the general way must answer or explain."""
    if current_cutoffs() is not _USUAL.cutoffs:
        return None
    if type(a) is BitMatrix and type(b) is BitMatrix:
        return _multiply_bits(bits_of(a), bits_of(b))
    if type(a) is not FieldArray or type(b) is not FieldArray or a.field is not b.field:
        return None
    x, y = codes_of(a), codes_of(b)
    if (arithmetic := _arithmetic_if_small(a.field, x.shape, y.shape)) is None:
        return _multiply_elements(a.field, x, y)
    columns = np.ascontiguousarray(y if y.ndim == 2 else y[:, np.newaxis])
    c = np.zeros((len(x), columns.shape[1]), x.dtype)
    add_rows(arithmetic, c, np.ascontiguousarray(x), columns)
    return wrap(a.field, c if y.ndim == 2 else c[:, 0])


@lru_cache(maxsize=1024)
def _arithmetic_if_small(
    field: Field, left: tuple[int, ...], right: tuple[int, ...]
) -> Arithmetic | None:
    """For a matrix times a matrix or a vector, in a field whose codes kernels take as they are."""
    form = representation_of(field)
    if form.dtype is not form.word or len(left) != 2 or len(right) > 2 or left[1:] != right[:1]:
        return None
    steps = product_steps(form, left[0], left[1], math.prod(right[1:]))
    return form.arithmetic if 0 < steps <= SMALL_STEPS else None


@lru_cache(maxsize=1024)
def _method_if_small(field: Field, layout: type[Block], m: int, k: int, n: int) -> Method | None:
    if not 0 < min(m, k, n) <= max(m, k, n) <= LONGEST_SIDE:
        return None
    seconds, method = choose(field, "auto", layout, m, k, n)
    return method if method.layout is layout and seconds < _USUAL.cutoffs.parallel_seconds else None


def _multiply_elements(field: Field, x: Array, y: Array) -> FieldArray | None:
    if not (x.ndim == y.ndim == 2 and x.shape[1] == len(y)):
        return None
    if (method := _method_if_small(field, ElementBlock, len(x), *y.shape)) is None:
        return None
    a, b = ElementBlock.from_codes(field, x), ElementBlock.from_codes(field, y)
    c = ElementBlock(a.form, np.empty((a.rows, b.columns), a.form.dtype))
    method.run(_USUAL, c, a, b, SET)
    return wrap(field, c.codes())


def _multiply_bits(a: BitBlock, b: BitBlock) -> BitMatrix | None:
    method = _method_if_small(a.field, BitBlock, a.rows, b.rows, b.columns)
    if a.columns != b.rows or method is None:
        return None
    c = BitBlock(a.field, np.zeros((1, a.rows, word_count(b.columns)), np.uint64), b.columns)
    method.run(_USUAL, c, a, b, SET)
    return wrap_bits(c)
