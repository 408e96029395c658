"""The files of NumPy, SciPy, MATLAB and CADO-NFS."""

import gzip
import io
import pickle
import struct
import sys
import zipfile
from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import gfla
from gfla.io import FileFormatError, read, write
from tests.support import FIELDS, assert_same, over, random_matrix
from tests.support.files import circulants, readings, rows_of, saved

MATRIX = np.array([[1, 0, 2, 0], [0, 4, 3, 0]])
BASE = np.array([[0, -1, 2], [-1, 1, 3]])


def in_matlab(stream, array, **options):
    scipy.io.savemat(stream, {"H": array, "n": 4, "note": "text"}, **options)


SAVERS = {
    "a.npy": np.save,
    "savez": np.savez,
    "compressed": lambda stream, array: np.savez_compressed(stream, H=array, n=4, note="text"),
    "version 5": in_matlab,
    "version 7": partial(in_matlab, do_compression=True),
    "version 4.mat": partial(in_matlab, format="4"),
}


@pytest.mark.parametrize("name", SAVERS)
def test_dense_arrays(load, name):
    for array in (MATRIX - 5, MATRIX.astype(">u2"), np.asfortranarray(MATRIX * 1.0), MATRIX > 1):
        content = saved(SAVERS[name], array)
        for form in (content, gzip.compress(content)):
            assert load(form, 5, name).tolist() == (array.astype(int) % 5).tolist()
    content = saved(SAVERS[name], MATRIX * 50)
    assert load(content, 256, name).tolist() == (MATRIX * 50).tolist()
    assert readings(load, content, 8, is_refused=True, name=name) == [[[0] * 4] * 2]
    lifted = readings(load, saved(SAVERS[name], BASE), 2, is_refused=True, name=name)
    assert lifted == [circulants(BASE, 4), (BASE % 2).tolist()]
    for bad, cause in (
        (0.5, "integer"),
        (np.nan, "integer"),
        (1j, "integer"),
        (2.0**53, "rounded"),
    ):
        with pytest.raises(FileFormatError, match=cause):
            load(saved(SAVERS[name], np.array([[1, bad]])), 5, name)


def test_the_size_at_which_a_float_is_rounded_depends_on_its_type(load):
    assert load(saved(np.save, np.float32([2**24 - 1])), 7).tolist() == [(2**24 - 1) % 7]
    with pytest.raises(FileFormatError, match=r"2\*\*24"):
        load(saved(np.save, np.float32([2**24 + 1])), 7)


