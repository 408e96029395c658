"""Lists in brackets, as from Python, JSON, MATLAB, Sage, Magma, GAP, PARI, Mathematica and C."""

import json
import re
from dataclasses import replace

import numpy as np

from gfla.fields.field import GF
from gfla.io.errors import FileFormatError, blaming_damage, shown
from gfla.io.numbers import Numbers, first_true
from gfla.io.opened import OpenFile
from gfla.io.source import without_comments
from gfla.io.text.digits import judge
from gfla.io.text.elements import as_integers
from gfla.io.titles import Layout
from gfla.kernels.types import Array
from gfla.runtime.memory import require_memory

_LONGEST_WRAPPER = 400
_ORDER = r"(?P<base>\d+)(?:\s*(?:\^|\*\*|,)\s*(?P<degree>\d+))?"
_RING = rf"(?:(?:GF|FiniteField)\(\s*{_ORDER}\s*\)|ZZ|QQ|Integers\(\)|Rationals\(\))"
# Only what leaves the entries as they are may stand around the list: no `diag(`, no `'`, no `* 2`.
_BEFORE = re.compile(
    rf"""\s*(?:return\s+|[a-z_][\w .]*(?:\[\w*\])*\s*(?::=|=|<-)\s*)?
    (?:(?:\w+\.)*(?:(?:as|field)?array|matrix|mat|tensor|sparse|logical|double|u?int\d+|gf\d*
        |[kr]matrixspace)\s*\(?\s*
        (?:{_RING}\s*,\s*)?(?:(?P<rows>\d+)\s*,\s*(?P<columns>\d+)\s*(?:,|\)\s*!)\s*)?
    )?\\?(?=[\[{{])|\s*(?=\()""",
    re.VERBOSE | re.IGNORECASE,
)
_AFTER = re.compile(
    rf"""(?:[\s);]|,\s*dtype=[\w.'"]+
    |(?:,\s*(?:GF\(|order=)|\*\s*One\(\s*GF\(|\*\s*Z\((?=[\d^]+\)\^0\b)){_ORDER}(?:\)\^0)?)*+""",
    re.VERBOSE,
)
_WORDS_AFTER = re.compile(r"[^\[\]{}()]*[\[{(][^\[\]{}()]*[\]})]_?\w*\s+[^\W\d]")  # `[7, 4] code`
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_BLANKS = bytes.maketrans(b"[]{}(),;|\t", b" " * 10)
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{(")], _STEPS[list(b"]})")] = 1, -1


def opens_list(line: str) -> bool:
    start = line[:_LONGEST_WRAPPER]
    has_bracket = "[" in start or "{" in start or "(" in start
    return has_bracket and bool(_BEFORE.match(start)) and not _WORDS_AFTER.match(start)


def rows_of(file: OpenFile) -> Numbers:
    """The numbers of a file by rows, whether those are lines or lists."""
    if file.scanned is None and opens_list(file.source.first_line):
        file.was_refused = True
        file.scanned = _read_lists(file)
    return file.numbers()


def _member(file: OpenFile, text: str) -> str:
    """The list in a JSON object."""
    with blaming_damage("the JSON object"):
        members = json.loads(text)
        key = file.choose({key: isinstance(x, list | dict) for key, x in members.items()})
        if not isinstance(members[key], list):
            raise FileFormatError(f"{shown(key)} is not a list")
        return json.dumps(members[key])


def _unwrapped(file: OpenFile, text: str, line: int) -> tuple[str, tuple[int, int] | None]:
    """The list alone, and the sizes that came with it. A field that came with it is noted."""
    before = _BEFORE.match(text[:_LONGEST_WRAPPER])
    if not before or not (end := text.rfind(_CLOSERS[text[before.end()]]) + 1):
        raise FileFormatError("the file ends before its list does", line + text.count("\n") - 1)
    if not (after := _AFTER.fullmatch(tail := text[end:].strip())) or len(tail) > _LONGEST_WRAPPER:
        cause = f"expected nothing after the list, got {shown(tail)}"
        raise FileFormatError(cause, line + text.count("\n", 0, end))
    for found in (before, after):
        if found["base"]:
            try:
                order = GF(
                    int(found["base"]), int(found["degree"]) if found["degree"] else None
                ).order
            except ValueError as error:
                raise FileFormatError(str(error), line) from None
            file.meaning = file.meaning.with_order(order, line)
    sizes = (int(before["rows"]), int(before["columns"])) if before["rows"] else None
    return text[before.end() : end], sizes


