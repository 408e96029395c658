"""What algebra systems and programming languages print."""

import re

import numpy as np
import pytest

import gfla
from gfla.io import FileFormatError, source
from tests.support.files import readings, rows_of

MATRIX = [[1, 0, 2], [0, 4, 3]]
OCTAVE = "# Created by Octave|# name: A|# type: "
SIZES = "|# rows: 2|# columns: 3|"
DENSE = f"{OCTAVE}matrix{SIZES} 1 0 2| 0 4 3|||"
TRIPLES = "1 1 1|2 2 4|1 3 2|2 3 3|"
TEXT = "# name: t|# type: sq_string|# elements: 1|# length: 5|hello|||"


@pytest.mark.parametrize("chunk", [3, 2**18])
@pytest.mark.parametrize(
    "text",
    [
        "[1 0 2]|[0 4 3]",
        "[ 1  0  2]||[ 0 -1  3]",
        "[1 0|    2]|[0 4|    3]",
        b"[1 0|2]\n[---+-]\n[0 4|3]",
        "[3, 2, 2] Linear Code over GF(5)|Generator matrix:|[1 0 2]|[0 4 3]",
        "(1 0 2)|(0 4 3)",
        "[[1,0,2],[0,4,3]]",
        "[|  [|    1,|    0,|    2|  ],|  [0, 4, 3],|]",
        "[[1. 0. 2.]| [0. 4. 3.]]",
        "[[1 0 2]|[0 4 3]|]",
        "[(1, 0, 2), (0, 4, 3)]",
        "[[true, false, 2], [0, 4, 3]]",
        "[[np.int64(1), np.int64(0), 2], [0, 4, 3]]",
        "array([[1, 0, 2],|       [0, 4, 3]], dtype=uint8)",
        "H = np.array([|    [1, 0, 2],  # first|    [0, 4, 3],|])",
        "FieldArray([[1, 0, 2],| [0, 4, 3]], GF(5))",
        "GF([[1, 0, 2],|    [0, 4, 3]], order=5)",
        '{"n": 3, "name": "a [code]", "H": [[1, 0, 2], [0, 4, 3]]}',
        '{|  "H": [[1, 0, 2], [0, 4, 3]]|}',
        "[1 0 2; 0 4 3]",
        "[1, 0, 2; 0, 4, 3]",
        "% H|H = [ ...|1 0 ...| 2; % first|0 4 3;|];",
        "H = [1 0 2|     0 4 3];",
        "int32([1 0 2;0 4 3])",
        "{{1, 0, 2}, {0, 4, 3}}",
        "matrix {{1, 0, 2}, {0, 4, 3}}",
        "static const int H[2][3] = {|{0x1, 0, 2}, // first|{0, 4, 3}};",
        "matrix(GF(5), [[1,0,2],[0,4,3]])",
        "M := Matrix(GF(5), 2, 3, [1,0,2,|0,4,3]);",
        "Matrix(GF(5), 2, 3, \\[1,0,2,0,4,3])",
        b"KMatrixSpace(GF(5), 2, 3) ! [ GF(5) | 1, 0, 2, 0, 4, 3 ]",
        "Matrix(2, 3, [[1,0,2],[0,4,3]])",
        "return [ [ 1, 0, 2 ],|  [ 0, 4, 1\\|3 ] ] * Z(5)^0;",
        "m := [[1,0,2],[0,4,3]] * One(GF(5));;",
        "[ [ Z(5)^0, 0*Z(5), Z(5) ], [ 0*Z(5), Z(5)^2, Z(5)^3 ] ]",
        "[Mod(1, 5), Mod(0, 5), Mod(2, 5); Mod(0, 5), Mod(4, 5), Mod(3, 5)]",
        DENSE,
        DENSE + TEXT + "# name: n|# type: scalar|3",
        TEXT + DENSE,
        f"Checks|{OCTAVE}sparse matrix{SIZES}{TRIPLES}",
        f"{OCTAVE}global float matrix{SIZES} 1 0 2| 0 4 3",
        f"{OCTAVE}sparse matrix|# nnz: 4{SIZES}{TRIPLES}",
        f"# type: sparse matrix{SIZES}{TRIPLES}",
        f"{OCTAVE}int32 matrix|# ndims: 2| 2 3| 1| 0| 0| 4| 2| 3",
        "# name: H|# type: matrix|1,0,2|0,4,3",
        f"# type: sparse matrix{SIZES}2 3 M|{TRIPLES}0 0 0",
        "# name: H|# type: LDPC|1 0 2|0 4 3",
        "matrix field=5 rows=2 cols=3|102|043",
        "matrix nor=2 noc=3 field=5|# comment|10|2|04|3",
        'MeatAxeFileInfo := "matrix field=5 rows=2 cols=3";|1 0 2|0 4 3',
        "integer matrix rows=2 cols=3|1 0 12 |0 -1 3 ",
        " 1     5     2     3|102|043",
        "1 5 2 3|1 0 2|0 4 3",
        "5 5 2 3|1 0 12|0 -1 3",
    ],
)
def test_one_matrix_in_every_spelling(load, monkeypatch, text, chunk):
    monkeypatch.setattr(source, "CHUNK_LENGTH", chunk)
    assert rows_of(load(text, 5)) == MATRIX


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("[]", (0, 0)),
        ("[[], []]", (2, 0)),
        ("[1, 0, 2]", (1, 3)),
        ("[1; 0; 2]", (3, 1)),
        (f"{OCTAVE}matrix|# rows: 0|# columns: 3", (0, 3)),
        (f"{OCTAVE}matrix|# rows: 3|# columns: 0|||", (3, 0)),
        (f"{OCTAVE}sparse bool matrix|# nnz: 0{SIZES}", (2, 3)),
        (f"{OCTAVE}matrix|# ndims: 3| 2 1 2| 1| 2| 3| 4", (2, 1, 2)),
        (f"{OCTAVE}scalar|3", (1, 1)),
        ("matrix field=5 rows=0 cols=3", (0, 3)),
    ],
)
def test_shapes(load, text, shape):
    assert load(text, 5).shape == shape


