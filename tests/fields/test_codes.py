from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfla import GF
from gfla.fields.codes import multiples_of_one, to_codes, to_integers
from tests.support import over

PRIMES = (2, 7, 127, 251, 65521, 2**31 - 1, 2**63 - 25, 2**64 - 59, 2**127 - 1)


def converted(field, data):
    codes = to_codes(field, data)
    assert codes.dtype == field.dtype
    return to_integers(codes).tolist()


@over(*PRIMES)
@pytest.mark.filterwarnings("error")
def test_the_extremes_of_every_integer_type(field):
    for dtype in ("i1", "u1", "i2", ">i2", "u2", "i4", "u4", "i8", "u8", ">u8"):
        values = [np.iinfo(dtype).min, np.iinfo(dtype).max, 0, 1]
        assert converted(field, np.array(values, dtype)) == [x % field.order for x in values]
        for x in values:
            assert converted(field, np.array(x, dtype)) == x % field.order


@given(st.sampled_from(PRIMES), st.lists(st.integers(-(2**200), 2**200) | st.integers()))
def test_python_integers(prime, values):
    assert converted(GF(prime), values) == [x % prime for x in values]


@pytest.mark.parametrize(
    "values",
    [
        *([2**128 + 1], [2**63 + 1, -1], [2**53 + 1, 1.0], [True, np.True_, -0.0, 2**70]),
        *(np.array([2.0**63, -(2.0**100)]), np.array([3, -4], np.float16), [Fraction(10**400)]),
    ],
)
@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_nothing_is_rounded(values):
    assert converted(GF(9001), values) == [int(x) % 9001 for x in values]


@pytest.mark.parametrize("bad", [0.5, np.nan, np.inf, Fraction(1, 2)])
def test_only_integral_numbers(bad):
    for data in ([1, bad], np.array([1, bad])):
        with pytest.raises(ValueError, match="must be integers"):
            to_codes(GF(7), data)


@pytest.mark.parametrize("bad", ["1", [None], [1j], {1: 2}])
def test_only_numbers(bad):
    with pytest.raises(TypeError, match="made from integers"):
        to_codes(GF(7), bad)


@over(4, 2**64, 2**128, (2**127 - 1) ** 2)
def test_extension_codes_are_checked_and_integers_are_multiples_of_one(field):
    assert converted(field, [0, field.order - 1]) == [0, field.order - 1]
    for bad in (-1, field.order, 10**5000):
        with pytest.raises(ValueError, match="codes 0 to"):
            to_codes(field, [1, bad])
    assert to_integers(multiples_of_one(field, [-1, field.characteristic])).tolist() == [
        field.characteristic - 1,
        0,
    ]
