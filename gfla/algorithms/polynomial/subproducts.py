"""The subproduct tree of some points: evaluation, interpolation and their transposes.

A node holds the product of `1 - x t` over its points, so a missing point is the factor 1. Going up
adds fractions. Going down is the transpose of that, and needs no division. The last axis of every
argument runs over points or coefficients, and the others are a batch.
"""

from functools import cached_property

import numpy as np

from gfla.algorithms.polynomial.division import divide, series_inverse
from gfla.algorithms.polynomial.product import add_at, multiply, resized
from gfla.fields import elementwise
from gfla.fields.codes import to_codes
from gfla.fields.field import Field
from gfla.kernels.types import Array


class SubproductTree:
    """For at least one point. Points may repeat, except where `weights` is needed."""

    def __init__(self, field: Field, points: Array) -> None:
        self.field, self.size = field, len(points)
        self._one = to_codes(field, 1)
        self._levels: list[Array] = []  # From the leaves, each shaped (parents, 2, coefficients)
        nodes = np.stack([np.full_like(points, self._one), elementwise.negate(field, points)], -1)
        while len(nodes) > 1:
            if len(nodes) % 2:
                nodes = np.concatenate([nodes, resized(nodes[:1, :1], nodes.shape[1])])
            self._levels.append(nodes.reshape(-1, 2, nodes.shape[1]))
            nodes = self._parents(nodes[::2], nodes[1::2])
        self._root = nodes[0, : self.size + 1]
        self._series = self._root[:1]

    def _parents(self, left: Array, right: Array) -> Array:
        """(1 + t a)(1 + t b) from a b, whose length stays within a power of two."""
        parents = np.zeros((len(left), 2 * left.shape[1] - 1), left.dtype)
        parents[:, 2:] = multiply(self.field, left[:, 1:], right[:, 1:])
        add_at(self.field, parents, elementwise.add(self.field, left[:, 1:], right[:, 1:]), 1)
        parents[:, 0] = self._one
        return parents

    @property
    def polynomial(self) -> Array:
        """P, the product of `t - x` over the points."""
        return self._root[::-1]

    def _inverse(self, length: int) -> Array:
        series = self._series
        if len(series) < length:
            series = self._series = series_inverse(self.field, self._root, length)
        return series[:length]

    def _ascend(self, values: Array) -> Array:
        """The numerator of the sum of `value / (1 - x t)`."""
        batch, nodes = values.shape[:-1], values
        for pairs in self._levels:
            size = pairs.shape[2] - 1
            nodes = resized(nodes, 2 * len(pairs) * size).reshape(*batch, -1, 2, size)
            terms = multiply(self.field, nodes, pairs[:, ::-1])
            nodes = elementwise.add(self.field, terms[..., 0, :], terms[..., 1, :])
            nodes = nodes.reshape(*batch, -1)
        return nodes[..., : self.size]

    def _descend(self, sequence: Array) -> Array:
        batch, nodes = sequence.shape[:-1], sequence
        for pairs in reversed(self._levels):
            size = pairs.shape[2] - 1
            nodes = resized(nodes, 2 * len(pairs) * size).reshape(*batch, -1, 1, 2 * size)
            nodes = multiply(self.field, nodes, pairs[:, ::-1, ::-1], size, 2 * size)
            nodes = nodes.reshape(*batch, -1)
        return nodes[..., : self.size]

    def numerator(self, values: Array) -> Array:
        """The sum of `value / (t - x)`, times P."""
        return self._ascend(values)[..., ::-1]

    def evaluate(self, coefficients: Array) -> Array:
        """The values at the points of polynomials with at least one coefficient."""
        last = coefficients.shape[-1] - 1
        series = self._inverse(last + 1)[::-1]
        return self._descend(multiply(self.field, coefficients, series, last, last + self.size))

    def power_sums(self, values: Array, count: int) -> Array:
        """The sums of `value * x^j` for j below `count`: the transpose of `evaluate`."""
        return multiply(self.field, self._ascend(values), self._inverse(count), 0, count)

    @cached_property
    def weights(self) -> Array:
        """`1 / P'(x)` at each point."""
        derivative = self.numerator(np.full(self.size, self._one))
        return elementwise.reciprocal(self.field, self.evaluate(derivative))

    def interpolate(self, values: Array) -> Array:
        """Undoes `evaluate`."""
        return self.numerator(elementwise.multiply(self.field, values, self.weights))

    def from_power_sums(self, sums: Array) -> Array:
        """Undoes `power_sums`."""
        return elementwise.multiply(self.field, self._descend(sums[..., ::-1]), self.weights)

    def product_of_differences(self) -> Array:
        """The product of `x[j] - x[i]` over all i < j."""
        # Each node holds the product of `t - x` over the points before it, modulo its own.
        before = self._one.reshape(1, 1)
        for pairs in reversed(self._levels):
            before, monic = before[: len(pairs)], pairs[..., ::-1]
            left = divide(self.field, resized(before, 2 * monic.shape[2] - 2), monic[:, 0])[1]
            right = divide(self.field, multiply(self.field, before, monic[:, 0]), monic[:, 1])[1]
            before = np.stack([left, right], axis=1).reshape(2 * len(pairs), -1)
        return elementwise.fold(self.field, elementwise.multiply, before[: self.size, 0], 1)
