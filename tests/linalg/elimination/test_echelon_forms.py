import itertools

import numpy as np
import pytest

import gfla
from gfla.algorithms.product.chooser import method_names
from tests.support import FEW_FIELDS, FIELDS, Oracle, assert_same, integers, over, planted

SHAPES = [(0, 0, 0), (0, 3, 0), (3, 0, 0), (1, 1, 1), (1, 5, 1), (5, 1, 1), (4, 4, 0)]
SHAPES += [(6, 6, 6), (6, 6, 5), (5, 9, 5), (9, 5, 5), (7, 11, 3), (11, 7, 3)]


@over(*FIELDS)
def test_every_verb_on_small_shapes(field):
    oracle = Oracle(field)
    for seed, (m, n, r) in enumerate(SHAPES):
        A, rows, columns = planted(field, (m, n), r, seed)
        assert gfla.rank(A) == r
        assert [x.tolist() for x in gfla.rank_profile(A)] == [rows, columns]
        assert_same(gfla.rref(A), oracle.rref(A))
        E = integers(gfla.echelon(A))
        assert [np.flatnonzero(row)[0] for row in E[:r]] == columns
        assert (E[range(r), columns] == 1).all()
        assert_same(oracle.rref(E), oracle.rref(A))
        for verb in (gfla.echelon, gfla.rref):
            X, form = verb(A, transform=True)
            assert_same(form, verb(A))
            assert_same(oracle.matmul(X, A), form)
            assert oracle.rank(X) == m
        if m == n:
            assert (gfla.det(A).shape, int(gfla.det(A))) == ((), oracle.det(A))
        if m == n == r:
            assert_same(gfla.inv(A), oracle.inv(A))


def test_reduced_form_with_a_zero_row_first():
    A = gfla.array([[0, 0, 0], [1, 0, 1], [0, 1, 1]], 2)
    assert gfla.rref(A).tolist() == [[1, 0, 1], [0, 1, 1], [0, 0, 0]]


def test_permutation_matrices():
    identity = gfla.eye(4, 32003)
    for order in itertools.permutations(range(4)):
        P = identity[list(order)]
        inversions = sum(i > j for i, j in itertools.combinations(order, 2))
        assert_same(gfla.rref(P), identity)
        assert int(gfla.det(P)) == (-1) ** inversions % 32003
        assert_same(gfla.inv(P), P.T)


def test_singular_only_in_the_field():
    A = gfla.array([[2, 3], [1, 2]], 4)
    assert gfla.rank(A) == 1
    with pytest.raises(gfla.SingularMatrixError, match="has rank 1"):
        gfla.inv(A)


@over(*FEW_FIELDS)
def test_each_named_method_gives_the_same_inverse(field):
    A = planted(field, (70, 70), 70)[0]
    expected = gfla.inv(A)
    assert np.array_equal(A @ expected, gfla.eye(70, field))
    for method in (*method_names(field), "dense"):
        assert np.array_equal(gfla.inv(A, method=method), expected), method


@over(*FEW_FIELDS)
def test_overwriting_a_window_leaves_its_surroundings(field):
    A = planted(field, (9, 9), 9)[0]
    for verb in (gfla.rank, gfla.det, gfla.inv, gfla.rref, gfla.echelon):
        whole = gfla.ones((11, 12), field)
        whole[1:10, 2:11] = A
        assert_same(verb(whole[1:10, 2:11], overwrite=True), verb(A))
        whole[1:10, 2:11] = 1
        assert (whole == 1).all()
        frozen = np.broadcast_to(A.copy(), A.shape)
        assert_same(verb(frozen, overwrite=True), verb(A))
        assert_same(frozen, A)
