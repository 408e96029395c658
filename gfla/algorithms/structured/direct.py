"""Solvers by formula: Vandermonde, Cauchy and circulant matrices of any shape and rank."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from gfla.algorithms.dense.echelon import signed_product
from gfla.algorithms.polynomial.division import divide
from gfla.algorithms.polynomial.factoring import from_flint, to_flint
from gfla.algorithms.polynomial.product import resized
from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.operators import Diagonal, Shift, unit_vectors
from gfla.algorithms.structured.points import CauchyForm, VandermondeForm
from gfla.algorithms.structured.solvers import Solver
from gfla.algorithms.structured.toeplitz import CirculantForm
from gfla.fields import elementwise
from gfla.fields.codes import is_nonzero, multiples_of_one, to_codes
from gfla.kernels.types import Array


class _BySubmatrix(Solver):
    """Every square submatrix on distinct points and consecutive powers is invertible."""

    def __init__(self, form: Form) -> None:
        most = min(form.shape)
        places = [
            np.flatnonzero(side.repeats == 0) if isinstance(side, Diagonal) else np.arange(most)
            for side in (form.left, form.right)
        ]
        self.field, self.shape, self.rank = form.field, form.shape, min(map(len, places))
        self.places = [chosen[: self.rank] for chosen in places]

    @abstractmethod
    def _solve_square(self, sides: Array, transposed: bool) -> Array: ...

    def _solve(self, sides: Array, transposed: bool) -> Array:
        result, chosen = self._zeros(len(sides), transposed), sides[:, self.places[transposed]]
        step = max(1, 2**20 // (self.rank * self.field.degree))
        for at in range(0, len(sides), step):
            solved = self._solve_square(chosen[at : at + step], transposed)
            result[at : at + step, self.places[not transposed]] = solved
        return result


class VandermondeSolver(_BySubmatrix):
    def __init__(self, form: VandermondeForm) -> None:
        super().__init__(form)
        self.x = form.x.taken(self.places[0])

    def _solve_square(self, sides: Array, transposed: bool) -> Array:
        return self.x.tree.from_power_sums(sides) if transposed else self.x.tree.interpolate(sides)

    def _determinant(self) -> Array:
        return self.x.tree.product_of_differences()


class CauchySolver(_BySubmatrix):
    """The inverse is the transpose, with rows and columns scaled."""

    def __init__(self, form: CauchyForm) -> None:
        super().__init__(form)
        x, y = form.x.taken(self.places[0]), form.y.taken(self.places[1])
        self.square = form if form.shape == (self.rank, self.rank) else CauchyForm(x, y)

    def _solve_square(self, sides: Array, transposed: bool) -> Array:
        field, square = self.field, self.square
        first, last = (
            elementwise.multiply(field, square.at_rows, square.x.tree.weights),
            elementwise.multiply(field, square.at_columns, square.y.tree.weights),
        )[:: -1 if transposed else 1]
        middle = square.times(elementwise.multiply(field, sides, first), not transposed)
        return elementwise.multiply(field, middle, last)

    def _determinant(self) -> Array:
        field, square = self.field, self.square
        factors = [side.tree.product_of_differences() for side in (square.x, square.y)]
        factors.append(elementwise.reciprocal(field, square.at_rows))
        return signed_product(field, factors, self.rank // 2)


class CirculantSolver(Solver):
    """Division by c modulo `x^n - 1`, given their gcd and s with `s * c == gcd` there."""

    def __init__(
        self, form: CirculantForm, gcd: Array, factor: Array, determinant: Callable[[], Array]
    ) -> None:
        self.field, self.shape, self.rank = form.field, form.shape, form.shape[0] + 1 - len(gcd)
        self.gcd, self.factor, self._find_determinant = gcd, factor, determinant

    def _solve(self, sides: Array, transposed: bool) -> Array:
        # The transpose is the matrix with its rows and columns reversed.
        order, size = np.s_[:, :: -1 if transposed else 1], self.shape[0]
        sides = sides[order]
        if len(self.gcd) > 1:
            sides = resized(divide(self.field, sides, self.gcd)[0], size)
        return CirculantForm(self.field, self.factor).times(sides)[order]

    def _determinant(self) -> Array:
        return self._find_determinant()


def takes_euclid(form: Form) -> bool:
    """FLINT is slow over other fields, and beyond this size would hold up Ctrl-C."""
    return form.field.degree == 1 and form.field.order < 2**64 and form.shape[0] <= 2**17


def circulant_solver(form: CirculantForm, general: Callable[[Form], Solver]) -> Solver:
    """What halving leaves goes to Euclid's algorithm where that is fast, and else to `general`."""
    last = _by_euclid if takes_euclid(form) else general
    if form.shape[0] % 2 and form.shape[0] > 1:
        return last(form)
    return _by_halving(form, last) or last(form)


def _by_halving(form: CirculantForm, last: Callable[[CirculantForm], Solver]) -> Solver | None:
    """Graeffe's step: `c(x) c(-x)` is `d(x^2)`, and d has the same determinant. None if it is 0."""
    field, column, size = form.field, form.column, form.shape[0]
    one, ring = multiples_of_one(field, [1]), Shift(field, size, corner=1)
    if size == 1:
        if not is_nonzero(column).all():
            return None
        inverse = elementwise.reciprocal(field, column)
        return CirculantSolver(form, one, inverse, lambda: column[0, ...].copy())
    if size % 2:
        solver = last(form)
        return solver if solver.rank == size else None
    mirrored, spread = column.copy(), np.zeros(size, field.dtype)
    mirrored[1::2] = elementwise.negate(field, column[1::2])
    half = _by_halving(CirculantForm(field, ring.product(column, mirrored)[::2]), last)
    if half is None:
        return None
    if isinstance(half, CirculantSolver):
        spread[::2] = half.factor
    else:
        spread[::2] = half.solve(unit_vectors(field, size // 2, [0]))[0]
    return CirculantSolver(form, one, ring.product(spread, mirrored), half.determinant)


def _by_euclid(form: CirculantForm) -> Solver:
    field, size = form.field, form.shape[0]
    codes = np.zeros(size + 1, field.dtype)
    codes[[0, size]] = multiples_of_one(field, [-1, 1])
    column, modulus = to_flint(field, form.column), to_flint(field, codes)
    gcd, factor, _ = column.xgcd(modulus)
    found = (from_flint(field, gcd), resized(from_flint(field, factor), size))
    return CirculantSolver(form, *found, lambda: to_codes(field, int(modulus.resultant(column))))
