"""The sparse factorisation that solves many systems."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import overload

import numpy as np

from gfla.algorithms.sparse.core import Core
from gfla.algorithms.sparse.factorisation import Factorisation
from gfla.algorithms.sparse.linear_pivoting import Leg, Stage
from gfla.algorithms.sparse.pivots import NO_PIVOTS, Pivots
from gfla.algorithms.sparse.product import vector_layout
from gfla.algorithms.sparse.schur import Schur
from gfla.algorithms.sparse.solve import checked_solve
from gfla.algorithms.sparse.strategies import EliminationJob, factor
from gfla.blocks.sparse import SparseBlock
from gfla.kernels.types import Array
from gfla.linalg.checks import right_hand_side
from gfla.linalg.operands import any_packed, as_columns, shared_block, solution
from gfla.linalg.solvers.request import Request
from gfla.linalg.solvers.sparse import job_for
from gfla.linalg.types import AnyMatrix, Dense, NotPacked, Operand, Untagged
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.pickling import Pickled
from gfla.matrices.protocols import matrix_shape
from gfla.matrices.sparse.matrix import SparseMatrix, block_of, wrap_sparse


class PLUQ(Pickled):
    """The decomposition `A == P @ L @ U @ Q` of an m by n matrix of rank r, in sparse factors.

    Make one with `gfla.pluq`. It unpacks as `P, L, U, Q`.
    """

    def __init__(self, factors: Factorisation, job: EliminationJob) -> None:
        self._factors, self._job = factors, job
        self.field, self.rank = factors.matrix.field, factors.rank
        self.shape = factors.matrix.rows, factors.matrix.columns

    @cached_property
    def _parts(self) -> tuple[Array, SparseBlock, SparseBlock, Array]:
        return self._factors.triangular_factors()

    @property
    def row_order(self) -> Array:
        """P as indices: `A[row_order][:, column_order] == L @ U`."""
        return self._parts[0].copy()

    @property
    def column_order(self) -> Array:
        """Q as indices."""
        return self._parts[3].copy()

    @property
    def P(self) -> SparseMatrix:  # noqa: N802
        """The m by m permutation matrix."""
        return wrap_sparse(SparseBlock.selection(self.field, self._parts[0], self.shape[0])).T

    @property
    def L(self) -> SparseMatrix:  # noqa: N802
        """The m by r lower triangular factor, with ones on its diagonal."""
        return wrap_sparse(self._parts[1])

    @property
    def U(self) -> SparseMatrix:  # noqa: N802
        """The r by n upper triangular factor, with no zero on its diagonal."""
        return wrap_sparse(self._parts[2])

    @property
    def Q(self) -> SparseMatrix:  # noqa: N802
        """The n by n permutation matrix."""
        return wrap_sparse(SparseBlock.selection(self.field, self._parts[3], self.shape[1]))

    def __iter__(self) -> Iterator[SparseMatrix]:
        yield self.P
        yield self.L
        yield self.U
        yield self.Q

    @overload
    def solve(self, b: NotPacked | Untagged) -> FieldArray: ...
    @overload
    def solve(self, b: BitMatrix) -> BitMatrix: ...
    def solve(self, b: Operand) -> Dense:
        """`gfla.solve(A, b)` from the factors. Only a certificate needs another elimination."""
        b = right_hand_side(self.field, self.shape[0], b)
        sides = shared_block(as_columns(b), vector_layout(self.field))
        return solution(checked_solve(self._factors, sides, self._job), b.ndim, any_packed(b))

    def det(self) -> FieldArray:
        """`gfla.det(A)` from the factors."""
        if self.shape[0] != self.shape[1]:
            raise np.linalg.LinAlgError(f"the matrix must be square, got shape {self.shape}")
        return wrap(self.field, self._factors.determinant())

    def _arguments(self) -> tuple[SparseMatrix, SparseMatrix, SparseMatrix, Array, Array]:
        return wrap_sparse(self._factors.matrix), self.L, self.U, self.row_order, self.column_order

    def _restore(
        self, a: SparseMatrix, lower: SparseMatrix, upper: SparseMatrix, rows: Array, columns: Array
    ) -> None:
        """The factors become one leg of elimination that leaves nothing."""
        (m, n), rank, steps = a.shape, upper.shape[0], block_of(lower.T)
        multipliers = steps.filtered(steps.indices != steps.row_indices()).renamed(rows, m)
        pivots = Pivots(rows[:rank].copy(), columns[:rank].copy())
        leg = Leg(pivots, block_of(upper).renamed(columns, n), multipliers)
        stage = replace(Stage.of(block_of(a[:0])), source=block_of(a), legs=(leg,))
        job = job_for(a, Request("auto", error=0), keep=True)
        PLUQ.__init__(self, Factorisation(stage, Core(job.plan, Schur(stage.rest, NO_PIVOTS))), job)

    def __repr__(self) -> str:
        return f"<PLUQ of shape {self.shape} and rank {self.rank} over {self.field}>"


def pluq(a: AnyMatrix) -> PLUQ:
    """A sparse PLUQ decomposition of a matrix of any shape and rank. Deterministic.

    Each pivot is the lightest column of the sparsest row. For a dense matrix, `ple` is far faster.

    >>> import gfla, numpy as np
    >>> A = gfla.SparseMatrix([[1, 1, 1], [0, 2, 0], [1, 3, 1]], 7)
    >>> P, L, U, Q = factors = gfla.pluq(A)
    >>> np.array_equal(P @ L @ U @ Q, A), factors.rank, U.nnz
    (True, 2, 3)
    >>> x = factors.solve(A[:, 0] + A[:, 1])
    >>> (A @ x).tolist()
    [2, 2, 4]
    """
    matrix_shape(a)
    job = job_for(a, Request("elimination", error=0), keep=True)
    return PLUQ(factor(block_of(SparseMatrix(a)), job), replace(job, method="auto"))
