from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gfla.io.numbers import parse_integer
from gfla.kernels.layout.text import UNREAD, scan, spell


def scanned(text, delimiter=" "):
    data = np.frombuffer(text.encode(), np.uint8)
    outputs = np.empty(len(data), np.int64), *np.empty((2, len(data), 2), np.int64)
    *counts, newlines = scan(data, ord(delimiter), *outputs, np.zeros(3, np.int64))
    assert newlines == text.count("\n")
    return [x[:count].tolist() for x, count in zip(outputs, counts, strict=True)]


def test_lines_comments_and_unread_cells():
    text = " 1\t -2 +3 \n\n% 4\n5 x6 7# 8\n"
    assert scanned(text) == [[1, -2, 3, 5, UNREAD, 7], [[0, 0], [3, 3]], [[18, 20]]]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_only_empty_cells_that_end_a_line_are_dropped(delimiter):
    numbers, lines, unread = scanned("1 , 2,,\n,,,\n3,,4 5\n".replace(",", delimiter), delimiter)
    assert (numbers, lines, len(unread)) == ([1, 2, 3, UNREAD, UNREAD], [[0, 0], [2, 2]], 2)


@pytest.mark.parametrize("edge", [10**18, 2**63, 2**64, 10**19, 2**65])
def test_no_integer_wraps(edge):
    for value in [sign * (edge + step) for step in range(-20, 20) for sign in (1, -1)]:
        (got,) = scanned(f"{value}\n")[0]
        assert got == value or (got == UNREAD and abs(value) > 2**63 - 10)


@pytest.mark.parametrize("token", ["1.0", "1e3", "-2.50E+1", "7.000000000000000000e+00", "3."])
def test_common_floats_stay_in_the_kernel(token):
    assert scanned(token + "\n")[0] == [Fraction(token)]


@settings(max_examples=300)
@given(
    st.from_regex(r"[+-]?[0-9]{0,20}(\.[019]{0,3}0{0,20})?([eE][+-]?[0-9]{0,2})?", fullmatch=True)
)
def test_both_parsers_agree_with_fractions(token):
    try:
        exact = Fraction(token)
    except ValueError:
        exact = None
    try:
        slow = parse_integer(token.encode())
    except ValueError as error:
        slow = None
        is_rounded = "rounded" in str(error) and abs(exact) >= 2**53
        assert is_rounded or exact is None or exact.denominator > 1
    assert slow in (None, exact)
    assert scanned(f"{token} 0\n")[0][0] in (UNREAD, slow) or not token


def test_spell():
    numbers = [0, 9, 10, 2**63, 2**64 - 1]
    text, separators = np.empty(21 * 5, np.uint8), np.frombuffer(b"  , \n", np.uint8)
    start = spell(text, np.array(numbers, np.uint64), separators)
    assert text[start:].tobytes() == b"%d %d %d,%d %d\n" % tuple(numbers)
