"""What stands around a table: titles, a line of `sep=;`, and labels at the top and the left."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress, groupby

from gfla.io.errors import FileFormatError, shown
from gfla.io.source import Source

LABELS = ("none", "top", "left", "both")
MOST_TITLES = 40
_ENOUGH = 2**12  # The start of a line shows whether it is data.

_SEPARATOR = re.compile(r'\s*"?sep=([,;\t |:])"?[\s,;]*', re.IGNORECASE)
_RULE = re.compile(r"\s*[-=_*~]{3}[-=_*~+\s,;]*")
# A number, or what a program writes in place of one. A row of these is never a title.
_VALUE = re.compile(
    r"[-+]?(?:[\d.][\d.,]*(?:[ed][-+]?\d+)?|0x[\da-f]+|0b[01]+|nan|inf|n/?a|none|null|true|false"
    r"|[a-z](?:[*^+][\w*^+]+))",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]|\ufffd")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_TRIPLES = re.compile(r"(rows?|i|r) (col(umn)?s?|j|c) (val(ue)?s?|data|entry|v|x)")
_ROW_NUMBERS = {"index", "idx", "id", "row", "no", "no."}


@dataclass(frozen=True)
class Layout:
    delimiter: str = " "
    has_cells: bool = False
    """Whether it is separated as a spreadsheet or pandas would, and not by spaces."""
    has_titles: bool = False
    top: int = 0
    """The number of labels above the columns."""
    has_left: bool = False
    keeps_numbers: bool = False
    """Whether labels at the left are only presumed, so that a number is not taken for one."""
    may_have_left: bool = False
    """Whether the labels suggest that the first column numbers the rows."""

    def without_left_labels(self, chunk: str) -> str:
        if not self.has_left:
            return chunk
        end = " \t" if self.delimiter == " " else re.escape(self.delimiter)
        blanks = "[ \t]*+" if self.delimiter == " " else " *+"
        blanks += r'(?!"?[-+.\d])' * self.keeps_numbers
        return re.sub(rf'(?m)^{blanks}(?:"[^"\n]*"|[^{end}\n%#]*)[{end}]?', "", chunk)


def delimiter_of(line: str, is_table: bool) -> str:
    """Semicolons come first: beside them, a comma is part of a number."""
    line = re.sub('"[^"]*"', "0", line) if '"' in line else line
    if ";" in line:
        return ";"
    # A spreadsheet's empty cell must not vanish in a run of tabs. Other formats mix tabs freely.
    if is_table and "\t" in line and " " not in line:
        has_commas = "," in line and not re.fullmatch(r"(?:[^\t]*[^\t,]\t(?!,))+[^\t]+", line)
        return "," if has_commas else "\t"
    return "," if "," in line else " "


def _cells(line: str, delimiter: str) -> list[str]:
    """The empty ones at the end are left out."""
    line = re.sub('"[^"]*"', lambda cell: cell[0].replace(delimiter, "_"), line)
    parts = line.split() if delimiter == " " else line.rstrip(f"{delimiter} \t").split(delimiter)
    return [cell.strip(" \t\"'[](){}") for cell in parts]


def _is_word(cell: str) -> bool:
    return not cell[:1].isdigit() and bool(_WORD.search(cell)) and not _VALUE.fullmatch(cell)


def _is_title(line: str) -> bool:
    """Whether it has words, and is more than a label and its row."""
    if not _WORD.search(line := line[:_ENOUGH]) or _CONTROL.search(line):
        return bool(_RULE.fullmatch(line))
    _, *rest = _cells(line, delimiter := delimiter_of(line, is_table=True))
    is_row = len(rest) > (delimiter == " ") and all(map(_VALUE.fullmatch, rest))
    return not is_row and any(map(_is_word, _cells(re.sub('[,;"]', " ", line), " ")))


def _may_be_a_row(title: list[str], row: list[str]) -> bool:
    """A row with a slip in it must not be skipped."""
    are_values = [bool(_VALUE.fullmatch(cell)) for cell in title]
    count = sum(are_values)
    if not count or (not are_values[-1] and "code" in map(str.lower, title)):  # `[7, 4] code`
        return False
    if len(title) == len(row):
        return 2 * count > len(title) or not re.search(r"[^\W\d_]{3}", " ".join(title))
    if len(row) == 1:
        has_its_like = len(row[0]) > 1 and len(row[0]) in map(len, compress(title, are_values))
        return has_its_like or are_values[0] or title[-2:-1] == ["="]
    longest = max(len(list(run)) for is_value, run in groupby(are_values) if is_value)
    return longest >= len(row) or 2 * count > len(title)


def skip_titles(
    source: Source, labels: str | None, is_table: bool, starts_data: Callable[[str], object]
) -> Layout:
    """Move on to the first row. `starts_data` knows the headers of formats, which have words."""
    titles: list[tuple[str, int]] = []
    separator = None
    while (line := source.first_line) and len(titles) < MOST_TITLES:
        if found := _SEPARATOR.fullmatch(line):
            separator = found[1]
        elif starts_data(line) or not _is_title(line):
            break
        elif not _RULE.fullmatch(line):
            titles.append((line, source.line + 1))
        source.skip_first_line()
    if not source.first_line or len(titles) == MOST_TITLES:
        if titles:
            raise FileFormatError(f"expected integers, got {shown(titles[0][0])}", titles[0][1])
        raise FileFormatError("the file ends before any data", max(source.line, 1))
    line, last = source.first_line, titles[-1][0] if titles else ""
    is_table = is_table or "\t" in last or (line.startswith("\t") and _has_corner(source, "\t"))
    delimiter = separator or delimiter_of(line, is_table)
    has_cells = delimiter != " " or ("\t" in line and " " not in line)
    layout = Layout(delimiter, has_cells, bool(titles or separator))
    if not (titles or labels) and re.match(r" *[-+\d]", line):
        return layout
    row = _cells(line, delimiter)
    if not starts_data(line):
        layout = _with_labels(source, layout, row, last, labels)
    if labels in ("top", "both") and _are_labels(last, row, delimiter):
        titles.pop()  # The caller vouches for it.
    for title, number in titles:
        if _may_be_a_row(cells := _cells(title, delimiter), row):
            word = next((cell for cell in cells if not _VALUE.fullmatch(cell)), title)
            cause = f"expected an integer, got {shown(word)}: start a line that is not data with #"
            raise FileFormatError(cause, number)
    return layout


def _has_corner(source: Source, delimiter: str) -> bool:
    """Whether the first line is `,0,1,2` above `0,...`, which is how pandas saves a frame."""
    lines = source.head(0)
    if len(lines) < 2:
        return False
    (corner, *top), row = _cells(lines[0], delimiter) or [""], _cells(lines[1], delimiter)
    if corner or not top or len(row) != len(top) + 1:
        return False
    return _count(top) and (row[0] == top[0] or _is_word(row[0]))


def _count(cells: list[str]) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _are_labels(title: str, row: list[str], delimiter: str) -> bool:
    """Whether there is one for each cell, or for each but the row's own label."""
    return bool(title) and len(row) - len(_cells(title, delimiter)) in (0, 1)


