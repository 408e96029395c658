"""The leaf for planes of coefficients, which is that for elements between two conversions."""

import numpy as np

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import row, table
from gfla.kernels.elimination.plans import eliminate_leaf
from gfla.kernels.layout.digits import join_planes, split_planes
from gfla.kernels.layout.panes import Pane
from gfla.kernels.layout.transposition import transpose_words
from gfla.kernels.types import Array

# The closure for elements, samples of a coefficient and of an element's word, and the prime
Held = tuple[tuple[int, Array, Array, np.uint64]]


@subroutine
def as_codes(
    held: Held, a: Pane, limit: int, task: int, swaps: Array, pivots: Array, tally: Array
) -> int:
    inner, digit, word, prime = held[0]
    compact, elements = a.compact(True), a.allocate(a.rows, a.columns, 1, 8 * word.itemsize)
    planes, codes = compact.runs(digit), row(elements.runs(word), 0)
    join_planes(codes, planes, prime)
    rank = eliminate_leaf(inner, elements, limit, task, swaps, pivots, tally)
    split_planes(planes, codes, prime)
    a.assign(compact)
    return rank


@subroutine
def as_digits(
    held: Held, a: Pane, limit: int, task: int, swaps: Array, pivots: Array, tally: Array
) -> int:
    inner, digit, _, _ = held[0]
    compact, elements = a.compact(True), a.allocate(a.rows, a.columns, 1, a.planes * a.entry_bits)
    planes, digits = compact.runs(digit), table(row(elements.runs(digit), 0), a.planes)
    transpose_words(digits, planes)
    rank = eliminate_leaf(inner, elements, limit, task, swaps, pivots, tally)
    transpose_words(planes, digits)
    a.assign(compact)
    return rank
