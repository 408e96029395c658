"""NumPy's arrays, alone in a `.npy` file or as members of a zip archive."""

import math
import zipfile
from collections.abc import Iterator
from typing import IO, BinaryIO

import numpy as np

from gfla.io.building import dense_matrix
from gfla.io.errors import FileFormatError, blaming_damage, check_dimensions, check_length, shown
from gfla.io.numbers import parse_integer
from gfla.io.opened import OpenFile
from gfla.io.source import CHUNK_LENGTH
from gfla.io.types import Stored
from gfla.io.values import Meaning, declaration_of, parse_declaration
from gfla.kernels.types import Array
from gfla.runtime.memory import require_memory

MAGIC = b"\x93NUMPY"
LARGEST_DEFLATE_RATIO = 1032
NUMBER_KINDS = "biufc"
# It follows the array, where np.load does not look.
TRAILER = b"\n# gfla 1 "
LONGEST_TRAILER = 2**16

Description = tuple[tuple[int, ...], bool, np.dtype[np.generic]]
"""The shape, whether it is in Fortran's order, and the type."""


def _describe(stream: IO[bytes]) -> Description:
    if (version := np.lib.format.read_magic(stream)) == (1, 0):
        return np.lib.format.read_array_header_1_0(stream)
    if version not in ((2, 0), (3, 0)):
        raise ValueError(f"there is no version {version[0]}.{version[1]} of the .npy format")
    return np.lib.format.read_array_header_2_0(stream)


def _read_array(stream: IO[bytes], length: int, what: str, kinds: str) -> Array:
    """An array whose size is checked against the file's before any is allocated."""
    shape, is_by_columns, dtype = _describe(stream)
    if dtype.kind not in kinds:
        advice = ", which is a pickle and is never loaded: save it with gfla.write"
        raise FileFormatError(f"{what} has the type {dtype}{advice * (dtype.kind == 'O')}")
    size = math.prod(shape) * max(dtype.itemsize, 1)
    if stream.tell() + size > length:
        raise ValueError(f"{what} does not hold an array of shape {shape}")
    check_dimensions(shape)
    require_memory(size, f"an array of shape {shape}")
    data = np.empty(size, np.uint8)
    for start in range(0, size, CHUNK_LENGTH):
        part = data[start : start + CHUNK_LENGTH]
        part.data[:] = stream.read(len(part))
    array = data.view(dtype).reshape(shape, order="F" if is_by_columns else "C")
    return np.asarray(array, dtype.newbyteorder("="), order="C")


class Members:
    """The arrays of a zip archive."""

    def __init__(self, archive: zipfile.ZipFile, length: int) -> None:
        self._archive, self._length = archive, length
        self._members = {
            x.filename[:-4]: x for x in archive.infolist() if x.filename[-4:] == ".npy"
        }

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __contains__(self, key: str) -> bool:
        return key in self._members

    def _open(self, key: str) -> IO[bytes]:
        info = self._members[key]
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{key!r} is compressed in an unknown way")
        check_length(info.file_size)
        if info.file_size > LARGEST_DEFLATE_RATIO * min(info.compress_size, self._length):
            raise ValueError(f"{key!r} does not hold {info.file_size:,} bytes")
        return self._archive.open(info)

    def describe(self, key: str) -> Description:
        with self._open(key) as member:
            return _describe(member)

    def read(self, key: str, kinds: str) -> Array:
        with self._open(key) as member:
            array = _read_array(member, self._members[key].file_size, shown(key), kinds)
            if member.read(1):  # Only at its end is the checksum tested.
                raise ValueError(f"{key!r} does not hold an array of shape {array.shape}")
        return array


def integers_in(array: Array) -> Array:
    """The entries of a stored array, which must be exact."""
    if array.dtype.kind in "biu":
        return array.astype(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind == "U":
        try:
            integers = [parse_integer(token) for token in array.astype(bytes).flat]
        except ValueError as error:
            raise FileFormatError(str(error)) from None
        return np.array(integers, object).reshape(array.shape)
    with np.errstate(invalid="ignore"):
        is_integer = np.isfinite(array) & (array == np.rint(array.real))
    if not is_integer.all():
        raise FileFormatError(f"expected an integer, got {array[~is_integer][0]}")
    bits, largest = min(np.finfo(array.dtype).nmant + 1, 63), abs(array.real).max(initial=0)
    if int(largest) >= 2**bits:
        cause = f"{largest} is a float from 2**{bits} up, and may be rounded: save integers"
        raise FileFormatError(cause)
    require_memory(8 * array.size, f"an array of shape {array.shape}")
    return array.real.astype(np.int64)


def meaning_of(file: OpenFile, declaration: bytes = b"") -> Meaning:
    """As for `gfla.array`, the entries of an array over an extension field are codes."""
    declared = parse_declaration(declaration.decode("latin-1"), None) if declaration else None
    return Meaning(file.asked.field, file.asked.values, declared, presumed="codes")


def read_npy(file: OpenFile) -> Stored:
    stream, length = file.binary()
    with blaming_damage("the .npy file"):
        array = _read_array(stream, length, "the file", NUMBER_KINDS + "U")
    rest = stream.read(LONGEST_TRAILER)
    if rest and not (rest.startswith(TRAILER) and rest.endswith(b"\n")):
        raise FileFormatError("there is more after the array: keep several with np.savez")
    if array.dtype.kind == "U" and not rest:  # Only from gfla is a string surely one number.
        raise FileFormatError("the file holds strings, and not numbers")
    return dense_matrix(file, integers_in(array), meaning_of(file, rest.removeprefix(TRAILER)))


def write_npy(stream: BinaryIO, matrix: Stored) -> None:
    """Codes past 64 bits become decimal strings, since an array of Python ints is a pickle."""
    codes = np.asarray(matrix, order="C")
    codes = codes.astype(str) if codes.dtype.kind == "O" else codes
    np.lib.format.write_array_header_1_0(stream, np.lib.format.header_data_from_array_1_0(codes))
    stream.write(codes.reshape(-1).view(np.uint8).data)
    stream.write(TRAILER + declaration_of(matrix.field).encode() + b"\n")
