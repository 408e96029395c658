import bz2
import gzip
import lzma
import pickle
import re
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import gfla
from gfla.io import FileFormatError, errors, read, source, write
from tests.support import assert_same, over

SAMPLES = Path(__file__).parents[2] / "samples"
BANNER = "%%MatrixMarket matrix "
GENERAL = BANNER + "coordinate integer general|"
MATRIX = [[1, 0, 0, 5], [0, 0, 0, 0], [6, 2, 0, 0]]
CLEAN = {
    "sms": "3 4 M|1 1 1|1 4 5|3 1 -1|3 2 2|0 0 0|",
    "smf": "3 4 4|1 1 1|1 4 5|3 1 -1|3 2 2|",
    "mtx": GENERAL + "3 4 5|3 2 2|1 1 1|2 2 0|1 4 5|3 1 -1|",
    "mm": BANNER + "array integer general|3 4|1|0|6|0|0|2|0|0|0|5|0|0|",
    "alist": "4 3 7|2 2|2 1 0 1|2 0 2|3 6 1 1|3 2 0 0|0 0 0 0|1 5|1 1 4 5||1 6 2 2|",
    "csv": "1,0,0,5|0,0,0,0|-1,2,0,0|",
    "txt": "1 0 0 5|0 0 0 0|-1 2 0 0|",
}
SAVED_AS = {
    "clean": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "code page": lambda text: (text + "% café\n").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", " \t").encode(),
    "look-alikes": lambda text: text.replace(" ", "\xa0").replace("-", "\u2212").encode(),
    "swapped case": lambda text: text.swapcase().encode(),
    "blanks": lambda text: ("\n \n" + text.replace("\n", " \n\n  ")).encode(),
    "comments": lambda text: ("# a\n" + text.replace("\n", "\n%% b, c; 1\n") + "#").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "points": lambda text: re.sub(r"(\d+)", r"\1.0", text).encode(),
    "exponents": lambda text: re.sub(r"(\d+)", r"\g<1>00e-2", text).encode(),
}


@pytest.mark.parametrize("chunk", [3, 2**18])
@pytest.mark.parametrize("format", CLEAN)
def test_files_as_people_save_them(load, monkeypatch, format, chunk):
    monkeypatch.setattr(source, "CHUNK_LENGTH", chunk)
    for name, save in SAVED_AS.items():
        content = save(CLEAN[format].replace("|", "\n"))
        matrix = load(content, 7, "a.smf" if format == "smf" else "a")
        assert np.asarray(matrix).tolist() == MATRIX, name
        assert isinstance(matrix, gfla.FieldArray) == (format in ("mm", "csv", "txt"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 2 M|1 2 3|1 2 4|2 1 1|2 1 1|0 0 0", [[0, 0], [2, 0]]),
        ("1 2 M|0 0 0", [[0, 0]]),
        (BANNER + "coordinate pattern symmetric|2 2 2|2 1|2 2", [[0, 1], [1, 1]]),
        (BANNER + "coordinate integer symmetric|2 2 2|1 2 3|1 1 2", [[2, 3], [3, 0]]),
        (BANNER + "coordinate double general|1 2 1|1 2 3.0e0", [[0, 3]]),
        (BANNER + "coordinate real skew-symmetric|2 2 1|2 1 2.0", [[0, 5], [2, 0]]),
        (BANNER + "array integer symmetric|3 3|1|2|3|4|5|6", [[1, 2, 3], [2, 4, 5], [3, 5, 6]]),
        (BANNER + "array integer skew-symmetric|3 3|1|2|3", [[0, 6, 5], [1, 0, 4], [2, 3, 0]]),
        (BANNER + "coordinate complex general|1 2 2|1 1 1 1|1 2 0 -1", [[1, 1, 0, 6]]),
        (BANNER + "coordinate complex general|% Field: GF(7)|1 1 1|1 1 2 3", [[2, 3]]),
        ("3 2|2 2|1 2 0|1 2|2|2 1||2|2 1", [[0, 1, 0], [1, 1, 0]]),
        ("3 2|2 2|1 2 0|1 2|2 0|2 1|0 0|2 0|2 1| ", [[0, 1, 0], [1, 1, 0]]),
        ("2 2|2 2|2 2|2 2|1 2|1 2|1 2|1 2", [[1, 1], [1, 1]]),
        ('"1"; 2;|;;|3;"4";', [[1, 2], [3, 4]]),
        ("7 8 9|1 2 3|4 5 6", [[0, 1, 2], [1, 2, 3], [4, 5, 6]]),
        ("1|2|1e3", [[1], [2], [6]]),
        ("20 1 20|" + "".join(f"{i + 1} 1 1|" for i in range(20)), [[1]] * 20),
    ],
)
def test_dialects(load, text, expected):
    assert np.asarray(load(text, 7)).tolist() == expected


