import itertools
from functools import partial

import numpy as np
import pytest

import gfla
from gfla.algorithms.dense import triangular
from tests.support import (
    FEW_FIELDS,
    FIELDS,
    Oracle,
    assert_same,
    integers,
    is_in_python,
    over,
    random_matrix,
    watching,
)

FLAGS = list(itertools.product([False, True], repeat=2))


def invertible_triangles(field, size, seed=0):
    A = random_matrix(field, (size, size), seed)
    zeros = np.flatnonzero(np.diagonal(A) == 0)
    A[zeros, zeros] = 1
    return A


def triangle(A, lower, unit):
    T = (np.tril if lower else np.triu)(integers(A))
    if unit:
        np.fill_diagonal(T, 1)
    return T


@over(*FIELDS)
@pytest.mark.usefixtures("unsliced_extensions")
def test_every_variant_recurses_and_reads_one_triangle(field):
    oracle, size = Oracle(field), 259 if field.order <= 7 else 11
    A, B = invertible_triangles(field, size), random_matrix(field, (size, size), 1)
    for lower, unit in FLAGS:
        T, options = triangle(A, lower, unit), {"lower": lower, "unit_diagonal": unit}
        with (
            watching(triangular, "_solve") as solves,
            watching(triangular, "_multiply") as products,
        ):
            for b in (B[:, :5], B[0]):
                assert_same(oracle.matmul(T, gfla.trsm(A, b, **options)), b)
                assert_same(oracle.matmul(gfla.trsm(A, b.T, side="right", **options), T), b.T)
                assert_same(gfla.trmm(A, b, **options), oracle.matmul(T, b))
                assert_same(gfla.trmm(A, b.T, side="right", **options), oracle.matmul(b.T, T))
        with watching(triangular, "trtri") as inverses, watching(triangular, "trtrm") as pairs:
            assert_same(gfla.trtri(A, **options), oracle.inv(T))
            product = gfla.trtrm(A, B, lower=lower, unit_diagonal=(unit, lower))
            assert_same(product, oracle.matmul(T, triangle(B, not lower, lower)))
        depth = min(calls.depth for calls in (solves, products, inverses, pairs))
        assert depth > 2 or not is_in_python()


@over(4, 2**8, 7**2, 3**5)
@pytest.mark.usefixtures("tiny_cutoffs")
def test_every_variant_on_sliced_coefficients(field):
    A, B = invertible_triangles(field, 131), random_matrix(field, (131, 131), 1)
    times = partial(gfla.matmul, method="classical")
    for lower, unit in FLAGS:
        T, U = (gfla.array(triangle(*x), field) for x in [(A, lower, unit), (B, not lower, unit)])
        options = {"lower": lower, "unit_diagonal": unit}
        assert np.array_equal(times(T, gfla.trsm(A, B, **options)), B)
        assert np.array_equal(times(gfla.trsm(A, B, side="right", **options), T), B)
        assert np.array_equal(gfla.trmm(A, B, **options), times(T, B))
        assert np.array_equal(gfla.trmm(A, B, side="right", **options), times(B, T))
        assert np.array_equal(times(gfla.trtri(A, **options), T), gfla.eye(131, field))
        assert np.array_equal(gfla.trtrm(A, B, **options), times(T, U))


@over(*FEW_FIELDS)
@pytest.mark.parametrize("verb", [gfla.trsm, gfla.trmm])
@pytest.mark.usefixtures("tiny_cutoffs")
def test_overwriting(field, verb):
    A = invertible_triangles(field, 8)
    for key, side in itertools.product([np.s_[:], np.s_[::-1], 2, np.s_[:, 2]], ["left", "right"]):
        for overlapping in (False, True):
            a = A.copy()
            b = (a if overlapping else A.copy())[key]
            expected = verb(A, A[key], side=side)
            assert verb(a, b, side=side, overwrite=True) is b
            assert_same(b, expected)
    a = A.copy()
    assert gfla.trtri(a, overwrite=True) is a
    assert_same(a, gfla.trtri(A))


@over(*FEW_FIELDS)
def test_empty_shapes(field):
    empty = gfla.zeros((0, 0), field)
    assert gfla.trtri(empty).shape == gfla.trtrm(empty, empty).shape == (0, 0)
    assert gfla.trsm(empty, gfla.zeros((0, 2), field)).shape == (0, 2)
    assert gfla.trmm(gfla.eye(2, field), gfla.zeros((0, 2), field), side="right").shape == (0, 2)


def test_errors_leave_the_operands_alone():
    A, b = gfla.array([[1, 2], [3, 0]], 7), gfla.ones(2, 7)
    with pytest.raises(gfla.SingularMatrixError, match=r"\(1, 1\)"):
        gfla.trsm(A, b, overwrite=True)
    with pytest.raises(gfla.SingularMatrixError):
        gfla.trtri(A, overwrite=True)
    with pytest.raises(ValueError, match="side"):
        gfla.trmm(A, b, side="top")
    with pytest.raises(np.linalg.LinAlgError, match="does not fit"):
        gfla.trmm(A, b[:1])
    with pytest.raises(ValueError, match="read-only"):
        gfla.trmm(A, np.broadcast_to(b, 2), overwrite=True)
    assert (A.tolist(), b.tolist()) == ([[1, 2], [3, 0]], [1, 1])
