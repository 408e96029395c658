import pickle

import numpy as np
import pytest

import gfla
from tests.support import FEW_FIELDS, FIELDS, Oracle, assert_same, over, planted, random_matrix

SHAPES = [(0, 0, 0), (0, 3, 0), (3, 0, 0), (3, 4, 0), (1, 1, 1), (6, 6, 6), (9, 5, 5), (7, 9, 3)]


@over(*FIELDS)
@pytest.mark.parametrize("method", ["auto", "low_rank"])
def test_a_solution_or_a_certificate(field, method):
    oracle = Oracle(field)
    for m, n, r in SHAPES:
        A, rows, _ = planted(field, (m, n), r)
        for sides in [(), (0,), (3,)]:
            b = gfla.array(oracle.matmul(A, random_matrix(field, (n, *sides))), field)
            x = gfla.solve(A, b, method=method)
            assert x.shape == (n, *sides)
            assert_same(oracle.matmul(A, x), b)
            if r < m and b.size:
                b[(max(set(range(m)) - set(rows)), -1)[: b.ndim]] += 1
                with pytest.raises(gfla.InconsistentSystemError) as caught:
                    gfla.solve(A, b, method=method)
                assert caught.value.certificate.shape == (m,)
                assert not oracle.matmul(caught.value.certificate, A).any()
                assert oracle.matmul(caught.value.certificate, b).any()


@over(*FIELDS)
def test_ple(field):
    oracle = Oracle(field)
    for m, n, r in SHAPES:
        A, _, columns = planted(field, (m, n), r, seed=1)
        P, L, E = factors = gfla.ple(A)
        assert (factors.rank, factors.pivots.tolist(), factors.shape) == (r, columns, (m, n))
        assert (L.shape, E.shape) == ((m, r), (r, n))
        assert_same(oracle.matmul(P, oracle.matmul(L, E)), A)
        assert_same(P[factors.row_order], gfla.eye(m, field))
        assert_same(np.tril(L), L)
        assert [np.flatnonzero(row)[0] for row in E] == columns


@over(*FEW_FIELDS)
def test_factors_outlive_their_uses(field):
    A = planted(field, (6, 8), 5)[0]
    original, factors = A.copy(), gfla.ple(A)
    for part in (A, *factors, factors.pivots, factors.row_order):
        part[...] = 0
    for solver in (factors, factors, pickle.loads(pickle.dumps(factors))):
        assert_same(original @ solver.solve(original), original)


def test_an_overdetermined_system():
    assert gfla.solve(gfla.array([[1], [0]], 2), gfla.array([1, 0], 2)).tolist() == [1]


def test_a_singular_system():
    A = gfla.array([[1, 2], [2, 4]], 7)
    assert (A @ gfla.solve(A, gfla.array([1, 2], 7))).tolist() == [1, 2]
    with pytest.raises(np.linalg.LinAlgError, match="no solution") as caught:
        gfla.solve(A, gfla.array([1, 3], 7))
    u = pickle.loads(pickle.dumps(caught.value)).certificate
    assert (u / u[1]).tolist() == [5, 1]


@pytest.mark.parametrize("shape", [(), (2,), (2, 3)])
def test_a_right_hand_side_of_the_wrong_shape(shape):
    with pytest.raises(np.linalg.LinAlgError, match="3 rows"):
        gfla.solve(gfla.eye(3, 7), gfla.ones(shape, 7))
