"""The integers of a text file and the lines that they stand on, for all formats."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from gfla.io import errors
from gfla.io.errors import FileFormatError, shown
from gfla.io.source import Source
from gfla.kernels.layout import text as kernels
from gfla.kernels.types import Array
from gfla.runtime.memory import memory_limit, require_memory

Places = slice | Array
Blame = Callable[[int, str], FileFormatError]
"""Makes the error for the value at an index, with the line where that is known."""

NUMBERS_AT_ONCE = 2**18
_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d{1,9}))?")
_PREFIXED = re.compile(rb"[+-]?0(?:x[\da-f]+|b[01]+)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(rb"([+-]?\d+),(?!000$)0+")  # With three zeros it may be thousands.
_THOUSANDS = re.compile(rb"(?<![\d.])[1-9]\d{0,2}\.000(?![\deEdD])")
_TRUTHS = {b"false": 0, b"true": 1}
_HINTS = {
    rb"(?i)(?!nan|inf|n/?a$|null|none)[a-z].*": "start a line that is not data with #",
    rb"\.\.\.": "the matrix was printed with entries left out",
    rb"-": "if this is a base matrix, give lift=Z, the size of its circulants",
    rb"""[+-]?\d{1,3}([.,' ]\d{3})+|"[+-]?\d{1,3}""": "save numbers with no separator of thousands",
}
_LARGEST_BLOCK = 2**26
_SAFE_FOR_INT = 640  # No setting makes Python's `int` refuse this many digits.


@dataclass(frozen=True)
class Numbers:
    """Every number in the file, in order. A *place* is an index into `small`.

    Blank lines and comments are left out of `starts` and `lines`.
    """

    small: Array
    """The numbers as int64. Those that do not fit are `UNREAD`, which is negative."""
    large: Array
    """The numbers that are `UNREAD` in `small`, as uint64 or as Python ints."""
    starts: Array
    """The place at which each line starts, and then the count of all numbers."""
    lines: Array
    """Where each line is in the file, counting from one."""
    has_prefixes: bool = False
    """Whether any is written as `0x1B` or `0b11`, which over an extension field is a code."""
    doubt: FileFormatError | None = None
    """About the first number that is probably not what it shows."""

    @classmethod
    def of_table(cls, table: Array) -> "Numbers":
        height, width = table.shape
        starts = np.arange(height + 1) * width
        return cls(table.reshape(-1), np.empty(0, np.uint64), starts, np.arange(height) + 1)

    def after(self, lines: int) -> "Numbers":
        """Without the first few lines."""
        start = self.starts[lines]
        return replace(
            self,
            small=self.small[start:],
            large=self.large[np.count_nonzero(self.small[:start] == kernels.UNREAD) :],
            starts=self.starts[lines:] - start,
            lines=self.lines[lines:],
        )

    @property
    def widths(self) -> Array:
        return np.asarray(self.starts[1:] - self.starts[:-1])

    @cached_property
    def first_widths(self) -> list[int]:
        """Those of up to three lines."""
        return [stop - start for start, stop in pairwise(self.starts[:4].tolist())]

    @cached_property
    def is_rectangular(self) -> bool:
        widths = self.first_widths
        return len(set(widths)) == 1 and bool((self.widths == widths[0]).all())

    @property
    def has_sizes(self) -> bool:
        """Whether `rows columns`, in either order, stands above a table of that shape."""
        widths = self.first_widths
        if len(widths) < 2 or widths[0] != 2 or widths[1] < 3 or not self.after(1).is_rectangular:
            return False
        return sorted(self.small[:2]) == sorted([len(self.lines) - 1, widths[1]])

    def exact(self, places: Places) -> Array:
        """The numbers at an index array or a slice of places."""
        some: Array = self.small[places]
        if not len(self.large):
            return some
        is_unsigned = self.large.dtype.kind == "u" and not np.any(
            (some < 0) & (some != kernels.UNREAD)
        )
        everything = self.small.astype(np.uint64 if is_unsigned else object)
        everything[self.small == kernels.UNREAD] = self.large
        return np.asarray(everything[places])

    def at(self, place: int) -> int:
        if self.small[place] != kernels.UNREAD:
            return int(self.small[place])
        return int(self.large[np.count_nonzero(self.small[:place] == kernels.UNREAD)])

    def error(self, place: int, cause: str) -> FileFormatError:
        """An error on the line of this place, or on the last line for a place past the end."""
        index = np.searchsorted(self.starts[:-1], place, "right") - 1
        return FileFormatError(cause, int(self.lines[index]) if len(self.lines) else None)

    def blame(self, places: Places) -> Blame:
        return lambda index, cause: self.error(self.place(places, index), cause)

    def header(self, *names: str, sizes: int = 3) -> tuple[int, ...]:
        """The numbers on the first line, of which the first few are sizes."""
        if self.starts[1] != len(names):
            raise self.error(0, f"expected '{' '.join(names)}', got {self.starts[1]} numbers")
        header = tuple(map(self.at, range(len(names))))
        errors.check_dimensions(header[:sizes], int(self.lines[0]))
        return header

    def require_width(self, width: int, what: str, first: int = 1, advice: str = "") -> None:
        """Every line from `first` on must hold `width` numbers."""
        if (wrong := first_true(self.widths[first:] != width)) is not None:
            got = self.widths[first + wrong]
            cause = f"expected {width} number{'s' * (width != 1)} ({what}), got {got}{advice}"
            raise self.error(self.starts[first + wrong], cause)

    def indices(self, places: Places, size: int, axis: str) -> Array:
        """The numbers at these places, which count from one, as indices from zero."""
        indices: Array = self.small[places] - 1
        if (wrong := first_true(indices.view(np.uint64) >= size)) is not None:
            place = self.place(places, wrong)
            raise self.error(place, f"{axis} index {shown(self.at(place))} is not in 1..{size}")
        return indices

    def place(self, places: Places, index: int) -> int:
        return int((range(len(self.small))[places] if isinstance(places, slice) else places)[index])


def first_true(mask: Array) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def parse_integer(token: bytes) -> int:
    """The exact value of a token such as `-12`, `"7"`, `1.0`, `1e3`, `3.0D+00` or `0x1B`."""
    token = token.strip()
    if token[:1] == token[-1:] == b'"':
        token = token[1:-1].strip()
    if not token:
        raise ValueError("a cell is empty: write 0 for zero")
    if len(token) > errors.MAX_DIGITS:
        raise ValueError(f"a number may have at most {errors.MAX_DIGITS:,} digits")
    text = shown(token[:200].decode(errors="replace"))
    if _PREFIXED.fullmatch(token):
        return int(token, 0)
    if token.lower() in _TRUTHS:
        return _TRUTHS[token.lower()]
    match = _DECIMAL.fullmatch(token)
    if not match or re.fullmatch(rb"[+-]?\d+[dD]\d+", token):  # That is hexadecimal, not Fortran.
        if bare := _DECIMAL_COMMA.fullmatch(token):
            return parse_integer(bare[1])
        raise ValueError(f"expected an integer, got {text}{_hint(token)}")
    sign, whole, fraction, power = match.groups(b"")
    if abs(int(power or 0)) > errors.MAX_EXPONENT:
        raise ValueError(f"an exponent may be at most {errors.MAX_EXPONENT}, got {text}")
    if not (digits := (whole + fraction).rstrip(b"0")):
        return 0
    if (exponent := int(power or 0) + len(whole) - len(digits)) < 0:
        raise ValueError(f"expected an integer, got {text}{_hint(token)}")
    value: int = _integer(digits) * 10**exponent
    if fraction and power and value >= kernels.EXACT_IN_A_DOUBLE:
        raise ValueError(f"{text} may be a rounded float: write the integer out in full")
    return -value if sign == b"-" else value


def _hint(token: bytes) -> str:
    return next((f": {hint}" for form, hint in _HINTS.items() if re.fullmatch(form, token)), "")


def _integer(digits: bytes) -> int:
    if len(digits) <= _SAFE_FOR_INT:
        return int(digits)
    import flint

    return int(flint.fmpz(digits.decode()))


def read_numbers(
    source: Source,
    delimiter: str = " ",
    signs: Mapping[bytes, int] | None = None,
    chunks: Iterable[str] | None = None,
) -> Numbers:
    """The rest of the file, or `chunks` that are made from it line for line.

    A space as the delimiter stands for any run of spaces and tabs. `signs` are further tokens that
    stand for numbers.
    """
    large, starts, lines, total, room = [np.empty(0, np.uint64)], [], [], 0, -1
    small, block, used = [], np.empty(0, np.int64), 0
    has_prefixes, doubt, notes = False, None, np.zeros(3, np.int64)
    for chunk in map(str.encode, chunks or source.chunks()):
        if len(chunk) > room:  # Pages that the kernel does not reach cost nothing.
            room = len(chunk) + 4096
            require_memory(8 * room, "reading this line")
            cells, (places, spans) = np.empty(room, np.int64), np.empty((2, room, 2), np.int64)
            scratch = cells, places, spans
        text, notes[kernels.ROUNDED_POWER] = np.frombuffer(chunk, np.uint8), 0
        *counts, newlines = kernels.scan(text, ord(delimiter), *scratch, notes)
        doubt = doubt or _doubt(chunk, delimiter, notes, counts[0], source.line)
        numbers, found, unread = (x[:count] for x, count in zip(scratch, counts, strict=True))
        if len(unread):
            values = _parse_unread(chunk, unread, source.line, signs or {})
            has_prefixes |= values.dtype == object and _has_prefix(chunk, unread)
            fits = abs(values) < 2**63
            numbers[np.flatnonzero(numbers == kernels.UNREAD)[fits]] = values[fits]
            large.append(values[~fits])
        if used + len(numbers) > len(block):
            # One block for as many numbers as the file seems to have saves joining many.
            expected = 0 if total else int(1.02 * len(numbers) * source.size / len(chunk))
            expected = int(min(expected, _LARGEST_BLOCK, memory_limit() / 16))
            small.append(block[:used])
            block, used = np.empty(max(expected, len(numbers)), np.int64), 0
        block[used : (used := used + len(numbers))] = numbers
        starts.append(found[:, 0] + total)
        lines.append(found[:, 1] + (source.line + 1))
        total, source.line = total + len(numbers), source.line + newlines
        require_memory(16 * total, "reading this file")
    starts.append(np.array([total]))
    small = [*filter(len, small), block[:used]]
    parts = _joined(small), _joined(large), _joined(starts), _joined(lines)
    return Numbers(*parts, has_prefixes, doubt)


def _has_prefix(chunk: bytes, spans: Array) -> bool:
    if not any(letter in chunk for letter in b"xXbB"):
        return False
    return any(_PREFIXED.fullmatch(chunk[start:stop].strip(b' "')) for start, stop in spans)


def _doubt(
    chunk: bytes, delimiter: str, notes: Array, count: int, lines_before: int
) -> FileFormatError | None:
    # A program that gave another number enough digits to reach this one's units has not rounded.
    if notes[kernels.ROUNDED_POWER] > notes[kernels.MOST_DECIMALS]:
        end = int(notes[kernels.ROUNDED_END])
        token = re.split(rb"[^\w.+-]", chunk[max(end - 40, 0) : end])[-1].decode()
        cause = f"{token} was probably rounded when it was saved: save every digit"
    elif found := _grouped_thousands(chunk, delimiter, count):
        end, token = found.end(), found[0].decode()
        cause = (
            f"{token} is {token[:-4]} with a decimal point, but may mean {token.replace('.', '')}: "
            "save numbers with no separator of thousands"
        )
    else:
        return None
    return FileFormatError(cause, lines_before + 1 + chunk.count(b"\n", 0, end))


def _grouped_thousands(chunk: bytes, delimiter: str, count: int) -> re.Match[bytes] | None:
    """Where cells end in semicolons, the decimal mark is a comma, and a point groups digits."""
    if b"." not in chunk or (delimiter != ";" and (b"\t" not in chunk or b" " in chunk)):
        return None
    if b".000" not in chunk or (delimiter != ";" and chunk.count(b".") >= count):
        return None
    has_decimals = re.search(rb"0\.0(?<!\d0\.0)", chunk)
    return None if has_decimals else _THOUSANDS.search(chunk)


def _joined(parts: list[Array]) -> Array:
    whole = np.concatenate(parts) if len(parts) > 1 else parts[0]
    parts.clear()
    return whole


def _parse_unread(
    chunk: bytes, spans: Array, lines_before: int, signs: Mapping[bytes, int]
) -> Array:
    """The values of these tokens, each by the fastest means that serves them all."""
    values: Array = np.empty(len(spans), np.uint64)
    if kernels.read_words(np.frombuffer(chunk, np.uint8), spans, values):
        return values
    values = np.empty(len(spans), object)
    for top in range(0, len(spans), NUMBERS_AT_ONCE):
        starts, stops = spans[top : top + NUMBERS_AT_ONCE].T.tolist()
        tokens = [chunk[start:stop] for start, stop in zip(starts, stops, strict=True)]
        if max(map(len, tokens)) <= _SAFE_FOR_INT and b"".join(tokens).replace(b"-", b"").isdigit():
            with suppress(ValueError):
                values[top : top + len(tokens)] = list(map(int, tokens))
                continue
        for index, token in enumerate(tokens):
            try:
                sign = signs.get(token.strip())
                values[top + index] = parse_integer(token) if sign is None else sign
            except ValueError as error:
                line = lines_before + 1 + chunk.count(b"\n", 0, starts[index])
                raise FileFormatError(str(error), line) from None
    return values


def write_lines(
    stream: BinaryIO, numbers: Array, widths: int | Array, delimiter: str = " "
) -> None:
    """Write non-negative integers, `widths` to a line: one count for all lines, or one for each."""
    numbers = numbers.reshape(-1)
    separators = np.full(len(numbers), ord(delimiter), np.uint8)
    if len(numbers):
        ends = (
            widths.cumsum() - 1 if isinstance(widths, np.ndarray) else np.s_[widths - 1 :: widths]
        )
        separators[ends] = kernels.NEWLINE
    text = np.empty(21 * min(len(numbers), NUMBERS_AT_ONCE), np.uint8)
    for start in range(0, len(numbers), NUMBERS_AT_ONCE):
        some, after = (x[start : start + NUMBERS_AT_ONCE] for x in (numbers, separators))
        if some.dtype.kind == "O":
            stream.write(b"".join(b"%d%c" % pair for pair in zip(some, after.data, strict=True)))
        else:
            stream.write(text[kernels.spell(text, some.astype(np.uint64), after) :].data)


def number_type(values: Array) -> type:
    """A type that holds both these values and indices."""
    return object if values.dtype.kind == "O" else np.uint64