@over(2, 65521, 2**64 - 59, 2**127 - 1)
def test_values_of_any_size_are_reduced_exactly(load, field):
    values = [2**63 - 1, -(2**63), 2**63, 2**64 - 1, -(3**500), 8888888888888888888, -1]
    text = ",".join(map(str, values)) + ",1e30," + "9" * 5000
    expected = [x % field.order for x in [*values, 10**30, 10**5000 - 1]]
    assert load(text, field).tolist() == [expected]
    for row in ([2**63 - 1, 2**64 - 1, 5], [2**64 - 1, -1], [2**64 - 1, 2**64], [2 * 10**19, 1]):
        assert load(",".join(map(str, row)), field).tolist() == [[x % field.order for x in row]]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "before any data"),
        ("% a||% b", 3, "before any data"),
        ("2 2 M|1 1 1|", 2, "ends before its last line"),
        ("2 2 M|1 1 1|0 0 0|2 2 1", 4, "more after"),
        ("%|2 2 M||1 1|0 0 0", 4, "expected 3 numbers"),
        ("2 2 M|1 1 1|3 1 1|0 0 0", 3, "row index 3 is not in 1..2"),
        ("2 2 M|1 0 1|0 0 0", 2, "column index 0"),
        (f"2 2 M|1 1 {2**70}|{2**64 + 1} 1 1|0 0 0", 3, f"row index {2**64 + 1}"),
        ("2 2 M|1 1 1.5|0 0 0", 2, "expected an integer, got '1.5'"),
        ("2 2 M|1 1 1_0|0 0 0", 2, "expected an integer"),
        ("2 2 M|1 1 1-2|0 0 0", 2, "expected an integer"),
        ("2 2 M|1 1 nan|0 0 0", 2, "expected an integer"),
        ("2 2 M|1 1 1.2345678901234568e+20|0 0 0", 2, "rounded"),
        ("-2 2 M|0 0 0", 1, "a size must be"),
        ("2 2 M|1 1 \0", 2, "binary data"),
        (GENERAL + "2 2 2|1 1 1", 3, "ends after 1 of its 2"),
        (GENERAL + "2 2 1|1 1 1|2 2 1", 4, "promises 1"),
        (GENERAL + "2 2|1 1 1", 2, "rows columns entries"),
        (GENERAL + "% Field: GF(6)|1 1 0", 2, "prime power"),
        (GENERAL + "% Field: GF(4) PrimitiveP(x): x^2+1|1 1 0", 2, "reducible"),
        (GENERAL + "% Field: GF(4) Format: Other|1 1 0", 2, "Format must be"),
        (GENERAL + "% Field: GF(4)|1 1 0", 2, "over GF(2**2), not GF(7)"),
        (BANNER + "coordinate integer|1 1 0", 1, "SYMMETRY"),
        (BANNER + "coordinate integer hermitian|1 1 0", 1, "'hermitian'"),
        (BANNER + "coordinate pattern general|2 2 1|1 1 4", 3, "'pattern'"),
        (BANNER + "coordinate integer symmetric|2 3 0", 2, "cannot be 2 x 3"),
        (BANNER + "coordinate integer symmetric|2 2 2|2 1 1|1 2 1", 4, "one triangle"),
        (BANNER + "coordinate integer skew-symmetric|2 2 1|1 1 1", 3, "diagonal"),
        ("3 2|2 2|1 2 0|1 2|2|2 1||2", 8, "before the list of row 2"),
        ("3 2|2 2|1 2 0|1 2|2|2||2|2 1", 6, "column 2 has weight 2, and lists 1"),
        ("3 2|2 2|1 2 0|1 2|2|2 1||3|2 1", 6, "disagree at row 1, column 2"),
        ("3 2|2 2|1 2 0|1 2|2|2 1||2|2 2", 9, "listed twice"),
        ("3 2|2 2|1 2 0|1 2|2|1 1||2|2 1", 6, "disagree"),
        ("3 2|2 2|1 2 0|2 2|2|2 1||2|2 1", 4, "add up to 3"),
        ("1 1 7|1 1|1|1|1 3|1 4", 6, "disagree"),
        ("1,2|3", 2, "expected 2 numbers"),
        ("1,2,3|4,,6", 2, "cell is empty"),
        ("1,5;2,0", 1, "got '1,5'"),
        ("1,2|#DIV/0!,4|5,6", 2, "#DIV/0!"),
        ("1,2|a,b", 2, "not data with #"),
        ("2 2 2|1 1 1|1 2 0", 1, "format="),
        ("20 1 20|" + "".join(f"{i + 1} 1 1|" for i in range(17)), 1, "17 of its 20"),
    ],
)
def test_errors_name_file_line_and_cause(load, tmp_path, text, line, cause):
    with pytest.raises(FileFormatError, match=re.escape(cause)) as caught:
        load(text, 7)
    assert str(caught.value).startswith(f"{tmp_path / 'matrix'}, line {line}: ")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("library", [bz2, lzma, gzip])
