"""One line for each row, with the columns of its ones, perhaps padded and under a line of sizes."""

import math
from typing import NamedTuple

import numpy as np

from gfla.io.building import pattern_matrix
from gfla.io.errors import MAX_DIMENSION, check_dimensions, shown
from gfla.io.numbers import Numbers, first_true
from gfla.io.opened import OpenFile
from gfla.io.text.brackets import rows_of
from gfla.kernels.types import Array
from gfla.matrices.sparse.matrix import SparseMatrix

ORIGINS = {"indices": 1, "indices0": 0}
"""The number of the first column. The one before it is the padding."""


class Sizes(NamedTuple):
    lines: int
    """How many the sizes take. Progressive edge growth programs give each its own."""
    rows: int
    columns: int
    fit: bool


def sizes_of(numbers: Numbers) -> Sizes | None:
    """Those of `columns rows width` or of `columns rows`, where the first two may be exchanged."""
    widths = numbers.widths
    lines = 3 if widths[:3].tolist() == [1, 1, 1] else 1
    if len(widths) <= lines or numbers.starts[lines] not in (2, 3):
        return None
    first, second, *width = numbers.small[: numbers.starts[lines]].tolist()
    lists, widths = numbers.small[numbers.starts[lines] :], widths[lines:]
    if width and (width[0] != widths.max() or width[0] < 2):
        return None
    if not width and first < second and widths.min() <= 2:  # It is no different from the rest.
        return None
    for columns, rows in ((first, second), (second, first)):
        if rows == len(widths) and columns >= max(lists.max(initial=0), widths.max() + 1):
            return Sizes(lines, rows, columns, True)
    # Sizes that do not fit must not pass for a row, if they stand out from the lists.
    if width and (widths == width[0]).all():
        table = lists.reshape(len(widths), -1)
        is_sorted = ((np.diff(table) > 0) | (table[:, 1:] <= 0)).all()
        if width[0] != 3 or lines == 3 or (is_sorted and first >= max(lists.max(), second)):
            return Sizes(lines, second, first, False)
    return None


def has_full_header(numbers: Numbers) -> bool:
    """Whether `columns rows width` stands above lists that agree with it."""
    if not {len(numbers.lines) - 1, len(numbers.lines) - 3} & set(numbers.small[:2].tolist()):
        return False
    sizes = sizes_of(numbers)
    if not sizes or not sizes.fit or numbers.starts[sizes.lines] != 3:
        return False
    return listing_format(padded(numbers.after(sizes.lines))) == "indices"


def padded(numbers: Numbers) -> Array:
    """The first lists as a table, which is enough to judge them by."""
    widths = numbers.widths[: max(1, 2**22 // int(numbers.widths.max()))]
    lists = numbers.small[: numbers.starts[len(widths)]]
    table = np.zeros((len(widths), widths.max()), np.int64)
    is_listed = np.arange(table.shape[1]) < widths[:, np.newaxis]
    table[is_listed] = lists
    return table if listing_format(table) == "indices" else np.where(is_listed, table, -1)


def listing_format(table: Array) -> str | None:
    """The format of rows that have no repeats, and have padding only at their ends."""
    ordered, lowest = np.sort(table), table.min()
    for format, origin in ORIGINS.items():
        is_padding = table < origin
        is_misplaced = is_padding[:, :-1] & ~is_padding[:, 1:]
        is_repeat = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= origin)
        if lowest >= origin - 1 and not is_misplaced.any() and not is_repeat.any():
            return format
    return None


def likely_format(table: Array, order: int) -> str | None:
    """The format of a table that is too like lists of columns to be so by chance."""
    height, width = table.shape
    if min(height, width) < 2 or table.size < 8 or not 1 < table[:4].max() <= 2 * table.size:
        return None
    # Most tables show a repeat early.
    starts = (table[:count] for count in (2**2, 2**8, 2**13, 2**16) if count < height)
    if not all(map(listing_format, starts)) or not (format := listing_format(table)):
        return None
    origin = ORIGINS[format]
    is_entry = table >= origin
    columns, count = int(table.max()) + 1 - origin, np.count_nonzero(is_entry)
    if not width < columns < count or (width > 2 and not np.diff(table, 2).any()):
        return None
    weights = np.bincount(table[is_entry] - origin)
    if 4 * np.count_nonzero(weights) < 3 * columns:
        return None
    # The logarithm of the chance that random rows have no repeat, are sorted, and miss no column
    is_sorted = bool(((np.diff(table) > 0) | ~is_entry[:, 1:]).all())
    places = np.arange(width)
    surprise = np.log1p(-places / columns) - is_sorted * np.log1p(places)
    chance = is_entry.sum(0) @ surprise - weights.all() * columns * math.exp(-count / columns)
    if order != 2:
        return format if chance < math.log(1e-12) and columns > 3 * width else None
    is_regular = weights.min() == weights.max() and (is_sorted or width > 2)
    return format if is_regular or chance < math.log(1e-2 if is_sorted else 1e-3) else None


def read_index_lists(file: OpenFile) -> SparseMatrix:
    numbers, origin = rows_of(file), ORIGINS[file.format or "indices"]
    height, width = len(numbers.lines), None
    if sizes := sizes_of(numbers):
        check_dimensions((sizes.rows, sizes.columns), int(numbers.lines[0]))
        if sizes.rows != height - sizes.lines:
            cause = f"the header promises {sizes.rows} rows, and there are {height - sizes.lines}"
            raise numbers.error(len(numbers.small), cause)
        numbers, height, width = numbers.after(sizes.lines), sizes.rows, sizes.columns
    elif numbers.has_sizes:  # Those of the table that holds the lists
        numbers, height = numbers.after(1), height - 1
    rows, columns = listed_entries(numbers, origin, width, "column")
    shape = height, int(columns.max(initial=-1)) + 1 if width is None else width
    return pattern_matrix(rows, columns, shape, file.meaning.field(default=2))


def listed_entries(
    numbers: Numbers, origin: int, size: int | None, axis: str
) -> tuple[Array, Array]:
    """The line and the index of each entry, both from zero."""
    owners, indices = np.arange(len(numbers.lines)).repeat(numbers.widths), numbers.small - origin
    is_padding, same_line = indices == -1, owners[1:] == owners[:-1]
    if (wrong := first_true(is_padding[:-1] & ~is_padding[1:] & same_line)) is not None:
        advice = ': if columns count from 0, give format="indices0"' * (origin and axis == "column")
        raise numbers.error(wrong, f"{origin - 1} may only pad the end of a list{advice}")
    size = MAX_DIMENSION if size is None else size
    if (wrong := first_true((indices < -1) | (indices >= size))) is not None:
        cause = f"{axis} index {shown(numbers.at(wrong))} is not in {origin}..{size - 1 + origin}"
        raise numbers.error(wrong, cause)
    if ((indices[1:] <= indices[:-1]) & same_line & ~is_padding[1:]).any():
        ordered = indices[np.lexsort((indices, owners))]
        is_repeat = (ordered[1:] == ordered[:-1]) & same_line & (ordered[1:] >= 0)
        if (wrong := first_true(is_repeat)) is not None:
            raise numbers.error(wrong, f"{axis} {ordered[wrong] + origin} is listed twice")
    return owners[~is_padding], indices[~is_padding]
