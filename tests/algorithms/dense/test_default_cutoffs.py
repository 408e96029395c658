"""Elimination at sizes where the measured cutoffs recurse, whatever they are."""

import numpy as np

import gfla
from gfla.algorithms.dense import ple as decomposition
from gfla.algorithms.dense.gauss_jordan import BAND_ROWS
from gfla.algorithms.product.plan import Plan
from tests.support import Oracle, in_python, over, planted, watching


def panel_width(field):
    plan = Plan.of(field)
    return 2 * plan.cutoffs.leaf(field, plan.layout(field, 10**4, 10**4))


@over(2, 3, 5, 65521, 2**64 - 59)
def test_against_flint(field):
    size = 2 * panel_width(field) + 11
    A, rows, columns = planted(field, (size + 9, size), size // 2 + 5)
    with in_python(), watching(decomposition, "factor") as calls:
        X, R = gfla.rref(A, transform=True)
    assert calls.depth > 1
    assert all(map(np.array_equal, gfla.rref(A, transform=True), (X, R)))
    assert np.array_equal(gfla.rref(A), R)
    assert R.tolist() == Oracle(field).rref(A).tolist()
    assert np.array_equal(X @ A, R)
    assert [x.tolist() for x in gfla.rank_profile(A)] == [rows, columns]
    B = gfla.random((size, size), field, seed=0, rank=size)
    assert np.array_equal(B @ gfla.inv(B), gfla.eye(size, field))


@over(65521)
def test_low_rank_stops_after_one_panel(field):
    size, counts = 4 * panel_width(field), []
    for rank in (8, size):
        A = gfla.random((size, size), field, seed=0, rank=rank)
        with in_python(), watching(decomposition, "_factor_panel") as panels:
            assert gfla.ple(A).rank == rank
        with in_python(), watching(Plan, "eliminate") as leaves:
            assert gfla.rank(A) == rank
        counts.append((panels.count, leaves.count))
    assert counts[0] == (1, 1)
    assert min(counts[1]) >= 4


def test_an_inverse_in_several_bands(rng):
    size = 3 * BAND_ROWS // 2 + 1
    ones = gfla.BitMatrix(np.tri(size, dtype=np.uint8)[rng.permutation(size)])
    assert np.array_equal(gfla.inv(ones) @ ones, gfla.BitMatrix(gfla.eye(size, 2)))
