"""gfla's own `.npz` archives: a JSON header and plain arrays, with no pickle.

Version 1 has the member `header`, a string of JSON with `format`, `version`, `kind`, `shape` and
`field`, and the arrays that its kind lists. A new kind is a new row of `KINDS` under the same
version. What an existing kind stores must never change.
"""

import json
import operator
from typing import BinaryIO

import numpy as np

from gfla.fields.codes import exceeds, limbs_view, to_codes
from gfla.fields.field import GF, Field, FieldLike
from gfla.io.binary.arrays import Members
from gfla.io.binary.structured import STRUCTURED_KINDS, Kind
from gfla.io.errors import FileFormatError, check_dimensions, shown
from gfla.io.types import Saved
from gfla.io.values import is_named_by
from gfla.kernels.types import Array
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray, codes_in, wrap
from gfla.matrices.protocols import Matrix
from gfla.matrices.sparse.matrix import SparseMatrix

VERSION = 1


def _build_bits(field: Field, shape: tuple[int, ...], words: Array) -> BitMatrix:
    rows, columns = shape
    if words.dtype != np.uint64 or words.shape != (rows, -(-columns // 64)):
        raise ValueError(f"'words' does not fit the shape {shape}")
    if columns % 64 and (words[:, -1] >> np.uint64(columns % 64)).any():
        raise ValueError("'words' has bits past the last column")
    return BitMatrix.from_packed(words, columns)


def _build_sparse(
    field: Field, shape: tuple[int, ...], data: FieldArray, indptr: Array, indices: Array
) -> SparseMatrix:
    fits = indptr.shape == (shape[0] + 1,) and data.shape == indices.shape == (indptr[-1],)
    if not fits or indptr[0] or (indptr[1:] < indptr[:-1]).any():
        raise ValueError("'indptr' does not fit the shape and the entries")
    rows = np.arange(shape[0]).repeat(np.diff(indptr).astype(np.int64))
    matrix = SparseMatrix.from_coo(rows, indices, data, shape, field)
    if matrix.nnz != len(indices):
        raise ValueError("it stores zeros or repeated entries")
    return matrix


# The attribute "entries" is the matrix itself.
KINDS = {
    "dense": Kind(FieldArray, ("entries",), (), lambda field, shape, entries: entries),
    "bits": Kind(BitMatrix, (), ("words",), _build_bits),
    "sparse": Kind(SparseMatrix, ("data",), ("indptr", "indices"), _build_sparse),
    **STRUCTURED_KINDS,
}


def write_archive(stream: BinaryIO, matrix: Matrix) -> None:
    holder = FieldArray if isinstance(matrix, FieldArray) else type(matrix)  # Scalars too
    name = next((name for name, kind in KINDS.items() if holder is kind.holder), None)
    if name is None:
        raise TypeError(f"a {type(matrix).__name__} cannot be saved: save its toarray()")
    field, kind = matrix.field, KINDS[name]
    # Hexadecimal strings, because many JSON readers round large numbers.
    described = {
        "characteristic": hex(field.characteristic),
        "degree": field.degree,
        "modulus": field.modulus and hex(field.modulus),
    }
    header = {"format": "gfla", "version": VERSION, "kind": name, "shape": matrix.shape}
    arrays = {key: getattr(matrix, key) for key in kind.integers}
    arrays |= {key: np.uint8(value) for key, value in arrays.items() if isinstance(value, bool)}
    for key in kind.elements:
        codes = codes_in(field, matrix if key == "entries" else operator.attrgetter(key)(matrix))
        arrays[key] = limbs_view(codes) if codes.dtype.kind == "V" else codes
    np.savez(stream, header=np.array(json.dumps(header | {"field": described})), **arrays)


def header_of(members: Members) -> str | None:
    """That of gfla's own archive. Other people's may have a member of that name too."""
    if "header" not in members or members.describe("header")[2].kind != "U":
        return None
    text = str(members.read("header", "U"))
    return text if all(f'"{key}":' in text for key in ("format", "version", "kind")) else None


def read_archive(archive: Members, text: str, asked: FieldLike | None) -> Saved:
    header = json.loads(text)
    if header["format"] != "gfla":
        raise FileFormatError("the file is a zip archive, but not one that gfla.write made")
    for key, known in (("version", [VERSION]), ("kind", list(KINDS))):
        if header[key] not in known:
            raise FileFormatError(f"the archive's {key}, {shown(header[key])}, needs a newer gfla")
    kind, described, shape = KINDS[header["kind"]], header["field"], tuple(header["shape"])
    check_dimensions(shape)
    modulus = described["modulus"] and int(described["modulus"], 16)
    field = Field(
        int(described["characteristic"], 16), operator.index(described["degree"]), modulus
    )
    if asked is not None and not is_named_by(field, asked):
        raise FileFormatError(f"the file is over {field}, not {GF(asked)}")
    parts: dict[str, Array | FieldArray] = {key: archive.read(key, "iu") for key in kind.integers}
    parts |= {key: _elements(field, key, archive.read(key, "u")) for key in kind.elements}
    matrix = kind.build(field, shape, **parts)
    if (matrix.shape, matrix.field) != (shape, field):
        raise ValueError(f"its arrays are not of shape {shape} over {field}")
    return matrix


def _elements(field: Field, key: str, stored: Array) -> FieldArray:
    largest = to_codes(field, field.order - 1)
    if field.dtype.kind == "V":
        if stored.dtype != np.uint64 or stored.shape[-1:] != limbs_view(largest).shape:
            raise ValueError(f"{key!r} does not hold the limbs of elements of {field}")
        codes, is_too_large = stored.view(field.dtype)[..., 0], exceeds(stored, limbs_view(largest))
    elif stored.dtype != field.dtype:
        raise ValueError(f"{key!r} has the type {stored.dtype}, not {field.dtype}")
    else:
        codes, is_too_large = stored, stored.max(initial=0) > largest
    if is_too_large.any():
        raise ValueError(f"{key!r} has a value outside {field}")
    return wrap(field, codes)
