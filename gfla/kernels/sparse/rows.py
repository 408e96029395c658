"""Moving the entries of compressed sparse rows.

Row i is stored from `starts[i]` to `starts[i + 1]`. Most of these kernels never see a value: they
give `places`, the old position of each entry, and so are compiled once for all fields.
"""

import numpy as np

from gfla.kernels.arithmetic import Arithmetic, BinaryWord, Logarithms, WordPrime, add
from gfla.kernels.arithmetic.interface import Family
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Span, row
from gfla.kernels.compiler.tracing import Variable, index, loop, traced
from gfla.kernels.compiler.vector import Value, constant
from gfla.kernels.types import Array

NONE = -1  # In place of the index of a row, a column or an entry
PLUS, MINUS, OTHER = range(3)


def _width(field: Family) -> Value:
    """The words in an element, as a constant where the family fixes it."""
    return index(1 if isinstance(field, WordPrime | BinaryWord | Logarithms) else field.width)


def emit_move(field: Family, out: Span, to: Value, run: Span, at: Value) -> None:
    """Element `to` of `out` becomes element `at` of `run`."""
    width = _width(field)
    for j in loop(0, width):
        out.store(index(to) * width + j, run.load(index(at) * width + j))


def emit_clear(field: Family, out: Span, at: Value) -> None:
    width = _width(field)
    for j in loop(0, width):
        out.store(index(at) * width + j, constant(0, out.kind))


def emit_is_stored(field: Family, run: Span, at: Value) -> Value:
    """Whether element `at` is not zero."""
    width, bits = _width(field), Variable(constant(0, run.kind))
    for j in loop(0, width):
        bits.value |= run.load(index(at) * width + j)
    return bits.value != 0


# The same three for kernels to call.
move_element, clear_element = traced()(emit_move), traced()(emit_clear)
is_stored = traced(bool)(emit_is_stored)


@traced()
def gather_elements(field: Family, out: Span, run: Span, indices: Span) -> None:
    """`out[i] = run[indices[i]]`."""
    whole = indices.size & -8
    for i in loop(0, whole, 8):
        for ahead in range(8):
            emit_move(field, out, i + ahead, run, indices.load(i + ahead))
    for i in loop(whole, indices.size):
        emit_move(field, out, i, run, indices.load(i))


@kernel
def sum_groups(field: Arithmetic, out: Array, values: Array, groups: Array) -> None:
    """`out[groups[i]] += values[i]`, with one element in each row of both."""
    for i in range(len(groups)):
        add(field, row(out, groups[i]), row(out, groups[i]), row(values, i))


@kernel
def scatter_bits(
    words: Array, starts: Array, indices: Array, bits: Array, transposed: bool
) -> None:
    """Plane b gets bit b of each entry."""
    for plane in range(words.shape[0]):
        for i in range(len(starts) - 1):
            for at in range(starts[i], starts[i + 1]):
                down, across = (indices[at], i) if transposed else (i, indices[at])
                bit = np.uint64(bits[at] >> plane & 1)
                words[plane, down, across >> 6] |= bit << np.uint64(across & 63)


@kernel
def transpose(starts: Array, indices: Array, ends: Array, rows: Array, places: Array) -> None:
    """A counting sort by column. `ends` has two zeros more than there are columns.

    Afterwards `ends[:-1]` is the `starts` of the transpose, and `rows` its `indices`.
    """
    for at in range(len(indices)):
        ends[indices[at] + 2] += 1
    for j in range(2, len(ends)):
        ends[j] += ends[j - 1]
    for i in range(len(starts) - 1):
        for at in range(starts[i], starts[i + 1]):
            to = ends[indices[at] + 1]
            ends[indices[at] + 1] = to + 1
            rows[to], places[to] = i, at


@kernel
def list_ranges(firsts: Array, starts: Array, places: Array) -> None:
    """Row i of `places` counts up from `firsts[i]`."""
    for i in range(len(firsts)):
        for at in range(starts[i], starts[i + 1]):
            places[at] = firsts[i] + at - starts[i]


@kernel
def group_by_kind(starts: Array, kinds: Array, bounds: Array, places: Array) -> None:
    """Order each row as PLUS, MINUS, OTHER. Group k of row i starts at `bounds[3 * i + k]`."""
    for i in range(len(starts) - 1):
        plus, minus = 0, 0
        for at in range(starts[i], starts[i + 1]):
            plus, minus = plus + (kinds[at] == PLUS), minus + (kinds[at] == MINUS)
        # Each bound is advanced past its group, and so becomes the start of the next.
        first = 3 * i + 1
        bounds[first], bounds[first + 1] = starts[i], starts[i] + plus
        bounds[first + 2] = starts[i] + plus + minus
        for at in range(starts[i], starts[i + 1]):
            places[bounds[first + kinds[at]]] = at
            bounds[first + kinds[at]] += 1
