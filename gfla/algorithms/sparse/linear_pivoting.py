"""Gaussian elimination with linear pivoting (Dumas and Villard), in legs that can be left off.

Each leg starts from a compact matrix and ends with one, so that between two of them another
strategy can take over.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gfla.algorithms.sparse.pivots import NO_PIVOTS, Pivots
from gfla.blocks.sparse import SparseBlock, joined_ranges
from gfla.kernels.sparse import elimination as kernels
from gfla.kernels.sparse.elimination import FIRST, LENGTH
from gfla.kernels.sparse.rows import NONE
from gfla.kernels.types import Array
from gfla.runtime.memory import memory_limit, require_memory

# A leg does this much work for each entry, so that packing the matrix again is a small part of it.
WORK_FOR_AN_ENTRY = 32
MOST_WORK = 2**27  # Unless the matrix is huge; Ctrl-C waits for a leg.
SPARE_ENTRIES = 2**12


class Leg(NamedTuple):
    """Some steps, in the indices of the source. Their pivots make an upper triangle."""

    pivots: Pivots
    upper: SparseBlock | None
    """The pivot rows."""
    lower: SparseBlock | None
    """For each step, the multiples of its row that were taken from the others."""


@dataclass(frozen=True, eq=False)
class Stage:
    """`source` after some legs. All that is left is `rest`, in `rows` and `columns`."""

    source: SparseBlock
    legs: tuple[Leg, ...]
    rest: SparseBlock
    rows: Array
    columns: Array

    @staticmethod
    def of(a: SparseBlock) -> Stage:
        return Stage(a, (), *_compact(a))

    @property
    def rank(self) -> int:
        return sum(leg.pivots.size for leg in self.legs)

    @property
    def pivots(self) -> Pivots:
        return NO_PIVOTS.then(*(leg.pivots for leg in self.legs))

    def upper(self) -> SparseBlock:
        """The pivot rows in the order of their steps."""
        return _joined([leg.upper for leg in self.legs], self.source, self.source.columns)

    def lower(self) -> SparseBlock:
        """The multipliers, with a column for each step."""
        return _joined([leg.lower for leg in self.legs], self.source, self.source.rows).transposed()

    def leg_bytes(self, room: int | None = None) -> int:
        """The storage while the next leg runs, with the factors so far."""
        rest, entry = self.rest, self.rest.values.itemsize
        kept = sum(x.nbytes for leg in self.legs for x in (leg.upper, leg.lower) if x is not None)
        room = 2 * rest.nnz if room is None else room
        tables = 96 * rest.rows + (64 + 3 * entry) * rest.columns
        return kept + rest.nbytes + tables + room * (32 + 3 * entry)

    def advanced(self, ordered: bool, keep: bool) -> Stage:
        """After one more leg. Its factors are dropped unless `keep`.

        If `ordered`, the pivots are the first of the column rank profile.
        """
        room = 6 * self.rest.nnz + SPARE_ENTRIES
        while self.leg_bytes(room) > memory_limit() and room > 2 * self.rest.nnz:
            room = max(2 * self.rest.nnz, room * 7 // 8)
        while True:
            require_memory(self.leg_bytes(room), f"eliminating {self.rest}")
            if (outcome := _run_leg(self.rest, room, ordered)) is not None:
                break
            room *= 2
        pivots, upper, lower, left = outcome
        leg = Leg(
            Pivots(self.rows[pivots.rows], self.columns[pivots.columns]),
            upper.renamed(self.columns, self.source.columns) if keep else None,
            lower.renamed(self.rows, self.source.rows) if keep else None,
        )
        rest, rows, columns = _compact(left)
        legs = (*self.legs, leg)
        return Stage(self.source, legs, rest, self.rows[rows], self.columns[columns])


def _joined(parts: list[SparseBlock | None], like: SparseBlock, columns: int) -> SparseBlock:
    assert all(part is not None for part in parts), "the factors were not kept"
    return SparseBlock.stacked([replace(like.band(0, 0), columns=columns), *filter(None, parts)])


def _compact(a: SparseBlock) -> tuple[SparseBlock, Array, Array]:
    a, rows = a.without_empty_rows()
    a, columns = a.without_empty_columns()
    return a, rows, columns


def leg_work(a: SparseBlock) -> int:
    """When a leg stops, at the latest."""
    slowness = a.form.arithmetic.width**2
    return min(WORK_FOR_AN_ENTRY * a.nnz, max(MOST_WORK // slowness, a.nnz))


def _run_leg(
    a: SparseBlock, room: int, ordered: bool
) -> tuple[Pivots, SparseBlock, SparseBlock, SparseBlock] | None:
    """The pivots, U, the transpose of L and the rest; or None if no step had room."""
    form, small = a.form, np.int32 if room < 2**31 else np.int64
    indices, lower_rows = np.empty((2, room), small)
    values, lower_values = np.empty(room, form.dtype), np.empty(room, form.dtype)
    indices[: a.nnz], values[: a.nnz] = a.indices, a.values
    rows, by_length = np.empty((a.rows, 5), np.int64), np.full(a.columns + 1, NONE)
    columns, links = np.empty((a.columns, 2), small), np.empty((room, 2), small)
    kernels.prepare(a.starts, a.indices, rows, by_length, columns, links)
    steps = np.empty((min(a.rows, a.columns), 4), np.int64)
    marks = np.zeros((2, a.columns + 1), small)
    spare = np.zeros((3, (a.columns + 1 + form.lanes) * form.arithmetic.width), form.word)
    done = kernels.eliminate(
        form.arithmetic,
        *(indices, form.words(values), rows, by_length, columns, links),
        *(lower_rows, form.words(lower_values), steps, marks, spare),
        *(a.nnz, form.lanes, ordered, leg_work(a)),
    )
    if not done:
        return None

    def pooled(firsts: Array, lengths: Array) -> SparseBlock:
        starts, places = joined_ranges(firsts, lengths)
        stored = indices.take(places).astype(np.int64), values.take(places)
        return SparseBlock(form, a.columns, starts, *stored)

    pivot_rows, pivot_columns, lengths, ends = steps[:done].T.copy()
    multipliers = lower_rows[: ends[-1]].astype(np.int64), lower_values[: ends[-1]].copy()
    return (
        Pivots(pivot_rows, pivot_columns),
        pooled(rows[pivot_rows, FIRST], lengths),
        SparseBlock(form, a.rows, np.append(0, ends), *multipliers),
        pooled(rows[:, FIRST], rows[:, LENGTH]),
    )
