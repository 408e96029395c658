"""A finished sparse elimination, and what follows from it: solutions, kernel and determinant."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gfla.algorithms.dense.echelon import determinant, signed_product
from gfla.algorithms.dense.orders import inverse_order, pivots_first
from gfla.algorithms.sparse.core import Core
from gfla.algorithms.sparse.linear_pivoting import Stage
from gfla.algorithms.sparse.pivots import Pivots
from gfla.algorithms.sparse.product import Multiplier
from gfla.algorithms.sparse.schur import Schur
from gfla.blocks import Block
from gfla.blocks.sparse import SparseBlock, complement
from gfla.kernels.sparse.pivots import is_odd
from gfla.kernels.types import Array
from gfla.runtime.memory import require_memory
from gfla.runtime.progress import Progress


class LostRankError(ArithmeticError):
    """An exact check showed that a projection, which had passed its test, lost some rank."""


class Factorisation:
    """`A = L @ W`, where L comes from the legs of `stage` and W holds their U and its rest.

    The pivots of U and the structural pivots of the rest make one triangular block of W, and
    `core` factors its Schur complement.
    """

    def __init__(self, stage: Stage, core: Core) -> None:
        self.stage, self.core, self.matrix = stage, core, stage.source
        self.rank = stage.rank + core.schur.pivots.size + core.rank

    @cached_property
    def _triangle(self) -> Pivots:
        stage, structural = self.stage, self.core.schur.pivots
        placed = Pivots(stage.rows[structural.rows], stage.columns[structural.columns])
        return placed.then(stage.pivots.reversed())

    @cached_property
    def _upper(self) -> Schur:
        stage, (rows, columns) = self.stage, (self.matrix.rows, self.matrix.columns)
        if (stage.rest.rows, stage.rest.columns) == (rows, columns):
            return self.core.schur
        require_memory(32 * columns, f"a vector of {columns:,} unknowns")
        stacked = SparseBlock.stacked([stage.upper(), stage.rest.renamed(stage.columns, columns)])
        places = np.concatenate([stage.pivots.rows, stage.rows])
        order = np.argsort(places)
        return Schur(stacked.take_rows(order).spread(places[order], rows), self._triangle)

    @cached_property
    def _lower(self) -> Schur:
        """L, in which every unknown is a pivot."""
        steps, size = self.stage.pivots.rows, self.matrix.rows
        lower = self.stage.lower().renamed(steps, size)
        order = pivots_first(steps, size)
        return Schur(lower.with_unit_entries(np.arange(size)), Pivots(order, order))

    @cached_property
    def _core_rows(self) -> Array:
        """Which residuals of W are rows of the core. The others are zero."""
        return np.searchsorted(self._upper.free_rows, self.stage.rows[self.core.schur.free_rows])

    @cached_property
    def _core_columns(self) -> Array:
        """The columns of A that the core stands for."""
        return self.stage.columns[self.core.schur.free_columns]

    @cached_property
    def multiplier(self) -> Multiplier:
        return Multiplier(self.matrix)

    def solve(self, b: Block) -> Block:
        """An X with `A @ X == b`, if there is one and no rank was lost. Check it."""
        upper = self._upper
        b, count = b.converted(upper.layout), b.columns
        if self.stage.legs:
            state = self._lower.state(count)
            self._lower.complete(state, b)
            b = self._lower.unknowns(state, count)
        state = upper.state(count)
        residual = upper.complete(state, b)
        if self.core.rank:
            free = self.core.solve(-residual.take_rows(self._core_rows))
            state.put_rows(upper.slots[self._core_columns], free)
            upper.complete(state, b)
        return upper.unknowns(state, count)

    def determinant(self) -> Array:
        """The code of the determinant of a square matrix."""
        field, size = self.matrix.field, self.matrix.rows
        if self.rank < size:
            return np.zeros((), field.dtype)
        exchanges = sum(is_odd(pivots_first(lines, size)) for lines in self._triangle)
        factors = self._upper.diagonal, determinant(self.core.factors)
        return signed_product(field, factors, exchanges)

    @cached_property
    def _column_core(self) -> Core:
        return self.core.with_columns()

    @cached_property
    def pivots(self) -> Array:
        """Increasing columns that are a basis of the column space."""
        dense = self._core_columns[self._column_core.factors.pivots]
        return np.sort(np.concatenate([self._triangle.columns, dense]))

    @cached_property
    def free(self) -> Array:
        """The other columns. Each has a kernel vector that is one there and zero at the others."""
        require_memory(9 * self.matrix.columns, f"a list of {self.matrix.columns:,} columns")
        return complement(self.pivots, self.matrix.columns)

    def _core_part(self, wanted: Array) -> tuple[Array, Array, Block]:
        """The vectors that involve the core, the slots of its pivots, and their values there."""
        involved = np.flatnonzero(np.isin(wanted, self._core_columns))
        core = self._column_core
        values = core.combinations(np.searchsorted(self._core_columns, wanted[involved]))
        return involved, self._upper.slots[self._core_columns[core.factors.pivots]], values

    def kernel_panels(self, wanted: Array, coordinates: Array) -> Iterator[tuple[slice, Block]]:
        """These coordinates of the kernel vectors of these free columns, as panels of columns."""
        upper, state = self._upper, None
        involved, slots, values = self._core_part(wanted)
        with Progress("kernel", len(wanted), "vectors") as progress:
            for panel in upper.panels(len(wanted)):
                count = panel.stop - panel.start
                state = upper.state(count, state)
                state.set_ones(upper.slots[wanted[panel]], np.arange(count))
                first, last = np.searchsorted(involved, (panel.start, panel.stop))
                if first < last and len(slots):
                    rows = values[first:last].spread(
                        involved[first:last] - panel.start, state.columns
                    )
                    state.put_rows(slots, rows.transposed().converted(upper.layout))
                if not upper.complete(state).is_zero():
                    raise LostRankError
                yield panel, state[:, :count].take_rows(upper.slots[coordinates])
                progress.advance(count)

    def sparse_kernel(self, wanted: Array) -> SparseBlock:
        """The kernel vectors of these free columns, as columns."""
        upper = self._upper
        involved, slots, values = self._core_part(wanted)
        rows = SparseBlock.from_dense(values).renamed(slots, upper.columns)
        rows = rows.spread(involved, len(wanted)).with_unit_entries(upper.slots[wanted])
        state = upper.complete_sparse(rows.transposed())
        if state.starts[self.matrix.columns] < state.nnz:
            raise LostRankError
        return state.take_rows(upper.slots)

    def triangular_factors(self) -> tuple[Array, SparseBlock, SparseBlock, Array]:
        """`A[rows][:, columns] == L @ U` as `(rows, L, U, columns)`, when the legs left no rest."""
        steps, a = self.stage.pivots, self.matrix
        require_memory(32 * a.columns, f"a permutation of {a.columns:,} columns")
        rows, columns = pivots_first(steps.rows, a.rows), pivots_first(steps.columns, a.columns)
        lower = self.stage.lower().take_rows(rows)
        top = lower.band(0, self.rank).with_unit_entries(np.arange(self.rank))
        lower = SparseBlock.stacked([top, lower.band(self.rank, a.rows)])
        return rows, lower, self.stage.upper().renamed(inverse_order(columns), a.columns), columns
