import os
import threading

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import gfla
from gfla.io import numbers, read, write
from gfla.io.text import alist, triples
from gfla.runtime.files import atomic_write
from tests.support import FIELDS, assert_same, over, random_matrix
from tests.support.files import advice_in

SUFFIXES = ("mtx", "sms", "alist", "csv", "tsv", "txt", "mtx.gz", "SMS.GZ", "unknown")
SUFFIXES += ("npy", "npy.gz")


@over(*FIELDS, gfla.GF(2**8, modulus=0x11B), gfla.GF(9, modulus="x^2+1"))
def test_round_trips(tmp_path, monkeypatch, field):
    monkeypatch.setattr(numbers, "NUMBERS_AT_ONCE", 7)
    monkeypatch.setattr(triples, "NUMBERS_AT_ONCE", 5)
    for shape in [(5, 9), (1, 1), (2, 2), (4, 1)]:
        dense = random_matrix(field, shape)
        dense[2:3], dense[:, 3:4] = 0, 0
        for matrix in (dense, gfla.SparseMatrix(dense)):
            for suffix in SUFFIXES:
                write(path := tmp_path / f"a.{suffix}", matrix)
                names_field = field.degree > 1 or suffix.startswith(("mtx", "alist", "npy"))
                back = read(path, None if names_field else field)
                assert back.field == read(path, field.order).field == field
                assert_same(back, dense)


@pytest.mark.parametrize("format", ["mtx", "sms", "alist", "npz", "npy", "mat"])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 2), (1, 2)])
@over(2, 7)
def test_empty_and_zero_matrices(tmp_path, format, shape, field):
    for matrix in (gfla.zeros(shape, field), gfla.SparseMatrix(gfla.zeros(shape, field))):
        write(tmp_path / f"a.{format}", matrix)
        assert_same(read(tmp_path / f"a.{format}", field), matrix)


def test_bits_vectors_and_unpadded_lists(tmp_path, monkeypatch):
    monkeypatch.setattr(alist, "PADDING_FACTOR", 0)
    monkeypatch.setattr(alist, "PADDING_ALLOWANCE", 0)
    bits = gfla.BitMatrix.random((3, 70), seed=0)
    for suffix in SUFFIXES:
        write(path := tmp_path / f"a.{suffix}", bits)
        assert_same(read(path, 2), bits)
        write(path, gfla.array([1, 2, 3], 7))
        assert_same(read(path, 7), [1, 2, 3] if "npy" in suffix else [[1], [2], [3]])


def test_scipy_and_numpy_exchange_files_with_us(tmp_path):
    dense, path = random_matrix(gfla.GF(65521), (6, 4)), tmp_path / "a.mtx"
    write(path, dense)
    assert_same(scipy.io.mmread(path), dense)
    write(path, gfla.SparseMatrix(dense))
    assert_same(scipy.io.mmread(path, spmatrix=False).toarray(), dense)
    square = np.asarray(dense)[:4].astype(float)
    for array in (square, square + square.T, square - square.T):
        for holder in (np.array, scipy.sparse.coo_array):
            scipy.io.mmwrite(path, holder(array))
            assert_same(read(path, 65521), gfla.array(array, 65521))
        np.savetxt(tmp_path / "a.txt", array)
        assert_same(read(tmp_path / "a.txt", 65521), gfla.array(array, 65521))


