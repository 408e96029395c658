"""Between decimal text and integers, and the inner loops of the readers of lists."""

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.types import Array

UNREAD = -(2**63)
"""Stands for a token that `scan` leaves to Python: a large integer, or no integer at all."""

NEWLINE, SPACE, TAB, PLUS, MINUS, POINT, ZERO, NINE, PERCENT, HASH = b"\n \t+-.09%#"
LETTER_D, LETTER_E = b"de"
ROOM_FOR_A_DIGIT = (2**63 - 10) // 10  # Ten times this, plus nine, is below 2^63.
EXACT_IN_A_DOUBLE = 2**53

MOST_DECIMALS, ROUNDED_POWER, ROUNDED_END = range(3)
"""What `scan` notes of numbers with an exponent: the most digits that any has after its point, and
the exponent and the end of the largest one that looks rounded."""


@kernel
def _byte(text: Array, at: int) -> int:
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]


@kernel
def _is_digit(text: Array, at: int) -> bool:
    return (_byte(text, at) >= ZERO) & (_byte(text, at) <= NINE)


@kernel
def _note(notes: Array, decimals: int, power: int, has_plus: bool, end: int) -> None:
    """Programs that round write `1.23E+04` or `1e+06`. People write `1.5e3` or `1e6`."""
    notes[MOST_DECIMALS] = max(notes[MOST_DECIMALS], decimals)
    is_printed = decimals >= 4 or (has_plus and (decimals >= 2 or power >= 6))
    if is_printed and power > decimals and power > notes[ROUNDED_POWER]:
        notes[ROUNDED_POWER], notes[ROUNDED_END] = power, end


@kernel
def _decimal(text: Array, at: int, value: int, notes: Array) -> tuple[int, int]:
    """Go on from the digits of `value` through `.500e+3`. Returns the number and its end."""
    exponent, zeros, point = 0, 0, at
    if _byte(text, at) == POINT:
        at += 1
        while _is_digit(text, at):
            byte, zeros, at = _byte(text, at), zeros + 1, at + 1
            if byte != ZERO:
                for _ in range(zeros):
                    if value >= EXACT_IN_A_DOUBLE:
                        return UNREAD, at
                    value *= 10
                value, exponent, zeros = value + byte - ZERO, exponent - zeros, 0
    letter = _byte(text, at) | 32
    if (letter == LETTER_E) | (letter == LETTER_D):
        sign, power, decimals = _byte(text, at + 1), 0, max(at - point - 1, 0)
        at = first = at + 1 + (sign == PLUS) + (sign == MINUS)
        while _is_digit(text, at) and power < 100:
            power, at = 10 * power + _byte(text, at) - ZERO, at + 1
        if at == first:
            return UNREAD, at
        exponent += -power if sign == MINUS else power
        _note(notes, decimals, -power if sign == MINUS else power, sign == PLUS, at)
    while exponent > 0 and value < EXACT_IN_A_DOUBLE:
        value, exponent = 10 * value, exponent - 1
    return (value if exponent == 0 and value < EXACT_IN_A_DOUBLE else UNREAD), at


@kernel
def _ends_cell(byte: int, delimiter: int) -> bool:
    is_end_of_line = (byte == NEWLINE) | (byte == PERCENT) | (byte == HASH)
    return is_end_of_line | (byte == delimiter) | ((byte == TAB) & (delimiter == SPACE))


@kernel
def _skip_blanks(text: Array, at: int, delimiter: int) -> int:
    while (_byte(text, at) == SPACE) | ((_byte(text, at) == TAB) & (delimiter != TAB)):
        at += 1
    return at


