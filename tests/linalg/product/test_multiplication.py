import numpy as np
import pytest

import gfla
from tests.support import (
    FEW_FIELDS,
    FIELDS,
    Oracle,
    assert_same,
    over,
    planted,
    random_matrix,
    strided_copies,
)

SHAPES = [
    *[((3,), (3,)), ((3,), (3, 4)), ((4, 3), (3,)), ((4, 3), (3, 5)), ((2, 4, 3), (3, 5))],
    *[((3,), (2, 3, 4)), ((2, 4, 3), (3,)), ((2, 1, 4, 3), (5, 3, 2)), ((2, 9, 30), (2, 30, 9))],
    *[((11, 0), (0,)), ((0,), (0,)), ((2, 0), (0, 3)), ((0, 3), (3, 2)), ((2, 3), (3, 0))],
    *[((0, 2, 3), (3, 2)), ((2, 3), (0, 3, 2)), ((9, 2, 0), (9, 0, 2)), ((40, 2, 3), (40, 3, 2))],
]


@over(*FIELDS)
def test_vectors_stacks_and_empty_shapes(field):
    for left, right in SHAPES:
        A, B = random_matrix(field, left), random_matrix(field, right, 1)
        assert_same(A @ B, Oracle(field).matmul(A, B))


@pytest.mark.parametrize(
    "prime", [4093, 4099, 94906249, 94906297, 3037000493, 3037000507, 2**64 - 59]
)
def test_extreme_entries_with_a_long_inner_dimension(prime):
    for entry in (prime - 1, (prime - 1) // 2, (prime + 1) // 2):
        for size, k in [(1, 70001), (24, 4099)]:
            A = gfla.array(np.full((size, k), entry, np.uint64), prime)
            assert (A @ A.T).tolist() == [[k * entry**2 % prime] * size] * size


@over(*FIELDS, 11)
def test_any_strides(field):
    size = 70 if field.dtype.itemsize <= 4 and field.degree == 1 else 17
    A = random_matrix(field, (size, size))
    expected = gfla.array(Oracle(field).matmul(A, A), field)
    for name, B in strided_copies(A).items():
        assert np.array_equal(B @ B, expected), name
        assert np.array_equal(B @ B[:, 1], expected[:, 1]), name
        assert np.array_equal(B[1] @ B, expected[1]), name
        assert np.array_equal(B @ B[:, 1:3], expected[:, 1:3]), name
        assert np.array_equal(B, A), name
    repeated = np.broadcast_to(A[0], A.shape)
    assert np.array_equal(repeated @ repeated.T, repeated.copy() @ repeated.T.copy())


@over(2, 11)
def test_out_may_overlap_an_operand(field):
    A = random_matrix(field, (9, 9))
    expected = Oracle(field).matmul(A, A)
    for view in (lambda x: x, lambda x: x.T, lambda x: x[::-1, ::-1]):
        B = A.copy()
        out = view(B)
        assert np.matmul(B, B, out=out) is out
        assert_same(out, expected)
    B = alias = A.copy()
    B @= B
    assert_same(alias, expected)


def test_bad_products():
    A = gfla.eye(2, 7)
    for out, error, cause in [
        (np.zeros((2, 2), int), TypeError, "out must be"),
        (gfla.eye(2, 5), TypeError, "different fields"),
        (gfla.eye(3, 7), ValueError, "shape"),
        (np.broadcast_to(A, (2, 2)), ValueError, "read-only"),
    ]:
        with pytest.raises(error, match=cause):
            gfla.matmul(A, A, out=out)
    with pytest.raises(ValueError, match="do not fit"):
        A @ gfla.ones(3, 7)
    with pytest.raises(ValueError, match="single element"):
        A @ A[0, 0]
    with pytest.raises(TypeError, match=r"gfla\.array"):
        np.eye(2, dtype=int) @ A


@over(*FEW_FIELDS)
def test_matrix_power(field):
    oracle, A = Oracle(field), planted(field, (4, 4), 4)[0]
    expected = gfla.eye(4, field)
    for exponent in range(7):
        assert_same(gfla.matrix_power(A, exponent), expected)
        assert_same(gfla.matrix_power(A, -exponent), oracle.inv(expected))
        expected = oracle.matmul(expected, A)
    shear, huge = gfla.array([[1, 1], [0, 1]], field), 2**70 + 1
    assert gfla.matrix_power(shear, huge).tolist() == [[1, huge % field.characteristic], [0, 1]]
    with pytest.raises(gfla.SingularMatrixError):
        gfla.matrix_power(gfla.ones((2, 2), field), -1)


@over(7, 65521, 2**8, 65521**2)
@pytest.mark.parametrize("shape", [(40, 41, 42), (3, 500, 9), (70, 1, 70)])
def test_the_short_way_for_quick_products(field, shape):
    m, k, n = shape
    A, B = random_matrix(field, (k, m)).T, random_matrix(field, (k, 2 * n), seed=1)[:, ::2]
    assert_same(A @ B, Oracle(field).matmul(A, B))
