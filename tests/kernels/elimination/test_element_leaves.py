import itertools

import numpy as np
import pytest

import gfla
from gfla.blocks import ElementBlock
from gfla.linalg.operands import result_like, shared_block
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
    block = shared_block(square, ElementBlock)
    for lower, unit in itertools.product((False, True), repeat=2):
        triangle = result_like(block.triangle(lower, unit))
        inverse = result_like(block.triangle_inverse(lower, unit))
        assert_same(oracle.matmul(triangle, inverse), gfla.eye(size, field))
        for shape, right in (((size, 1), False), ((size, 9), False), ((1, size), True)):
            b = random_matrix(field, shape, seed=1)
            x = shared_block(b, ElementBlock).copy()
            assert block.substitute(x, lower, unit, right)
            factors = (result_like(x), triangle) if right else (triangle, result_like(x))
            assert_same(oracle.matmul(*factors), b)
