import numpy as np
import pytest

import gfla
from tests.support import Oracle, assert_same, over, random_matrix
from tests.support.structured import KINDS, example, points, toeplitz_from

F = gfla.GF(65521)


def operator_pairs(field, m, n):
    x, y = (gfla.diagonal_matrix(points(field, size, 0, 2 + k, 2)) for k, size in enumerate((m, n)))
    down, cyclic = gfla.shift_matrix(n, field), gfla.shift_matrix(m, field, 1)
    return [
        *((cyclic, down), (cyclic, down.T), (x, down), (x, down.T), (x, y)),
        (gfla.shift_matrix(m, field, 5).T, down),
        (gfla.shift_matrix(m, field).T, y),
        (gfla.random((m, m), field, seed=1), gfla.random((n, n), field, seed=2)),
    ]


@over(65521, 2**8)
@pytest.mark.parametrize("kind", ["sylvester", "stein"])
def test_there_and_back(field, kind):
    oracle, M = Oracle(field), random_matrix(field, (5, 4))
    for A, B in [*operator_pairs(field, 5, 4), (None, None)]:
        G, H = gfla.displacement_generators(M, A, B, kind=kind)
        assert_same(gfla.from_generators(G, H, A, B, kind=kind), M)
        if A is not None:
            left, right = oracle.matmul(A, M), oracle.matmul(M, B)
            terms = (M, oracle.matmul(left, B)) if kind == "stein" else (left, right)
            assert_same(gfla.displacement(M, A, B, kind=kind), oracle.subtract(*terms))
            assert_same(G @ H.T, oracle.subtract(*terms))
            assert G.shape[1] == oracle.rank(G @ H.T)


@pytest.mark.parametrize(
    ("kind", "rank"),
    [
        ("toeplitz", 2),
        ("hankel", 2),
        ("sum", 4),
        ("vandermonde", 1),
        ("transposed", 1),
        ("cauchy", 1),
    ],
)
def test_the_ranks_of_the_classes_and_their_inverses(kind, rank):
    matrix = example(kind, F, (10, 10))[0]
    A, B = matrix.operators
    assert gfla.displacement_rank(matrix) == gfla.displacement_rank(matrix.toarray(), A, B) == rank
    assert gfla.displacement_rank(gfla.inv(matrix.toarray()), B, A) == rank
    assert gfla.displacement_rank(gfla.inv(matrix), B, A) == rank


@pytest.mark.parametrize("name", KINDS)
def test_structured_matrices_give_what_their_entries_do(name):
    matrix = example(name, F, (6, 6))[0]
    cases = [(*pair, "sylvester") for pair in [matrix.operators, *operator_pairs(F, 6, 6)[:3]]]
    for A, B, kind in [*cases, (None, None, "stein")]:
        G, H = gfla.displacement_generators(matrix, A, B, kind=kind)
        assert_same(G @ H.T, expected := gfla.displacement(matrix.toarray(), A, B, kind=kind))
        assert G.shape[1] == gfla.rank(expected)


def test_a_large_matrix_is_not_filled_in():
    T = toeplitz_from(gfla.random(19999, F, seed=0), (10000, 10000))
    with gfla.options(memory=2**24):
        assert gfla.displacement_rank(T) == gfla.displacement_rank(T, kind="stein") == 2
        assert gfla.displacement_rank(T @ T.T) == 4


@over(2, 65521, 2**127 - 1)
def test_compression(field):
    G = gfla.random((9, 6), field, seed=0, rank=4)
    H = gfla.random((7, 6), field, seed=1, rank=3)
    for g, h in [(G, H), (H, G), (G, 0 * H), (G[:, :0], H[:, :0]), (G[:0], H)]:
        small = gfla.compress_generators(g, h)
        assert_same(small[0] @ small[1].T, g @ h.T)
        assert small[0].shape[1] == Oracle(field).rank(g @ h.T)


def test_bad_input():
    M, Z = gfla.ones((3, 3), 7), gfla.shift_matrix(3, 7)
    with pytest.raises(ValueError, match="share an eigenvalue"):
        gfla.from_generators(M, M, Z, Z)
    with pytest.raises(ValueError, match="product is 1"):
        gfla.from_generators(M, M, gfla.eye(3, 7), gfla.eye(3, 7), kind="stein")
    with pytest.raises(ValueError, match="kind must be"):
        gfla.displacement(M, kind="lyapunov")
    with pytest.raises(TypeError, match="both operators"):
        gfla.displacement(M, Z)
    with pytest.raises(ValueError, match="do not fit"):
        gfla.displacement_rank(M[:2], Z, Z)
    with pytest.raises(TypeError, match="different fields"):
        gfla.displacement(M, Z, gfla.shift_matrix(3, 5))
    with pytest.raises(TypeError, match="over a field"):
        gfla.displacement(np.ones((3, 3)))