def test_what_is_packed_in_another_way_reads_once_unpacked(load, library):
    content = library.compress(gzip.compress(b"1 2"))
    with pytest.raises(FileFormatError, match="unpack it"):
        load(content, 7)
    assert load(library.decompress(content), 7).tolist() == [[1, 2]]


def test_format_and_suffix_settle_doubts_only(load):
    text = "2 2 2|1 1 1|1 2 3"
    assert load(text, 7, format="table").shape == (3, 3)
    assert load(text, 7, format="smf").shape == load(text, 7, "a.smf").shape == (2, 2)
    for format in ("sms", "mtx", "alist"):
        for name in ("a.sms", "a.mtx", "a.alist", "a.csv", "a.npz", "a.gz"):
            assert np.asarray(load(CLEAN[format], 7, name)).tolist() == MATRIX
    with pytest.raises(FileFormatError, match="cell is empty"):
        load("1\t\n\t1\n", 7, "a.tsv")
    with pytest.raises(ValueError, match="format must be one of"):
        load(text, 7, format="xls")


def test_the_field_comes_from_the_caller_or_else_the_file(load):
    text = GENERAL + "% Field: GF(7)|1 1 1|1 1 -1"
    assert [load(text, q).toarray().item() for q in (None, 5, 9)] == [6, 4, 2]
    with pytest.raises(FileFormatError, match="does not name its field"):
        load(CLEAN["sms"])
    with pytest.raises(ValueError, match="prime power"):
        load(CLEAN["sms"], 6)


