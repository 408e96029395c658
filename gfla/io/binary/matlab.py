"""MATLAB's `.mat` files, of versions 4 to 7, through SciPy.

SciPy trusts the sizes and type codes in a file, and a false one can crash it. So it is given only
the one variable that is wanted, after its tags have been checked.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from types import ModuleType
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np

from gfla.io.binary.arrays import integers_in, meaning_of
from gfla.io.binary.npz import from_compressed
from gfla.io.building import blame_no_line, dense_matrix, refuse_lift, sparse_matrix
from gfla.io.errors import FileFormatError, blaming_damage, check_dimensions, check_length, shown
from gfla.io.opened import OpenFile
from gfla.io.types import Stored
from gfla.io.values import declaration_of
from gfla.kernels.layout.text import EXACT_IN_A_DOUBLE
from gfla.kernels.types import Array
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.runtime.memory import require_memory

HEADER_LENGTH, TEXT_LENGTH = 128, 116
TITLE = b"MATLAB 5.0 MAT-file, from gfla 1 "  # The field follows, if there is room for it.
FIELD_VARIABLE = "gfla_field"  # Otherwise this holds its characters.

_MATRIX, _COMPRESSED = 14, 15  # Types of elements
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CHARACTERS, _SPARSE, _LAST_NUMERIC, _OPAQUE = 4, 5, 15, 17  # Classes of arrays
_IS_LOGICAL, _IS_COMPLEX = 0x200, 0x800


class _Variable(NamedTuple):
    content: bytes | memoryview
    """Without the file's header."""
    is_numeric: bool
    is_matrix: bool


class _Sparse(Protocol):
    """SciPy's matrix of compressed columns or, from version 4, of coordinates."""

    format: str
    shape: tuple[int, int]
    data: Array
    indptr: Array
    indices: Array
    row: Array
    col: Array


def has_header(start: bytes) -> bool:
    return start[124:HEADER_LENGTH] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def _scipy() -> ModuleType:
    try:
        import scipy.io
    except ImportError:
        raise ImportError("MATLAB's files need SciPy: pip install scipy") from None
    module: ModuleType = scipy.io
    return module


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        start, at = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        if kind >> 16:  # Up to four bytes share a word with their tag.
            kind, size, start, at = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > min(at, len(data)):
            raise ValueError("an element is longer than what holds it")
        yield kind, data[start : start + size]


def _inflated(packed: memoryview, order: str) -> memoryview:
    (size,) = struct.unpack_from(order + "I", zlib.decompressobj().decompress(packed, 8), 4)
    check_length(size)
    require_memory(size, "a variable of this file")
    stream = zlib.decompressobj()
    content = stream.decompress(packed, size + 16)
    if not stream.eof:
        raise ValueError("a compressed variable does not end where it should")
    return memoryview(content)


def _variables(data: memoryview, order: str) -> Iterator[tuple[str, _Variable]]:
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            body = _inflated(body, order)[8:]
        elif kind != _MATRIX:
            raise ValueError(f"there is an element of type {kind} in place of a variable")
        parts = _elements(body, order)
        start = [part for _, (_, part) in zip(range(3), parts, strict=False)]
        (flags,) = struct.unpack_from(order + "I", start[0])
        if flags & 0xFF == _OPAQUE:
            yield str(start[1], "latin-1"), _Variable(b"", False, True)
            continue
        name, is_sparse = str(start[2], "latin-1"), flags & 0xFF == _SPARSE
        if not _SPARSE <= flags & 0xFF <= _LAST_NUMERIC:
            yield name, _Variable(b"", False, flags & 0xFF != _CHARACTERS)
            continue
        shape, kinds = np.frombuffer(start[1], order + "i4").tolist(), [x for x, _ in parts]
        if flags & _IS_LOGICAL and len(kinds) == 3:  # Octave gives these the class of bytes.
            is_sparse, marked = True, bytearray(body)
            struct.pack_into(order + "I", marked, 8, flags & ~0xFF | _SPARSE)
            body = memoryview(marked)
        count = 1 + 2 * is_sparse + bool(flags & _IS_COMPLEX)
        if len(start[0]) != 8 or len(kinds) != count or not _NUMBER_TYPES.issuperset(kinds):
            raise ValueError(f"{shown(name)} does not hold numbers")
        check_dimensions(tuple(shape))
        tag = struct.pack(order + "II", _MATRIX, len(body))
        yield name, _Variable(tag + body, True, math.prod(shape) != 1)


