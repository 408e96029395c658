"""Every operation of every family, through the kernels that call it, against python-flint."""

import numpy as np
import pytest

import gfla
from gfla import GF
from tests.support import FIELDS, Oracle, assert_same, over, random_matrix
from tests.support.products import check_extremes, check_shapes, variants

# Beside the usual fields, the other word sizes and widths that have code of their own.
EVERY_FAMILY = (
    *FIELDS,
    GF(2**11),
    GF(2**16),
    GF(2**24),
    GF(2**64),
    GF(251, 2),
    GF(257, 2),
    GF(2**192 - 237),
)


def with_extremes(field, length):
    """Two runs that pair the extreme elements in every way, and then random ones."""
    order = field.order
    extremes = np.array(sorted({0, 1, order // 2, order - 2, order - 1}), object)
    pairs = (np.repeat(extremes, len(extremes)), np.tile(extremes, len(extremes)))
    return [
        np.concatenate([gfla.array(codes, field), random_matrix(field, (length,), seed)])
        for seed, codes in enumerate(pairs)
    ]


@over(*EVERY_FAMILY)
def test_elementwise(field):
    oracle, (x, y) = Oracle(field), with_extremes(field, 45)
    for length in (1, 7, 8, 16, 31, 33, 64, 65, len(x)):
        a, b = x[:length], y[:length]
        assert_same(a + b, oracle.add(a, b))
        assert_same(a - b, oracle.subtract(a, b))
        assert_same(a * b, oracle.multiply(a, b))
        assert_same(a * y[-1], oracle.multiply(a, y[-1]))
    units = x[np.nonzero(x)]
    assert_same(units**-1, oracle.divide(np.ones(len(units), object), units))


@over(3**13, 3**40, 101**7, 65521**5)
def test_inverses_whose_remainders_skip_degrees(field):
    oracle, prime, degrees = Oracle(field), field.characteristic, range(field.degree)
    for code in {prime**i + (prime - 1) * prime**j for i in degrees for j in degrees[:i:3]}:
        x = gfla.array([code], field)
        assert_same(x**-1, oracle.divide([1], x))


@over(*EVERY_FAMILY)
def test_dots_and_multiples_of_rows(field):
    check_shapes(
        field, "classical", [(1, 1, 1), (2, 15, 17), (1, 33, 7), (2, 2, 65), (1, 130, 130)]
    )


@pytest.mark.parametrize("prime", [251, 65521, 2**32 - 5, 2**64 - 59, 2**128 - 159])
def test_longest_dot_of_the_largest_entries(prime):
    field = GF(prime)
    check_extremes(variants(field, "classical")[0], field, [prime - 1], [2**16, 2**16 + 1])


@over(9, 3**3, 7**2)
def test_every_pair_of_logarithms(field):
    oracle, x = Oracle(field), gfla.array(np.arange(field.order), field)
    a, b = x[:, np.newaxis], x[np.newaxis]
    assert_same(a + b, oracle.add(a, b))
    assert_same(a - b, oracle.subtract(a, b))
    for method in variants(field, "classical"):
        check_extremes(method, field, range(field.order), [1, 2, field.characteristic])
