"""The formats of coding theory: index lists, base matrices and reduced alists."""

import re

import numpy as np
import pytest

import gfla
from gfla.io import FileFormatError
from tests.support.files import circulants, incidence, readings, rows_of

LISTS = incidence([[1, 2, 4], [2, 3, 5], [1, 3, 6], [4, 5, 6]], 6)
UNEVEN = incidence([[1, 2, 4, 5], [2, 3], [1, 3, 6], [4, 5, 6]], 6)
LIFTED = circulants([[0, -1, 2], [-1, 1, 3]], 4)
WIDE = circulants([[0, -1, 2, 0], [-1, 1, 3, 0]], 4)


def spelt(table):
    return "|".join(" ".join(map(str, row)) for row in table)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 4|2 3 5|1 3 6|4 5 6", LISTS),
        ("1,2,4|2,3,5|1,3,6|4,5,6", LISTS),
        ("4 1 2|2 5 3|6 1 3|4 5 6", LISTS),
        ("1 2 4 0|2 3 5 0|1 3 6 0|4 5 6 0", LISTS),
        ("6 4 3|1 2 4|2 3 5|1 3 6|4 5 6", LISTS),
        ("0 1 3|1 2 4|0 2 5|3 4 5", LISTS),
        ("1 2 4 5|2 3 0 0|1 3 6 0|4 5 6 0", UNEVEN),
    ],
)
def test_index_lists_that_are_tables_too(load, text, expected):
    assert readings(load, text, 2, is_refused=False)[0] == expected


@pytest.mark.parametrize(
    "text",
    [
        "1 2 4 5|2 3|1 3 6|4 5 6",
        "0 1 3 4|1 2|0 2 5|3 4 5",
        "6 4|1 2 4 5|2 3|1 3 6|4 5 6",
        "4 6|1 2 4 5|2 3 0 0|1 3 6 0|4 5 6 0",
        "[[1, 2, 4, 5], [2, 3], [1, 3, 6], [4, 5, 6]]",
        "[[0, 1, 3, 4], [1, 2, -1, -1], [0, 2, 5, -1], [3, 4, 5, -1]]",
        "4 4|1 2 4 5|2 3 0 0|1 3 6 0|4 5 6 0",
        "Checks|1 2 4 5|2 3 0 0|1 3 6 0|4 5 6 0",
    ],
)
def test_index_lists_that_need_their_format(load, text):
    assert readings(load, text, 2, is_refused=True)[0] == UNEVEN


@pytest.mark.parametrize("header", ["6 4 4", "6|4|4", "4 6 4"])
@pytest.mark.parametrize("body", ["1 2 4 5|2 3 0 0|1 3 6 0|4 5 6 0", "1 2 4 5|2 3|1 3 6|4 5 6"])
def test_a_line_of_sizes_settles_index_lists(load, header, body):
    for options in ({}, {"format": "indices"}):
        assert rows_of(load(f"{header}|{body}", **options)) == UNEVEN


