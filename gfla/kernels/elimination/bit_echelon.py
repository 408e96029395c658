"""Echelon forms and solutions over GF(2) in one call, for a matrix that the leaf takes whole."""

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, row, stack_array
from gfla.kernels.elimination.bit_leaves import PANEL_COLUMNS, eliminate
from gfla.kernels.elimination.stacks import ECHELON, INCONSISTENT, SOLUTION
from gfla.kernels.layout.runs import copy_run
from gfla.kernels.product.thin_bits import add_chosen_rows
from gfla.kernels.types import Array


@kernel
def reduce_bits(task: int, a: Array, columns: int, b: Array, x: Array, space: Array) -> int:
    """A task of `eliminate_each`, from `ECHELON` on, for one plane. Only a `SOLUTION` has sides.

    `x` and `space` start as zeros. The latter is a panel, with two rows for each row of `a`, one
    for each column, and one more.
    """
    rows, split, end = a.shape[1], a.shape[2], a.shape[2] + b.shape[2]
    words, table, result = space[:rows, :end], space[2 * rows :], x[0]
    for i in range(rows):
        copy_run(part(row(words, i), 0, split), row(a[0], i))
        copy_run(part(row(words, i), split, end), row(b[0], i))
    swaps, pivots = stack_array(PANEL_COLUMNS, np.int64), stack_array(PANEL_COLUMNS, np.int64)
    width = columns if split == end else 64 * end
    rank = eliminate(words, width, swaps, pivots, space[rows : 2 * rows])
    if rank and pivots[rank - 1] >= columns:
        return INCONSISTENT
    # A finished row lies at the place of its pivot, so the bits of a row above choose what to add.
    finished = row(table, columns)
    for i in range(rank - 1, -1, -1):
        line, first, bit = row(table, pivots[i]), pivots[i] >> 6, np.uint64(pivots[i] & 63)
        words[i, first] = words[i, first] >> bit << bit  # Without the multipliers
        copy_run(part(line, first, end), part(row(words, i), first, end))
        for j in range(first, split):
            add_chosen_rows(line, table, 64 * j, words[i, j] & finished[j], 0)
        finished[first] |= np.uint64(task != ECHELON) << bit
        place, start = (pivots[i], split) if task == SOLUTION else (i, 0)
        copy_run(row(result, place), part(line, start, end))
    return rank