def test_values_over_extension_fields(load):
    def entries(line, *arguments, **options):
        text = f"{BANNER}array integer general|% {line}|3 1|0|2|7"
        return load(text, *arguments, **options).ravel().tolist()

    # With x^3 = x + 1, x^7 = 1. With x^2 = x + 3 modulo 5, x^7 = 2x, whose code is 10.
    assert entries("Field: GF(8)", values="exponents") == [1, 4, 1]
    assert entries("Field: GF(25) PrimitiveP(x): x^2-x+2 Format: PowerInt") == [1, 8, 10]
    assert entries("Field: GF(2^3)", values="codes") == [0, 2, 7]
    assert entries("Field: GF(2^3) Format: AdditiveInt") == [0, 0, 1]
    assert entries("", 8, values="integers") == [0, 0, 1]
    assert entries("", 7, values="exponents") == [1, 2, 3]
    assert load("-1,1", 8, values="exponents").tolist() == [[0, 2]]
    assert load("# Field: GF(9) Format: VectorInt|-1,8").tolist() == [[2, 8]]
    assert load("0,1", 8).tolist() == [[0, 1]]
    for arguments, options, cause in [
        (["Field: GF(8)"], {}, "line 4: .* give values="),
        (["", 8], {}, "line 5: .* give values="),
        (["", 4], {"values": "codes"}, "line 6: 7 is not the code"),
        (["Field: GF(8) Format: PowerInt"], {"values": "codes"}, "are exponents, not codes"),
        (["", gfla.GF(2**8, modulus=0x11B)], {"values": "exponents"}, "primitive modulus"),
        (["Field: GF(8) PrimitiveP(x): x^3+x^2+1", gfla.GF(8)], {}, "modulus=0xd"),
    ]:
        with pytest.raises(FileFormatError, match=cause):
            entries(*arguments, **options)


def test_non_binary_alist_asks_for_values(load):
    text = "1 1 8|1 1|1|1|1 3|1 3"
    with pytest.raises(FileFormatError, match="values="):
        load(text)
    assert load(text, values="codes").toarray().item() == 3
    assert load(text.replace("3", "0"), values="exponents").toarray().item() == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{2**41} 1 M|0 0 0", r"2\*\*40"),
        (GENERAL + f"9 9 {2**39}|1 1 1", "ends after 1"),
        (BANNER + f"array integer symmetric|{2**30} {2**30}|1", "ends after 1"),
        (f"{2**39} {2**39}|1 1|1", "ends before"),
        ("1e999999999", "exponent may be at most"),
        (GENERAL + "% Field: GF(2^99999999999)|1 1 0", "at most 2"),
    ],
)
def test_limits_are_refused_without_allocating(load, text, cause):
    load("1", 7)
    tracemalloc.start()
    try:
        with pytest.raises(FileFormatError, match=cause):
            load(text, 7)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_limits_on_length(load, monkeypatch):
    with pytest.raises(FileFormatError, match="1,000,000 digits"):
        load("1" * (10**6 + 1), 7)
    monkeypatch.setattr(errors, "MAX_LINE_LENGTH", 1000)
    with pytest.raises(FileFormatError, match="a line may have"):
        load(gzip.compress(b" " * 2**20), 7)
    monkeypatch.setattr(errors, "MAX_BYTES", 2**19)
    with pytest.raises(FileFormatError, match="may hold at most"):
        load(gzip.compress(b"\n" * 2**20), 7)


@pytest.mark.parametrize("name", ["a.sms", "a.mtx", "a.alist", "a.sms.gz", "a.csv.gz", "a.npz"])
def test_no_cut_file_gives_another_matrix(load, tmp_path, name):
    write(tmp_path / name, gfla.SparseMatrix(MATRIX, 7))
    whole, refused = (tmp_path / name).read_bytes(), 0
    for length in range(0, len(whole), 1 + len(whole) // 150):
        try:
            assert_same(load(whole[:length], 7, name), MATRIX)
        except FileFormatError:
            refused += 1
    assert refused > 20


def test_the_sample_is_what_its_script_makes(tmp_path):
    checks = runpy.run_path(str(SAMPLES / "gross_code.py"))["x_checks"]()
    write(tmp_path / "x.alist", checks)
    assert (tmp_path / "x.alist").read_text() == (SAMPLES / "gross_code_x.alist").read_text()
    x = np.asarray(read(SAMPLES / "gross_code_x.alist")).astype(int)
    z = np.hstack([x[:, 72:].T, x[:, :72].T])
    assert not (x @ z.T % 2).any()
    assert gfla.rank(checks) == 66
