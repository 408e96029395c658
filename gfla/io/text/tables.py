"""Plain tables with one row of the matrix on each line, and what else such a table may be."""

import math
from typing import BinaryIO

import numpy as np

from gfla.io.building import table_matrix
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import Numbers, write_lines
from gfla.io.opened import OpenFile
from gfla.io.text import alist, brackets, digits, index_lists, meataxe, quasi_cyclic, triples
from gfla.io.titles import Layout
from gfla.io.types import Stored
from gfla.io.values import extension_comment
from gfla.kernels.layout.text import UNREAD
from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

PLAIN_MARK = "+"
"""Before its first number, it says that a table is only that. No label or size has a sign, and
every other program takes it for part of the number."""

_LARGE = 2**62  # Stands for any larger number, where only the look of a table matters
_LISTS = "the rows look like lists of the columns that hold a one"
_KEEP = 'or format="table" to keep this table of {} x {}'


def is_marked(file: OpenFile) -> bool:
    return file.source.first_line.startswith(PLAIN_MARK)


def read_table(file: OpenFile) -> FieldArray | SparseMatrix:
    if file.asked.lift is not None:
        return quasi_cyclic.read_quasi_cyclic(file)
    numbers, order = file.numbers(), file.meaning.order or 2
    if numbers.has_sizes:
        numbers, file.was_refused = numbers.after(1), True
    width = int(numbers.starts[1])
    if not numbers.is_rectangular:
        numbers.require_width(width, "as in the table's first row", advice=_ragged_advice(numbers))
    if not (file.asked.format or file.asked.labels or file.doubts or is_marked(file)):
        table = numbers.small.reshape(-1, width)
        table = np.where(table == UNREAD, _LARGE, table) if len(numbers.large) else table
        if file.suffix == "qc":
            file.doubt(
                f"the name is that of a base matrix: give lift=Z, {_KEEP.format(*table.shape)}"
            )
        elif cause := _other_reading(table, order, file.layout):
            file.doubt(cause, int(numbers.lines[0]))
    return table_matrix(file, numbers, width)


def read_bracketed_table(file: OpenFile) -> FieldArray | SparseMatrix:
    if not brackets.opens_list(file.source.first_line):
        cause = f"expected a list in brackets, got {shown(file.source.first_line)}"
        raise FileFormatError(cause, file.source.line + 1)
    numbers = brackets.rows_of(file)
    width = sum(numbers.first_widths[:1])
    if len(numbers.lines) and not numbers.is_rectangular:
        numbers.require_width(width, "as in the first row", advice=_advice_on_lists(numbers))
    if width and not (file.asked.format or file.asked.lift):
        table = numbers.small.reshape(-1, width)
        if format := index_lists.likely_format(table, file.meaning.order or 2):
            file.doubt(f'{_LISTS}: give format="{format}", or format="brackets" for the entries')
    return table_matrix(file, numbers, width)


def _ragged_advice(numbers: Numbers) -> str:
    widths = numbers.widths
    if (widths[1:] == widths[0] + 1).all() and _counts(numbers.small[: widths[0]]):
        return ': for labels at the top and the left, give labels="both"'
    return _advice_on_lists(numbers)


def _advice_on_lists(numbers: Numbers) -> str:
    sizes = index_lists.sizes_of(numbers)
    lists = index_lists.padded(numbers.after(sizes.lines if sizes else 0))
    format = index_lists.listing_format(lists)
    return f': for lists of the columns of each row\'s ones, give format="{format}"' * bool(format)


def _counts(line: Array) -> bool:
    """Whether it is 0, 1, 2 and so on, or the same from 1."""
    first, last = int(line[0]), int(line[-1])
    return first in (0, 1) and last == first + len(line) - 1 and bool((np.diff(line) == 1).all())


def _are_labels(table: Array, is_from_spreadsheet: bool, convincing: float) -> bool:
    """Whether the first row counts the columns, and the rest does not explain that.

    Above bits any count does. Otherwise it must be from 0, and `convincing` long.
    """
    line, rest = table[0], table[1:]
    if len(line) < 3 or not len(rest) or not _counts(line):
        return False
    if _counts(table.reshape(-1)) or np.array_equal(table, table.T):
        return False
    is_long_enough = len(line) > 3 or is_from_spreadsheet
    if is_long_enough and len(rest) > 1 and rest.min() >= 0 and rest.max() <= 1:
        return True
    return bool(line[0] == 0 and len(line) >= convincing)


def _other_reading(table: Array, order: int, layout: Layout) -> str | None:
    """Why this table is probably something else, and how to settle that."""
    height, width = table.shape
    keep = _KEEP.format(height, width)
    if width <= 4:
        numbers = Numbers.of_table(table)
        if quasi_cyclic.has_sure_header(numbers, order):
            return f"the first line may be 'columns rows Z': give format=\"qc\" to lift, {keep}"
        if index_lists.has_full_header(numbers):
            return f'the first line may be the sizes of index lists: give format="indices", {keep}'
        if not layout.has_cells and meataxe.has_old_header(numbers) and table[0, 1] == order:
            return f'the first line may be the MeatAxe\'s header: give format="meataxe", {keep}'
        if height > 4 and alist.is_reduced(numbers):
            return f'this looks like a reduced alist: give format="alist", {keep}'
    if format := index_lists.likely_format(table, order):
        return f'{_LISTS}: give format="{format}", {keep}'
    top = layout.top
    if top:
        is_named = layout.may_have_left or (top < width and height > 2)
        has_top, has_left = False, is_named and _counts(table[:, 0])
    else:
        has_top = _are_labels(table, layout.has_cells, 3 if layout.has_cells else 4)
        is_frame = layout.has_cells and width > 2
        has_left = _are_labels(table.T, is_frame, 4 if is_frame else math.inf)
    if has_top:
        return (
            "the first line may only number the columns, as pandas does: "
            'give labels="top" to skip it, or labels="none" to keep it'
        )
    if has_left and not layout.has_left:
        skip, keep = ("both", "top") if top else ("left", "none")
        return (
            "the first column may only number the rows, as pandas does: "
            f'give labels="{skip}" to skip it, or labels="{keep}" to keep it'
        )
    return None


def _needs_mark(codes: Array, order: int, delimiter: str) -> bool:
    """Whether reading the table back could raise a doubt, with its field or without."""
    if order == 2 and codes.shape[1] > 4:
        return False
    if codes.shape[1] == 1 and digits.judge(list(map(str, codes[:16, 0])), order):
        return True
    table = (np.minimum(codes, _LARGE) if order > _LARGE else codes).astype(np.int64)
    if triples.may_be_smf(table) or alist.is_tiny(Numbers.of_table(table)):
        return True
    return _other_reading(table, order, Layout(delimiter, delimiter != " ")) is not None


def write_table(stream: BinaryIO, matrix: Stored, delimiter: str) -> None:
    if 0 in matrix.shape:
        raise ValueError(f'a table cannot record the empty shape {matrix.shape}: give format="mtx"')
    codes = np.asarray(matrix)
    mark = PLAIN_MARK.encode() * _needs_mark(codes, matrix.field.order, delimiter)
    stream.write(extension_comment(matrix.field, "#") + mark)
    write_lines(stream, codes, matrix.shape[1], delimiter)
