"""Telling the formats apart. The suffix counts only where the content leaves a doubt."""

from gfla.io import titles
from gfla.io.binary import arrays, matlab, npz
from gfla.io.errors import FileFormatError
from gfla.io.numbers import Numbers
from gfla.io.opened import OpenFile
from gfla.io.source import holds_words
from gfla.io.text import (
    alist,
    brackets,
    digits,
    index_lists,
    meataxe,
    octave,
    quasi_cyclic,
    tables,
    triples,
)

_SUFFIXES_OF_LISTS = ("alist", "sms", "smf", "mtx", "mm")
_SUFFIXES_OF_TABLES = ("csv", "tsv", "txt")


def binary_format(file: OpenFile) -> str | None:
    start = file.start
    if start.startswith(npz.MAGIC):
        return "npz"
    if start.startswith(arrays.MAGIC):
        return "npy"
    if matlab.has_header(start):
        return "mat"
    if holds_words(start):  # Neither version 4 of MATLAB's format nor CADO-NFS's has a mark.
        return "mat" if file.suffix == "mat" else "cado"
    return None


def _starts_data(line: str) -> bool:
    return bool(
        triples.SMS_HEADER.fullmatch(line) or meataxe.WORDS.match(line) or brackets.opens_list(line)
    )


def text_format(file: OpenFile) -> str:
    """The format that was asked for or is found, once any titles have been skipped."""
    source, asked = file.source, file.asked
    if asked.format == "octave" or (asked.format is None and octave.is_octave(source)):
        return "octave"
    if "banner" not in source.remarks or not source.first_line:
        is_table = (asked.format or file.suffix) in ("csv", "tsv")
        file.layout = titles.skip_titles(source, asked.labels, is_table, _starts_data)
        file.was_refused = file.layout.has_titles
    if asked.format is not None:
        return asked.format
    if file.layout.has_titles and octave.is_octave(source):
        return "octave"
    if "banner" in source.remarks:
        return "mtx"
    if triples.SMS_HEADER.fullmatch(source.first_line):
        return "sms"
    if meataxe.WORDS.match(source.first_line) or meataxe.starts_with_digits(source):
        return "meataxe"
    if brackets.opens_list(source.first_line):
        return "brackets"
    if asked.lift is not None or asked.labels is not None or file.layout.has_left:
        return "table"
    if file.suffix not in _SUFFIXES_OF_LISTS and _has_digit_rows(file):
        return "digits"
    return _bare_format(file, file.numbers())


def _has_digit_rows(file: OpenFile) -> bool:
    verdict = digits.verdict_on(file.source, file.meaning.order or 2)
    if verdict == "doubt":
        file.doubt(
            'each digit may be an entry: give format="digits", with any lost zeros put back, '
            'or format="table" to keep the numbers whole',
            file.source.line + 1,
        )
    return verdict == "digits"


def _bare_format(file: OpenFile, numbers: Numbers) -> str:
    """The format of a file that holds nothing but numbers."""
    widths, is_rectangular = numbers.first_widths, numbers.is_rectangular
    has_spaces = file.layout.delimiter == " "
    starts_like_alist = has_spaces and not is_rectangular and widths[0] in (2, 3) and widths[1] == 2
    if is_rectangular and tables.is_marked(file):
        return "table"
    if file.suffix == "qc" and quasi_cyclic.header_of(numbers):
        return "qc"
    if starts_like_alist and (widths[0] == 2 or (numbers.widths[2:] != 3).any()):
        return "indices" if index_lists.has_full_header(numbers) else "alist"
    if not is_rectangular and (format := _format_of_header(file, numbers)):
        return format
    if has_spaces and file.suffix in _SUFFIXES_OF_LISTS:
        # If it is none of these, it is a damaged file of that kind rather than a table.
        return "alist" if file.suffix == "alist" else "smf"
    if not is_rectangular:
        return "alist" if starts_like_alist else "table"
    if file.meaning.order is None and (format := _format_of_header(file, numbers)):
        return format  # As a table, it would need a field.
    if not has_spaces:
        return "table"
    if file.suffix not in _SUFFIXES_OF_TABLES and alist.is_tiny(numbers):
        return "alist"
    if not (counts := triples.may_be_smf(numbers.small.reshape(-1, widths[0]))):
        return "table"
    if counts[0] == counts[1] >= triples.CONVINCING_LINES:
        return "smf"
    lists = ', or format="indices" for lists of columns' * index_lists.has_full_header(numbers)
    raise FileFormatError(
        f"this could be a table of three columns, or an SMF file with {counts[0]} of its "
        f'{counts[1]} entries: give format="table" or format="smf"{lists}',
        int(numbers.lines[0]),
    )


def _format_of_header(file: OpenFile, numbers: Numbers) -> str | None:
    """The format whose first line of sizes agrees with the rest."""
    if quasi_cyclic.has_sure_header(numbers, file.meaning.order or 2):
        return "qc"
    if index_lists.has_full_header(numbers):
        return "indices"
    if file.layout.delimiter == " " and meataxe.has_old_header(numbers):
        return "meataxe"
    return None
