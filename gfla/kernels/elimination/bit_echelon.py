"""Echelon forms and solutions over GF(2) in one call, for a matrix that the leaf takes whole."""

import numpy as np

from gfla.kernels.arithmetic import is_zero
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, row, stack_array, table
from gfla.kernels.elimination.bit_leaves import PANEL_COLUMNS, PANEL_WORDS, eliminate
from gfla.kernels.elimination.tasks import INCONSISTENT, SOLUTION
from gfla.kernels.layout.runs import copy_run
from gfla.kernels.types import Array


@kernel
def reduce_bits(task: int, a: Array, columns: int, b: Array, x: Array, space: Array) -> int:
    """A task of `eliminate_each` for one plane. Only a `SOLUTION` has sides.

    `x` starts as zeros, and `space` has two panels.
    """
    rows, split, end = a.shape[1], a.shape[2], a.shape[2] + b.shape[2]
    words = table(part(space, rows * PANEL_WORDS, rows * (PANEL_WORDS + end)), end)
    if task != SOLUTION:
        words = x[0]
    for i in range(rows):
        copy_run(part(row(words, i), 0, split), row(a[0], i))
        copy_run(part(row(words, i), split, end), row(b[0], i))
    swaps, pivots = stack_array(PANEL_COLUMNS, np.int64), stack_array(PANEL_COLUMNS, np.int64)
    rank = eliminate(
        words, columns if split == end else 64 * end, columns, task, swaps, pivots, space
    )
    for i in range(rows if task == SOLUTION else 0):
        sides = part(row(words, i), split, end)
        if i < rank:
            copy_run(row(x[0], pivots[i]), sides)
        elif not is_zero(sides):
            return INCONSISTENT
    return rank
