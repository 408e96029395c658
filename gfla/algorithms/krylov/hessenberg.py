"""Three ways to a basis of chains in which a matrix has its block Hessenberg form."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfla.algorithms.dense.gauss_jordan import column_rank_profile
from gfla.algorithms.krylov.basis import Basis, coordinates_in
from gfla.algorithms.krylov.iteration import Action, DenseAction, ShiftedAction
from gfla.algorithms.krylov.shifted_form import (
    PLAIN_SIZE,
    ShiftedForm,
    by_chains,
    random_rows,
    starting_rows,
)
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, ElementBlock, stacked
from gfla.kernels.types import Array
from gfla.runtime.progress import Progress
from gfla.runtime.seeds import independent_generator

PROBE = 32  # A chain that outlasts this many steps is expected to fill the space.
BLOCK_WIDTH = 32  # Vectors enough for a product to run near its full speed
ELIMINATION_PRODUCTS = 0.6  # The time of an elimination, in products
MANY_CHAINS = 16  # Up to this many come from the seed's plain stream, so its basis stays the same.
SPARE_VECTORS = 3  # Over a small field, a few random vectors add less than their share.


class Reduction(NamedTuple):
    """`basis() @ M == form.dense() @ basis()`. The basis costs work, so it is made on request."""

    form: ShiftedForm
    basis: Callable[[], Block]


class _Chains:
    """Grows chains in order, each until its next vector depends on all before it."""

    def __init__(self, action: Action) -> None:
        self.action, self.basis = action, Basis(action.plan, action.like)
        self.degrees: list[int] = []
        self._tails = [action.like.empty(0, action.size)]
        self.open_degree = 0  # That of an unfinished last chain, which goes on from `_next`
        self._next = self._tails[0]

    @property
    def room(self) -> int:
        return self.basis.size - self.basis.rank

    def grow(self, vectors: Block, length: int) -> None:
        """Try `length` steps from each vector. What follows a chain that needs more is dropped."""
        count = vectors.rows
        rows = self.action.iterates(vectors, length)
        if count > 1:
            rows = rows.take_rows(by_chains(np.full(count, length)))
        candidates = self.basis.examine(rows)
        degrees = np.bincount(candidates.factors.pivots // length, minlength=count)
        closed = int(np.argmax(np.append(degrees, length) == length))
        self.basis.accept(candidates, int(degrees[: closed + 1].sum()))
        totals = degrees[:closed].copy()
        if closed:
            totals[0] += self.open_degree
            self.open_degree = 0
        kept = np.flatnonzero(totals)
        self.degrees += totals[kept].tolist()
        self._tails.append(rows.take_rows(kept * length + degrees[kept]))
        if closed < count:
            self.open_degree += length
            self._next, end = rows.empty(1, rows.columns), (closed + 1) * length
            self.action.apply(self._next, rows[end - 1 : end])

    def finish_chain(self, to_the_end: bool = False) -> None:
        """Double an unfinished chain until it closes, or go at once as far as it could."""
        while self.open_degree:
            self.grow(self._next, 1 + min(self.room, self.room if to_the_end else self.open_degree))

    def follow(self, vectors: Block, likely_degree: int) -> None:
        """Add whole chains, from the first vector and perhaps from some that come after it."""
        self.grow(vectors, min(self.room, likely_degree) + 1)
        self.finish_chain()

    def reduction(self) -> Reduction:
        tails = self.basis.coordinates(stacked(self._tails))
        return Reduction(ShiftedForm(np.array(self.degrees, np.int64), tails), self.basis.vectors)


def vector_polynomial(plan: Plan, matrix: Block, vector: Block) -> Array | None:
    """The minimal polynomial of one row, or None if that is zero."""
    chains = _Chains(DenseAction(plan, matrix))
    chains.follow(vector, PROBE)
    return chains.reduction().form.polynomials()[0] if chains.degrees else None


def lu_krylov(plan: Plan, matrix: Block, from_units: bool = False) -> Reduction:
    """Deterministic and cubic: one chain after another, by products with vectors.

    Short chains go together. A round tries at most twice the vectors that the last one gained.
    """
    n, chains = matrix.rows, _Chains(DenseAction(plan, matrix, squares=False))
    count, degree = 1, 3
    with Progress("Hessenberg form", n, "vectors") as progress:
        while room := chains.room:
            places = chains.basis.free_places
            chains.follow(
                matrix.unit_rows(places[:count])
                if from_units
                else starting_rows(matrix, places, count, n),
                degree,
            )
            gained, degree = room - chains.room, chains.degrees[-1]
            count = max(1, min(2 * gained, chains.room) // degree) if n > PLAIN_SIZE else 1
            progress.advance(gained)
    return chains.reduction()


def keller_gehrig(plan: Plan, matrix: Block, from_units: bool = False) -> Reduction:
    """Deterministic, in log n products and eliminations: the branching algorithm.

    It starts from a whole basis. Each round doubles the chains that are still whole, and then
    keeps the first independent rows, which are the beginnings of chains again.
    """
    n = matrix.rows
    rows = matrix.identity(n) if from_units else starting_rows(matrix, np.arange(n), n, n)
    degrees, power, length = np.ones(n, np.int64), matrix, 1
    while length < n and (is_whole := degrees == length).any():
        power = plan.product(power, power) if length > 1 else power
        owners = np.repeat(np.arange(len(degrees)), degrees)
        doubled = np.flatnonzero(is_whole[owners])
        owners = np.concatenate([owners, owners[doubled]])
        order = np.argsort(owners, kind="stable")
        rows = stacked([rows, plan.product(rows.take_rows(doubled), power)]).take_rows(order)
        kept = column_rank_profile(plan, rows.transposed())
        rows, counts = rows.take_rows(kept), np.bincount(owners[order][kept])
        degrees, length = counts[counts > 0], 2 * length
    following = plan.product(rows.take_rows(np.cumsum(degrees) - 1), matrix)
    return Reduction(ShiftedForm(degrees, coordinates_in(plan, rows, following)), lambda: rows)


def block_krylov(plan: Plan, matrix: Block, rng: np.random.Generator) -> Reduction:
    """Las Vegas, on matrix products, over any field. Bad luck only makes more, shorter chains."""
    n, action = matrix.rows, DenseAction(plan, matrix)
    if is_scalar(matrix):
        return Reduction(ShiftedForm(np.ones(n, np.int64), matrix), lambda: matrix.identity(n))
    if not _shifting_pays(action, rng):
        return _random_chains(action, rng)
    outer = _shifted(action, rng)
    # If many unit vectors had to complete the block, no chain fills the space.
    may_fill = len(outer.form.degrees) <= 2 * BLOCK_WIDTH
    inner = _random_chains(ShiftedAction(plan, outer.form), rng, may_fill)
    return Reduction(inner.form, lambda: plan.product(inner.basis(), outer.basis()))


def is_scalar(matrix: Block) -> bool:
    diagonal = matrix.diagonal()
    if (diagonal != diagonal[:1]).any():
        return False
    return matrix.equals(matrix.from_codes(matrix.field, np.diag(diagonal)))


def _random_chains(action: Action, rng: np.random.Generator, may_fill: bool = True) -> Reduction:
    """Degrees seldom rise, so the last ones say how many vectors to take next, and how far."""
    chains = _Chains(action)
    while not chains.degrees:
        vector = random_rows(action.like, 1, rng)
        if vector.is_zero():
            vector = vector.unit_rows(np.zeros(1, np.int64))
        chains.grow(vector, min(chains.room, PROBE) + 1)
        chains.finish_chain(to_the_end=may_fill)
    while room := chains.room:
        degree = min(room, max(chains.degrees[-2:]))
        count = -(-room // degree) + SPARE_VECTORS * (degree <= PROBE)
        if count > MANY_CHAINS:
            # A matrix that was conjugated by one from the same seed would end each of them early.
            rng = independent_generator(rng)
        chains.grow(random_rows(action.like, count, rng), degree + 1)
        if chains.room == room:  # So that every round makes progress
            chains.grow(action.like.unit_rows(chains.basis.free_places[:1]), degree + 1)
        chains.finish_chain()
    return chains.reduction()


def _shifting_pays(action: DenseAction, rng: np.random.Generator) -> bool:
    """Whether there is a long chain, and it is cheaper to follow in a shifted form."""
    n, like = action.size, action.like
    if not isinstance(like, ElementBlock) or n <= 2 * BLOCK_WIDTH:
        return False
    # The choice decides the basis, so it must not depend on the CPU.
    model = DenseAction(action.plan, like, typical=True)
    seconds = model.schedule(BLOCK_WIDTH, n // BLOCK_WIDTH)[0]
    seconds += ELIMINATION_PRODUCTS * model.step_seconds(n, n, n)
    seconds += n * model.step_seconds(1, BLOCK_WIDTH, n, calls=2)
    if seconds > model.schedule(1, n)[0]:
        return False
    probe = action.iterates(random_rows(like, 1, rng), PROBE)
    return len(column_rank_profile(action.plan, probe)) == PROBE


def _shifted(action: DenseAction, rng: np.random.Generator) -> Reduction:
    """Chains of nearly equal degrees from a block of vectors, completed by unit vectors."""
    width, matrix = BLOCK_WIDTH, action.matrix
    length, basis = -(-action.size // width), Basis(action.plan, matrix)
    rows = action.iterates(random_rows(matrix, width, rng), length + 1)
    kept, free = basis.extend(rows[: length * width]), basis.free_places
    basis.extend(matrix.unit_rows(free))
    degrees = np.bincount(kept % width, minlength=width)
    used = np.flatnonzero(degrees)
    tails = stacked([rows.take_rows(degrees[used] * width + used), matrix.take_rows(free)])
    order = np.append(np.argsort(kept % width, kind="stable"), np.arange(len(kept), action.size))
    degrees = np.append(degrees[used], np.ones(len(free), np.int64))
    form = ShiftedForm(degrees, basis.coordinates(tails).take_columns(order))
    return Reduction(form, lambda: basis.vectors().take_rows(order))
