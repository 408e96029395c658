"""Zip archives of arrays: gfla's own, SciPy's sparse matrices, and those of `np.savez`."""

import math
import zipfile

import numpy as np

from gfla.io.binary.archive import header_of, read_archive
from gfla.io.binary.arrays import NUMBER_KINDS, Members, integers_in, meaning_of
from gfla.io.building import blame_no_line, dense_matrix, refuse_lift, sparse_matrix
from gfla.io.errors import FileFormatError, blaming_damage, check_dimensions, shown
from gfla.io.opened import OpenFile
from gfla.io.types import Saved
from gfla.kernels.types import Array
from gfla.matrices.sparse.matrix import SparseMatrix

MAGIC = (b"PK\x03", b"PK\x05\x06")

Entries = tuple[Array, Array, Array]


def read_npz(file: OpenFile) -> Saved:
    stream, length = file.binary()
    with blaming_damage("the archive"), zipfile.ZipFile(stream) as archive:
        members, asked = Members(archive, length), file.asked
        if header := header_of(members):
            if (asked.key, asked.lift) != (None, None) or asked.values not in (None, "codes"):
                raise FileFormatError(
                    "gfla's own archive holds one matrix of codes: leave out key, lift and values"
                )
            return read_archive(members, header, asked.field)
        described = {key: members.describe(key) for key in members}
        if not described:
            is_workbook = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
            advice = "save the sheet as CSV" if is_workbook else "unpack it first"
            raise FileFormatError(f"the file is a zip archive with no arrays: {advice}")
        if asked.key is None and {"format", "shape", "data"} <= set(described):
            refuse_lift(file)
            return _read_sparse(file, members)
        key = file.choose(
            {
                key: dtype.kind == "O" or (math.prod(shape) != 1 and dtype.kind not in "SU")
                for key, (shape, _, dtype) in described.items()
            }
        )
        return dense_matrix(file, integers_in(members.read(key, NUMBER_KINDS)), meaning_of(file))


def _read_sparse(file: OpenFile, members: Members) -> SparseMatrix:
    """As `scipy.sparse.save_npz` writes it."""
    format, sizes = members.read("format", "SU").astype(str).item(), _indices(members, "shape")
    if sizes.shape != (2,):
        raise FileFormatError(f"a sparse matrix must have two dimensions, got {sizes.size}")
    shape, data = (int(sizes[0]), int(sizes[1])), members.read("data", NUMBER_KINDS)
    check_dimensions(shape)
    if format == "coo" and "coords" in members:
        rows, columns = _indices(members, "coords")
    elif format == "coo":
        rows, columns = _indices(members, "row"), _indices(members, "col")
    elif format == "dia":
        rows, columns, data = _from_diagonals(_indices(members, "offsets"), data, shape)
    elif format in ("csr", "csc", "bsr"):
        starts, indices = _indices(members, "indptr"), _indices(members, "indices")
        blocks = data if format == "bsr" else data.reshape(-1, 1, 1)
        rows, columns, data = from_compressed(starts, indices, blocks, shape[format == "csc"])
        rows, columns = (columns, rows) if format == "csc" else (rows, columns)
    else:
        raise FileFormatError(f"the sparse format {shown(format)} is not one of SciPy's")
    if data.dtype.kind == "b":  # SciPy's sum of two Trues is True.
        rows, columns = np.unique(np.stack([rows, columns])[:, data], axis=1)
        data = np.ones(len(rows), bool)
    values = meaning_of(file).convert(integers_in(data), blame_no_line)
    return sparse_matrix(rows, columns, values, shape)


def _indices(members: Members, key: str) -> Array:
    return members.read(key, "iu").astype(np.int64)


def from_compressed(starts: Array, indices: Array, blocks: Array, height: int) -> Entries:
    """The entries of compressed rows of blocks. Room after the last row is unused."""
    _, high, wide = blocks.shape
    fits = starts.ndim == indices.ndim == 1 and (len(starts) - 1) * high == height
    if not fits or starts[0] or (starts[1:] < starts[:-1]).any() or starts[-1] > len(indices):
        raise ValueError("'indptr' does not fit the shape and the entries")
    count = starts[-1]
    check_dimensions((int(indices[:count].min(initial=0)), int(indices[:count].max(initial=0))))
    owners = np.arange(len(starts) - 1).repeat(np.diff(starts))
    rows = high * owners.reshape(-1, 1, 1) + np.arange(high * bool(count)).reshape(-1, 1)
    columns = wide * indices[:count].reshape(-1, 1, 1) + np.arange(wide * bool(count))
    rows, columns = np.broadcast_arrays(rows, columns)
    return rows.ravel(), columns.ravel(), blocks[:count].ravel()


def _from_diagonals(offsets: Array, data: Array, shape: tuple[int, int]) -> Entries:
    if data.ndim != 2 or offsets.shape != data.shape[:1]:
        raise ValueError("'offsets' does not fit the diagonals")
    diagonals, columns = np.nonzero(data)
    rows = columns - offsets[diagonals]
    inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
    return rows[inside], columns[inside], data[diagonals, columns][inside]
