"""MacKay's alist format, binary and not. It lists the matrix by columns and again by rows.

A reduced alist has only the first two lines and the lists by columns.
"""

from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from gfla.io.building import pattern_matrix
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import Numbers, Places, first_true, number_type, write_lines
from gfla.io.opened import OpenFile
from gfla.io.text.index_lists import listed_entries
from gfla.io.types import Stored
from gfla.io.values import Meaning, extension_comment
from gfla.kernels.layout import text as kernels
from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

# Lists are padded with zeros, which older readers need, unless that would swell the file.
PADDING_FACTOR, PADDING_ALLOWANCE = 16, 2**20


def read_alist(file: OpenFile) -> SparseMatrix:
    numbers = file.numbers()
    try:
        return _read_both_halves(numbers, file.meaning)
    except FileFormatError:
        if not _has_one_list_a_column(numbers):
            raise
    rows, columns, shape = _reduced_entries(numbers)
    return pattern_matrix(rows, columns, shape, file.meaning.field(default=2))


def is_tiny(numbers: Numbers) -> bool:
    """The lines of a 2 x 2 alist can all have two numbers."""
    if len(numbers.lines) == 8 and numbers.small[:2].tolist() == [2, 2]:
        with suppress(FileFormatError):
            return _read_both_halves(numbers, Meaning(2, None, None)).shape == (2, 2)
    return False


def is_reduced(numbers: Numbers) -> bool:
    with suppress(FileFormatError):
        return _has_one_list_a_column(numbers) and bool(_reduced_entries(numbers))
    return False


def _has_one_list_a_column(numbers: Numbers) -> bool:
    if numbers.first_widths[:2] != [2, 2] or not 0 < len(numbers.lines) - 2 == numbers.small[0]:
        return False
    return bool(numbers.widths[2:].max() <= numbers.small[2])


def _reduced_entries(numbers: Numbers) -> tuple[Array, Array, tuple[int, int]]:
    width, height = _header(numbers, has_values=False)
    columns, rows = listed_entries(numbers.after(2), 1, height, "row")
    # With no second half, only the weights can show that the lists are the ones promised.
    weights = [int(np.unique_counts(x).counts.max(initial=0)) for x in (columns, rows)]
    if weights != numbers.small[2:4].tolist():
        cause = (
            f"the largest weights of the reduced alist are {weights[0]} and {weights[1]}, not these"
        )
        raise numbers.error(2, cause)
    return rows, columns, (height, width)


def _read_both_halves(numbers: Numbers, meaning: Meaning) -> SparseMatrix:
    has_values = bool(numbers.starts[1] == 3)
    width, height = _header(numbers, has_values)
    if has_values:
        meaning = meaning.with_order(numbers.at(2), int(numbers.lines[0]))
    weights = _weights(numbers, 4 + has_values, width, height)
    if width * height >= 2**63:
        raise numbers.error(0, "an alist's rows times its columns must be below 2**63")
    numbers = _lists(numbers, 4 + has_values + len(weights), has_values, weights, width)
    half, step = len(numbers.small) // 2, 1 + has_values
    by_columns = slice(0, half, step)
    rows, columns, by_rows = _row_order(numbers, slice(half, None, step), weights[width:], width)
    # A counting sort finds where each entry of the column lists should be among the row lists.
    listed, slots = numbers.indices(by_columns, height, "row"), np.empty_like(rows)
    kernels.match_lists(listed, np.cumsum(weights[width:]) - weights[width:], slots)
    owners = np.arange(width).repeat(weights[:width])
    fits = np.array_equal(np.bincount(listed, minlength=height), weights[width:])
    if not fits or not np.array_equal(columns[slots], owners):
        raise _stray_entry(
            numbers, listed * width + owners, by_columns, rows * width + columns, by_rows, width
        )
    values: FieldArray | int = 1
    if has_values:
        places = by_rows + 1 if isinstance(by_rows, np.ndarray) else slice(half + 1, None, 2)
        is_different = numbers.exact(places)[slots] != numbers.exact(slice(1, half, 2))
        if (wrong := first_true(is_different)) is not None:
            place = numbers.place(by_rows, slots[wrong])
            raise _disagreement(numbers, listed[wrong], owners[wrong], place)
        values = meaning.elements(numbers, places)
    del numbers, by_columns, by_rows, listed, slots, owners
    return SparseMatrix.from_coo(rows, columns, values, (height, width), meaning.field(default=2))


def _row_order(
    numbers: Numbers, places: Places, weights: Array, width: int
) -> tuple[Array, Array, Places]:
    """The rows, columns and places of the entries in the row lists, sorted."""
    rows = np.arange(len(weights)).repeat(weights)
    columns, same_row = numbers.indices(places, width, "column"), rows[1:] == rows[:-1]
    if ((columns[1:] <= columns[:-1]) & same_row).any():
        order = np.argsort(rows * width + columns, kind="stable")
        columns, places = columns[order], np.arange(len(numbers.small))[places][order]
        if (wrong := first_true((columns[1:] == columns[:-1]) & same_row)) is not None:
            raise numbers.error(places[wrong], f"column {columns[wrong] + 1} is listed twice")
    return rows, columns, places


