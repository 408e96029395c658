import re

import numpy as np
import pytest

import gfla
from gfla.io import FileFormatError, source
from tests.support.files import readings, rows_of

MATRIX = [[1, 0, 2], [0, 4, 3]]
BITS = [[1, 1, 0, 1], [0, 1, 1, 0], [0, 0, 1, 1]]


@pytest.mark.parametrize("chunk", [3, 2**18])
@pytest.mark.parametrize(
    "text",
    [
        "a,b,c|1,0,2|0,4,3",
        "x1 x2 x3|1 0 2|0 4 3",
        '"V1","V2","V3"|1,0,2|0,4,3',
        "Col 1\tCol 2\tCol 3|1\t0\t2|0\t4\t3",
        '"Size, in m",b,c|1,0,2|0,4,3',
        "Prüfmatrix|1;0;2|0;4;3",
        "Table 1,,|,,|a,b,c|1,0,2|0,4,3",
        "Table 1|1 0 2|0 4 3",
        "My matrix|1 0 2|0 4 3",
        "Parity check matrix, 2 x 3|=========|1 0 2|0 4 3",
        "Checks: part 1; draft|1 0 2|0 4 3",
        "5G base graph 2|1 0 2|0 4 3",
        "n = 3, k = 1|1 0 2|0 4 3",
        "[3,1] code|1 0 2|0 4 3",
        "Matrix (2 x 3)|1 0 2|0 4 3",
        "A =||   1   0   2|   0   4   3|",
        "2\u00d73 Matrix{Int64}:| 1  0  2| 0  4  3",
        "sep=;|1;0;2|0;4;3",
        '"sep=,"|a,b,c|1,0,2|0,4,3',
        "sep=\t|1\t0\t2|0\t4\t3",
        ",0,1,2|0,1,0,2|1,0,4,3",
        "\t0\t1\t2|0\t1\t0\t2|1\t0\t4\t3",
        ";1;2;3|1;1;0;2|2;0;4;3",
        ",a,b,c|0,1,0,2|1,0,4,3",
        "Unnamed: 0,a,b,c|0,1,0,2|1,0,4,3",
        "check,a,b,c|r1,1,0,2|r2,0,4,3",
        "   a  b  c|x  1  0  2|y  0  4  3",
        '"","V1","V2","V3"|"1",1,0,2|"2",0,4,3',
        '"V1" "V2" "V3"|"1" 1 0 2|"2" 0 4 3',
        "2 3|1 0 2|0 4 3",
        "3 2|1 0 2|0 4 3",
        " 1 . 2| . 4 3",
        "0x1 0x0 0X1B|0b0 -0x1 0b11",
        "1.0D+00 0.0d0 2D+00|0.0D+00 0.4D+01 3.0D+00",
        "TRUE,false,2|False,4,3",
        "1,0;0,00;2,0|0;4;3",
        "1.000;0.000;2.000|0.000;4.000;3.000",
        "1.00E+00,0.00E+00,2.00E+00|0,4,3",
    ],
)
def test_tables_as_programs_and_people_write_them(load, monkeypatch, text, chunk):
    monkeypatch.setattr(source, "CHUNK_LENGTH", chunk)
    assert load(text, 5).tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,O,2|0,4,3", "'O'"),
        ("x 0 2|0 4 3", "'x'"),
        ("a b 1|0 4 3", "'a'"),
        ("nan,nan,nan|0,4,3", "'nan'"),
        ("NA NA NA|0 4 3", "'NA'"),
        ("a a^2 a+1|0 4 3", "'a'"),
        ("1 0 2 first row|0 4 3", "'first'"),
        ("H = 1 0 2|0 4 3", "'H'"),
        ("H = 1101|0110", "'H'"),
        ("1101 first|0110", "'first'"),
        ("b = 1|0|1", "'b'"),
        (",1,2|3,4,5", "cell is empty"),
        ("1D3 2|3 4", "'1D3'"),
        ("1.234;5|6;7", "separator of thousands"),
        ("1,000;5|6;7", "separator of thousands"),
        ("only words|and more words", "'only words'"),
    ],
)
def test_a_row_is_never_skipped_as_a_title(load, text, cause):
    with pytest.raises(FileFormatError, match=re.escape(cause)) as caught:
        load(text, 5)
    assert caught.value.line == 1


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a,b,c|about 1,0,2|0,4,3", 3, "expected 2 numbers"),
        ("a,b,c|1,0,|0,4,", 2, "cell is empty"),
        ('a,b|1,"1,500"', 2, "separator of thousands"),
        ('["1101", "0110"]', 1, "each digit"),
        ("[1101]|[0110]", 1, "each digit"),
    ],
)
def test_a_column_is_never_lost_in_silence(load, text, line, cause):
    with pytest.raises(FileFormatError, match=cause) as caught:
        load(text, 5)
    assert caught.value.line == line


