"""Rows of bits as users pack them: in words, in bytes, or in one Python int."""

import operator
from collections.abc import Iterable, Sequence
from typing import Literal, SupportsIndex

import numpy as np

from gfla.blocks.planes import word_count
from gfla.fields.codes import exact_integers
from gfla.kernels.types import Array
from gfla.matrices.types import Integers
from gfla.runtime.errors import warn_ambiguous
from gfla.runtime.memory import require_memory

BitOrder = Literal["little", "big"]
PackedRows = Integers | Sequence[bytes | bytearray]

_MIRRORED = bytes(int(f"{octet:08b}"[::-1], 2) for octet in range(256))
_FROM_INTS = "BitMatrix.from_ints(rows, columns) takes one int of any size for each row"


def checked_words(rows: PackedRows, columns: int) -> Array:
    """Rows of unsigned words of one size, which hold at least this many bits."""
    words = rows if isinstance(rows, np.ndarray) else _listed_words(rows, columns)
    if words.dtype.kind != "u":
        raise TypeError(f"packed words must be unsigned integers, not {words.dtype}")
    if words.ndim != 2:
        raise ValueError(f"packed words have two dimensions, got shape {words.shape}; {_FROM_INTS}")
    if 8 * words.itemsize * words.shape[1] < columns:
        raise ValueError(f"{words.shape[1]} words of {words.dtype} cannot hold {columns} columns")
    return words


def _listed_words(rows: PackedRows, columns: int) -> Array:
    """Bytes and NumPy's unsigned integers know their size. Other numbers count as 64 bits."""
    if isinstance(rows, Sequence) and any(isinstance(row, bytes) for row in rows):
        return np.array([bytearray(row) if isinstance(row, bytes) else row for row in rows])
    exact_integers(rows)  # NumPy would cut a fraction off, and read text as digits.
    sized = np.asarray(rows)
    if sized.dtype.char in "BHI" and sized.ndim == 2 and columns <= 8 * sized[0].nbytes:
        return sized
    try:
        words = np.array(rows, np.uint64)
    except OverflowError:
        raise ValueError(f"packed words must be from 0 to 2**64 - 1; {_FROM_INTS}") from None
    has_unused = words.ndim == 2 and words[:, word_count(columns) :].any()
    if has_unused and words.max() < 2**32 and columns <= 32 * words.shape[1]:
        warn_ambiguous(
            "these integers were read as words of 64 bits, which left some unused, but they look "
            "narrower: give their size, as in np.array(words, np.uint8), or np.uint64"
        )
    return words


def _is_big(bitorder: str) -> bool:
    if bitorder not in ("little", "big"):
        raise ValueError(f"bitorder must be 'little' or 'big', got {bitorder!r}")
    return bitorder == "big"


def octets_of(rows: Iterable[SupportsIndex], columns: int, bitorder: BitOrder) -> Array:
    """A row of bytes for each int, with column 0 in the lowest bit of the first."""
    is_big, integers, size = _is_big(bitorder), list(map(operator.index, rows)), -(-columns // 8)
    require_memory(3 * len(integers) * size, f"a {len(integers)} x {columns} BitMatrix")
    for i, row in enumerate(integers):
        if row < 0 or row.bit_length() > columns:
            fault = "is negative" if row < 0 else f"has {row.bit_length()} bits"
            raise ValueError(f"row {i} {fault}, and must fit {columns} columns")
    shift = -columns % 8 if is_big else 0
    data = b"".join([(row << shift).to_bytes(size, bitorder) for row in integers])
    octets = np.frombuffer(data.translate(_MIRRORED) if is_big else data, np.uint8)
    return octets.reshape(len(integers), size)


def integers_of(words: Array, columns: int, bitorder: BitOrder) -> list[int]:
    """An int for each row of words, whose bits past the last column are zero."""
    if not _is_big(bitorder):
        return [int.from_bytes(row.tobytes(), "little") for row in words]
    return [int.from_bytes(row.tobytes().translate(_MIRRORED)) >> -columns % 64 for row in words]
