import pytest

import gfla
from tests.support import assert_same


@pytest.mark.parametrize("size", [3, 300])
def test_a_product_with_a_structured_matrix_is_lazy_at_any_size(size):
    A, T = gfla.random((size, size), 65521, 0), gfla.Toeplitz(gfla.random(size, 65521, 1))
    L = gfla.LinearOperator.of(A)
    for product, expected in [(L @ T, A @ T), (T @ L, T @ A)]:
        assert isinstance(product, gfla.LinearOperator)
        assert_same(product.toarray(), expected)
