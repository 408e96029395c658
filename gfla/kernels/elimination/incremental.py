"""Reducing one row by an echelon basis, whose rows are zero at the pivots of those before them."""

import numpy as np

from gfla.kernels.arithmetic import Arithmetic, add_multiple, invert, is_zero, scale
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.instructions import trailing_zeros
from gfla.kernels.compiler.memory import part, row
from gfla.kernels.layout.runs import copy_run
from gfla.kernels.types import Array

NO_PIVOT = -1


@kernel
def reduce_elements(
    field: Arithmetic,
    v: Array,
    basis: Array,
    pivots: Array,
    minus_one: Array,
    spare: Array,
    vector: int,
) -> int:
    """Clear the pivots of `v`, scale it to lead with -1 as the basis does, and say where it leads.

    `spare` holds one element. Runs start at a multiple of `vector` words from the end.
    """
    width, end = field.width, len(v)
    for i in range(len(pivots)):
        at = pivots[i] * width
        if not is_zero(part(v, at, at + width)):
            copy_run(spare, part(v, at, at + width))
            start = max(0, end + ((at - end) & -vector))
            add_multiple(field, part(v, start, end), part(row(basis, i), start, end), spare)
    for at in range(0, end, width):
        leading = part(v, at, at + width)
        if not is_zero(leading):
            invert(field, spare, leading, leading)
            scale(field, v, v, spare)
            scale(field, v, v, minus_one)
            return at // width
    return NO_PIVOT


@kernel
def reduce_bits(v: Array, basis: Array, pivots: Array) -> int:
    """The same over GF(2), on packed rows."""
    for i in range(len(pivots)):
        word = pivots[i] >> 6
        if v[word] >> np.uint64(pivots[i] & 63) & np.uint64(1):
            target, source = part(v, word, len(v)), part(row(basis, i), word, len(v))
            for j in range(len(target)):
                target[j] ^= source[j]
    for word in range(len(v)):
        if v[word]:
            return 64 * word + trailing_zeros(v[word])
    return NO_PIVOT
