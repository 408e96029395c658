"""The determinant of a polynomial matrix, by halving its columns with kernel bases.

This is the triangularisation of Labahn, Neiger and Zhou ("Fast, deterministic computation of the
Hermite normal form and determinant of a polynomial matrix", 2017). It stays in the field.
Where that has enough points, a matrix of middling size is evaluated at them instead.
"""

from itertools import combinations

import numpy as np

from gfla.algorithms.blackbox.block.order_basis import pm_basis
from gfla.algorithms.blackbox.block.polynomial_blocks import multiply
from gfla.algorithms.blackbox.block.polynomial_rows import (
    coefficients,
    from_coefficients,
    row_degrees,
)
from gfla.algorithms.code_matrices import product_of_codes
from gfla.algorithms.dense.stacks import eliminate_each
from gfla.algorithms.polynomial import product
from gfla.algorithms.polynomial.division import trimmed
from gfla.algorithms.polynomial.evaluation import powers_of
from gfla.algorithms.polynomial.subproducts import SubproductTree
from gfla.algorithms.product.plan import Plan
from gfla.blocks.sparse import complement
from gfla.fields import elementwise
from gfla.fields.codes import to_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.tasks import DETERMINANT
from gfla.kernels.types import SET, Array

EXPANDED_SIZE = 4  # Up to this size, expanding by minors is faster.
# Evaluation is quadratic in the degree, and cubic in the size. Up to these it is faster. The
# second is for entries of one byte, and falls as the square of their size.
EVALUATED_SIZE, EVALUATED_DEGREE = 48, 2**17
BAND_ENTRIES = 2**20  # Of the values that are held at a time
SPARE_ORDERS = 4  # Over a small field, the degrees of a kernel are not quite equal.


def _diagonal_blocks(field: Field, matrix: Array) -> tuple[Array, Array]:
    """Two matrices of half the size, whose determinants multiply to a constant times this one's.

    An order basis P of the left half L has `P @ L == x^order E`, and at a high enough order half
    the rows of E are zero. So `P @ matrix` is block triangular. As L has full rank at zero, the
    determinant of P is just the power of x that was taken out of E.
    """
    plan, size, half = Plan.of(field), len(matrix), len(matrix) // 2
    left, right = (from_coefficients(field, x, size) for x in np.split(matrix, [half], axis=2))
    degrees = row_degrees(matrix)
    order = int(degrees.sum()) // (size - half) + SPARE_ORDERS
    while len(rest := left.block.nonzero_rows(size)) > half:
        series = left.zeros(size, order)
        series.include(left.part(0, order), 0, SET)
        basis, degrees = pm_basis(plan, series, degrees, lambda _: None)
        left = multiply(plan, basis, left, order, max(order + 1, basis.length + left.length - 1))
        left, right, order = left.trimmed(), multiply(plan, basis, right), 2 * order
    return coefficients(left)[rest], coefficients(right)[complement(rest, size)]


def _expanded(field: Field, matrix: Array) -> Array:
    """Up to its sign, from the minors of the first row, then of the first two, and so on."""
    size, minors = len(matrix), matrix[0].T
    for count in range(2, size + 1):
        place = {chosen: i for i, chosen in enumerate(combinations(range(size), count - 1))}
        columns = list(combinations(range(size), count))
        smaller = [[place[c[:t] + c[t + 1 :]] for t in range(count)] for c in columns]
        terms = product.multiply(field, matrix[count - 1].T[columns, :], minors[smaller, :])
        minors = terms[:, 0]
        for t in range(1, count):
            minors = elementwise.subtract(field, terms[:, t], minors)
    return trimmed(minors[0])


def _interpolated(field: Field, matrix: Array, degree: int) -> Array:
    """From its values at the first `degree + 1` elements."""
    (size, length, _), points = matrix.shape, to_codes(field, np.arange(degree + 1))
    terms, values = matrix.swapaxes(0, 1).reshape(length, -1), []
    for band in np.array_split(points, -(-len(points) * max(length, size**2) // BAND_ENTRIES)):
        stack = product_of_codes(field, powers_of(field, band, length).T, terms)
        stack = stack.reshape(-1, size, size)
        values.append(eliminate_each(representation_of(field), DETERMINANT, stack)[1].ravel())
    return trimmed(SubproductTree(field, points).interpolate(np.concatenate(values)))


def _scaled_determinant(field: Field, matrix: Array) -> Array:
    degrees = row_degrees(matrix)
    matrix, degree = matrix[:, : degrees.max() + 1], int(degrees.sum())
    if matrix.shape[1] == 1:
        return to_codes(field, [1])
    if len(matrix) <= EXPANDED_SIZE:
        return _expanded(field, matrix)
    most = min(field.order, EVALUATED_DEGREE // field.dtype.itemsize**2)
    if field.degree == 1 and len(matrix) <= EVALUATED_SIZE and degree < most:
        return _interpolated(field, matrix, degree)
    first, second = (_scaled_determinant(field, x) for x in _diagonal_blocks(field, matrix))
    return product.multiply(field, first, second)


def determinant(field: Field, matrix: Array) -> Array:
    """Scaled to start with one, for coefficients whose constant matrix is invertible."""
    scaled = _scaled_determinant(field, matrix)
    return elementwise.divide(field, scaled, scaled[0, ...])
