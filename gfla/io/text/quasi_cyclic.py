"""The base matrix of a quasi-cyclic code, under `columns rows Z` or with `lift=Z`."""

import numpy as np

from gfla.io.building import lifted
from gfla.io.errors import shown
from gfla.io.numbers import Numbers
from gfla.io.opened import OpenFile
from gfla.io.text.brackets import rows_of
from gfla.matrices.sparse.matrix import SparseMatrix


def header_of(numbers: Numbers) -> tuple[int, int, int] | None:
    """The rows, columns and Z of a first line that agrees with the rest."""
    if len(numbers.lines) < 2 or numbers.first_widths[0] != 3:
        return None
    first, second, size = numbers.small[:3].tolist()
    found, width = len(numbers.lines) - 1, numbers.first_widths[1]
    height = first + second - width
    if size < 1 or width not in (first, second) or found - height not in (0, 1):
        return None
    if not numbers.after(1).is_rectangular:
        return None
    # One more line, of ones and zeros, may mark the columns that are punctured.
    has_marks = found == height + 1 > 1 and np.isin(numbers.small[-width:], (0, 1)).all()
    return (height, width, size) if found == height or has_marks else None


def has_sure_header(numbers: Numbers, order: int | None) -> bool:
    """Other programs write `rows columns q` above plain entries."""
    if not (header := header_of(numbers)):
        return False
    (height, width, size), shifts = header, numbers.small[3:]
    if shifts.min() < -1 or shifts.max() >= size:
        return False
    return bool(
        shifts.min() == -1
        or (order == 2 and height < width == numbers.small[0] and shifts.max() > 1)
    )


def read_quasi_cyclic(file: OpenFile) -> SparseMatrix:
    numbers, size = rows_of(file), file.asked.lift
    header = header_of(numbers)
    if header and header[1] == 3 and size is not None and header[2] < size:
        header = None  # These are three shifts.
    if header:
        if size not in (None, header[2]):
            cause = f"the circulants have size {header[2]}, not {shown(size)}: leave out lift"
            raise numbers.error(0, cause)
        (height, width, size), numbers = header, numbers.after(1)
    elif size is None or not len(numbers.lines):
        cause = (
            "expected 'columns rows Z' above that many shifts: "
            "for a base matrix with no such line, give lift=Z, the size of its circulants"
        )
        raise numbers.error(0, cause)
    else:
        numbers = numbers.after(1) if numbers.has_sizes else numbers
        height, width = len(numbers.lines), int(numbers.starts[1])
        numbers.require_width(width, "shifts, as in the first row")
    places = slice(height * width)
    base = numbers.exact(places).reshape(height, width)
    return lifted(base, size, file.meaning.field(default=2), numbers.blame(places))