def _variables_of_version_4(data: memoryview) -> Iterator[tuple[str, _Variable]]:
    while data:
        order = "<" if data[2] == data[3] == 0 else ">"
        code, rows, columns, is_complex, length = struct.unpack_from(order + "5I", data)
        size = (8, 4, 4, 2, 2, 1)[code // 10 % 10] * rows * columns
        end = 20 + length + size * (2 if is_complex and code % 10 != 2 else 1)
        if end > len(data) or code // 100 != (10 if order == ">" else 0):
            raise ValueError(f"it does not hold a matrix of {rows} x {columns}")
        name, is_numeric = str(data[20 : 20 + length], "latin-1").strip("\0"), code % 10 != 1
        yield name, _Variable(data[:end], is_numeric, is_numeric and rows * columns != 1)
        data = data[end:]


def read_matlab(file: OpenFile) -> Stored:
    content, library = file.content(), _scipy()
    header = content[:HEADER_LENGTH] if has_header(content) else b""
    if b"\2" in header[124:]:
        raise FileFormatError("a .mat file of version 7.3 is HDF5: save it again with save -v7")
    data, order = memoryview(content)[len(header) :], "<" if header.endswith(b"IM") else ">"
    with blaming_damage("the .mat file"), np.errstate(invalid="ignore"):
        variables = dict(_variables(data, order) if header else _variables_of_version_4(data))
        variables.pop("", None)  # MATLAB's own record of functions and objects

        def load(name: str, variable: _Variable) -> Array | _Sparse:
            if not variable.is_numeric:
                cause = f"{shown(name)} is not a numeric matrix: save the matrix as a variable"
                raise FileFormatError(cause)
            try:
                loaded: Array | _Sparse = library.loadmat(io.BytesIO(header + variable.content))[
                    name
                ]
            except library.matlab.MatReadError as error:
                raise ValueError(error) from None
            return loaded

        declaration = header[len(TITLE) : TEXT_LENGTH].strip() * header.startswith(TITLE)
        if spelt := variables.pop(FIELD_VARIABLE, None):
            declaration = np.asarray(load(FIELD_VARIABLE, spelt)).tobytes()
        meaning = meaning_of(file, declaration)
        key = file.choose({name: variable.is_matrix for name, variable in variables.items()})
        matrix = load(key, variables[key])
        if isinstance(matrix, np.ndarray):
            return dense_matrix(file, integers_in(matrix), meaning)
        refuse_lift(file)
        height, width = matrix.shape
        if matrix.format == "csc":
            blocks = matrix.data.reshape(-1, 1, 1)
            columns, rows, values = from_compressed(matrix.indptr, matrix.indices, blocks, width)
        else:
            rows, columns, values = matrix.row, matrix.col, matrix.data
        elements = meaning.convert(integers_in(values), blame_no_line)
        return sparse_matrix(rows, columns, elements, (height, width))


def write_matlab(stream: BinaryIO, matrix: Stored) -> None:
    """As the variable `A`, in doubles where they are exact: MATLAB computes with little else."""
    library, field, is_sparse = _scipy(), matrix.field, isinstance(matrix, SparseMatrix)
    if (
        field.order > (EXACT_IN_A_DOUBLE if is_sparse else 2**64)
        or max(matrix.shape, default=0) >= 2**31
    ):
        what = f"{'a sparse' if is_sparse else 'a'} matrix of shape {matrix.shape} over {field}"
        raise ValueError(f'a .mat file cannot hold {what}: give format="npz"')
    if isinstance(matrix, SparseMatrix):
        variables = {"A": matrix.to_scipy("csc").astype(float)}
    else:
        require_memory(8 * matrix.size, f"a .mat file of shape {matrix.shape}")
        codes = np.asarray(matrix).reshape((*matrix.shape, 1, 1)[: max(matrix.ndim, 2)])
        variables = {"A": codes.astype(float if field.order <= EXACT_IN_A_DOUBLE else np.uint64)}
    declaration = declaration_of(field).encode()
    if len(TITLE + declaration) > TEXT_LENGTH:
        variables[FIELD_VARIABLE], declaration = np.frombuffer(declaration, np.uint8), b""
    try:
        library.savemat(saved := io.BytesIO(), variables, do_compression=True)
    except library.matlab.MatWriteError:
        raise ValueError('a .mat file cannot hold so large a matrix: give format="npz"') from None
    stream.write((TITLE + declaration).ljust(TEXT_LENGTH))
    stream.write(saved.getbuffer()[TEXT_LENGTH:])
