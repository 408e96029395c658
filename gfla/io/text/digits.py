"""Rows of digits with nothing between them, such as `1101`."""

import re
from typing import Literal

import numpy as np

from gfla.io.building import table_matrix
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import Numbers, first_true
from gfla.io.opened import OpenFile
from gfla.io.source import CHUNK_LENGTH, HEAD_LENGTH, Source, without_comments
from gfla.kernels.layout.text import NEWLINE, ZERO
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.runtime.memory import require_memory

_AROUND = ' \t",;'
_DIGITS = re.compile(r"[0-9 \t]+")

Verdict = Literal["digits", "doubt"] | None


def verdict_on(source: Source, order: int) -> Verdict:
    """Whether text that could be a table of integers is plainly, or probably, rows of digits."""
    first = source.first_line.strip(_AROUND)
    if not _DIGITS.fullmatch(first := first[:HEAD_LENGTH]):
        return None
    cells = first.split()
    if len(cells) == 2 and _sizes(source):
        return "digits"
    if len(cells) > 1 and (first.strip("01 \t") or len("".join(cells)) == len(cells)):
        return None
    verdict = judge(source.head(), order)
    return judge(source.head(CHUNK_LENGTH), order) if verdict == "doubt" else verdict


def judge(lines: list[str], order: int) -> Verdict:
    lines = [line.strip(_AROUND) for line in lines]
    if not _DIGITS.fullmatch(text := " ".join(lines).strip()):
        return None
    cells = text.split()
    largest, longest = int(max(text)), max(map(len, cells))
    has_leading_zero = any(cell[0] == "0" and len(cell) > 1 for cell in cells)
    are_bits, are_elements = largest <= 1, largest < order <= 10
    if longest < 2 or not (are_bits or are_elements):
        return None
    if len(cells) > len(lines) or len(set(map(len, cells))) > 1:
        # Groups of bits, as in `1000 110`, or rows that have lost digits, as in a spreadsheet
        is_odd = has_leading_zero or (order == 2 and longest >= 4)
        return "doubt" if is_odd and (are_bits or len(cells) == len(lines)) else None
    if has_leading_zero:
        may_be_codes = not are_elements and order % 2 == 0
        may_be_padded = not are_bits and not any(cell[:-1].strip("0") for cell in cells)
        return "doubt" if may_be_codes or may_be_padded else "digits"
    is_block = len(lines) > 1 and longest >= 3
    if are_elements:
        return "doubt" if is_block or (order / 10) ** (longest * len(lines)) < 0.05 else None
    return "doubt" if is_block and longest * len(lines) >= 8 else None


def _sizes(source: Source) -> list[int]:
    """Those of a first line such as `3 4`, if there is one."""
    lines = source.head(0)
    found = re.fullmatch(
        r"\s*(\d{1,12})\s+(\d{1,12})\s*\n\s*(\d\d+)\s*", "\n".join(lines[:2]), re.ASCII
    )
    sizes = [int(found[1]), int(found[2])] if found else []
    return sizes if found and len(found[3]) in sizes else []


def read_digits(source: Source) -> Numbers:
    """The rest of the file, where each digit is a number."""
    parts, widths, first_line, total = [], [], source.line + 1, 0
    for chunk in source.chunks():
        packed = without_comments(chunk).encode().translate(None, _AROUND.encode() + b"|")
        text = np.frombuffer(packed, np.uint8)
        is_end = text == NEWLINE
        if (wrong := first_true((text - ZERO > 9) & ~is_end)) is not None:
            cause = f"expected a digit, got {shown(packed[wrong:].decode()[0])}"
            raise FileFormatError(cause, source.line + 1 + packed.count(b"\n", 0, wrong))
        widths.append(np.diff(np.flatnonzero(is_end), prepend=-1) - 1)
        parts.append((text[~is_end] - ZERO).view(np.int8))
        source.line, total = source.line + len(widths[-1]), total + len(text)
        require_memory(4 * total + 24 * source.line, "reading this file")
    counts = np.concatenate(widths)
    filled = np.flatnonzero(counts)
    starts = np.r_[0, counts[filled].cumsum()]
    return Numbers(np.concatenate(parts), np.empty(0, np.uint64), starts, filled + first_line)


def read_digit_rows(file: OpenFile) -> FieldArray | SparseMatrix:
    if sizes := _sizes(file.source):
        file.source.skip_first_line()
    numbers = read_digits(file.source)
    if not len(numbers.lines):
        raise FileFormatError("the file ends before any data", file.source.line)
    height, width = len(numbers.lines), int(numbers.starts[1])
    numbers.require_width(width, "digits, as in the first row")
    if sizes and sorted(sizes) != sorted([height, width]):
        cause = (
            f"the first line gives the sizes {sizes[0]} and {sizes[1]}, and there are {height} rows"
        )
        raise numbers.error(len(numbers.small), cause)
    return table_matrix(file, numbers, width)
