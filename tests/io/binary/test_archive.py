import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gfla
from gfla.io import FileFormatError, read, write
from tests.support import FIELDS, assert_same, over, random_matrix

AES = gfla.GF(2**8, modulus=0x11B)
# These files were written once, and must open for ever. Never write them again.
VERSION_1 = {
    "dense": gfla.array([[[1, 2**127 - 2], [0, 2**64]]], 2**127 - 1),
    "bits": gfla.BitMatrix.from_packed([[5, 1], [2**63, 2]], 66),
    "sparse": gfla.SparseMatrix([[0, 200, 0], [0, 0, 0], [3, 0, 1]], AES),
}


def assert_identical(actual, expected):
    assert (type(actual), actual.field) == (type(expected), expected.field)
    assert_same(actual, expected)


@pytest.mark.parametrize("kind", VERSION_1)
def test_version_1_still_opens(kind):
    assert_identical(read(Path(__file__).parent / "version_1" / f"{kind}.npz"), VERSION_1[kind])


@over(*FIELDS, AES)
def test_round_trips(tmp_path, field):
    dense = random_matrix(field, (4, 6))
    views = [dense, dense.T, dense[::-2], dense[0], dense[0, 0], dense[:0], dense.reshape(2, 3, 4)]
    for matrix in [*views, gfla.SparseMatrix(dense)]:
        write(tmp_path / "a.npz", matrix)
        assert_identical(read(tmp_path / "a.npz"), matrix)


@pytest.mark.parametrize("shape", [(0, 5), (5, 0), (3, 63), (3, 64), (3, 65)])
def test_bits(tmp_path, shape):
    write(tmp_path / "a.npz", bits := gfla.BitMatrix.random(shape, seed=0))
    assert_identical(read(tmp_path / "a.npz", 2), bits)


def test_the_field_must_agree(tmp_path):
    write(tmp_path / "a.npz", VERSION_1["sparse"])
    assert read(tmp_path / "a.npz", 256).field == AES
    with pytest.raises(FileFormatError, match="modulus=0x11b"):
        read(tmp_path / "a.npz", gfla.GF(256))


def field_of(prime, degree=1, modulus=None):
    return {"field": {"characteristic": hex(prime), "degree": degree, "modulus": modulus}}


@pytest.mark.parametrize(
    ("kind", "header", "arrays", "cause"),
    [
        ("dense", {"version": 2}, {}, "version, 2, needs a newer gfla"),
        ("dense", {"kind": "other"}, {}, "kind, 'other'"),
        ("dense", {"format": "other"}, {}, "not one that gfla.write made"),
        ("dense", {"shape": [2, 2]}, {}, "not of shape"),
        ("dense", field_of(6), {}, "must be prime"),
        ("dense", {}, {"entries": np.full((1, 2, 2, 2), 2**64 - 1, np.uint64)}, "outside"),
        ("dense", {}, {"entries": np.array([None])}, "type object"),
        ("dense", {}, {"entries": None}, "'entries' is missing"),
        ("bits", {"shape": [2, 65]}, {}, "past the last column"),
        ("bits", field_of(3), {}, r"over GF\(3\)"),
        ("sparse", field_of(7), {}, "outside"),
        ("sparse", field_of(2, 8, "0x101"), {}, "reducible"),
        ("sparse", {"shape": [2**50, 3]}, {}, "a size must be"),
        ("sparse", {}, {"indptr": np.array([0, 2**60, 1, 3])}, "indptr"),
        ("sparse", {}, {"indices": np.array([1, 0, 3])}, "column index 3"),
        ("sparse", {}, {"data": np.zeros(3, np.uint8)}, "stores zeros"),
    ],
)
def test_contents_are_validated(tmp_path, kind, header, arrays, cause):
    write(path := tmp_path / "a.npz", VERSION_1[kind])
    with np.load(path) as archive:
        members = dict(archive) | arrays
    members["header"] = json.dumps(json.loads(members["header"].item()) | header)
    np.savez_compressed(path, **{key: x for key, x in members.items() if x is not None})
    with pytest.raises(FileFormatError, match=cause):
        read(path)


def test_a_false_size_is_refused_before_allocating(tmp_path):
    header = {"descr": "<U9", "fortran_order": False, "shape": (2**45,)}
    np.lib.format.write_array_header_1_0(member := io.BytesIO(), header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("header.npy", member.getvalue())
    with pytest.raises(FileFormatError, match="does not hold"):
        read(tmp_path / "a.npz")
