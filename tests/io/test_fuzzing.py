"""Any bytes give a matrix or a `FileFormatError`, promptly, and whatever is written reads back."""

import gzip
import io
import pickle
import struct
import time
import tracemalloc
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import gfla
from gfla.io import FileFormatError, read, write
from gfla.io.dispatch import write_to_stream
from gfla.io.formats import FORMATS, WRITABLE
from tests.support.files import circulants, incidence, rows_of, saved

MATRIX = np.array([[1, 0, 2, 0], [0, 4, 3, 0]])
SPARSE = scipy.sparse.csr_array(MATRIX * 1.0)
OCTAVE = "# name: A|# type: "
TEXTS = [
    "3 4 M|1 1 1|1 4 5|3 1 -1|0 0 0|",
    "3 4 16|" + "1 4 5|3 1 -1|" * 8,
    "%%MatrixMarket matrix coordinate integer symmetric|% Field: GF(7)|3 3 2|3 2 2|1 1 1|",
    "%%MatrixMarket matrix coordinate complex general|1 2 1|1 2 3 0|",
    "%%MatrixMarket matrix array real general|2 1|1.0|1.23457e+06|",
    "4 3 7|2 2|2 1 0 1|2 0 2|3 6 1 1|3 2 0 0|0 0 0 0|1 5|1 1 4 5||1 6 2 2|",
    "4 3|3 3|1 2 3|1 0 0|2 0 0|1 3 0|",
    'sep=;|Table 1|"";a;b|x;1;2,0|y;0x1B;3.0D+00|',
    ",0,1,2|0,1,0,2|1,0,4,3|",
    "0\t1\t2|1\t0\t2|0\t4\t3|",
    "3 4|1101|0110|0011|",
    "1101|0110|",
    "1 2 4|2 3 5|1 3 6|4 5 6|",
    "6|3|4|1 2 4 5|2 3 0 0|1 3 6 0|",
    "4 2 4|0 -1 2 0|-1 1 3 0|1 1 0 1|",
    "H = [1 0 ...|2; 0 4 3];|",
    "Matrix(GF(7), 2, 2, [1, 0,|4, 3])|",
    "[[Z(7)^2, 0*Z(7)],|[Z(7), Z(7)^0]]|",
    '{"H": [[1, 0], [0, 4]], "n": 2}',
    "[1 0 2]|[0 4 Mod(3, 7)]|",
    f"{OCTAVE}sparse matrix|# nnz: 2|# rows: 2|# columns: 3|1 1 1|2 3 4|",
    f"{OCTAVE}int8 matrix|# ndims: 2| 1 2| 1| 2||{OCTAVE}scalar|4|",
    f"{OCTAVE}matrix|# rows: 1|# columns: 2| 1 2|",
    f"{OCTAVE}permutation matrix|# size: 2|# orient: c|2|1|",
    "matrix field=7 rows=2 cols=3|102|043|",
    "6 7 2 3|1 0 2|0 4 3|",
    "2 7 2 2|2|1|",
]
SAMPLES = {f"text {i}": text.replace("|", "\n").encode() for i, text in enumerate(TEXTS)} | {
    "npy": saved(np.save, MATRIX * 1.0),
    "savez": saved(np.savez, H=MATRIX),
    "dense 5": saved(scipy.io.savemat, {"H": MATRIX, "note": "text"}),
    "sparse 5": saved(scipy.io.savemat, {"H": SPARSE}),
    "sparse 7": saved(scipy.io.savemat, {"H": SPARSE}, do_compression=True),
    "dense 4.mat": saved(scipy.io.savemat, {"H": MATRIX}, format="4"),
    "sparse 4.mat": saved(scipy.io.savemat, {"H": SPARSE}, format="4"),
    "p.sparse.bin": struct.pack("<8i", 2, 0, -2, 2, 1, 1, 1, 3),
    "c.sparse.bin": struct.pack("<5I", 1, 3, 2, 9, 2),
}
PIECES = [b"", *(bytes([x]) for x in b'\n \t-0137%#,;.e"[]()x\xff\x80\x0e\0\1\5')]
PIECES += [b"9" * 25, b"9" * 11, b"-1", b"\n\n", "\u0663".encode(), "\xb2".encode()]
ROUNDS = 150


