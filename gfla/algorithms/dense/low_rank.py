"""Mulders and Storjohann's solver, which takes O((m + n) r^2) operations for rank r.

It reads only r + 1 rows and r columns of the matrix: the residual of the best solution so far
points at the next equation that matters.
"""

from collections.abc import Callable

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.dense.gauss_jordan import invert
from gfla.algorithms.dense.ple import ple
from gfla.algorithms.dense.solve import Outcome, solve
from gfla.blocks import Block, ElementBlock
from gfla.kernels.types import SUBTRACT, Array

Lines = Callable[[Array], ElementBlock]
"""Gives some rows, or some columns as rows, in a new block."""


def solve_low_rank(
    plan: AbstractPlan, rows_of: Lines, columns_of: Lines, unknowns: int, b: Block, steps: int
) -> Outcome | None:
    """Solve `A @ X == b`, or return None if that needs more than `steps` pivots."""
    residual = b.copy()
    # The part of A seen so far is `lower.T @ upper`, a sum of one outer product for each pivot.
    lower, upper = b.empty(0, b.rows), b.empty(0, unknowns)
    rows: list[int] = []
    columns: list[int] = []
    while (i := residual.first_nonzero_row()) is not None:
        rank = len(columns)
        rows.append(i)
        row = rows_of(np.array([i]))
        plan.multiply(row, lower[:rank, i : i + 1].transposed(), upper[:rank], SUBTRACT)
        if row.is_zero():
            break  # This equation contradicts the earlier ones.
        if rank == steps:
            return None
        j = int(np.argmax(row.words[0] != 0)) // row.form.arithmetic.width
        columns.append(j)
        column = columns_of(np.array([j]))
        plan.multiply(column, upper[:rank, j : j + 1].transposed(), lower[:rank], SUBTRACT)
        if rank == lower.rows:
            lower, upper = (x.padded(2 * rank + 4, x.columns) for x in (lower, upper))
        invert(plan, inverse := row[:, j : j + 1].copy())
        lower[rank : rank + 1].assign(column)
        plan.multiply(upper[rank : rank + 1], inverse, row)
        step = plan.product(inverse, residual[i : i + 1])
        plan.multiply(residual, column.transposed(), step, SUBTRACT)
    equations, kept = np.array(rows, np.int64), np.array(columns, np.int64)
    factors = ple(plan, rows_of(equations).take_columns(kept))
    found, is_solution = solve(plan, factors, b.take_rows(equations))
    whole = found.spread(kept, unknowns) if is_solution else found.spread(equations, b.rows)
    return Outcome(whole, is_solution)
