import itertools
import operator

import numpy as np
import pytest

import gfla
from tests.support import over

KINDS = [gfla.array, gfla.BitMatrix, gfla.SparseMatrix]


@pytest.mark.parametrize("name", ["xor", "and", "or"])
def test_as_on_numpys_bools(name, rng):
    a, b = rng.random((2, 5, 70)) < 0.5
    A, B, operation = gfla.array(a, 2), gfla.array(b, 2), getattr(operator, f"__{name}__")
    expected = operation(a, b).astype(int).tolist()
    for left, right in itertools.product(KINDS, [*KINDS, lambda _: b]):
        assert operation(left(A), right(B)).tolist() == expected
        assert operation(right(B), left(A)).tolist() == expected
    for kind in KINDS[:2]:
        target = kind(A)
        assert type(operation(target, kind(B))) is type(target)
        assert getattr(operator, f"i{name}")(target, kind(B)) is target
        assert target.tolist() == expected
        for other in (0, 1, True, b[0]):
            assert operation(kind(A), other).tolist() == operation(a, other).astype(int).tolist()


def test_the_complement_leaves_no_bits_past_the_last_column(rng):
    a = rng.random((5, 70)) < 0.5
    assert np.array_equal((~gfla.BitMatrix(a)).words, gfla.BitMatrix(~a).words)
    assert np.array_equal(~gfla.array(a, 2), ~a)
    assert ~gfla.GF(2)(0) == 1


@over(2**8, 2**128)
def test_the_sum_in_a_binary_field_takes_integers_as_codes(field):
    x = field([0x57, 0x83])
    assert (x ^ x[::-1]).tolist() == [0xD4, 0xD4] == (x ^ np.array([0x83, 0x57])).tolist()
    assert (0x63 ^ x).tolist() == [0x34, 0xE0]
    assert np.bitwise_xor.reduce(x) == 0xD4


def test_what_has_no_meaning_is_refused():
    bits, octets, odd = (gfla.ones(2, order) for order in (2, 2**8, 7))
    for call in (
        lambda: odd ^ 2,
        lambda: octets & octets,
        lambda: octets | 1,
        lambda: ~octets,
        lambda: bits ^ octets,
        lambda: bits & 1.0,
        lambda: ~gfla.SparseMatrix([bits]),
    ):
        with pytest.raises(TypeError):
            call()
    for call in (lambda: bits | 2, lambda: bits & np.array([1, -1]), lambda: octets ^ 256):
        with pytest.raises(ValueError, match="must be a code"):
            call()
