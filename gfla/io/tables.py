"""Plain tables with one row of the matrix on each line."""

from typing import BinaryIO

import numpy as np

from gfla.io.numbers import Numbers, write_lines
from gfla.io.values import Meaning, extension_comment
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import Matrix


def delimiter_of(first_line: str, is_table: bool) -> str:
    """Semicolons come first: beside them, a comma is part of a number."""
    if ";" in first_line:
        return ";"
    if "," in first_line:
        return ","
    # A spreadsheet's empty cell must not vanish in a run of tabs. Other formats mix tabs freely.
    return "\t" if is_table and "\t" in first_line and " " not in first_line else " "


def read_table(numbers: Numbers, meaning: Meaning) -> FieldArray:
    width = int(numbers.starts[1])
    numbers.require_width(width, "as in the table's first row")
    return meaning.elements(numbers, slice(None)).reshape(-1, width)


def write_table(stream: BinaryIO, matrix: Matrix, delimiter: str) -> None:
    if 0 in matrix.shape:
        raise ValueError(f"a table cannot record the empty shape {matrix.shape}: use 'mtx'")
    stream.write(extension_comment(matrix.field, "#"))
    write_lines(stream, np.asarray(matrix), matrix.shape[1], delimiter)