@kernel
def scan(
    text: Array, delimiter: int, numbers: Array, lines: Array, unread: Array, notes: Array
) -> tuple[int, int, int, int]:
    """Read the cells of `text`, which must end with a newline. `%` and `#` start comments.

    Cells go to `numbers`. Each line that has any gets a row in `lines`: the index of its first
    cell, and its own index in the text. Each `UNREAD` cell gets its start and stop in `unread`.
    Empty cells that end a line are dropped. Each output needs a row for each byte of text.
    Returns the rows used in the three outputs, and the number of newlines.
    """
    at = count = line_count = unread_count = newlines = 0
    while at < len(text):
        first, filled = count, count
        while True:
            start, digits, sign, value = at, at, PLUS, 0
            if not _is_digit(text, at):
                start = _skip_blanks(text, at, delimiter)
                sign = _byte(text, start)
                at = digits = start + (sign == PLUS) + (sign == MINUS)
            while _is_digit(text, at) and value <= ROOM_FOR_A_DIGIT:
                value, at = 10 * value + _byte(text, at) - ZERO, at + 1
            if _byte(text, at) == delimiter and at > digits:  # As most cells end
                numbers[np.uint64(count)] = -value if sign == MINUS else value
                at, count, filled = at + 1, count + 1, count + 1
                continue
            if at == digits:
                value = UNREAD
            elif _byte(text, at) == POINT or _byte(text, at) | 32 == LETTER_E:
                value, at = _decimal(text, at, value, notes)
            if delimiter != SPACE:
                at = _skip_blanks(text, at, delimiter)
            while not _ends_cell(_byte(text, at), delimiter):
                value, at = UNREAD, at + 1
            if value == UNREAD:
                unread[unread_count, 0], unread[unread_count, 1] = start, at
                unread_count += 1
            numbers[count] = -value if sign == MINUS and value != UNREAD else value
            count += 1
            if at > start:
                filled = count
            if (_byte(text, at) != delimiter) & (_byte(text, at) != TAB):
                break
            at += 1
        unread_count, count = unread_count - (count - filled), filled
        if count > first:
            lines[line_count, 0], lines[line_count, 1] = first, newlines
            line_count += 1
        while _byte(text, at) != NEWLINE:
            at += 1
        at, newlines = at + 1, newlines + 1
    return count, line_count, unread_count, newlines


@kernel
def read_words(text: Array, spans: Array, words: Array) -> bool:
    """Read each span of `text` into a uint64. False if one is too large or is not all digits."""
    ten, largest = np.uint64(10), np.uint64(2**64 - 1)
    for i in range(len(words)):
        value = np.uint64(0)
        for at in range(spans[i, 0], spans[i, 1]):
            digit = np.uint64(_byte(text, at) - ZERO)
            if digit >= ten or value > largest // ten or value * ten > largest - digit:
                return False
            value = value * ten + digit
        if spans[i, 0] == spans[i, 1]:
            return False
        words[i] = value
    return True


@kernel
def walk_rows(words: Array, step: int, counts: Array) -> int:
    """Follow rows that are a count and then `step` words for each entry. Their counts go to
    `counts`. Returns the number of rows, or -1 if the last one does not end with the words."""
    at = rows = 0
    while at < len(words):
        counts[rows] = words[at]
        at, rows = at + 1 + step * counts[rows], rows + 1
    return rows if at == len(words) else -1


@kernel
def drop_padding(numbers: Array, starts: Array, step: int, kept: Array, counts: Array) -> None:
    """Copy each entry of `step` numbers that does not start with 0, as far as `kept` has room.

    `starts` bound the lines, and `counts` gets the entries on each.
    """
    count, last = 0, len(kept) - step
    for line in range(len(counts)):
        before = count
        for at in range(starts[line], starts[line + 1], step):
            index, value = numbers[np.uint64(at)], numbers[np.uint64(at + step - 1)]
            slot = min(count * step, last)
            kept[np.uint64(slot)], kept[np.uint64(slot + step - 1)] = index, value
            count += (index != 0) | (value == UNREAD)
        counts[line] = count - before


@kernel
def match_lists(rows: Array, cursors: Array, slots: Array) -> None:
    """Give each entry of the column lists its slot in row order. `cursors` start the rows."""
    for i in range(len(rows)):
        slots[i] = cursors[rows[i]]
        cursors[rows[i]] += 1


@kernel
def spell(text: Array, numbers: Array, separators: Array) -> int:
    """Put each uint64 and its separator at the end of `text`, and return where they start.

    `text` needs 21 bytes for each number.
    """
    at, ten = len(text), np.uint64(10)
    for i in range(len(numbers) - 1, -1, -1):
        at, value = at - 1, numbers[i]
        text[at] = separators[i]
        while True:
            at -= 1
            text[np.uint64(at)] = value % ten + np.uint64(ZERO)
            value //= ten
            if not value:
                break
    return at