def test_a_line_that_is_not_data_can_be_made_a_comment(load):
    with pytest.raises(FileFormatError, match=r"line 2: .* start a line that is not data with #"):
        load("1 0 2|second row|0 4 3", 5)
    assert load("1 0 2|#second row|0 4 3", 5).tolist() == MATRIX


def test_hexadecimal_entries_are_codes(load):
    assert load("0x1B,0x1E|2,0xff", 256).tolist() == [[27, 30], [2, 255]]
    assert load("0x1B", 256, values="integers").tolist() == [[1]]


@pytest.mark.parametrize(
    ("text", "order", "skipped"),
    [
        ("0,1,2,3|1,1,0,1|0,1,1,0|0,0,1,1", 2, BITS),
        ("0 1 2 3|1 1 0 1|0 1 1 0|0 0 1 1", 2, BITS),
        ("1;2;3;4|1;1;0;1|0;1;1;0|0;0;1;1", 2, BITS),
        ("0,1,2|1,0,2|0,4,3", 7, MATRIX),
        ("0 1 2 3|1 0 2 4", 7, [[1, 0, 2, 4]]),
        ("0\t1\t2|1\t0\t2|0\t4\t3", 7, MATRIX),
        ("0,1,2|1.0,0.0,2.0", 65521, MATRIX[:1]),
        (f"0,1,2|{2**70},0,2", 2**127 - 1, [[2**70, 0, 2]]),
        ("0,1,1,0,1|1,0,1,1,0|2,0,0,1,1", 2, BITS),
        ("0,5,5|1,0,1|2,6,0|3,1,1", 7, [[5, 5], [0, 1], [6, 0], [1, 1]]),
    ],
)
def test_labels_that_are_numbers_are_kept_with_a_warning(load, text, order, skipped):
    assert readings(load, text, order, is_refused=False)[0] == skipped


@pytest.mark.parametrize(
    "text",
    [
        "id,a,b,c|1,1,0,2|2,0,4,3",
        "   0  1  2|0  1  0  2|1  0  4  3",
        "   a  b  c|0  1  0  2|1  0  4  3",
        "Results|0,1,2|1,0,2|0,4,3",
        "r1,1,0,2|r2,0,4,3",
        "check,1,2,3|r1,1,0,2|r2,0,4,3",
        "row,0,1,2|0,1,0,2|1,0,4,3",
    ],
)
def test_other_doubts_about_labels_are_errors(load, text):
    assert readings(load, text, 5, is_refused=True)[0] == MATRIX


def test_labelled_triples_are_not_taken_for_a_table(load):
    with pytest.raises(FileFormatError, match="'rows columns count'"):
        load("row,col,value|1,2,3", 5)
    assert rows_of(load("1,2,1|1,2,3", 5, format="smf")) == [[0, 3]]
    assert load("row,col,value|1,2,3", 5, labels="top").tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("1,1.23457E+11", 123457 * 10**6),
        ("1 1.23457e+06", 1234570),
        ("1 -1.2346e+05", -123460),
        ("1 1.23457e6", 1234570),
        ("1,1E+11", 10**11),
        ("1,1E+20", 10**20),
        ("1,1.23E+04", 12300),
        ("1.0000000e+00 1.2345679e+09", 1234567900),
        ("1;2.000", 2),
        ("1\t17.000", 17),
        ("1 2 M|1 1 1|1 2 1.23457e+06|0 0 0", 1234570),
    ],
)
def test_numbers_that_may_not_be_what_they_show(load, text, shown):
    assert readings(load, text, 65521, is_refused=False) == [[[1, shown % 65521]]]


