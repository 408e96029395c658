import numpy as np
import pytest

import gfla
from gfla.algorithms.dense import stacks
from gfla.kernels.elimination import stacks as kernels
from tests.support import FIELDS, Oracle, assert_same, over, planted, random_matrix, watching

WITH_PRODUCTS = (2, 251, 65521, 2**8, 2**127 - 1, gfla.GF(65521, 2))


def with_ranks(field, shape, ranks):
    return np.stack([planted(field, shape, rank, seed)[0] for seed, rank in enumerate(ranks)])


@over(*FIELDS)
def test_each_verb_is_one_kernel_call_and_agrees_with_the_oracle(field):
    oracle, ranks = Oracle(field), [5, 0, 4, 5, 1, 5]
    A = with_ranks(field, (5, 5), ranks)
    A[3] = gfla.eye(5, field)[[1, 0, 3, 4, 2]]  # Every pivot needs a search.
    original, regular = A.copy(), A[[0, 3, 5]]
    with watching(kernels, "eliminate_each") as calls:
        found = gfla.rank(A.reshape(2, 3, 5, 5)), gfla.det(A), gfla.inv(regular)
    assert calls.count == 3
    assert found[0].tolist() == [ranks[:3], ranks[3:]]
    assert found[1].tolist() == [oracle.det(a) for a in A]
    assert_same(found[2], np.stack([oracle.inv(a) for a in regular]))
    assert np.array_equal(A, original)


@over(*FIELDS)
@pytest.mark.parametrize("shape", [(1, 1), (4, 7), (7, 4), (3, 17), (2, 33)])
def test_systems_of_any_shape_and_rank(field, shape):
    A = with_ranks(field, shape, range(min(shape) + 1))
    B = np.stack([a @ random_matrix(field, (shape[1], 3)) for a in A])
    X = gfla.solve(A, B)
    assert gfla.rank(A).tolist() == list(range(len(A)))
    for a, b, x in zip(A, B, X, strict=True):
        assert_same(Oracle(field).matmul(a, x), b)
        assert_same(x, gfla.solve(a, b, method="dense"))


@over(*WITH_PRODUCTS)
@pytest.mark.parametrize(("m", "k", "n"), [(1, 1, 1), (2, 3, 7), (3, 2, 9), (4, 4, 1), (2, 2, 33)])
def test_products_broadcast_in_one_kernel_call(field, m, k, n):
    A, B = random_matrix(field, (2, 1, m, k)), random_matrix(field, (3, n, k), 1).mT
    A[0], B[0] = field.order - 1, field.order - 1
    with watching(kernels, "multiply_each") as calls:
        C = A @ B
    assert (calls.count, C.shape) == (1, (2, 3, m, n))
    for i, j in np.ndindex(2, 3):
        assert_same(C[i, j], Oracle(field).matmul(A[i, 0], B[j]))


@pytest.mark.parametrize("method", ["auto", "dense"])
def test_right_hand_sides_broadcast_as_in_numpy(method):
    A = with_ranks(gfla.GF(251), (3, 3), [3] * 3)
    for left in (A, A[0], A[:, np.newaxis], A.mT[::-1]):
        for shape in [(3,), (3, 3), (3, 3, 1), (2, 1, 3, 2), (3, 3, 0)]:
            b = gfla.random(shape, 251, seed=0)
            if left.ndim < 4 or len(shape) < 4:
                x = gfla.solve(left, b, method=method)
                assert x.shape == np.linalg.solve(np.asarray(left), np.asarray(b)).shape
                assert_same(x, gfla.inv(left, method=method) @ b)


@pytest.mark.parametrize("method", ["auto", "dense"])
def test_a_failure_names_its_matrix(method):
    A = with_ranks(gfla.GF(251), (3, 3), [3, 3, 2, 1]).reshape(2, 2, 3, 3)
    with pytest.raises(gfla.SingularMatrixError, match=r"\(1, 0\).*singular.*rank 2"):
        gfla.inv(A, method=method)
    b = gfla.random(3, 251, seed=0)
    with pytest.raises(gfla.InconsistentSystemError, match=r"\(1, 0\)") as caught:
        gfla.solve(A, b, method=method)
    assert not (caught.value.certificate @ A[1, 0]).any()
    assert caught.value.certificate @ b != 0


