import numpy as np
import pytest

import gfla
from tests.support import Oracle, assert_same, over, planted, random_matrix


@over(7, 2**8)
def test_linalg_works_in_the_field(field):
    oracle, A, b = Oracle(field), planted(field, (5, 5), 5)[0], random_matrix(field, 5)
    assert int(np.linalg.det(A)) == oracle.det(A)
    assert np.linalg.matrix_rank(np.vstack([A[:3], A[0] + A[1]])) == 3
    assert (np.linalg.matrix_rank(A[0]), np.linalg.matrix_rank(0 * b)) == (1, 0)
    assert_same(np.linalg.inv(A), oracle.inv(A))
    assert_same(np.linalg.matrix_power(A, -1), oracle.inv(A))
    assert_same(oracle.matmul(A, np.linalg.solve(A, b)), b)


@over(7)
@pytest.mark.parametrize("function", [np.dot, np.inner])
def test_contractions_follow_numpy(field, function):
    shapes = [(), (3,), (3, 3)]
    for left in [*shapes, (2, 4, 3)]:
        for right in [*shapes, (2, 3, 3)]:
            x, y = gfla.random(left, field, 0), gfla.random(right, field, 1)
            assert_same(function(x, y), function(np.array(x, int), np.array(y, int)) % 7)


def test_vdot_and_multi_dot():
    A = gfla.random((3, 3), 7, seed=0)
    assert int(np.vdot(A, A.T)) == np.vdot(np.array(A, int), np.array(A.T, int)) % 7
    for factors in ([A, A.T, A[0]], [A[0], A, A.T], [A, A.T, A[:, :2]], [A[0], A, A[1]]):
        assert_same(np.linalg.multi_dot(factors), factors[0] @ factors[1] @ factors[2])


@pytest.mark.parametrize(
    "function",
    [
        *(np.linalg.pinv, np.linalg.eigvals, np.linalg.slogdet, np.linalg.norm, np.linalg.svd),
        *(np.mean, np.max, np.sort, np.sqrt, np.abs, np.subtract.accumulate),
        lambda a: np.einsum("ij,jk", a, np.asarray(a)),
        lambda a: np.tensordot(np.asarray(a), a),
        lambda a: np.sum(a, out=np.zeros((), int)),
        lambda a: np.pad(a, 1, "mean"),
        lambda a: np.add(a, a, dtype=int),
        lambda a: np.add(a, a, out=np.zeros((2, 2), int)),
        lambda a: np.vstack([a, np.ones(2, int)]),
        lambda a: a < a,
        lambda a: a % 2,
    ],
)
@pytest.mark.parametrize("kind", [gfla.array, gfla.BitMatrix])
def test_nothing_answers_in_integer_arithmetic(function, kind):
    with pytest.raises(TypeError):
        function(kind(gfla.eye(2, 2)))


def test_vecdot_along_an_axis():
    A = gfla.array([[1, 2, 3], [4, 5, 6]], 7)
    assert np.vecdot(A, A, axis=0).tolist() == [17 % 7, 29 % 7, 45 % 7]