def _stray_entry(
    numbers: Numbers, keys: Array, places: Places, others: Array, other_places: Places, width: int
) -> Exception:
    """The error for the first entry that only one half has. `others` are sorted."""
    order = np.argsort(keys)
    wrong = int(np.argmax(keys[order] != others))
    key, place = min(
        (keys[order[wrong]], numbers.place(places, order[wrong])),
        (others[wrong], numbers.place(other_places, wrong)),
    )
    return _disagreement(numbers, key // width, key % width, place)


def _header(numbers: Numbers, has_values: bool) -> tuple[int, int]:
    width, height = numbers.header("columns", "rows", *["q"] * has_values, sizes=2)[:2]
    if numbers.first_widths[1:2] != [2]:
        cause = "expected the alist's largest column weight and largest row weight"
        raise numbers.error(numbers.starts[1], cause)
    return width, height


def _disagreement(numbers: Numbers, row: int, column: int, place: int) -> Exception:
    entry = f"row {row + 1}, column {column + 1}"
    return numbers.error(place, f"the alist's column lists and row lists disagree at {entry}")


def _name(index: int, width: int) -> str:
    return f"column {index + 1}" if index < width else f"row {index - width + 1}"


def _weights(numbers: Numbers, start: int, width: int, height: int) -> Array:
    """Those of the columns, and then those of the rows."""
    if start + width + height > len(numbers.small):
        cause = f"the file ends before the alist's {width} column weights and {height} row weights"
        raise numbers.error(len(numbers.small), cause)
    for first, count, axis in ((start, width, "column"), (start + width, height, "row")):
        if first + count not in numbers.starts:
            raise numbers.error(first, f"expected the alist's {count} {axis} weights")
    weights = numbers.small[start : start + width + height]
    largest = np.repeat([height, width], [width, height])
    if (wrong := first_true((weights < 0) | (weights > largest))) is not None:
        weight = shown(numbers.at(start + wrong))
        raise numbers.error(start + wrong, f"{_name(wrong, width)} cannot have weight {weight}")
    if (by_columns := weights[:width].sum()) != (by_rows := weights[width:].sum()):
        cause = f"the column weights add up to {by_columns}, and the row weights to {by_rows}"
        raise numbers.error(start + width, cause)
    return weights


def _lists(numbers: Numbers, start: int, has_values: bool, weights: Array, width: int) -> Numbers:
    """All lists, without the padding."""
    first, step = int(np.searchsorted(numbers.starts, start)), 1 + has_values
    starts = numbers.starts[first:]
    if (wrong := first_true(np.diff(starts) % step != 0)) is not None:
        raise numbers.error(starts[wrong], "expected pairs of an index and a value")
    kept = np.empty(min(step * weights.sum(), len(numbers.small)) + step, np.int64)
    found = np.empty(len(starts) - 1, np.int64)
    kernels.drop_padding(numbers.small, starts, step, kept, found)
    # An empty list may be a blank line, so lines and lists are matched by what they hold.
    lines, lists = np.flatnonzero(found), np.flatnonzero(weights)
    both = min(len(lines), len(lists))
    if (wrong := first_true(found[lines[:both]] != weights[lists[:both]])) is not None:
        line, index = lines[wrong], lists[wrong]
        cause = f"{_name(index, width)} has weight {weights[index]}, and lists {found[line]}"
        raise numbers.error(starts[line], cause)
    if both < len(lists):
        cause = f"the file ends before the list of {_name(lists[both], width)}"
        raise numbers.error(len(numbers.small), cause)
    if both < len(lines):
        raise numbers.error(starts[lines[both]], "there is more after the alist's last list")
    return replace(numbers.after(first), small=kept[:-step], starts=np.r_[0, step * found.cumsum()])


def write_alist(stream: BinaryIO, matrix: Stored) -> None:
    by_rows, field = SparseMatrix(matrix), matrix.field
    halves, has_values = (by_rows.T, by_rows), field.order > 2
    weights = [np.diff(half.indptr) for half in halves]
    stream.write(extension_comment(field, "#"))
    stream.write(b"%d %d" % matrix.shape[::-1] + b" %d" % field.order * has_values + b"\n")
    stream.write(b"%d %d\n" % tuple(x.max(initial=0) for x in weights))
    for counts in weights:
        write_lines(stream, counts, len(counts))
    for half, counts in zip(halves, weights, strict=True):
        lengths = np.full(len(counts), counts.max(initial=1))
        if lengths.sum() > PADDING_FACTOR * half.nnz + PADDING_ALLOWANCE:
            lengths = np.maximum(counts, 1)
        padding = lengths - counts
        slots = np.arange(half.nnz) + (np.cumsum(padding) - padding).repeat(counts)
        codes = np.asarray(half.data)
        items: Array = np.zeros((lengths.sum(), 1 + has_values), number_type(codes))
        items[slots, -1] = codes
        items[slots, 0] = half.indices + 1
        write_lines(stream, items, lengths * (1 + has_values))