def test_bad_arguments():
    A = gfla.ones((4, 2, 3), 251)
    for verb in (gfla.det, gfla.inv, lambda a: gfla.matrix_power(a, 0)):
        with pytest.raises(np.linalg.LinAlgError, match="square"):
            verb(A)
    with pytest.raises(np.linalg.LinAlgError, match="stack of vectors"):
        gfla.solve(A, A[..., 0])
    with pytest.raises(TypeError, match="different fields"):
        gfla.solve(A, gfla.ones(2, 7))
    with pytest.raises(TypeError, match="over a field"):
        gfla.solve(np.ones((2, 2)), A)
    with pytest.raises(ValueError, match="does not apply"):
        gfla.rank(A, method="m4rm")


@pytest.mark.parametrize("shape", [(0, 3, 3), (2, 0, 0), (2, 0, 4, 4)])
def test_empty_shapes(shape):
    A = gfla.zeros(shape, 251)
    assert np.array_equal(gfla.rank(A), np.zeros(shape[:-2]))
    assert np.array_equal(gfla.det(A), gfla.ones(shape[:-2], 251))
    assert gfla.inv(A).shape == gfla.solve(A, A).shape == (A @ A).shape == shape


def test_large_matrices_take_the_blocked_route():
    A = gfla.random((2, 130, 130), 65521, seed=0)
    with watching(kernels, "eliminate_each") as calls:
        assert (A @ np.linalg.inv(A) == gfla.eye(130, 65521)).all()
        assert np.linalg.matrix_rank(A).tolist() == [130, 130]
        assert np.linalg.det(A).tolist() == [int(gfla.det(a)) for a in A]
    assert not calls.count


def test_a_long_stack_is_shared_and_cut_into_calls(monkeypatch):
    A = gfla.random((1001, 4, 4), 65521, seed=0)
    expected = gfla.inv(A), gfla.det(A), A @ A
    monkeypatch.setattr(stacks, "STEPS_FOR_THREADS", 1)
    monkeypatch.setattr(stacks, "STEPS_IN_A_CALL", 3000)
    with gfla.options(threads=3), watching(kernels, "eliminate_each") as calls:
        assert all(map(np.array_equal, (gfla.inv(A), gfla.det(A), A @ A), expected))
    assert calls.count > 6


@pytest.mark.parametrize("exponent", [0, 1, 6, -3])
def test_powers(exponent):
    A = with_ranks(gfla.GF(251), (3, 3), [3, 3])
    powers = gfla.matrix_power(A, exponent)
    assert_same(powers, np.stack([gfla.matrix_power(a, exponent) for a in A]))
    assert not np.shares_memory(powers, A)


@over(2, 251, 2**8)
@pytest.mark.parametrize("size", [1, 8, 15, 16, 17, 32, 33, 64, 65, 129])
def test_one_small_matrix_gets_the_answers_of_the_blocked_route(field, size):
    regular, singular = (gfla.random((size, size), field, 0, rank=r) for r in (size, size - 1))
    for kind in [gfla.array, lambda a: a.T] + [gfla.BitMatrix] * (field.order == 2):
        A, S = kind(regular), kind(singular)
        calls = [(gfla.inv, A), (gfla.det, A), (gfla.det, S), (gfla.solve, S, S @ A[0])]
        for verb, *operands in [*calls, (gfla.solve, S, S), (gfla.matmul, A, S)]:
            quick, blocked = verb(*operands), verb(*operands, method="dense")
            assert type(quick) is type(blocked)
            assert np.array_equal(quick, blocked)
        assert (gfla.rank(A), gfla.rank(S)) == (size, size - 1)
        with pytest.raises(gfla.SingularMatrixError, match="singular"):
            gfla.inv(S)


@pytest.mark.parametrize("shape", [(1, 65, 3), (63, 1, 129), (128, 128, 128), (3, 512, 511)])
def test_small_packed_products(shape):
    A, B = gfla.BitMatrix.random(shape[:2], seed=0), gfla.BitMatrix.random(shape[1:], seed=1)
    expected = gfla.BitMatrix(np.array(A, int) @ np.array(B, int))
    assert np.array_equal((A @ B).words, expected.words)
    with pytest.raises(ValueError, match="do not fit"):
        A @ B[1:]
