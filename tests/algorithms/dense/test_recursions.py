"""Elimination with tiny cutoffs on planted rank profiles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfla
from gfla.algorithms.dense import ple as decomposition
from tests.support import FIELDS, Oracle, assert_same, is_in_python, over, planted, watching

pytestmark = pytest.mark.usefixtures("tiny_cutoffs")


def check_everything(A, rows, columns, recurses=True):
    field, (m, n), r = A.field, A.shape, len(rows)
    oracle = Oracle(field)
    with watching(decomposition, "factor") as calls:
        P, L, E = factors = gfla.ple(A)
    assert calls.depth > 1 or not (r and recurses and is_in_python())
    assert_same(oracle.matmul(L, E), A[factors.row_order])
    assert np.array_equal(P @ L @ E, A)
    assert [x.tolist() for x in gfla.rank_profile(A)] == [rows, columns]
    X, R = gfla.rref(A, transform=True)
    assert_same(R, oracle.rref(A))
    assert np.array_equal(X @ A, R)
    assert np.array_equal(gfla.rref(A), R)
    Y, F = gfla.echelon(A, transform=True)
    assert np.array_equal(Y @ A, F)
    assert gfla.rank(X) == gfla.rank(Y) == m
    N = gfla.null_space(A)
    assert (N.shape, gfla.rank(N)) == ((n - r, n), n - r)
    assert np.array_equal(gfla.rref(N), N)
    assert not (A @ N.T).any()
    assert np.array_equal(A @ factors.solve(A[:, -3:]), A[:, -3:])
    if m == n:
        assert int(gfla.det(A)) == oracle.det(A)
    if r < m:
        b = A[:, 0].copy()
        b[min(set(range(m)) - set(rows))] += 1
        with pytest.raises(gfla.InconsistentSystemError) as caught:
            factors.solve(b)
        assert not (caught.value.certificate @ A).any()
        assert caught.value.certificate @ b


@over(*FIELDS)
@pytest.mark.usefixtures("unsliced_extensions")
def test_planted_profiles(field):
    unit = 17 if field.order <= 7 else 2
    for m, n, r in [(8, 8, 8), (8, 8, 7), (4, 9, 4), (12, 4, 4), (9, 10, 5)]:
        check_everything(*planted(field, (m * unit, n * unit), r * unit))
    # All pivots late, and two runs of pivots far apart.
    size = 8 * unit
    for profile in (range(size - 3, size), [*range(unit), *range(size - 2 * unit, size)]):
        check_everything(*planted(field, (size, size), (profile, profile)))


@over(2, 3, 7)
def test_sizes_around_a_word(field):
    for m, n, r in [(65, 65, 65), (64, 129, 64), (63, 128, 63), (128, 128, 65), (200, 127, 127)]:
        check_everything(*planted(field, (m, n), r), recurses=False)
        check_everything(*planted(field, (m + 64, n + 64), r + 64))


@over(251)
@given(st.integers(1, 24), st.integers(5, 24), st.integers(0, 24), st.integers(0, 99))
def test_any_shape_and_rank(field, m, n, r, seed):
    check_everything(*planted(field, (m, n), min(m, n, r), seed))


@over(2, 251)
def test_sparse_patterns_force_row_exchanges(field, rng):
    oracle, size = Oracle(field), 150 if field.order == 2 else 30
    for entries in (1, 2, 4):
        pattern = rng.random((size, size)) < entries / size
        A = gfla.random((size, size), field, rng) * pattern
        check_everything(A, oracle.pivots(A.T), oracle.pivots(A))