def mutants(whole, rng, rounds):
    for _ in range(rounds):
        data = bytearray(whole)
        for at in rng.integers(len(data), size=rng.integers(1, 4)):
            piece = PIECES[rng.integers(len(PIECES))]
            data[at : at + [0, 1, len(piece), len(piece), 9, 999][rng.integers(6)]] = piece
        yield bytes(data)


def outcome(load, data, field=7, name="matrix", **options):
    """The matrix, or None for an error of one line that names the file."""
    with warnings.catch_warnings(), gfla.options(memory="64 MiB"):
        warnings.simplefilter("ignore", UserWarning)  # Ours, and NumPy's about old headers
        try:
            return load(data, field, name, **options)
        except FileFormatError as error:
            message, path = str(error), error.path
    assert path.endswith(name)
    assert "\n" not in message, data
    return None


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_matrix_or_a_clear_error(load, rng, name):
    assert outcome(load, SAMPLES[name], 7, name) is not None
    choices = [{}] * 8 + [{"lift": 3}, {"labels": "both"}, {"key": "H"}, {"values": "exponents"}]
    refused = 0
    for data in mutants(SAMPLES[name], rng, ROUNDS):
        field, options = [7, 7, 2, 4, None][rng.integers(5)], choices[rng.integers(len(choices))]
        refused += outcome(load, data, field, name, **options) is None
    assert refused > ROUNDS // 10


