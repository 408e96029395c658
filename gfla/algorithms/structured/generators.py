"""Generators of a Sylvester displacement, and their compression."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfla.algorithms.code_matrices import factors_of_codes, product_of_codes
from gfla.algorithms.dense.echelon import echelon_form
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.structured.operators import Operator
from gfla.fields import elementwise
from gfla.fields.field import Field
from gfla.kernels.types import Array


def rank_factors(field: Field, matrix: Array) -> tuple[Array, Array]:
    """`(pivots, reduced)` with `matrix == matrix[:, pivots] @ reduced`, both of full rank."""
    plan = Plan.of(field)
    factors = factors_of_codes(plan, field, matrix)
    return factors.pivots, echelon_form(plan, factors, factors.rank, reduced=True).codes()


def compress(field: Field, g: Array, h: Array) -> tuple[Array, Array]:
    """As few rows as give the same `g.T @ h`."""
    for _ in range(2):
        pivots, reduced = rank_factors(field, g.T)
        g, h = (h, g) if len(pivots) == len(g) else (product_of_codes(field, reduced, h), g[pivots])
    return g, h


class Displacement(NamedTuple):
    """`left @ M - M @ right == g.T @ h`."""

    left: Operator
    right: Operator
    g: Array
    h: Array

    @staticmethod
    def zero(left: Operator, right: Operator) -> Displacement:
        g, h = (np.zeros((0, side.size), side.field.dtype) for side in (left, right))
        return Displacement(left, right, g, h)

    @property
    def T(self) -> Displacement:  # noqa: N802
        """That of the transpose of M."""
        negated = elementwise.negate(self.left.field, self.h)
        return Displacement(self.right.T, self.left.T, negated, self.g)

    def plus(self, g: Array, h: Array) -> Displacement:
        return self._replace(g=np.concatenate([self.g, g]), h=np.concatenate([self.h, h]))

    def compressed(self) -> Displacement:
        return Displacement(self.left, self.right, *compress(self.left.field, self.g, self.h))