@pytest.mark.parametrize(
    "text",
    [
        "1e3 1.5e3 2.5E+3 1e12",
        "1.234567000000000000e+06 1.000000000000000000e+00",
        "1.23456E6 1.234567E6",
        "1.000 2.000|3.000 4.000",
        "1.000,2.000|3.000,4.000",
        "1 2|3 4",
        "1 2 3|4 5 6|7 8 9",
        "1,2,3|4,5,6|7,8,10",
        "0,1,2|3,4,5",
        "0 1 2|5 1 1",
        "0,1|1,0",
        "0,1,2|1,2,0|2,0,1",
        "1 2 3 4|2 3 4 5|3 4 5 6|4 5 6 7",
        "1 1 1|1 2 4|1 3 9|1 4 16",
        "1 -1 0 0|0 1 -1 0|0 0 1 -1",
        "2 -1 0|-1 2 -1|0 -1 2",
        "3 -1 4|-2 5 -1",
        "10|25|37",
        "1|0|1",
        "123456|7|89",
        "10 20|30 40",
    ],
)
@pytest.mark.parametrize("order", [2, 3, 7, 65521])
def test_ordinary_tables_raise_no_doubt(load, text, order):
    rows = [[int(float(x)) % order for x in re.split("[ ,]", row)] for row in text.split("|")]
    assert load(text, order).tolist() == rows


def test_random_tables_seldom_raise_a_doubt(load, rng):
    doubts = 0
    for _ in range(600):
        low, high = [(0, 2), (0, 10), (1, 10), (-9, 10), (0, 1000)][rng.integers(5)]
        table, order = rng.integers(low, high, rng.integers(2, 9, 2)), int(rng.choice([2, 7, 251]))
        delimiter = ", "[rng.integers(2)]
        text = "|".join(delimiter.join(map(str, row)) for row in table)
        try:
            assert load(text, order).tolist() == (table % order).tolist()
        except (gfla.AmbiguousInputWarning, FileFormatError):
            doubts += 1
    assert doubts <= 3


def test_the_warning_points_at_the_caller(tmp_path):
    (tmp_path / "a").write_text("# Comment\n0,1,2,3\n1,0,0,1\n")
    with pytest.warns(gfla.AmbiguousInputWarning, match=r"a, line 2: .* pandas") as told:
        gfla.read(tmp_path / "a", 2)
    assert [x.filename for x in told] == [__file__]


@pytest.mark.parametrize(
    "text",
    [
        "1101|0110|0011",
        '"1101"|"0110"|"0011"',
        "1101,|0110,|0011,",
        "# H|  1101 % first||  0110|  0011",
        "Generator matrix 1|1101|0110|0011",
        "3 4|1101|0110|0011",
    ],
)
@pytest.mark.parametrize("order", [2, 3, 4, 65521])
def test_rows_of_digits(load, text, order):
    assert load(text, order).tolist() == BITS


def test_long_rows_of_digits(load, rng):
    table = rng.integers(3, size=(40, 5000))
    table[:-1, 0], table[-1, 0] = 1, 0
    assert np.array_equal(load("|".join("".join(map(str, row)) for row in table), 3), table)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("1101|1110|1011", 2),
        ("1101", 2),
        ("11|10", 2),
        ("1201|2210", 3),
        ("123|456", 7),
        ("01|05|03", 7),
        ("1101|1110|1011", 65521),
        ("1000 110|0100 011", 2),
        ("1000 110|1100 111", 2),
    ],
)
def test_digits_that_may_be_numbers(load, text, order):
    digits = [list(map(int, row.replace(" ", ""))) for row in text.split("|")]
    assert readings(load, text, order, is_refused=False)[0] == digits


@pytest.mark.parametrize("text", ["1101|110|11", "1101|0110|001"])
def test_rows_that_have_lost_digits(load, text):
    with pytest.warns(gfla.AmbiguousInputWarning, match="lost zeros"):
        assert load(text, 2).shape == (3, 1)
    with pytest.raises(FileFormatError, match="as in the first row"):
        load(text, 2, format="digits")


def test_an_error_mentions_the_other_reading(load):
    with pytest.raises(FileFormatError, match=r'values=.* also, .* format="digits"'):
        load("123|321", 4)
    assert load("123|321", 4, values="codes", format="digits").tolist() == [[1, 2, 3], [3, 2, 1]]
    assert load("1101|0110", 65521, format="table").tolist() == [[1101], [110]]
