"""The PLE decomposition, in place, by halving the columns."""

from typing import NamedTuple

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.dense.triangular import Triangle, trsm
from gfla.blocks import Block
from gfla.blocks.sparse import complement
from gfla.kernels.layout.windows import swap_entries
from gfla.kernels.types import SUBTRACT, Array
from gfla.runtime.progress import Progress

_NONE = np.zeros(0, np.int64)
_BAND_BITS = 2**23  # Columns are moved a band of rows at a time, through a temporary in the cache.


class Factors(NamedTuple):
    """`A[row_order][:, column_order] == L @ U`, both held in `block`.

    L is its first r columns, on and below the diagonal. U is its first r rows, with an implied unit
    diagonal. The pivot columns come first and the others follow in order, so U with its columns
    put back is the echelon form E.
    """

    block: Block
    swaps: Array
    pivots: Array

    @property
    def rank(self) -> int:
        return len(self.pivots)

    @property
    def lower(self) -> Triangle:
        return Triangle(self.block[: self.rank, : self.rank], lower=True)

    @property
    def upper(self) -> Triangle:
        return Triangle(self.block[: self.rank, : self.rank], lower=False, unit=True)

    @property
    def exchanges(self) -> int:
        return int(np.count_nonzero(self.swaps != np.arange(self.rank)))

    @property
    def row_order(self) -> Array:
        order = np.arange(self.block.rows, dtype=np.int64)
        swap_entries(order, self.swaps)
        return order

    @property
    def column_order(self) -> Array:
        return pivots_first(self.pivots, self.block.columns)


def pivots_first(pivots: Array, columns: int) -> Array:
    return np.concatenate([pivots, complement(pivots, columns)])


def inverse_order(order: Array) -> Array:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse


def ple(plan: AbstractPlan, a: Block) -> Factors:
    """Overwrite `a` with its factors."""
    with Progress("elimination", a.columns, "columns") as progress:
        return Factors(a, *_factor(plan, a, progress, keep=True))


def _full_rank_head(plan: AbstractPlan, a: Block) -> Factors | None:
    """The factors of the first rows of a tall matrix, if they have a pivot in every column."""
    height = a.columns + plan.cutoffs.spare_rows
    if a.rows < 4 * height:
        return None
    factors = ple(plan, a[:height].copy())
    return factors if factors.rank == a.columns else None


def row_space_factors(plan: AbstractPlan, a: Block) -> Factors:
    """The factors of rows that span those of `a`, for its echelon forms. This destroys `a`."""
    return _full_rank_head(plan, a) or ple(plan, a)


def column_rank_profile(plan: AbstractPlan, a: Block) -> Array:
    """The pivot columns alone. This destroys `a`, and skips what only the factors need."""
    if head := _full_rank_head(plan, a):
        return head.pivots
    with Progress("elimination", a.columns, "columns") as progress:
        return _factor(plan, a, progress, keep=False)[1]


def _factor(plan: AbstractPlan, a: Block, progress: Progress, keep: bool) -> tuple[Array, Array]:
    if a.is_zero():
        progress.advance(a.columns)
        return _NONE, _NONE
    if a.columns <= plan.cutoffs.panel(a) and (found := _factor_panel(plan, a, keep)):
        progress.advance(a.columns)
        return found
    cut = a.cut(a.columns)
    left, right = a[:, :cut], a[:, cut:]
    swaps, pivots = _factor(plan, left, progress, keep=True)
    rank = len(pivots)
    if rank == a.rows and not keep:
        return swaps, pivots
    right.swap_rows(swaps)
    trsm(plan, Triangle(left[:rank, :rank], lower=True), right[:rank])
    plan.multiply(right[rank:], left[rank:, :rank], right[:rank], SUBTRACT)
    later_swaps, later_pivots = _factor(plan, right[rank:], progress, keep)
    if keep:
        left[rank:, :rank].swap_rows(later_swaps)
        _bring_forward(right[:rank], later_pivots)
        moved = np.concatenate([np.arange(rank), cut + np.arange(len(later_pivots))])
        _bring_forward(a, moved)
    return np.concatenate([swaps, rank + later_swaps]), np.concatenate([pivots, cut + later_pivots])


def _factor_panel(plan: AbstractPlan, a: Block, keep: bool) -> tuple[Array, Array] | None:
    """The swaps and pivots, or None if the panel is better split after all."""
    size, height = a.columns, a.columns + plan.cutoffs.spare_rows
    if a.rows > 2 * height:
        if found := _factor_by_head(plan, a, height, keep):
            return found
        if a.rows > 8 * height and size > plan.cutoffs.tall_panel(a):
            return None
    swaps, pivots = a.eliminate()
    if keep:
        _bring_forward(a, pivots)
    return swaps, pivots


def _factor_by_head(
    plan: AbstractPlan, a: Block, height: int, keep: bool
) -> tuple[Array, Array] | None:
    """The first rows of a tall panel usually span the rest, whose part of L is then a product.

    If they do not, `a` is unchanged.
    """
    head, rest, size = a[:height].copy(), a[height:], a.columns
    swaps, pivots = head.eliminate()
    rank = len(pivots)
    if rank == size and not keep:
        return swaps, pivots
    # Pivots far apart are a sign of sparse rows, among which there will be more.
    if rank < size and not (rank and swaps.max() < rank + plan.cutoffs.spare_rows):
        return None
    _bring_forward(head, pivots)
    upper = Triangle(head[:size], lower=False, unit=True)
    if rank == size:
        trsm(plan, upper, rest, right=True)
    else:
        # Below U the head is zero. So the inverse takes a row to its multipliers, followed by what
        # they leave of it.
        inverse = upper.inverse().spread(pivots_first(pivots, size), size)
        if not plan.product(rest, inverse.take_columns(np.arange(rank, size))).is_zero():
            return None
        if keep:
            lower = plan.product(rest, inverse[:, :rank])
            rest.clear()
            rest[:, :rank].assign(lower)
    a[:height].assign(head)
    return swaps, pivots


def _bring_forward(a: Block, columns: Array) -> None:
    """Move these increasing columns to the front, keeping the order of the others."""
    if len(columns) and columns[-1] >= len(columns):
        reorder_columns(a, pivots_first(columns, columns[-1] + 1))


def reorder_columns(a: Block, order: Array) -> None:
    """`a[:, :len(order)] = a[:, order]`, for a permutation."""
    if not len(moved := np.flatnonzero(order != np.arange(len(order)))):
        return
    start, stop = int(moved[0]) // a.alignment * a.alignment, int(moved[-1]) + 1
    step = max(256, _BAND_BITS // ((stop - start) * a.entry_bits))
    for top in range(0, a.rows, step):
        band = a[top : top + step, start:stop]
        band.assign(band.take_columns(order[start:stop] - start))
