"""The integers of a text file and the lines that they stand on, for all formats."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from gfla.io import errors
from gfla.io.errors import FileFormatError, shown
from gfla.io.source import Source
from gfla.kernels.layout import text as kernels
from gfla.kernels.types import Array
from gfla.runtime.memory import require_memory

Places = slice | Array

NUMBERS_AT_ONCE = 2**18
_DECIMAL = re.compile(rb"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?")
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

    @property
    def widths(self) -> Array:
        return np.diff(self.starts)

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
        return FileFormatError(cause, int(self.lines[index]))

    def header(self, *names: str, sizes: int = 3) -> tuple[int, ...]:
        """The numbers on the first line, of which the first few are sizes."""
        if self.starts[1] != len(names):
            raise self.error(0, f"expected '{' '.join(names)}', got {self.starts[1]} numbers")
        header = tuple(map(self.at, range(len(names))))
        errors.check_dimensions(header[:sizes], int(self.lines[0]))
        return header

    def require_width(self, width: int, what: str, first: int = 1) -> None:
        """Every line from `first` on must hold `width` numbers."""
        if (wrong := first_true(self.widths[first:] != width)) is not None:
            got = self.widths[first + wrong]
            cause = f"expected {width} number{'s' * (width != 1)} ({what}), got {got}"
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
    """The exact value of a token such as `-12`, `"7"`, `1.0` or `1e3`."""
    token = token.strip()
    if token[:1] == token[-1:] == b'"':
        token = token[1:-1].strip()
    if not token:
        raise ValueError("a cell is empty: write 0 for zero, and leave out row and column labels")
    if len(token) > errors.MAX_DIGITS:
        raise ValueError(f"a number may have at most {errors.MAX_DIGITS:,} digits")
    text = shown(token[:200].decode(errors="replace"))
    if not (match := _DECIMAL.fullmatch(token)):
        hint = " (start a title or a row of labels with #)" * token[:1].isalpha()
        raise ValueError(f"expected an integer, got {text}{hint}")
    sign, whole, fraction, power = match.groups(b"")
    if abs(int(power or 0)) > errors.MAX_EXPONENT:
        raise ValueError(f"an exponent may be at most {errors.MAX_EXPONENT}, got {text}")
    if not (digits := (whole + fraction).rstrip(b"0")):
        return 0
    if (exponent := int(power or 0) + len(whole) - len(digits)) < 0:
        raise ValueError(f"expected an integer, got {text}")
    value: int = _integer(digits) * 10**exponent
    if fraction and power and value >= kernels.EXACT_IN_A_DOUBLE:
        raise ValueError(f"{text} may be a rounded float: write the integer out in full")
    return -value if sign == b"-" else value


def _integer(digits: bytes) -> int:
    if len(digits) <= _SAFE_FOR_INT:
        return int(digits)
    import flint

    return int(flint.fmpz(digits.decode()))


def read_numbers(source: Source, delimiter: str = " ") -> Numbers:
    """The rest of the file. A space as the delimiter stands for any run of spaces and tabs."""
    small, large, starts, lines, total, room = [], [np.empty(0, np.uint64)], [], [], 0, 0
    for chunk in source.chunks():
        if len(chunk) > room:  # Pages that the kernel does not reach cost nothing.
            room = len(chunk) + 4096
            require_memory(8 * room, "reading this line")
            scratch = np.empty(room, np.int64), *np.empty((2, room, 2), np.int64)
        *counts, newlines = kernels.scan(np.frombuffer(chunk, np.uint8), ord(delimiter), *scratch)
        numbers, found, unread = (x[:count] for x, count in zip(scratch, counts, strict=True))
        if len(unread):
            values = _parse_unread(chunk, unread, source.line)
            fits = abs(values) < 2**63
            numbers[np.flatnonzero(numbers == kernels.UNREAD)[fits]] = values[fits]
            large.append(values[~fits])
        small.append(numbers.copy())
        starts.append(found[:, 0] + total)
        lines.append(found[:, 1] + (source.line + 1))
        total, source.line = total + len(numbers), source.line + newlines
        require_memory(16 * total, "reading this file")
    if not total:
        raise FileFormatError("the file ends before any data", source.line)
    starts.append(np.array([total]))
    return Numbers(_joined(small), _joined(large), _joined(starts), _joined(lines))


def _joined(parts: list[Array]) -> Array:
    whole = np.concatenate(parts)
    parts.clear()
    return whole


def _parse_unread(chunk: bytes, spans: Array, lines_before: int) -> Array:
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
                values[top + index] = parse_integer(token)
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