def _refuse_row_labels(source: Source, row: list[str], delimiter: str) -> None:
    """With no row of labels above them, words at the left may as well be bad entries."""
    starts = ["".join(_cells(line, delimiter)[:1]) for line in source.head(0)]
    if len(starts) < 2 or len(row) < 2:
        return
    if len(row) > 2 and _is_word(row[0]) and _count(row[1:]):
        advice = 'for labels at the top and the left, give labels="both"'
    elif all(map(_is_word, starts)) or not any(starts):
        advice = 'to skip the first column, give labels="left"'
    else:
        return
    raise FileFormatError(f"expected an integer, got {shown(row[0])}: {advice}", source.line + 1)


def _with_labels(
    source: Source, layout: Layout, row: list[str], title: str, labels: str | None
) -> Layout:
    """`title` is the last one, which may be a row of labels. One of numbers is skipped here."""
    top, wants_top = _cells(title, layout.delimiter), labels in ("top", "both")
    is_top = _are_labels(title, row, layout.delimiter) and (len(row) > 1 or wants_top)
    if len(row) < len(top) <= source.first_line.count(layout.delimiter) + 1 and layout.has_cells:
        raise FileFormatError("a cell is empty: write 0 for zero", source.line + 1)
    if not is_top and (wants_top or (not labels and _has_corner(source, layout.delimiter))):
        source.skip_first_line()
        return replace(layout, has_titles=True, top=len(row), has_left=labels != "top")
    if labels:
        has_left = labels in ("left", "both")
        return replace(layout, has_titles=True, top=len(top) * is_top, has_left=has_left)
    if not is_top:
        _refuse_row_labels(source, row, layout.delimiter)
        return layout
    if _TRIPLES.fullmatch(" ".join(top).lower()):
        raise FileFormatError(
            "the labels suggest a list of entries: put 'rows columns count' in their place and "
            'give format="smf", or give labels="top" for a table of three columns',
            source.line,
        )
    # With no corner, R quotes the labels alone, and pandas indents the top.
    has_no_corner = len(top) < len(row)
    is_quoted = has_no_corner and title[0] == '"' and re.match(r'"[^"]*"[^"]*$', source.first_line)
    is_sure = bool(is_quoted) or top[0] in ("", "Unnamed: 0")
    is_indented = has_no_corner and title[0] == " "
    may_have_left = is_indented or top[0].lower() in _ROW_NUMBERS
    return replace(
        layout,
        top=len(top),
        has_left=is_sure or _is_word(row[0]),
        keeps_numbers=not is_sure,
        may_have_left=may_have_left,
    )