@pytest.mark.parametrize(
    ("matrix", "format", "error", "cause"),
    [
        (np.eye(2), "mtx", TypeError, "over a field"),
        (gfla.zeros((2, 2, 2), 7), "sms", ValueError, "npz"),
        (gfla.zeros((0, 2), 7), "csv", ValueError, "empty shape"),
        (gfla.eye(2, 7), "xls", ValueError, "format must be"),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, matrix, format, error, cause):
    (tmp_path / "a").write_text("old")
    with pytest.raises(error, match=cause):
        write(tmp_path / "a", matrix, format=format)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_interrupted_write_leaves_nothing(tmp_path):
    def interrupted():
        with atomic_write(tmp_path / "a") as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert not list(tmp_path.iterdir())
    with pytest.raises(FileNotFoundError, match=r"a\.mtx"):
        write(tmp_path / "missing" / "a.mtx", gfla.eye(2, 7))


def test_a_protected_file_is_not_replaced(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # No mode stops a superuser.
    with pytest.raises(PermissionError):
        write(tmp_path / "a", gfla.eye(2, 7))
    assert (tmp_path / "a").read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes")
def test_links_modes_and_pipes_survive(tmp_path):
    matrix, target, link = gfla.eye(2, 7), tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write(link, matrix)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert_same(read(target), matrix)
    for name in ("pipe.mtx.gz", "pipe.npz", "pipe.npy", "pipe.mat"):
        os.mkfifo(tmp_path / name)
        threading.Thread(target=write, args=(tmp_path / name, matrix), daemon=True).start()
        assert_same(read(tmp_path / name), matrix)


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        ([[2, 2, 1], [1, 1, 1]], 7),
        ([[1, 1, 1], [1, 1, 1]], 2),
        ([[20, 1, 20], *[[i + 1, 1, 1] for i in range(20)]], 23),
        ([[20, 1, 20], *[[i + 1, 1, 1] for i in range(17)]], 23),
        ([[2, 2], [2, 2], [2, 2], [2, 2], [1, 2], [1, 2], [1, 2], [1, 2]], 3),
        ([[3, 3], [2, 2], [1, 2], [2, 3], [1, 3]], 5),
        ([[0, 1, 2, 3], [1, 0, 4, 4]], 5),
        ([[0, 1, 1], [1, 0, 4], [2, 2, 2], [3, 0, 0]], 5),
        ([[6, 4, 3], [1, 2, 4], [2, 3, 5], [1, 3, 6], [4, 5, 6]], 7),
        ([[6, 11, 1, 4], [1, 2, 3, 4]], 13),
        ([[1101], [1110], [1011]], 65521),
        ([[0, 1, 2], [2**70, 5, 1]], 2**127 - 1),
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.tsv", "a"])
def test_tables_that_look_like_something_else_read_back(tmp_path, rows, order, name):
    write(path := tmp_path / name, gfla.array(rows, order), format="table" if name == "a" else None)
    assert read(path, order).tolist() == rows
    cells = [line.replace(",", " ").split() for line in path.read_text().splitlines()]
    assert [list(map(int, line)) for line in cells] == rows


def test_an_ordinary_table_has_nothing_but_its_numbers(tmp_path):
    write(tmp_path / "a.csv", gfla.array([[1, 0, 2], [0, 4, 3]], 5))
    assert (tmp_path / "a.csv").read_text() == "1,0,2\n0,4,3\n"


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("a.csv", gfla.zeros((0, 2), 7)),
        ("a.sms", gfla.ones((2, 2, 2), 7)),
        ("a.mat", gfla.array([[2**100]], 2**127 - 1)),
        ("a.mat", gfla.SparseMatrix([[2**60]], 2**61 - 1)),
    ],
)
def test_the_format_that_is_advised_holds_the_matrix(tmp_path, name, matrix):
    with pytest.raises(ValueError, match="give format=") as caught:
        write(tmp_path / name, matrix)
    (advice,) = advice_in(caught.value)
    write(tmp_path / name, matrix, **advice)
    assert_same(read(tmp_path / name), matrix)


def test_advice_about_archives(tmp_path):
    operator = gfla.LinearOperator((2, 2), 7, lambda x: x + x)
    with pytest.raises(ValueError, match=r"leave '\.gz' off"):
        write(tmp_path / "a.npz.gz", operator)
    with pytest.raises(TypeError, match=r"save its toarray\(\)"):
        write(tmp_path / "a.npz", operator)
    write(tmp_path / "a.npz", operator.toarray())
    assert read(tmp_path / "a.npz").tolist() == [[2, 0], [0, 2]]
