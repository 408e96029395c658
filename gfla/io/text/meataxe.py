"""The text format of the MeatAxe and of the ATLAS of group representations."""

import re
from dataclasses import replace

import numpy as np

from gfla.io.building import pattern_matrix
from gfla.io.errors import FileFormatError, check_dimensions, shown
from gfla.io.numbers import Numbers, first_true
from gfla.io.opened import OpenFile
from gfla.io.source import Source
from gfla.io.text.digits import read_digits
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

WORDS = re.compile(
    r"\s*(?:(integer[ -])?matrix(?=\s+(?:field|rows|cols|nor|noc)=)"
    r"|permutation\s+deg(?:ree)?=|polynomial\s+(?:field|deg(?:ree)?)=|MeatAxeFileInfo)",
    re.IGNORECASE,
)
_FOUR_NUMBERS = re.compile(r"\s*([1-6])\s+(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*", re.ASCII)
_SYNONYMS = {"nor": "rows", "noc": "cols"}
# The modes of the older header that do not list elements
_PERMUTATION, _INTEGERS = 2, 5


def starts_with_digits(source: Source) -> bool:
    """Whether `mode q rows columns` stands above a row of digits."""
    header = _FOUR_NUMBERS.fullmatch(source.first_line)
    if not header or int(header[1]) in (_PERMUTATION, _INTEGERS) or not 1 < int(header[2]) < 10:
        return False
    return "".join(source.head(0)[1:2]).strip().isdigit()


def has_old_header(numbers: Numbers) -> bool:
    """Whether `mode q rows columns` agrees with the numbers below it."""
    if numbers.starts[1] != 4 or len(numbers.lines) < 2 or not 1 <= numbers.small[0] <= 6:
        return False
    (mode, order, height, width), entries = numbers.small[:4].tolist(), numbers.small[4:]
    if (
        order < 2
        or min(height, width) < 1
        or len(entries) != height * (1 if mode == _PERMUTATION else width)
    ):
        return False
    if mode == 1 and width == 4:  # That mode has no blanks, and this is a table.
        return False
    lowest, highest = (1, width) if mode == _PERMUTATION else (0, order - 1)
    return mode == _INTEGERS or bool(lowest <= entries.min() and entries.max() <= highest)


def _header(line: str, number: int) -> tuple[int, int | None, int, int]:
    """The mode, the order of the field if there is one, the rows and the columns."""
    if old := _FOUR_NUMBERS.fullmatch(line):
        return int(old[1]), int(old[2]), int(old[3]), int(old[4])
    words, pairs = (
        WORDS.match(line),
        re.findall(r"([a-z]{3,5})=(\d{1,18})\b", line.lower(), re.ASCII),
    )
    given = {_SYNONYMS.get(name, name): int(value) for name, value in pairs}
    if words and given.keys() == {"rows", "cols"} | (set() if words[1] else {"field"}):
        return _INTEGERS if words[1] else 1, given.get("field"), given["rows"], given["cols"]
    cause = f"expected the MeatAxe's 'matrix field=Q rows=M cols=N', got {shown(line)}"
    raise FileFormatError(cause, number)


def read_meataxe(file: OpenFile) -> FieldArray | SparseMatrix:
    source, meaning = file.source, file.meaning
    line = int(file.scanned.lines[0]) if file.scanned else source.line + 1
    mode, order, height, width = _header(source.first_line, line)
    check_dimensions((height, width), line)
    if order is not None:
        meaning = meaning.with_order(order, line)
        if meaning.order != order:
            raise FileFormatError(f"the file is over GF({order}), not GF({meaning.order})", line)
    if file.scanned:
        numbers = file.scanned.after(1)
    else:
        source.replace_first_line("")
        has_digits = order is not None and order < 10 and mode not in (_PERMUTATION, _INTEGERS)
        numbers = read_digits(source) if has_digits else file.numbers(may_be_empty=True)
    count, found = height * (1 if mode == _PERMUTATION else width), len(numbers.small)
    if found != count:
        raise numbers.error(count, f"the header promises {count} entries, and there are {found}")
    if mode == _PERMUTATION:
        columns = numbers.indices(slice(None), width, "column")
        return pattern_matrix(np.arange(height), columns, (height, width), meaning.field())
    if mode == _INTEGERS:
        meaning = replace(meaning, presumed="integers")
    elif (wrong := first_true((numbers.small < 0) | (numbers.small >= order))) is not None:
        raise numbers.error(wrong, f"{shown(numbers.at(wrong))} is not an element of GF({order})")
    return meaning.elements(numbers, slice(None)).reshape(height, width)
