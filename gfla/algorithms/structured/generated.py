"""A matrix given by nothing but its generators.

With h a generator and B the right operator, `h (t - B)^-1 v` is a rational function r(t), and
`M v` is the sum of `r(A) g` over the generators. So the operators must share no eigenvalue.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gfla.algorithms.code_matrices import product_of_codes
from gfla.algorithms.polynomial.product import resized
from gfla.algorithms.structured import costs
from gfla.algorithms.structured.base import Flipped, Form
from gfla.algorithms.structured.generators import Displacement, rank_factors
from gfla.algorithms.structured.operators import Diagonal, Operator, Shift, unit_vectors
from gfla.algorithms.structured.points import CauchyForm, VandermondeForm
from gfla.algorithms.structured.stein import SteinForm
from gfla.blocks.elements import ElementBlock, transposed_copy
from gfla.fields import elementwise
from gfla.fields.codes import to_integers
from gfla.kernels.arithmetic import elementwise as kernels
from gfla.kernels.types import Array


def forbidden_corners(points: Diagonal, size: int) -> set[int]:
    """The corners with which a shift of this size has one of the points for an eigenvalue."""
    if not size:
        return set()
    return set(to_integers(elementwise.power(points.field, points.points, size)).tolist())


def determining(left: Operator, right: Operator) -> tuple[Operator, Operator] | None:
    """Operators of the same kinds under which generators determine a matrix, if there are any."""
    if isinstance(left, Shift) and isinstance(right, Shift):
        field = left.field
        return Shift(field, left.size, 1), Shift(field, right.size, 0, left.up != right.up)
    if isinstance(left, Diagonal) and isinstance(right, Diagonal):
        return (left, right) if left.is_disjoint(right) else None
    if isinstance(left, Diagonal) and isinstance(right, Shift):
        taken = forbidden_corners(left, right.size)
        corner = next(c for c in (right.corner, *range(len(taken) + 1)) if c not in taken)
        return (left, replace(right, corner=corner)) if corner < left.field.order else None
    if isinstance(left, Shift) and isinstance(right, Diagonal):
        pair = determining(right, left)
        return pair and (pair[1], pair[0])
    return None


def generated(displacement: Displacement) -> Form:
    """The matrix with this displacement, whose operators are as `determining` gives them."""
    left, right = displacement[:2]
    if isinstance(right, Shift) and right.up:
        flipped = displacement._replace(right=right.T, h=displacement.h[:, ::-1])
        return Flipped(generated(flipped))
    if isinstance(left, Diagonal):
        kind = CauchyLikeForm if isinstance(right, Diagonal) else VandermondeLikeForm
        return kind(displacement)
    return generated(displacement.T).T if isinstance(right, Diagonal) else ShiftForm(displacement)


class DenseForm(Form):
    """A matrix by its entries, under any operators."""

    def __init__(self, left: Operator, right: Operator, codes: Array) -> None:
        super().__init__(left, right)
        self._keep(codes.view())
        self.length = min(codes.shape)

    def _times(self, vectors: Array, transposed: bool) -> Array:
        return self._dense_times(self.entries(), vectors, transposed)

    def _generators(self) -> Displacement:
        terms = (self.left.times(self.entries().T).T, self.right.T.times(self.entries()))
        displacement = elementwise.subtract(self.field, *terms)
        pivots, reduced = rank_factors(self.field, displacement)
        return Displacement(self.left, self.right, displacement[:, pivots].T, reduced)

    def _dense(self) -> Array:
        return self.entries().copy()

    def fill_seconds(self) -> float:
        return 0.0


class Generated(Form):
    def __init__(self, displacement: Displacement) -> None:
        super().__init__(displacement.left, displacement.right)
        self.g, self.h, self.length = displacement.g, displacement.h, len(displacement.g)

    def _generators(self) -> Displacement:
        return Displacement(self.left, self.right, self.g, self.h)

    def _sum(self, terms: Array) -> Array:
        return elementwise.fold(self.field, elementwise.add, terms, 0)

    def _each(self, core: Form, vectors: Array, transposed: bool) -> Array:
        """`core` times an array of vectors, one for each generator and each given vector."""
        flat = vectors.reshape(-1, vectors.shape[-1])
        return core.times(flat, transposed).reshape(*vectors.shape[:-1], core.shape[transposed])

    def _scaled(self, generators: Array, vectors: Array) -> Array:
        return elementwise.multiply(self.field, generators[:, np.newaxis], vectors)


class CauchyLikeForm(Generated):
    """Under two diagonals."""

    left: Diagonal
    right: Diagonal

    @cached_property
    def _core(self) -> Form:
        return CauchyForm(self.left, self.right)

    def _times(self, vectors: Array, transposed: bool) -> Array:
        g, h = (self.h, self.g) if transposed else (self.g, self.h)
        images = self._each(self._core, self._scaled(h, vectors), transposed)
        return self._sum(self._scaled(g, images))

    def _dense(self) -> Array:
        numerators = product_of_codes(self.field, self.g.T, self.h)
        return elementwise.multiply(self.field, numerators, self._core.dense())

    def product_seconds(self, count: int) -> float:
        return self._core.product_seconds(count * self.length)

    def setup_seconds(self) -> float:
        return self._core.setup_seconds()

    def fill_seconds(self) -> float:
        numerators = costs.low_rank_seconds(self.field, *self.shape, self.length)
        return self._core.fill_seconds() + numerators


class VandermondeLikeForm(Generated):
    """Under a diagonal and a shift down."""

    left: Diagonal
    right: Shift

    @cached_property
    def _core(self) -> Form:
        return VandermondeForm(self.left, self.right.size)

    @cached_property
    def _weights(self) -> Array:
        """The generators over the shift's characteristic polynomial at each point."""
        powers = elementwise.power(self.field, self.left.points, self.right.size)
        values = elementwise.subtract(self.field, powers, self.right.corner_code)
        return elementwise.divide(self.field, self.g, values)

    def _times(self, vectors: Array, transposed: bool) -> Array:
        reversed_h = self.h[:, np.newaxis, ::-1]
        if transposed:
            sums = self._each(self._core, self._scaled(self._weights, vectors), True)
            return self._sum(self.right.product(reversed_h, sums[..., ::-1]))[:, ::-1]
        values = self._each(self._core, self.right.product(reversed_h, vectors), False)
        return self._sum(self._scaled(self._weights, values))

    def _dense(self) -> Array:
        # Column j + 1 is x times column j, less column j of the displacement. Each is a row here.
        field, numerators = self.field, self._core.times(self.h[:, ::-1])
        first = self._sum(elementwise.multiply(field, self._weights, numerators))
        codes = np.concatenate([first[np.newaxis], product_of_codes(field, self.h.T[:-1], self.g)])
        block = ElementBlock.from_codes(field, codes)
        x = ElementBlock.from_codes(field, self.left.points[np.newaxis].copy()).words
        arithmetic, lines, term = block.form.arithmetic, block.words[:, np.newaxis], x.copy()
        for line, following in pairwise(lines):
            kernels.multiply(arithmetic, term, line, x)
            kernels.subtract(arithmetic, following, term, following)
        return transposed_copy(block.codes())

    def product_seconds(self, count: int) -> float:
        cyclic = costs.polynomial_seconds(self.field, 2 * self.right.size, 3 * count * self.length)
        return cyclic + self._core.product_seconds(count * self.length)

    def setup_seconds(self) -> float:
        return self._core.setup_seconds()

    def fill_seconds(self) -> float:
        first = min(self._core.fill_seconds(), self._core.product_seconds(self.length))
        loop = costs.call_seconds(self.right.size / 16)
        return first + loop + 2 * costs.low_rank_seconds(self.field, *self.shape, self.length)


