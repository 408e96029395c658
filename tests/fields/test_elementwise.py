import numpy as np
import pytest

import gfla
from gfla.fields import elementwise
from tests.support import FIELDS, Oracle, assert_same, over, random_matrix


@over(*FIELDS, 2**16, 2**64)
def test_arithmetic_with_broadcasting(field):
    oracle = Oracle(field)
    for left, right in [((67,), (67,)), ((3, 1), (4,)), ((), (5,)), ((5,), ()), ((0, 3), ())]:
        x, y = random_matrix(field, left), random_matrix(field, right, 1)
        assert_same(x + y, oracle.add(x, y))
        assert_same(x - y, oracle.subtract(x, y))
        assert_same(x * y, oracle.multiply(x, y))
        assert_same(-x, oracle.subtract(0, x))
        y = np.where(y == 0, 1, y)
        assert_same(x / y, oracle.divide(x, y))


@over(*FIELDS)
def test_powers(field):
    oracle, x = Oracle(field), np.append(random_matrix(field, 5), gfla.zeros(1, field))
    for exponent in (0, 1, 5, field.order - 1, field.order, 2**70 + 3):
        assert_same(x**exponent, oracle.apply(lambda z, n=exponent: z**n if n else 1, x))
    y = x[x != 0][0]
    assert_same(y ** np.array([-2, 0, 3]), np.stack([1 / (y * y), y / y, y * y * y]))
    for divide in (lambda: x**-1, lambda: 1 / x, lambda: x ** np.arange(0, -6, -1)):
        with pytest.raises(ZeroDivisionError):
            divide()


@over(251, 2**127 - 1, 65521**2)
def test_chunks_and_threads(field, monkeypatch):
    monkeypatch.setattr(elementwise, "CHUNK_BYTES", 64)
    monkeypatch.setattr(elementwise, "BYTES_FOR_THREADS", 1)
    x, y = random_matrix(field, (2, 301))
    with gfla.options(threads=3):
        assert_same(x * y[::-1], Oracle(field).multiply(x, y[::-1]))


@over(7, 2**127 - 1)
@pytest.mark.parametrize("shape", [(), (5,), (0, 3), (3, 4, 2)])
def test_sums_and_products(field, shape):
    x = random_matrix(field, shape)
    plain = np.array(x, object)
    for axis in [None, (), *range(-len(shape), len(shape)), tuple(range(0, len(shape), 2))]:
        for function in (np.sum, np.prod):
            for keep in (False, True):
                expected = function(plain, axis, keepdims=keep) % field.order
                assert_same(function(x, axis, keepdims=keep), expected)


@pytest.mark.parametrize(
    ("prime", "degree"), [(3, 13), (3, 40), (3, 41), (65521, 2), (2**61 - 1, 2)]
)
def test_sums_in_large_extensions_over_several_chunks(prime, degree, monkeypatch):
    monkeypatch.setattr(elementwise, "CHUNK_BYTES", 1500)
    field = gfla.GF(prime, degree)
    x, y = (random_matrix(field, (7, 45), seed) for seed in (0, 1))
    assert_same(x + y, Oracle(field).add(x, y))
    assert_same(x.T - y[:, 0], Oracle(field).subtract(x.T, y[:, 0]))
    assert_same(x[0, 0] - y[0, 0], Oracle(field).subtract(x[0, 0], y[0, 0]))
