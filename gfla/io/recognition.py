"""Telling the text formats apart, and handing a file to its reader."""

from contextlib import suppress

import numpy as np

from gfla.io.alist import read_alist
from gfla.io.errors import FileFormatError, shown
from gfla.io.matrix_market import parse_banner, read_matrix_market
from gfla.io.numbers import Numbers, read_numbers
from gfla.io.source import Source
from gfla.io.tables import delimiter_of, read_table
from gfla.io.triples import SMS_HEADER, read_smf, read_sms
from gfla.io.values import Meaning
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

TABLES = ("csv", "tsv", "table")
# A table is very unlikely to pass for a list of entries on this many lines.
CONVINCING_LINES = 16


def read_text(
    source: Source, meaning: Meaning, format: str | None, hint: str | None
) -> FieldArray | SparseMatrix:
    """`hint`, the format of the file's suffix, counts only where the content leaves a doubt."""
    if format in (None, "mtx") and "banner" in source.remarks:
        banner = parse_banner(*source.remarks["banner"])
        return read_matrix_market(read_numbers(source), meaning, banner)
    if format == "mtx":
        raise FileFormatError("expected a banner that starts with '%%MatrixMarket'", 1)
    if format in (None, "sms") and (header := SMS_HEADER.fullmatch(source.first_line)):
        source.replace_first_line(header[1])
        return read_sms(read_numbers(source), meaning)
    if format == "sms":
        cause = f"expected 'rows columns M', got {shown(source.first_line)}"
        raise FileFormatError(cause, source.line + 1)
    delimiter = delimiter_of(source.first_line, (format or hint) in ("csv", "tsv"))
    numbers = read_numbers(source, delimiter)
    format = format or (_bare_format(numbers, hint) if delimiter == " " else "table")
    return {"alist": read_alist, "smf": read_smf}.get(format, read_table)(numbers, meaning)


def _bare_format(numbers: Numbers, hint: str | None) -> str:
    """The format of a file that holds nothing but numbers."""
    widths = numbers.widths
    is_rectangular = bool((widths == widths[0]).all())
    starts_like_alist = not is_rectangular and widths[0] in (2, 3) and widths[1] == 2
    if starts_like_alist and (widths[0] == 2 or (widths[2:] != 3).any()):
        return "alist"
    if hint in ("alist", "sms", "smf", "mtx"):
        # If it is none of these, it is a damaged file of that kind rather than a table.
        return "alist" if hint == "alist" else "smf"
    if widths[0] not in (2, 3):
        return "table"
    if is_rectangular and hint not in TABLES and _is_tiny_alist(numbers):
        return "alist"
    if not is_rectangular:
        return "alist" if starts_like_alist else "table"
    if widths[0] == 2:
        return "table"
    (height, width, count), entries = numbers.small[:3], numbers.small[3:].reshape(-1, 3)
    entries = entries[:-1] if len(entries) > max(count, 0) and not entries[-1].any() else entries
    if not np.all((entries[:, :2] >= 1) & (entries[:, :2] <= [height, width])):
        return "table"
    if len(entries) >= CONVINCING_LINES and count == len(entries):
        return "smf"
    if count == len(entries) > 0 or CONVINCING_LINES <= len(entries) < count:
        raise numbers.error(
            0,
            f"this could be a table of three columns, or an SMF file with {len(entries)} of its "
            f"{count} entries: give format= or --input-format as table or smf",
        )
    return "table"


def _is_tiny_alist(numbers: Numbers) -> bool:
    """The lines of a 2 x 2 alist can all have two numbers."""
    if numbers.small[:2].tolist() == [2, 2] and len(numbers.lines) == 8:
        with suppress(FileFormatError):
            return read_alist(numbers, Meaning(2, None, None)).shape == (2, 2)
    return False