def test_octaves_special_matrices_and_variables(load):
    assert rows_of(load(f"{OCTAVE}diagonal matrix{SIZES}3|4", 5)) == [[3, 0, 0], [0, 4, 0]]
    for orient, axes in (("c", (0, 1)), ("r", (1, 0))):
        matrix = load(f"{OCTAVE}permutation matrix|# size: 3|# orient: {orient}|2|3|1", 5)
        assert np.array_equal(matrix.toarray(), np.eye(3)[:, [1, 2, 0]].transpose(axes))
    both = DENSE + "# name: s|# type: scalar struct|# ndims: 2| 1 1|# length: 1|"
    both += f"# name: G|# type: bool matrix{SIZES}1 1 1|0 0 0"
    assert readings(load, both, 5, is_refused=True) == [MATRIX]
    assert load(both, 5, key="G").tolist() == [[1, 1, 1], [0, 0, 0]]
    assert load(f"{OCTAVE}sparse matrix{SIZES}{TRIPLES}", 5, format="table").shape == (4, 3)
    assert load('{"H": [[1]], "G": [[2]]}', 5, key="G").tolist() == [[2]]


def test_entries_that_name_their_field(load):
    text = "[ [ Z(2^2), 0*Z(2) ], [ Z(2^2)^2, Z(2)^0 ] ]"
    assert (load(text).field, load(text).tolist()) == (gfla.GF(4), [[2, 0], [3, 1]])
    assert load(text, 16).tolist() == [[6, 0], [7, 1]]  # x^5 and x^10, modulo x^4 + x + 1
    assert load("[[ZmodpZObj( 3, 65537 )]]").field.order == 65537


def test_the_meataxe(load):
    assert load("matrix field=11 rows=1 cols=3| 10  0|  7").tolist() == [[10, 0, 7]]
    assert load("6 11 2 2|10 0|7 1").tolist() == [[10, 0], [7, 1]]
    assert rows_of(load("2 3 2 2|2|1")) == [[0, 1], [1, 0]]
    square = "6 11 1 4|1 2 3 10"
    assert (
        readings(load, square, 11, is_refused=False)[0] == load(square).tolist() == [[1, 2, 3, 10]]
    )
    over_four = "matrix field=4 rows=1 cols=3|023"
    assert readings(load, over_four, None, is_refused=True)[1] == [[0, 2, 3]]


def test_complex_matrix_market_files(load):
    text = "%%MatrixMarket matrix coordinate complex general|1 2 1|1 2 3 0"
    assert readings(load, text, 7, is_refused=False) == [[[0, 0, 3, 0]]]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("[1 0 2]|[0 4]", 2, "expected 3 numbers"),
        ("[[1, 0],| [0, 4]", 2, "ends before its list"),
        ("[[1, 0],| [0, 4", 1, "nothing after"),
        ("[[1, 0]]|[[0, 4]]", 1, "more after"),
        ("[[1, 0],|4]", 2, "outside the rows"),
        ("[[[1]]]", 1, "go deeper"),
        ("[[1,, 2]]", 1, "entry is missing"),
        ("[[1; 2] [3; 4]]", 1, "semicolon"),
        ("[[1 0 ... 0 1]| [1 0 ... 0 1]]", 1, "left out"),
        ("[[1 0]| ...| [1 0]]", 2, "left out"),
        ("[1 0; 0 4]'", 1, "nothing after"),
        ("[[1, 0]] * Z(5);", 1, "nothing after"),
        ("diag([1 2 3])", 1, "diag"),
        ("[a 1]|[1 0]", 1, "'a'"),
        ("[[1/2]]", 1, "'1/2'"),
        ("H = [1 0];|G = [0 1];", 2, "'G'"),
        ("Matrix(GF(5), 2, 3, [1, 0, 2])", 1, "2 rows of 3"),
        ("[[Z(7)]]", 1, "from GF(7), not from GF(5)"),
        ("[[Z(5), 1]]", 1, "every entry"),
        ("[Mod(1, 7)]", 1, "modulo 7"),
        (DENSE[:-10], 6, "promises 2 lines, and there are 1"),
        (f"{OCTAVE}sparse matrix|# nnz: 5{SIZES}{TRIPLES}", 10, "promises 5"),
        (f"{OCTAVE}sparse matrix{SIZES}3 1 1", 6, "row index 3"),
        (f"{OCTAVE}sparse matrix|# rows: 1|1 1 1", 2, "'# columns:'"),
        (f"{OCTAVE}complex matrix{SIZES}(1,1)", 2, "real matrix"),
        (f"{OCTAVE}double_range|# base, limit, increment|1 4 1", 2, "real matrix"),
        ("matrix field=5 rows=2 cols=3|102|04", 3, "promises 6 entries, and there are 5"),
        ("matrix field=5 rows=1 cols=3|107", 2, "7 is not an element"),
        ("matrix field=7 rows=1 cols=1|1", 1, "over GF(7), not GF(5)"),
        ("matrix field=6 rows=1 cols=1|1", 1, "6"),
        ("matrix field=5 rows=1|1", 1, "expected the MeatAxe's"),
        ("permutation degree=3|2|3|1", 1, "expected the MeatAxe's"),
    ],
)
def test_errors(load, text, line, cause):
    with pytest.raises(FileFormatError, match=re.escape(cause)) as caught:
        load(text, 5)
    assert caught.value.line == line
