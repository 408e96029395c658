import itertools

import numpy as np
import pytest

import gfla
from tests.support import Oracle, assert_same, over, random_matrix

# Both orders of each leaf, with entries of one word and of several.
LEAF_FIELDS = (251, 2**31 - 1, 2**64 - 59, 2**127 - 1, 2**8, 65521**2)


@over(*LEAF_FIELDS)
@pytest.mark.parametrize("shape", [(1, 1), (9, 7), (6, 17), (19, 35)])
def test_elimination(field, shape):
    oracle, a = Oracle(field), random_matrix(field, shape)
    a[: shape[0] // 2, :2], a[:, 2::4], a[3::5] = 0, 0, 0
    a[:, 3::4] = a[:, :1]
    p, lower, echelon = gfla.ple(a)
    assert_same(oracle.matmul(p, oracle.matmul(lower, echelon)), a)
    assert list(gfla.ple(a).pivots) == oracle.pivots(a)


@over(*LEAF_FIELDS)
def test_substitution_and_inversion(field):
    oracle, size = Oracle(field), 18
    square = random_matrix(field, (size, size))
    square[np.arange(size), np.arange(size)] = field.order - 2
    for lower, unit in itertools.product((False, True), repeat=2):
        triangle = (np.tril if lower else np.triu)(square)
        if unit:
            triangle[np.arange(size), np.arange(size)] = 1
        inverse = gfla.trtri(square, unit_diagonal=unit, lower=lower)
        assert_same(oracle.matmul(triangle, inverse), gfla.eye(size, field))
        for shape, right in (((size, 1), False), ((size, 9), False), ((1, size), True)):
            b = random_matrix(field, shape, seed=1)
            x = gfla.trsm(
                square, b, side="right" if right else "left", unit_diagonal=unit, lower=lower
            )
            factors = (x, triangle) if right else (triangle, x)
            assert_same(oracle.matmul(*factors), b)
