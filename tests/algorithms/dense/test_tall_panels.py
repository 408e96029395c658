import numpy as np
import pytest

import gfla
from gfla.algorithms.dense import ple
from tests.support import Oracle, assert_same, in_python, over, random_matrix, watching


@over(65521, 2**64 - 59)
def test_a_tall_panel_with_pivots_far_down_is_split(field):
    oracle, a = Oracle(field), random_matrix(field, (500, 100))
    a[:, 5], a[:-1, 30], a[-1, 30] = a[:, 4], 0, 1
    with in_python(), watching(ple, "factor") as calls:
        factors = gfla.ple(a)
    assert calls.depth > 2
    assert all(map(np.array_equal, gfla.ple(a), factors))
    p, lower, echelon = factors
    assert_same(p @ gfla.array(oracle.matmul(lower, echelon), field), a)
    assert list(factors.pivots) == oracle.pivots(a)


@over(2, 3, 9, 251, 2**8, 3**13)
@pytest.mark.parametrize("rank", [0, 1, 7, 20])
@pytest.mark.parametrize("density", [0.01, 0.2, 1])
def test_the_rows_that_can_hold_a_pivot_give_the_same_factors(field, rank, density, monkeypatch):
    is_kept = np.random.default_rng(rank).random((400, rank)) < density
    basis = gfla.random((rank, 20), field, seed=1, rank=rank)
    a = (random_matrix(field, (400, rank)) * is_kept) @ gfla.rref(basis)[::-1]
    expected = gfla.ple(a)
    monkeypatch.setattr(ple, "TALL_ROWS", 150)
    with in_python(), watching(ple, "_ple_of_tall") as calls:
        factors = gfla.ple(a)
    assert calls.depth == 1
    assert all(map(np.array_equal, expected, factors))
    p, lower, echelon = factors
    assert_same(p @ (lower @ echelon), a)


@over(2, 3, 251, 2**61 - 1, 3**5)
@pytest.mark.parametrize("size", [40, 100, 128])
def test_many_vectors_are_solved_by_one_inverse(field, size):
    upper = np.triu(random_matrix(field, (size, size)), 1) + gfla.eye(size, field)
    a = np.vstack([upper, random_matrix(field, (17 * size, size), 1)])
    wide = a.T.copy()
    assert_same(upper @ gfla.trsm(upper, wide), wide)
    for rank in (size, size // 2):
        b = a[:, :rank] @ upper[:rank]
        factors = gfla.ple(b)
        _, lower, echelon = factors
        assert list(factors.pivots) == list(range(rank))
        assert_same(lower @ echelon, b)
