import numpy as np
import pytest

import gfla
from tests.support import Oracle, over


@over(2, 3, 4, 7)
def test_against_counting(field, rng):
    oracle = Oracle(field)
    for size in (1, 2, 2, 3, 3, 3):
        A = gfla.random((size, size), field, rng, rank=size)
        power, count = A.tolist(), 1
        while not np.array_equal(power, np.eye(size)):
            power, count = oracle.matmul(power, A), count + 1
        assert gfla.matrix_order(A) == count


@pytest.mark.parametrize(("size", "order"), [(0, 1), (1, 1), (2, 3), (3, 3), (4, 9), (10, 27)])
def test_a_jordan_block(size, order):
    block = np.eye(size) + np.eye(size, k=1)
    assert gfla.matrix_order(gfla.array(block, 3)) == order
    assert gfla.matrix_order(gfla.array(-block, 3)) == (2 * order if size else 1)


def test_the_period_of_xorshift():
    def step(x):
        x ^= x << 13 & 2**64 - 1
        x ^= x >> 7
        return x ^ x << 17 & 2**64 - 1

    B = gfla.BitMatrix.from_ints([step(1 << i) for i in range(64)], 64)
    assert gfla.matrix_order(B) == 2**64 - 1
    assert gfla.charpoly(B).is_primitive()


@pytest.mark.parametrize("kind", [gfla.BitMatrix, gfla.SparseMatrix, gfla.LinearOperator.of])
def test_a_cycle_needs_no_hard_factoring(kind):
    assert gfla.matrix_order(kind(np.roll(gfla.eye(1019, 2), 1, 0)), seed=0) == 1019


def test_a_matrix_with_no_order():
    with pytest.raises(gfla.SingularMatrixError):
        gfla.matrix_order(gfla.ones((2, 2), 7))
    with pytest.raises(np.linalg.LinAlgError, match="square"):
        gfla.matrix_order(gfla.ones((2, 3), 7))
