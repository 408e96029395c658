"""A basis that grows by batches of vectors, eliminated as they come."""

from typing import NamedTuple

import numpy as np

from gfla.algorithms.dense.ple import Factors, ple
from gfla.algorithms.dense.triangular import Triangle, trsm
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, side_by_side, stacked
from gfla.kernels.types import SUBTRACT, Array


class Candidates(NamedTuple):
    """Vectors after elimination. `factors.pivots` are those independent of all before them."""

    rows: Block
    upper: Block
    factors: Factors


class Basis:
    """The vectors, as columns and with their entries in `_order`, are `L @ U`, both in `_lu`."""

    def __init__(self, plan: Plan, like: Block) -> None:
        self._plan, self.size, self.rank = plan, like.columns, 0
        self._lu = like.zeros(self.size, self.size)
        self._order = np.arange(self.size)
        self._parts = [like.empty(0, self.size)]

    @property
    def free_places(self) -> Array:
        """The unit vectors at these places complete the basis."""
        return np.sort(self._order[self.rank :])

    def vectors(self) -> Block:
        return stacked(self._parts)

    def _forward(self, rows: Block) -> Block:
        """The vectors as columns, after the substitution with the square part of L."""
        columns, rank = rows.transposed(), self.rank
        if rank:
            columns = columns.take_rows(self._order)
            trsm(self._plan, Triangle(self._lu[:rank, :rank], lower=True), columns[:rank])
        return columns

    def examine(self, rows: Block) -> Candidates:
        columns, rank = self._forward(rows), self.rank
        self._plan.multiply(columns[rank:], self._lu[rank:, :rank], columns[:rank], SUBTRACT)
        return Candidates(rows, columns[:rank], ple(self._plan, columns[rank:]))

    def accept(self, candidates: Candidates, count: int) -> None:
        """Add the first `count` independent vectors of what `examine` gave last."""
        factors, rank = candidates.factors, self.rank
        chosen = factors.pivots[:count]
        self._order[rank:] = self._order[rank:][factors.row_order]
        self._lu[rank:, :rank].swap_rows(factors.swaps)
        _put_columns(self._lu[:rank], rank, candidates.upper.take_columns(chosen))
        _put_columns(self._lu[rank:], rank, factors.block[:, :count])
        self._parts.append(candidates.rows.take_rows(chosen))
        self.rank += count

    def extend(self, rows: Block) -> Array:
        """Add each vector that is independent of all before it, and say which those are."""
        candidates = self.examine(rows)
        self.accept(candidates, candidates.factors.rank)
        return candidates.factors.pivots

    def coordinates(self, rows: Block) -> Block:
        """Those of vectors in the span, as rows."""
        columns = self._forward(rows)[: self.rank]
        upper = Triangle(self._lu[: self.rank, : self.rank], lower=False, unit=True)
        trsm(self._plan, upper, columns)
        return columns.transposed()


def coordinates_in(plan: Plan, vectors: Block, rows: Block) -> Block:
    """X with `X @ vectors == rows`, for square and invertible `vectors`."""
    basis = Basis(plan, vectors)
    basis.extend(vectors)
    return basis.coordinates(rows)


def _put_columns(block: Block, left: int, source: Block) -> None:
    """Overwrite columns from any place, even one at which a window cannot start."""
    if not (source.rows and source.columns):
        return
    start = left - left % block.alignment
    window = block[:, start : left + source.columns]
    if start < left:
        source = side_by_side([block[:, start:left], source], type(block))
    window.assign(source)