@pytest.mark.parametrize("format", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("kind", [scipy.sparse.coo_array, scipy.sparse.coo_matrix])
def test_sparse_archives(load, rng, kind, format):
    for shape in ((6, 8), (8, 2), (2, 2)):
        table = rng.integers(-3, 4, shape) * (rng.random(shape) < 0.4)
        for array in (table, table * 1.0, table != 0, table * 0):
            sparse = kind(array).tobsr((2, 2)) if format == "bsr" else kind(array).asformat(format)
            matrix = load(saved(scipy.sparse.save_npz, sparse), 5)
            assert isinstance(matrix, gfla.SparseMatrix)
            assert rows_of(matrix) == (array.astype(int) % 5).tolist()


def test_repeated_entries(load):
    for values, expected in ((np.uint8([200, 200]), 149), (np.array([True, True]), 1)):
        sparse = scipy.sparse.coo_array((values, ([0, 0], [0, 0])), (1, 1))
        assert rows_of(load(saved(scipy.sparse.save_npz, sparse), 251)) == [[expected]]


@pytest.mark.parametrize("name", [name for name in SAVERS if "version" in name])
def test_matlabs_sparse_matrices(load, name):
    for array in (MATRIX * 1.0, MATRIX > 0, MATRIX * 0.0):
        matrix = load(saved(SAVERS[name], scipy.sparse.csc_array(array)), 5, name)
        assert isinstance(matrix, gfla.SparseMatrix)
        assert rows_of(matrix) == array.astype(int).tolist()


def test_octave_saves_sparse_truths_under_another_class(load):
    content = bytearray(saved(scipy.io.savemat, {"H": scipy.sparse.csc_array(MATRIX > 0)}))
    content[144] = 9
    assert rows_of(load(content, 2)) == (MATRIX > 0).tolist()


@pytest.mark.parametrize("save", [lambda stream, x: np.savez(stream, **x), scipy.io.savemat])
def test_keys(load, save):
    content = saved(save, {"H": MATRIX, "header": MATRIX.T, "n": 4})
    assert readings(load, content, 5, is_refused=True) == [MATRIX.tolist()]
    assert load(content, 5, key="header").tolist() == MATRIX.T.tolist()
    with pytest.raises(FileFormatError, match="holds 'H', 'header', 'n', but no 'G'"):
        load(content, 5, key="G")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_no_pickle_is_loaded(load):
    trap = np.array([Trap()])
    for content in (saved(np.save, trap), saved(np.savez, trap), pickle.dumps(trap)):
        with pytest.raises(FileFormatError, match="a pickle"):
            load(content, 5)
    assert load(saved(np.savez, trap, H=MATRIX), 5, key="H").tolist() == MATRIX.tolist()


def zipped(name):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.save, MATRIX) * 2, "more after the array"),
        (saved(np.save, MATRIX)[:-1], "cut short"),
        (saved(np.save, np.zeros(2, "i4,i4")), "has the type"),
        (saved(scipy.io.savemat, {"code": {"H": MATRIX}}), "not a numeric matrix"),
        (saved(scipy.io.savemat, {}), "no array"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "save -v7"),
        (zipped("xl/workbook.xml"), "as CSV"),
        (zipped("a.csv"), "unpack it"),
        (np.int32([1, 0, 1, 1, 0]).tobytes(), 'format="cado"'),
        (np.int32([3, 0, 1]).tobytes(), "not whole rows"),
        (np.int32([2, 5, 5]).tobytes(), "not whole rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors(load, content, cause):
    with pytest.raises(FileFormatError, match=cause):
        load(content, 2)


def test_only_matlabs_files_need_scipy(load, monkeypatch):
    sparse = saved(scipy.sparse.save_npz, scipy.sparse.csr_array(MATRIX))
    matlab = saved(in_matlab, MATRIX)
    for name in ("scipy", "scipy.io", "scipy.sparse"):
        monkeypatch.setitem(sys.modules, name, None)
    assert rows_of(load(sparse, 5)) == MATRIX.tolist()
    with pytest.raises(ImportError, match="pip install scipy"):
        load(matlab, 5)


@over(*FIELDS, gfla.GF(2**8, modulus=0x11B))
def test_numpy_and_scipy_open_what_is_written(tmp_path, field):
    dense = random_matrix(field, (4, 6))
    for matrix in (
        dense.T,
        dense[0],
        dense[0, 0],
        dense.reshape(2, 3, 4),
        gfla.SparseMatrix(dense),
    ):
        write(path := tmp_path / "a.npy", matrix)
        assert np.array_equal(np.vectorize(int, [object])(np.load(path)), np.asarray(matrix))
        assert (read(path).field, rows_of(read(path))) == (field, rows_of(matrix))
    for matrix in (dense.T, gfla.SparseMatrix(dense)):
        if field.order <= (2**53 if isinstance(matrix, gfla.SparseMatrix) else 2**64):
            write(path := tmp_path / "a.mat", matrix)
            theirs = scipy.io.loadmat(path)["A"]
            assert rows_of(theirs.toarray() if hasattr(theirs, "nnz") else theirs) == rows_of(
                matrix
            )
            assert (type(read(path)), read(path).field) == (type(matrix), field)
            assert_same(read(path, field.order), matrix)


def test_a_long_modulus_goes_into_a_variable(tmp_path):
    write(tmp_path / "a.mat", matrix := gfla.array([[2**63, 1]], 2**64))
    assert "gfla_field" in scipy.io.loadmat(tmp_path / "a.mat")
    assert read(tmp_path / "a.mat").field == matrix.field


def test_rows_from_cado(load):
    factoring = struct.pack("<8I", 2, 3, 0, 0, 3, 1, 2, 3)
    expected = [[1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 1, 1]]
    assert rows_of(load(factoring, 2, "c60.sparse.bin")) == expected
    both = readings(load, factoring, 7, is_refused=True, name="c60.sparse.bin")
    assert both == [expected, [[3, 0, 0, 0], [0, 0, 3, 0]]]
    assert readings(load, factoring, 2, is_refused=True) == [expected]
    assert load(factoring[:12] + factoring[16:], 2).shape == (2, 4)
    logarithms = struct.pack("<8i", 2, 0, -2, 2, 1, 1, 1, 3)
    for options in ({"name": "p60.sparse.bin"}, {"format": "cado-dl"}):
        matrix = load(logarithms, 2**89 - 1, **options)
        assert rows_of(matrix) == [[2**89 - 3, 0, 1], [0, 3, 0]]
    with pytest.raises(FileFormatError, match="does not name its field"):
        load(logarithms)
