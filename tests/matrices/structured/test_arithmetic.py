from itertools import product

import numpy as np
import pytest

import gfla
from gfla.matrices.structured import arithmetic
from tests.support import Oracle, assert_same, over
from tests.support.structured import KINDS, example, points

F = gfla.GF(65521)


@pytest.fixture(params=["by generators", "by entries"])
def either_way(request, monkeypatch):
    if request.param == "by generators":
        monkeypatch.setattr(arithmetic, "DENSE_SIZE", 0)


def check(result, expected, kind=None, length=None):
    assert_same(result, expected)
    assert kind in (None, type(result))
    if hasattr(result, "G"):
        assert_same(type(result)(*result._arguments()), expected)
        assert_same(result.T, expected.T)
        assert result.G.shape[1] == gfla.displacement_rank(result.toarray(), *result.operators)
        assert length is None or result.G.shape[1] <= length


@pytest.mark.parametrize("first", KINDS)
def test_every_pair_of_classes(first, either_way):
    oracle, (a, x) = Oracle(F), example(first, F, (7, 7))
    for second in KINDS:
        b, y = example(second, F, (7, 7))
        check(a @ b, oracle.matmul(x, y))
        check(a - b, oracle.subtract(x, y))


@over(7, 2**8, 2**127 - 1)
def test_rectangular_shifts(field, either_way):
    oracle, kinds = Oracle(field), ("toeplitz", "hankel-like")
    for first, second in product(kinds, kinds):
        (a, x), (b, y) = example(first, field, (11, 4)), example(second, field, (4, 13), 1)
        check(a @ b, oracle.matmul(x, y), gfla.ToeplitzLike if first == second else gfla.HankelLike)


def test_the_classes_of_results(either_way):
    n = 12
    T, H, C = (example(kind, F, (n, n))[0] for kind in KINDS[:3])
    x, y, z = (points(F, n, 0, start, 3) for start in (1, 2, 3))
    V, K, L = gfla.Vandermonde(x), gfla.Cauchy(x, y), gfla.Cauchy(y, z)
    sums = [
        (T, C, gfla.Toeplitz, None),
        (C, C, gfla.Circulant, None),
        (H, H, gfla.Hankel, None),
        (H, C, gfla.ToeplitzPlusHankel, None),
        (H, T + H, gfla.ToeplitzPlusHankel, None),
        (T + H, T, gfla.ToeplitzPlusHankel, None),
        (T @ C, T, gfla.ToeplitzLike, 4),
        (V, V @ T, gfla.VandermondeLike, 3),
        (K, K, gfla.CauchyLike, 1),
        (T, K, gfla.FieldArray, None),
    ]
    for a, b, kind, length in sums:
        check(a + b, a.toarray() + b.toarray(), kind, length)
    products = [
        (C, C, gfla.Circulant, None),
        (T, T.T, gfla.ToeplitzLike, 4),
        (H, H, gfla.ToeplitzLike, 4),
        (V.T, V, gfla.HankelLike, 2),
        (V, H, gfla.VandermondeLike, 3),
        (H, V.T, gfla.VandermondeLike, 3),
        (K, L, gfla.CauchyLike, 2),
        (K, gfla.Vandermonde(y), gfla.VandermondeLike, 2),
        (V, gfla.inv(gfla.Vandermonde(y)), gfla.CauchyLike, 1),
        (K, gfla.inv(K), gfla.FieldArray, None),
    ]
    for a, b, kind, length in products:
        check(a @ b, a.toarray() @ b.toarray(), kind, length)


@pytest.mark.parametrize("kind", KINDS)
def test_multiples_and_dense_operands(kind, either_way):
    field = gfla.GF(3**5)
    a, entries = example(kind, field, (4, 4))
    dense, factor = gfla.array(entries, field), gfla.array(17, field)
    for operation in (lambda z: factor * z, lambda z: z * 2, lambda z: z / factor, np.negative):
        assert isinstance(operation(a), gfla.StructuredMatrix)
        check(operation(a), operation(dense))
    assert_same(sum([a, a]), dense + dense)
    for other in (dense.T, 1, dense[0]):
        assert_same(other - a, other - dense)
        assert_same(a * other, dense * other)


def test_points_that_leave_no_corner():
    # Every element of GF(7) is a fifth power, so no shift of size 5 avoids all of them.
    V = gfla.Vandermonde(np.arange(7), 5, field=7)
    check(V + V, 2 * V.toarray(), gfla.FieldArray)
    W = gfla.Vandermonde(np.arange(7), 6, field=7)
    check(W + W, 2 * W.toarray(), gfla.VandermondeLike)


def test_compression_and_the_way_from_entries():
    a = example("toeplitz-like", F, (9, 8), length=3)[0]
    doubled = gfla.ToeplitzLike(np.hstack([a.G, a.G]), np.hstack([a.H, a.H]))
    assert doubled.G.shape == (9, 6)
    check(doubled.compressed(), 2 * a.toarray(), gfla.ToeplitzLike, 3)
    x, y = points(F, 9, 0, 1, 2), points(F, 8, 0, 2, 2)
    for matrix in (a, a.toarray(), gfla.Cauchy(x, y), gfla.Vandermonde(x, 8), a - a):
        check(gfla.ToeplitzLike.from_matrix(matrix), gfla.array(matrix), gfla.ToeplitzLike)
        check(gfla.HankelLike.from_matrix(matrix), gfla.array(matrix), gfla.HankelLike)
        check(gfla.CauchyLike.from_matrix(matrix, x, y), gfla.array(matrix), gfla.CauchyLike)
        for transposed, inverted in product([False, True], repeat=2):
            z = x if transposed == inverted else y
            like = gfla.VandermondeLike.from_matrix(matrix, z, 11, transposed, inverted)
            check(like, gfla.array(matrix), gfla.VandermondeLike)


@pytest.mark.parametrize("kind", [gfla.array, gfla.BitMatrix, gfla.SparseMatrix, lambda x: x])
def test_joins_and_kronecker_products(kind):
    a, b = gfla.Circulant([1, 1, 0], field=2), gfla.Toeplitz([1, 0, 1], [1, 1, 0], field=2)
    joins = (np.hstack, np.vstack, np.concatenate, np.column_stack)
    for join in (
        np.kron,
        *(lambda *x, f=f: f(x) for f in joins),
        lambda x, y: np.block([[x, y], [y.T, x.T]]),
    ):
        found = join(a, other := kind(b))
        assert found.tolist() == join(np.asarray(a), np.asarray(b)).tolist()
        assert type(found) is (gfla.FieldArray if other is b else type(other))
