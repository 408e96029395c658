"""Toeplitz-like matrices as sums of lower times upper triangular Toeplitz matrices.

With Z the shift down, `M - Z M Z^T == g.T @ h`. Unlike a Sylvester displacement, this one restricts
to every leading submatrix, which is what the divide and conquer needs.
"""

from __future__ import annotations

import numpy as np

from gfla.algorithms.code_matrices import product_of_codes
from gfla.algorithms.polynomial.product import multiply, multiply_matrices
from gfla.algorithms.polynomial.truncated import sum_of_truncated_products
from gfla.algorithms.structured import costs
from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.generators import Displacement, compress
from gfla.algorithms.structured.operators import Shift, unit_vectors
from gfla.blocks import ElementBlock
from gfla.fields import elementwise
from gfla.fields.field import Field
from gfla.kernels.arithmetic import elementwise as kernels
from gfla.kernels.types import Array

# A product goes through polynomial matrices if it has this many generators and vectors, and would
# otherwise transform this many coefficients.
MATRIX_LENGTH, MATRIX_WORK = 16, 2**20


def window_times(field: Field, g: Array, h: Array, vectors: Array, top: int = 0) -> Array:
    """Rows `top` onward of the last columns of M, as many as the vectors are long, times each."""
    rows, columns, last = g.shape[1], h.shape[1], vectors.shape[1] - 1
    work = len(g) * len(vectors) * max(rows, columns) * field.degree
    if min(len(g), len(vectors)) >= MATRIX_LENGTH and work >= MATRIX_WORK:
        # Reversed, an upper triangular product is a truncated one.
        sums = sum_of_truncated_products(field, g[:, ::-1], h, vectors[:, ::-1], columns)
        return sums[:, ::-1][:, top:rows]
    upper = multiply(field, h[:, np.newaxis, ::-1], vectors, last, last + min(rows, columns))
    return multiply_matrices(field, g[np.newaxis], upper, top, rows).squeeze(0)


def filled(field: Field, g: Array, h: Array) -> ElementBlock:
    """All of M, whose entries are the running sums along the diagonals of its displacement."""
    block = ElementBlock.from_codes(field, product_of_codes(field, g.T, h))
    if min(block.rows, block.columns) > 1:
        # The kernel takes the rows in order, so each is added to after the one above it.
        lower = block[1:, 1:].words
        kernels.add(block.form.arithmetic, lower, lower, block[:-1, :-1].words)
    return block


class SteinForm(Form):
    def __init__(self, field: Field, g: Array, h: Array) -> None:
        super().__init__(Shift(field, g.shape[1]), Shift(field, h.shape[1]))
        self.g, self.h, self.length = g, h, len(g) + 1

    def _times(self, vectors: Array, transposed: bool) -> Array:
        g, h = (self.h, self.g) if transposed else (self.g, self.h)
        return window_times(self.field, g, h, vectors)

    def _batch(self) -> int:
        return max(super()._batch(), len(self.g) if len(self.g) >= MATRIX_LENGTH else 1)

    def _generators(self) -> Displacement:
        field, n = self.field, self.shape[1]
        h = elementwise.negate(field, self.right.T.times(self.h))
        last_column = self.left.times(self.columns([n - 1]))
        shifted = Displacement(self.left, self.right, self.g, h)
        return shifted.plus(last_column, unit_vectors(field, n, [n - 1]))

    def _dense(self) -> Array:
        return filled(self.field, self.g, self.h).codes()

    def product_seconds(self, count: int) -> float:
        return costs.stein_product_seconds(self.field, sum(self.shape), len(self.g), count)

    def fill_seconds(self) -> float:
        return costs.low_rank_seconds(self.field, *self.shape, len(self.g))

    @staticmethod
    def of(displacement: Displacement, first_column: Array) -> SteinForm:
        """From the Sylvester displacement under shifts down with no corner."""
        field, right = displacement.left.field, displacement.right
        negated = elementwise.negate(field, displacement.g)
        h = np.concatenate([unit_vectors(field, right.size, [0]), right.times(displacement.h)])
        return SteinForm(field, *compress(field, np.concatenate([first_column, negated]), h))