def test_the_sizes_may_add_empty_columns_and_a_zero_is_an_empty_row(load):
    assert rows_of(load("4 2 2|1 3|0 0", format="indices")) == [[1, 0, 1, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize("order", [2, 3, 65521])
@pytest.mark.parametrize("is_sorted", [True, False])
def test_the_lists_of_a_random_code_are_noticed(load, rng, order, is_sorted):
    lists = np.concatenate([rng.permutation(600).reshape(100, 6) + 1 for _ in range(3)])
    lists = np.sort(lists) if is_sorted else lists
    if order == 2 or is_sorted:
        assert readings(load, spelt(lists), order, is_refused=False)[0] == incidence(lists, 600)
    assert load(spelt(lists), order, format="indices").field.order == order


@pytest.mark.parametrize(
    "text", ["0 -1 2|-1 1 3", "0,-1,2|-1,1,3", "3 2 4|0 -1 2|-1 1 3", "0.0 -1.0 2.0|-1.0 1.0 3.0"]
)
def test_base_matrices_that_are_tables_too(load, text):
    assert readings(load, text, 2, is_refused=False)[0] == LIFTED
    assert gfla.rank(load(text, lift=4)) == 8


@pytest.mark.parametrize(
    "text", ["[0 -1 2; -1 1 3]", "0 - 2|- 1 3", "2 3|0 -1 2|-1 1 3", "BG 2|0 -1 2|-1 1 3"]
)
def test_base_matrices_that_need_their_size(load, text):
    assert readings(load, text, 2, is_refused=True)[0] == LIFTED


@pytest.mark.parametrize(
    "text",
    [
        "4 2 4|0 -1 2 0|-1 1 3 0",
        "4\t2\t4||0\t-1\t2\t0|-1\t1\t3\t0||1 1 0 1",
        "2 4 4|0 -1 2 0|-1 1 3 0",
        "4,2,4,|0,-1,2,0|-1,1,3,0",
    ],
)
def test_a_header_gives_the_size_of_the_circulants(load, text):
    for options in ({}, {"lift": 4}, {"format": "qc"}, {"name": "a.qc"}):
        assert rows_of(load(text, **options)) == WIDE


def test_lifting(load, rng):
    base = np.where(rng.random((12, 20)) < 0.8, -1, rng.integers(384, size=(12, 20)))
    for order in (2, 7):
        lifted = readings(load, spelt(base), order, is_refused=False, lift=5)[0]
        assert lifted == circulants(base, 5)
    small = np.where(base < 0, base, base % 2)
    assert readings(load, spelt(small), 2, is_refused=False, lift=2)[0] == circulants(small, 2)
    assert rows_of(load("3 2 4|0 -1 2|-1 1 3", name="a.qc")) == LIFTED
    assert readings(load, "0 1|2 3", 2, is_refused=False, name="a.qc")[0][4][2] == 1
    assert rows_of(load("3 1 2|0 0 0", lift=4)) == circulants([[3, 1, 2], [0, 0, 0]], 4)
    assert rows_of(load("0", 3, lift=np.int8(2))) == [[1, 0], [0, 1]]


def test_reduced_alists(load):
    expected = [[1, 1, 0, 1], [1, 0, 1, 0], [1, 0, 0, 1]]
    for text in ("4 3|3 3|1 2 3|1 0 0|2 0 0|1 3 0", "4 3|3 3|1 2 3|1|2|3 1"):
        assert rows_of(load(text)) == rows_of(load(text, 2, "a.alist")) == expected
    ring = "3 3|2 2|1 2|2 3|1 3"
    assert readings(load, ring, 2, is_refused=False)[0] == [[1, 0, 1], [1, 1, 0], [0, 1, 1]]


@pytest.mark.parametrize(
    ("text", "options", "line", "cause"),
    [
        ("1 2|3 3", {"format": "indices"}, 2, "column 3 is listed twice"),
        ("1 2|3 -4", {"format": "indices"}, 2, "column index -4"),
        (f"1 2|3 {2**64}", {"format": "indices"}, 2, f"column index {2**64}"),
        ("1 2 3|2 0 4", {"format": "indices"}, 2, 'format="indices0"'),
        ("6 4 3|1 2 4|2 3 5", {"format": "indices"}, 3, "promises 4 rows, and there are 2"),
        ("5|2|2|1 2|3 6", {"format": "indices"}, 5, "column index 6 is not in 1..5"),
        ("0 -2|1 1", {"lift": 4}, 1, "a shift must be -1 or more"),
        ("0 1|1", {"lift": 4}, 2, "expected 2 numbers"),
        ("4 2 4|0 -1 2 0|-1 1 3 0", {"lift": 3}, 1, "have size 4, not 3"),
        ("4 2 4|0 -1 2 0", {"format": "qc"}, 1, "expected 'columns rows Z'"),
        ("4 3|3 3|1 2 3|1 0 0|2 0 0|1 4 0", {}, 6, "row index 4 is not in 1..3"),
        ("4 3|3 2|1 2 3|1 0 0|2 0 0|1 3 0", {}, 2, "are 3 and 3"),
        ("1 1 M|0 0 0", {"lift": 2}, None, "takes no lift"),
        ("1 1", {"key": "H"}, None, "takes no key"),
    ],
)
def test_errors(load, text, options, line, cause):
    with pytest.raises(FileFormatError, match=re.escape(cause)) as caught:
        load(text, 2, **options)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"lift": 0}, ValueError),
        ({"lift": True}, ValueError),
        ({"lift": 2.0}, TypeError),
        ({"key": 0}, TypeError),
        ({"labels": "first"}, ValueError),
    ],
)
def test_bad_arguments(load, options, error):
    with pytest.raises(error, match=r"must be|integer"):
        load("1", 2, **options)
