import numpy as np
import pytest

from gfla import BitMatrix
from tests.support.doubts import doubted, never_doubted

pytestmark = never_doubted


@pytest.mark.parametrize(
    "shape", [(0, 0), (0, 5), (2, 0), (3, 1), (3, 8), (3, 63), (2, 64), (4, 131)]
)
def test_an_int_for_each_row(shape, rng):
    bits = rng.integers(0, 2, shape)
    for bitorder, step in (("big", 1), ("little", -1)):
        rows = [int("0" + "".join(map(str, row[::step])), 2) for row in bits]
        B = BitMatrix.from_ints(iter(rows), shape[1], bitorder=bitorder)
        assert np.array_equal(B, bits)
        assert B.to_ints(bitorder=bitorder) == rows
    assert BitMatrix.from_ints(rows, shape[1]).to_ints() == rows


def test_ints_that_do_not_fit():
    assert BitMatrix.from_ints(np.array([2**63], np.uint64), 70).to_ints() == [2**63]
    for rows, options, message in [
        ([1, 8], {}, "row 1 has 4 bits"),
        ([-1], {}, "negative"),
        ([1], {"bitorder": "msb"}, "bitorder"),
    ]:
        with pytest.raises(ValueError, match=message):
            BitMatrix.from_ints(rows, 3, **options)
    with pytest.raises(TypeError):
        BitMatrix.from_ints([1.0], 3)


@pytest.mark.parametrize("convert", [bytes, bytearray, memoryview, np.array, list])
def test_rows_of_bytes(convert):
    octets = np.array([[0x31, 0x32], [0x30, 0]], np.uint8)  # NumPy would read these as digits.
    assert BitMatrix.from_packed([convert(row) for row in octets], 16).to_ints() == [0x3231, 0x30]


def test_python_ints_are_words_of_64_bits():
    assert BitMatrix.from_packed([[1, 2]], 66).to_ints() == [1 + 2**65]
    assert BitMatrix.from_packed([[5, 0]], 16).to_ints() == [5]
    for words, columns in (([[1, 2]], 16), ([[1, 0, 1]], 3), ([[1, 2**31]], 64)):
        with doubted("np.uint8"):
            assert BitMatrix.from_packed(words, columns).to_ints() == [1]
        assert BitMatrix.from_packed(np.array(words, np.uint64), columns).to_ints() == [1]


def test_what_is_not_a_word():
    for words, error, message in [
        ([[1.5]], ValueError, "integers"),
        ([["11"]], TypeError, "text"),
        ([[b"11"]], TypeError, "text"),
        ([[2**64]], ValueError, "from_ints"),
        ([[-1]], ValueError, "from_ints"),
        ([1, 2], ValueError, "from_ints"),
        (np.ones((1, 1)), TypeError, "unsigned"),
    ]:
        with pytest.raises(error, match=message):
            BitMatrix.from_packed(words, 3)
    with doubted("rounded"):
        BitMatrix.from_packed([[2.0**60]], 64)
