"""An echelon basis that grows, by one row in one kernel call or by many rows in products."""

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.dense.echelon import echelon_form, rank_profiles
from gfla.algorithms.dense.ple import ple
from gfla.algorithms.dense.stacks import minus_one
from gfla.algorithms.dense.triangular import Triangle, trsm
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.kernels.elimination import incremental as kernels
from gfla.kernels.types import SUBTRACT, Array


class GrowingBasis:
    """Row i leads with -1 in column `pivots[i]`, and is zero at the pivots before that one.

    The layout is bits or elements. Storage doubles when it is full, and `rank` changes last, so an
    interrupted call adds nothing.
    """

    def __init__(self, empty: Block) -> None:
        self._rows, self._pivots, self.rank = empty, np.zeros(0, np.int64), 0

    @property
    def rows(self) -> Block:
        return self._rows[: self.rank]

    @property
    def pivots(self) -> Array:
        return self._pivots[: self.rank]

    def append(self, rows: Block, pivots: Array | list[int]) -> None:
        """Store rows that have been reduced."""
        rank = self.rank + rows.rows
        if rank > self._rows.rows:
            capacity = min(max(rank, 2 * self.rank, 16), rows.columns)
            larger = self.rows.padded(capacity, rows.columns)
            self._rows, self._pivots = larger, np.resize(self._pivots, capacity)
        self._rows.raw[:, self.rank : rank], self._pivots[self.rank : rank] = rows.raw, pivots
        self.rank = rank

    def reduce_one(self, line: Block) -> int:
        """Make one row fit to append, and return its pivot, or `NO_PIVOT` if it is in the span."""
        rows = self._rows
        if isinstance(line, BitBlock) and isinstance(rows, BitBlock):
            return kernels.reduce_bits(line.words[0, 0], rows.words[0], self.pivots)
        line, rows = line.converted(ElementBlock), rows.converted(ElementBlock)
        form, words = line.form, line.words[0]
        spare = np.empty(form.arithmetic.width, form.word)
        return kernels.reduce_elements(
            form.arithmetic, words, rows.words, self.pivots, minus_one(form), spare, form.lanes
        )

    def reduce(self, plan: AbstractPlan, block: Block) -> None:
        """Subtract from each row the member of the span that agrees with it at the pivots."""
        weights = block.take_columns(self.pivots)
        trsm(plan, Triangle(self.rows.take_columns(self.pivots), lower=False), weights, right=True)
        plan.multiply(block, weights, self.rows, SUBTRACT)

    def extend(self, plan: AbstractPlan, block: Block) -> Array:
        """Add the rows of `block`, which is destroyed. Returns the indices of the new ones."""
        self.reduce(plan, block)
        new, _ = rank_profiles(plan, block)
        factors = ple(plan, block.take_rows(new))
        self.append(-echelon_form(plan, factors, factors.rank, reduced=False), factors.pivots)
        return new
