import pytest

import gfla
from tests.support import assert_same


def toeplitz(size):
    return gfla.Toeplitz(gfla.random(size, 65521, 1))


@pytest.mark.parametrize(
    ("size", "kind"), [(3, gfla.FieldArray), (300, gfla.FieldArray), (2000, gfla.LinearOperator)]
)
def test_a_product_with_a_structured_matrix_is_dense_while_that_is_quicker(size, kind):
    T, x = toeplitz(size), gfla.random(size, 65521, 0)
    L = gfla.LinearOperator.diagonal(x)
    left, right = L @ T, T @ L
    assert type(left) is type(right) is kind
    assert_same(left @ x, L @ (T @ x))
    assert_same(right @ x, T @ (L @ x))
    assert type(L @ gfla.LinearOperator.of(T)) is gfla.LinearOperator


def test_a_structured_matrix_times_an_operator_needs_no_transpose():
    T, L = toeplitz(3), gfla.LinearOperator((3, 3), 65521, lambda X: X[::-1])
    assert_same((T @ L).toarray(), T[:, ::-1])