@pytest.mark.parametrize("format", FORMATS)
def test_every_reader_on_every_sample(load, rng, format):
    matrices = [
        outcome(load, data, format=format)
        for whole in SAMPLES.values()
        for data in (whole, b"", *mutants(whole, rng, ROUNDS // 50))
    ]
    assert {matrix.field.order for matrix in matrices if matrix is not None} == {7}


@pytest.mark.parametrize("format", ["csr", "coo", "bsr", "dia"])
def test_sparse_archives_whose_arrays_do_not_agree(load, rng, format):
    with np.load(io.BytesIO(saved(scipy.sparse.save_npz, SPARSE.asformat(format)))) as archive:
        members = dict(archive)
    refused = 0
    for _ in range(ROUNDS):
        key = rng.choice([key for key in members if key not in ("format", "_is_array")])
        array = members[key].astype(rng.choice(["i8", "i8", "u8", "f8"]))
        array.flat[rng.integers(array.size)] = np.int64(rng.choice([-1, 0, 3, 2**39, 2**62]))
        array = [array, array, array[1:], array[None], array.flat[0], array[:0]][rng.integers(6)]
        refused += outcome(load, saved(np.savez, **members | {key: array})) is None
    assert refused > ROUNDS // 10


@pytest.mark.parametrize("name", ["a.gz", "a.npz", "a.npy.gz"])
@pytest.mark.parametrize("kind", [gfla.array, gfla.SparseMatrix])
def test_a_checksum_lets_no_other_matrix_through(load, tmp_path, rng, name, kind):
    write(tmp_path / name, kind(MATRIX, 7))
    whole = (tmp_path / name).read_bytes()
    matrices = [outcome(load, whole[:3] + x) for x in mutants(whole[3:], rng, ROUNDS)]
    assert all(matrix is None or rows_of(matrix) == MATRIX.tolist() for matrix in matrices)


def npy_header(shape):
    header = {"descr": "<i8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def with_size(content, place, size):
    return content[:place] + struct.pack("<i", size) + content[place + 4 :]


HUGE = {
    "sms": "1000000000 1000000000 M|0 0 0",
    "mtx": "%%MatrixMarket matrix coordinate pattern general|1000000000 2 1|1 1",
    "reduced alist": "1 1000000000|1 1|1",
    "qc": "2 1 500000000|0 -1",
    "indices": "9 1000000000 2|1 2",
    "octave sparse": f"{OCTAVE}sparse matrix|# rows: 1000000000|# columns: 1|1 1 1",
    "octave dense": f"{OCTAVE}matrix|# rows: 1000000|# columns: 1000000|1",
    "octave ndims": f"{OCTAVE}matrix|# ndims: 2|1000000 1000000|1",
    "octave diagonal": f"{OCTAVE}diagonal matrix|# rows: 1000000000|# columns: 1|1",
    "meataxe": "matrix field=2 rows=1000000 cols=1000000|01",
    "brackets": "Matrix(1000000, 1000000, [1])",
    "npy": npy_header((10**5, 10**5)),
    "npz": saved(scipy.sparse.save_npz, scipy.sparse.coo_array((10**9, 10**9))),
    "dense 5": with_size(SAMPLES["dense 5"], 160, 2**30),
    "sparse 5": with_size(SAMPLES["sparse 5"], 160, 2**30),
    "long 5": with_size(SAMPLES["dense 5"], 180, 2**30),
    "dense 4.mat": with_size(SAMPLES["dense 4.mat"], 4, 2**30),
    "c.sparse.bin": struct.pack("<2I", 2**15, 1),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_short_file_that_promises_a_huge_matrix_is_refused(load, name):
    for warm in ("text 0", "dense 5", "p.sparse.bin"):
        load(SAMPLES[warm], 7, warm)
    tracemalloc.start()
    try:
        with pytest.raises(FileFormatError):
            load(HUGE[name], 2, name)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_a_budget_replaces_the_cap_on_promises(load, monkeypatch):
    monkeypatch.setattr(gfla.io.errors, "MAX_PROMISED_BYTES", 2**10)
    with pytest.raises(MemoryError, match=r'give gfla.options\(memory="1GiB"\)') as caught:
        load("1000 1 M|0 0 0", 2)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with gfla.options(memory="1GiB"):
        assert load("1000 1 M|0 0 0", 2).shape == (1000, 1)


@pytest.mark.parametrize("start", [npy_header((2**24,)), b"[", b"0101\n", b"# type: cell\n"])
def test_a_small_gzip_file_cannot_exceed_the_budget(load, start):
    content = gzip.compress(start + b"0101\n" * 2**21, 1)
    with gfla.options(memory="4 MiB"), pytest.raises(FileFormatError, match="memory budget"):
        load(content, 2)


@pytest.mark.parametrize(
    "start", ["", "[", "a,b|", "H = ", "# type: scalar|", "matrix field=", "1 1|"]
)
@pytest.mark.parametrize(
    "piece", [" ", "[", "(", '"', "a", "1", "0 ", ",", ".", "-", "a+", "Z(", "\t"]
)
def test_no_pattern_takes_long_on_a_long_line(load, start, piece):
    outcome(load, "1")
    began = time.process_time()
    outcome(load, f"{start}{piece * 50_000}x]|1")
    assert time.process_time() - began < 3


TABLES = st.integers(1, 5).flatmap(
    lambda width: st.lists(
        st.lists(
            st.integers(0, 4) | st.sampled_from([10, 11, 101]), min_size=width, max_size=width
        ),
        min_size=1,
        max_size=8,
    )
)


@settings(max_examples=150)
@given(TABLES, st.sampled_from([2, 3, 5, 251, 256]))
def test_whatever_is_written_reads_back_under_any_name(tmp_path, rows, order):
    matrix = gfla.array(np.array(rows) % order, order)
    for format in WRITABLE:
        with open(tmp_path / "a", "wb") as stream:
            write_to_stream(stream, matrix, format)
        assert rows_of(read(tmp_path / "a", order)) == matrix.tolist()


@settings(max_examples=60)
@given(TABLES, st.integers(1, 6))
def test_readers_agree_with_plain_python(load, rows, size):
    table, (height, width) = np.array(rows) % 5, np.shape(rows)
    lines = [" ".join(map(str, row)) for row in table]
    packed = "|".join(lines).replace(" ", "")
    for text, format in [
        (str(table.tolist()), "brackets"),
        (repr(table), "brackets"),
        (f"[{'; '.join(lines)}]", "brackets"),
        ("|".join(f"[{line}]" for line in lines), "brackets"),
        (packed, "digits"),
        (f"matrix field=5 rows={height} cols={width}|{packed}", None),
        (f"1 5 {height} {width}|{packed}", None),
        (f"{OCTAVE}matrix|# rows: {height}|# columns: {width}|{'|'.join(lines)}", "octave"),
    ]:
        assert load(text, 5, format=format).tolist() == table.tolist()
    shifts = "|".join(" ".join(map(str, row)) for row in table - 1)
    lifted = load(f"{width} {height} {size}|{shifts}", format="qc")
    assert rows_of(lifted) == circulants(table - 1, size)
    lists = [sorted(set(row) - {0}) for row in table.tolist()]
    padded = "|".join(" ".join(map(str, [*row, *[0] * (5 - len(row))])) for row in lists)
    assert rows_of(load(f"9 {height} 5|{padded}", format="indices")) == incidence(lists, 9)
