"""Lists of `row column value`: SMS, its variant SMF, and the body of a Matrix Market file."""

import re
from typing import BinaryIO

import numpy as np

from gfla.io.building import sparse_matrix
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import NUMBERS_AT_ONCE, Numbers, first_true, number_type, write_lines
from gfla.io.opened import OpenFile
from gfla.io.types import Stored
from gfla.io.values import Meaning, extension_comment
from gfla.kernels.types import Array
from gfla.matrices.sparse.matrix import SparseMatrix

SMS_HEADER = re.compile(r"\s*+(\S++\s++\S++)\s++[MIRP]\s*", re.IGNORECASE)
# A table is very unlikely to pass for a list of entries on this many lines.
CONVINCING_LINES = 16


def require_count(numbers: Numbers, expected: int) -> None:
    """There must be this many lines after the first."""
    if (found := len(numbers.lines) - 1) < expected:
        cause = f"the file ends after {found} of its {expected} entries"
        raise numbers.error(len(numbers.small), cause)
    if found > expected:
        cause = f"the header promises {expected} entries, and there are {found}"
        raise numbers.error(numbers.starts[expected + 1], cause)


def coordinates(
    numbers: Numbers, shape: tuple[int, int], count: int, width: int
) -> tuple[Array, Array, slice]:
    """The rows and columns on `count` lines after the first, and the places of the values."""
    start = int(numbers.starts[1])
    first, second, values = (slice(start + i, start + count * width, width) for i in range(3))
    rows = numbers.indices(first, shape[0], "row")
    return rows, numbers.indices(second, shape[1], "column"), values


def _matrix(numbers: Numbers, meaning: Meaning, shape: tuple[int, int], count: int) -> SparseMatrix:
    rows, columns, places = coordinates(numbers, shape, count, 3)
    return sparse_matrix(rows, columns, meaning.elements(numbers, places), shape)


def read_sms(file: OpenFile) -> SparseMatrix:
    source = file.source
    if not (header := SMS_HEADER.fullmatch(source.first_line)):
        cause = f"expected 'rows columns M', got {shown(source.first_line)}"
        raise FileFormatError(cause, source.line + 1)
    source.replace_first_line(header[1])
    numbers, meaning = file.numbers(), file.meaning
    height, width = numbers.header("rows", "columns")
    numbers.require_width(3, "row, column and value")
    entries = numbers.small[2:].reshape(-1, 3)
    count = first_true(entries[:, 0] | entries[:, 1] | entries[:, 2] == 0)
    if count is None:
        raise numbers.error(len(numbers.small), "the file ends before its last line, '0 0 0'")
    if count + 1 < len(entries):
        raise numbers.error(numbers.starts[count + 2], "there is more after the last line, '0 0 0'")
    return _matrix(numbers, meaning, (height, width), count)


def may_be_smf(table: Array) -> tuple[int, int] | None:
    """If a table could be a whole or cut SMF file, the entries that it has and promises."""
    if table.shape[1] != 3:
        return None
    count, entries = int(table[0, 2]), table[1:]
    entries = entries[:-1] if len(entries) > max(count, 0) and not entries[-1].any() else entries
    if not (count == len(entries) > 0 or CONVINCING_LINES <= len(entries) < count):
        return None
    is_inside = np.all((entries[:, :2] >= 1) & (entries[:, :2] <= table[0, :2]))
    return (len(entries), count) if is_inside else None


def read_smf(file: OpenFile) -> SparseMatrix:
    numbers, meaning = file.numbers(), file.meaning
    height, width, count = numbers.header("rows", "columns", "entries")
    numbers.require_width(3, "row, column and value")
    is_terminated = len(numbers.lines) == count + 2 and not numbers.small[-3:].any()
    require_count(numbers, count + is_terminated)
    return _matrix(numbers, meaning, (height, width), count)


def write_entries(stream: BinaryIO, matrix: SparseMatrix) -> None:
    rows, columns, values = matrix.to_coo()
    for start in range(0, len(rows), NUMBERS_AT_ONCE):
        some = slice(start, start + NUMBERS_AT_ONCE)
        codes = np.asarray(values[some])
        lines: Array = np.empty((len(codes), 3), number_type(codes))
        lines[:, 0], lines[:, 1], lines[:, 2] = rows[some] + 1, columns[some] + 1, codes
        write_lines(stream, lines, 3)


def write_sms(stream: BinaryIO, matrix: Stored) -> None:
    stream.write(extension_comment(matrix.field, "%") + b"%d %d M\n" % matrix.shape)
    write_entries(stream, SparseMatrix(matrix))
    stream.write(b"0 0 0\n")