def _read_lists(file: OpenFile) -> Numbers:
    line, text = file.source.line + 1, file.source.take()
    require_memory(48 * len(text), "reading this file")
    if re.match(r'\s*\{\s*"[^"]*"\s*:', text):
        text = _member(file, text)
    elif file.asked.key is not None:
        raise FileFormatError("the file holds one list with no name: leave out key")
    text = re.sub(r"//.*", "", without_comments(text)).replace("\\\n", "")  # GAP breaks numbers.
    text, sizes = _unwrapped(file, text, line)
    text = re.sub(r"\A\[\s*GF\(\d+\)\s*\|", "[", text)  # Magma's universe of a sequence
    text, file.meaning = as_integers(text, file.meaning, line)
    text = re.sub(r"\[[-+]{2,}\]", "", text)  # Sage's lines between blocks
    if text.count("[") == 1:
        text = re.sub(r"\.\.\.[ \t]*\n", " ", text)  # MATLAB's row goes on.
    if empty := re.search(r"[,\[{(]\s*,", text):
        raise FileFormatError("an entry is missing", line + text.count("\n", 0, empty.end()))
    data = text.encode()
    blanked = data.translate(_BLANKS)
    file.source.put_back(blanked.decode(), line - 1)
    file.layout = Layout()
    start = [x.replace('"', " ") for x in file.source.head(lines=0)]
    if not file.asked.format and judge(start, file.meaning.order or 2):
        file.doubt(
            "each digit may be an entry: put commas between the entries, "
            'or give format="brackets" to keep the numbers whole',
            line,
        )
    numbers = file.numbers(may_be_empty=True)
    starts, lines = _find_rows(
        np.frombuffer(data, np.uint8), np.frombuffer(blanked, np.uint8), line
    )
    numbers = replace(numbers, starts=starts, lines=lines)
    if sizes is None or (len(lines), *numbers.widths[:1]) == sizes:
        return numbers
    if sum(map(text.count, _CLOSERS)) > 1 or not 0 < len(numbers.small) == sizes[0] * sizes[1]:
        raise FileFormatError(f"the list does not hold {sizes[0]} rows of {sizes[1]}", line)
    return replace(
        numbers, starts=np.arange(sizes[0] + 1) * sizes[1], lines=np.full(sizes[0], line)
    )


def _find_rows(text: Array, blanked: Array, line: int) -> tuple[Array, Array]:
    """The number of entries before each row and after the last, and the line of each row."""
    newlines, semicolons = np.flatnonzero(text == ord("\n")), np.flatnonzero(text == ord(";"))
    marks = np.flatnonzero(steps := _STEPS[text])
    depths = steps[marks].cumsum()
    is_filled = (blanked != ord(" ")) & (blanked != ord("\n"))
    entries = np.flatnonzero(is_filled[1:] & ~is_filled[:-1]) + 1

    def require(is_wrong: Array, places: Array, cause: str) -> None:
        if (wrong := first_true(is_wrong)) is not None:
            raise FileFormatError(cause, line + int(np.searchsorted(newlines, places[wrong])))

    def depths_at(places: Array) -> Array:
        return np.asarray(depths[np.searchsorted(marks, places) - 1])

    if not len(marks):
        raise FileFormatError("the file ends before any data", line)
    require(depths < 0, marks, "a bracket closes that was not opened")
    require(depths[-1:] > 0, marks[-1:], "the file ends before its list does")
    require(depths > 2, marks, "a matrix is a list of rows, and these lists go deeper")
    deepest = depths.max()
    require(depths_at(entries) < deepest, entries, "an entry stands outside the rows")
    if deepest == 2:
        require(depths[:-1] == 0, marks, "there is more after the matrix")
    if len(marks) > 2:
        require(depths_at(semicolons) == deepest, semicolons, "a semicolon stands inside a row")
        breaks = marks[depths == deepest]
        starts = np.searchsorted(entries, breaks)
    else:  # In MATLAB's one pair of brackets, a semicolon or a new line ends a row.
        breaks = np.r_[0, np.sort(np.r_[semicolons, newlines])]
        starts = np.unique(np.searchsorted(entries, breaks))
        starts = starts[starts < len(entries)]
        breaks = entries[starts]
    return np.r_[starts, len(entries)], line + np.searchsorted(newlines, breaks)
