"""Rank profiles and reduced bases, which need the first independent columns and not just any.

There are two ways to them. Elimination can keep the columns in order, at the price of more fill.
Or any basis of the kernel can be reduced densely, which is cheap when the kernel is small. The
first runs until it is predicted to cost more than the second.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gfla.algorithms.dense.echelon import echelon_form
from gfla.algorithms.dense.ple import ple
from gfla.algorithms.dense_costs import dense_cost
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.sparse import costs
from gfla.algorithms.sparse.factorisation import Factorisation
from gfla.algorithms.sparse.strategies import EliminationJob, Estimate, StoppedError, factor
from gfla.blocks import Block, dense_layout
from gfla.blocks.sparse import SparseBlock, complement
from gfla.kernels.types import Array
from gfla.runtime.memory import memory_limit, require_memory

_PANEL = 512


class ReducedKernel:
    """The kernel vectors of the columns outside the rank profile, held densely."""

    def __init__(self, plan: Plan, known: Factorisation) -> None:
        self.matrix, last = known.matrix, known.matrix.columns - 1
        backwards = np.arange(last, -1, -1)
        basis = kernel_rows(known, known.free, backwards, dense_layout(self.matrix.field))
        # A column depends on earlier ones exactly when some kernel vector ends there.
        self._plan, self._factors = plan, ple(plan, basis)
        self.free = last - self._factors.pivots[::-1]
        self.pivots = complement(self.free, last + 1)

    def kernel_panels(self, wanted: Array, coordinates: Array) -> Iterator[tuple[slice, Block]]:
        rows = echelon_form(self._plan, self._factors, len(self.free), reduced=True)
        places = len(self.free) - 1 - np.searchsorted(self.free, wanted)
        for start in range(0, len(wanted), _PANEL):
            panel = slice(start, min(len(wanted), start + _PANEL))
            vectors = rows.take_rows(places[panel]).transposed()
            yield panel, vectors.take_rows(self.matrix.columns - 1 - coordinates)

    def sparse_kernel(self, wanted: Array) -> SparseBlock:
        size = self.matrix.columns
        panels = self.kernel_panels(wanted, np.arange(size))
        rows = [SparseBlock.from_dense(vectors.transposed()) for _, vectors in panels]
        return SparseBlock.stacked([self.matrix.band(0, 0), *rows]).transposed()


Kernel = Factorisation | ReducedKernel


def in_order(known: Factorisation, job: EliminationJob) -> Kernel:
    """The kernel of a factored matrix again, with the column rank profile as its pivots."""
    a = known.matrix
    nullity = a.columns - known.rank
    if not (nullity and known.rank):
        return known
    dense = dense_cost(a.field, nullity, a.columns)
    seconds = 2 * dense.seconds + costs.passes_cost(known.core.schur, nullity).seconds
    limit = seconds if 2 * dense.bytes <= memory_limit() else math.inf

    def should_stop(estimate: Estimate) -> bool:
        return estimate.seconds > limit or (limit < math.inf and estimate.bytes > memory_limit())

    if job.method != "light_heavy":  # Its choice of heavy columns has no ordered form.
        try:
            return factor(a, replace(job, ordered=True, rank=known.rank, should_stop=should_stop))
        except StoppedError:
            pass
    require_memory(2 * dense.bytes, f"reducing {nullity:,} kernel vectors")
    return ReducedKernel(job.plan, known)


def column_profile(a: SparseBlock, job: EliminationJob) -> Array:
    narrow, kept = a.without_empty_columns()
    return kept[in_order(factor(narrow, job), job).pivots]


def rank_profiles(a: SparseBlock, job: EliminationJob) -> tuple[Array, Array]:
    job = replace(job, error=job.error / 4)  # There are up to four eliminations.
    columns = column_profile(a, job)
    if len(columns) == a.rows:
        return np.arange(a.rows), columns
    return column_profile(a.take_columns(columns).transposed(), job), columns


def kernel_rows(kernel: Kernel, wanted: Array, coordinates: Array, layout: type[Block]) -> Block:
    """The kernel vectors of these free columns as rows, with their coordinates in this order."""
    result = layout.allocate(kernel.matrix.field, len(wanted), len(coordinates))
    for panel, vectors in kernel.kernel_panels(wanted, coordinates) if len(wanted) else ():
        result[panel].assign(vectors.transposed().converted(layout))
    return result


def reduced_rows(kernel: Kernel, places: Array, size: int, layout: type[Block]) -> Block:
    """The basis of the row space that is the identity on the pivots, with its columns at `places`.

    On a free column it is minus the pivot coordinates of that column's kernel vector.
    """
    field, pivots, free = kernel.matrix.field, kernel.pivots, kernel.free
    columns = dense_layout(field).allocate(field, size, len(pivots), zeros=True)
    columns.set_ones(places[pivots], np.arange(len(pivots)))
    for panel, vectors in kernel.kernel_panels(free, pivots):
        columns.put_rows(places[free[panel]], (-vectors).transposed().converted(type(columns)))
    return columns.transposed().converted(layout)


def sparse_reduced_rows(kernel: Kernel) -> SparseBlock:
    rows = -kernel.sparse_kernel(kernel.free).take_rows(kernel.pivots)
    return rows.renamed(kernel.free, kernel.matrix.columns).with_unit_entries(kernel.pivots)
