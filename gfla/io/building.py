"""From the integers that a reader found to a matrix: dense, sparse, or lifted from a base."""

import numpy as np

from gfla.fields.field import Field
from gfla.io.errors import FileFormatError, check_dimensions, check_promise, shown
from gfla.io.numbers import Blame, Numbers, first_true
from gfla.io.opened import OpenFile
from gfla.io.values import Meaning
from gfla.kernels.types import Array
from gfla.matrices.constructors import ones
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix


def blame_no_line(index: int, cause: str) -> FileFormatError:
    return FileFormatError(cause)


def sparse_matrix(
    rows: Array, columns: Array, values: FieldArray, shape: tuple[int, int]
) -> SparseMatrix:
    check_promise(8 * (shape[0] - len(rows)), f"a sparse matrix of {shape[0]:,} rows")
    return SparseMatrix.from_coo(rows, columns, values, shape, values.field)


def pattern_matrix(
    rows: Array, columns: Array, shape: tuple[int, int], field: Field
) -> SparseMatrix:
    return sparse_matrix(rows, columns, ones((), field), shape)


def refuse_lift(file: OpenFile) -> None:
    if file.asked.lift is not None:
        raise FileFormatError(
            "a sparse matrix cannot be lifted: its zeros may or may not be shifts"
        )


def table_matrix(file: OpenFile, numbers: Numbers, width: int) -> FieldArray | SparseMatrix:
    """Of numbers that are in rows of this width."""
    table = numbers.exact(slice(None)).reshape(len(numbers.lines), width)
    meaning = file.meaning.for_numbers(numbers)
    return dense_matrix(file, table, meaning, numbers.blame(slice(None)))


def dense_matrix(
    file: OpenFile, integers: Array, meaning: Meaning, blame: Blame = blame_no_line
) -> FieldArray | SparseMatrix:
    if file.asked.lift is not None:
        return lifted(integers, file.asked.lift, meaning.field(default=2), blame)
    reading = meaning.reading or (meaning.declared and meaning.declared.reading)
    is_settled = file.asked.format or reading or file.doubts
    if not is_settled and looks_like_shifts(integers, meaning.order or 2):
        file.doubt(
            "this looks like the base matrix of a quasi-cyclic code, with -1 for a block of zeros: "
            f'give lift=Z, the size of its circulants, or format="{file.format}" for its entries'
        )
    return meaning.convert(integers.reshape(-1), blame).reshape(integers.shape)


def looks_like_shifts(table: Array, order: int) -> bool:
    """A base matrix is wide, and has many a -1 and nothing lower."""
    if table.ndim != 2 or not 1 < len(table) < table.shape[1] or table.dtype.kind != "i":
        return False
    if table.min() != -1:
        return False
    blanks, largest = int(np.count_nonzero(table == -1)), int(table.max())
    if largest < 2:  # Circulants of size 2, or else a matrix of signs
        return order == 2 and table.size >= 48 and 0 in table and 3 * blanks > 2 * table.size
    if order == 2:
        return blanks >= 2
    return min(blanks, largest) >= 8 and blanks * (largest + 2) > 2 * table.size


def lifted(base: Array, size: int, field: Field, blame: Blame) -> SparseMatrix:
    """An entry s becomes an identity matrix with its ones moved s places right, and -1 zeros."""
    if base.ndim != 2:
        raise FileFormatError(f"a base matrix must have two dimensions, got shape {base.shape}")
    if (wrong := first_true(base < -1)) is not None:
        raise blame(wrong, f"a shift must be -1 or more, got {shown(int(base.flat[wrong]))}")
    shape = len(base) * size, base.shape[1] * size
    check_dimensions((size, *shape))
    block_rows, block_columns = np.nonzero(base >= 0)
    check_promise(48 * len(block_rows) * size, f"lifting by {size:,}")
    shifts = (base[block_rows, block_columns].astype(object) % size).astype(np.int64)
    steps = np.arange(size if len(shifts) else 0)
    rows = size * block_rows[:, np.newaxis] + steps
    columns = size * block_columns[:, np.newaxis] + (shifts[:, np.newaxis] + steps) % size
    return pattern_matrix(rows.ravel(), columns.ravel(), shape, field)