class ShiftForm(Generated):
    """Under the cyclic shift down on the left, and the shift down with no corner on the right."""

    left: Shift

    @cached_property
    def stein(self) -> SteinForm:
        field, (m, n) = self.field, self.shape
        # Column j is the shift's inverse times column j + 1 and column j of the displacement, so
        # the first is the sum of h(1 / x) g(x) / x modulo x^m - 1.
        turns = resized(self.h, -(-n // m) * m).reshape(self.length, -(-n // m), m)
        folded = self._sum(turns.swapaxes(0, 1))
        first = self._sum(self.left.product(folded[:, ::-1], self.g))[np.newaxis]
        # The corner adds the last row of the matrix to the first of the displacement.
        plain = Displacement(replace(self.left, corner=0), self.right, self.g, self.h)
        top = elementwise.negate(field, unit_vectors(field, m, [0]))
        return SteinForm.of(plain.plus(top, self._last_row()), first)

    def _last_row(self) -> Array:
        """Entry j sums `g[k, (i - j) % m] * h[k, i]` over all k and all i from j on."""
        m, n = self.shape
        periodic = self.g[:, np.arange(n) % m]
        terms = replace(self.left, size=n, corner=0).product(periodic, self.h[:, ::-1])
        return self._sum(terms)[np.newaxis, ::-1]

    def _times(self, vectors: Array, transposed: bool) -> Array:
        return self.stein.times(vectors, transposed, fast=True)

    def _batch(self) -> int:
        return self.stein._batch()

    def _dense(self) -> Array:
        return self.stein.dense()

    def product_seconds(self, count: int) -> float:
        return costs.stein_product_seconds(self.field, sum(self.shape), self.length + 2, count)

    def fill_seconds(self) -> float:
        return costs.low_rank_seconds(self.field, *self.shape, self.length + 2)
