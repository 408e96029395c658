"""Solving from a sparse factorisation, with the solution or the certificate checked."""

from dataclasses import replace

import numpy as np

from gfla.algorithms.dense.solve import Outcome
from gfla.algorithms.sparse.factorisation import Factorisation, LostRankError
from gfla.algorithms.sparse.strategies import EliminationJob, factor
from gfla.blocks import Block
from gfla.blocks.sparse import SparseBlock


def _attempt(factors: Factorisation, b: Block) -> tuple[Block, int | None]:
    """A candidate, and the first column of `b` for which it fails."""
    x = factors.solve(b)
    residual = factors.multiplier.product(x)
    residual.set_difference(residual, b)
    is_solved = residual.is_zero()
    return x, None if is_solved else residual.transposed().first_nonzero_row()


def checked_solve(factors: Factorisation, b: Block, job: EliminationJob) -> Outcome:
    """Solve `A @ X == b`, for `b` in the layout of vectors.

    If a column c has no solution, then `u @ [A | c] == [0 | 1]` has one, which is the certificate.
    """
    x, failed = _attempt(factors, b)
    if failed is None:
        return Outcome(x, True)
    a, column = factors.matrix, b.take_columns(np.array([failed]))
    system = SparseBlock.stacked([a.transposed(), SparseBlock.from_dense(column.transposed())])
    last = b.zeros(system.rows, 1)
    last.set_ones(np.array([a.columns]), np.array([0]))
    u, failed = _attempt(factor(system, replace(job, should_stop=EliminationJob.should_stop)), last)
    if failed is not None:
        raise LostRankError
    return Outcome(u, False)
