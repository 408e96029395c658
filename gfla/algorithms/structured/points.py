"""Vandermonde and Cauchy matrices, whose products are sweeps of subproduct trees."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from gfla.algorithms.polynomial.evaluation import powers_of
from gfla.algorithms.structured import costs
from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.generators import Displacement
from gfla.algorithms.structured.operators import Diagonal, Shift, unit_vectors
from gfla.blocks.elements import transposed_copy
from gfla.fields import elementwise
from gfla.fields.codes import to_codes
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate

BAND_ENTRIES = 2**18


def _tree_seconds(points: Diagonal, sweeps: int) -> float:
    """For the tree of these points, unless it is there."""
    is_built = "tree" in vars(points)
    return 0.0 if is_built else costs.sweep_seconds(points.field, points.size, sweeps, 3)


class VandermondeForm(Form):
    """The entry (i, j) is `x[i] ** j`."""

    length = 1

    def __init__(self, x: Diagonal, columns: int) -> None:
        super().__init__(x, Shift(x.field, columns))
        self.x = x

    def _times(self, vectors: Array, transposed: bool) -> Array:
        tree = self.x.tree
        return tree.power_sums(vectors, self.shape[1]) if transposed else tree.evaluate(vectors)

    def _generators(self) -> Displacement:
        field, n = self.field, self.shape[1]
        powers = elementwise.power(field, self.x.points[np.newaxis], n)
        return Displacement(self.left, self.right, powers, unit_vectors(field, n, [n - 1]))

    def _dense(self) -> Array:
        return transposed_copy(powers_of(self.field, self.x.points, self.shape[1]))

    def product_seconds(self, count: int) -> float:
        series = costs.polynomial_seconds(self.field, sum(self.shape), 3 * count)
        return series + costs.sweep_seconds(self.field, self.x.size, count)

    def setup_seconds(self) -> float:
        return _tree_seconds(self.x, 1)

    def fill_seconds(self) -> float:
        m, n = self.shape
        calls = costs.call_seconds(n.bit_length() / 2)
        return calls + 3 * costs.fill_seconds(self.field, m * n, 0.5)


class CauchyForm(Form):
    """The entry (i, j) is `1 / (x[i] - y[j])`."""

    length = 1

    def __init__(self, x: Diagonal, y: Diagonal) -> None:
        super().__init__(x, y)
        self.x, self.y = x, y

    @cached_property
    def at_rows(self) -> Array:
        """The polynomial of the y at each x."""
        return self.x.tree.evaluate(self.y.tree.polynomial)

    @cached_property
    def at_columns(self) -> Array:
        """Less the polynomial of the x at each y."""
        return elementwise.negate(self.field, self.y.tree.evaluate(self.x.tree.polynomial))

    def _times(self, vectors: Array, transposed: bool) -> Array:
        points, poles = (self.y, self.x) if transposed else (self.x, self.y)
        numerators = points.tree.evaluate(poles.tree.numerator(vectors))
        denominators = self.at_columns if transposed else self.at_rows
        return elementwise.divide(self.field, numerators, denominators)

    def _generators(self) -> Displacement:
        g, h = (np.full((1, size), to_codes(self.field, 1)) for size in self.shape)
        return Displacement(self.left, self.right, g, h)

    def _dense(self) -> Array:
        result, step = allocate(self.shape, self.field.dtype), -(-BAND_ENTRIES // self.y.size)
        for top in range(0, self.x.size, step):
            x = self.x.points[top : top + step, np.newaxis]
            differences = elementwise.subtract(self.field, x, self.y.points)
            result[top : top + step] = elementwise.reciprocal(self.field, differences)
        return result

    def product_seconds(self, count: int) -> float:
        return sum(costs.sweep_seconds(self.field, size, count) for size in self.shape)

    def setup_seconds(self) -> float:
        return _tree_seconds(self.x, 2) + _tree_seconds(self.y, 1)

    def fill_seconds(self) -> float:
        entries = self.x.size * self.y.size
        return costs.call_seconds(4) + 4 * costs.fill_seconds(self.field, entries, 1)
