import math
from unittest import mock

import numpy as np
import pytest

import gfla
from gfla.algorithms.blackbox.block import determinant as module
from gfla.algorithms.blackbox.block.determinant import determinant
from gfla.algorithms.polynomial.product import multiply_matrices
from gfla.matrices.field_array import codes_of
from tests.support import over


def triangular(field, lengths, rng):
    """Coefficients last. The rows have these lengths, and the diagonal starts with ones."""
    size = len(lengths)
    matrix = gfla.random((size, size, max(lengths)), field, rng)
    matrix[np.triu_indices(size, 1)] = 0
    for i, length in enumerate(lengths):
        matrix[i, :, length:], matrix[i, i, 0] = 0, 1
    return matrix, math.prod(gfla.Poly(matrix[i, i, ::-1]) for i in range(size))


@over(2, 3, 4, 65521, 2**127 - 1)
@pytest.mark.parametrize("lengths", [[6], [3, 5], [4] * 4, [5] * 11, [1] * 8 + [40], [30, 1] * 3])
def test_products_of_triangular_matrices(field, lengths, rng):
    (lower, f), (other, g) = (triangular(field, lengths, rng) for _ in range(2))
    product = multiply_matrices(field, codes_of(lower), codes_of(other).swapaxes(0, 1))
    for codes, expected in ((codes_of(lower), f), (product[::-1], f * g)):
        found = determinant(field, codes.transpose(0, 2, 1))
        assert np.array_equal(found, codes_of(expected.coeffs)[::-1])


@over(2, 3)
def test_whole_words_of_bits(field, rng):
    (lower, f), (other, g) = (triangular(field, [2] * 128, rng) for _ in range(2))
    product = multiply_matrices(field, codes_of(lower), codes_of(other).swapaxes(0, 1))
    assert determinant(field, product.transpose(0, 2, 1)).tolist() == (f * g).coeffs.tolist()[::-1]


@pytest.mark.parametrize(("order", "length"), [(31, 4), (251, 20), (65521, 2), (65521, 66)])
def test_evaluation_agrees_with_halving(order, length, rng):
    """Modulo 31, every element is a point."""
    field = gfla.GF(order)
    (lower, f), (other, g) = (triangular(field, [length] * 5, rng) for _ in range(2))
    product = multiply_matrices(field, codes_of(lower), codes_of(other).swapaxes(0, 1))
    for most in (0, 5):
        with (
            mock.patch.multiple(module, EVALUATED_SIZE=most, BAND_ENTRIES=400),
            mock.patch.object(module, "_interpolated", wraps=module._interpolated) as spy,
        ):
            found = determinant(field, product.transpose(0, 2, 1))
        assert (found.tolist(), spy.called) == ((f * g).coeffs.tolist()[::-1], bool(most))
