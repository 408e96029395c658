"""Moving and testing the rows of a window in any layout.

A window is `raw[plane, row, byte]`, of which the first `bits` bits of each row belong to it. The
rest of the last byte may be a neighbour's, and is left alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import Cube, Span, widest_fitting
from gfla.kernels.compiler.tracing import Variable, index, loop, traced, when
from gfla.kernels.compiler.vector import U8, Value, constant, select
from gfla.kernels.types import Array


def _low_bits(count: Value) -> Value:
    return ((1 << count) - 1).cast(U8)


def _pieces(size: Value) -> Iterator[tuple[Value, int]]:
    """A run-time loop over the places and lanes that cover `size` bytes. The last may overlap."""
    for lanes in widest_fitting(size, (U8.lanes, 16, 4, 1)):
        for at in loop(0, size, lanes):
            yield at.minimum(size - lanes), lanes


def _blend(out: Span, at: Value, value: Value, mask: Value) -> None:
    out.store(at, out.load(at) & ~mask | value & mask)


def _fill(out: Span, bits: Value, source: Callable[[Value, int], Value]) -> None:
    for at, lanes in _pieces(bits >> 3):
        out.store(at, source(at, lanes))
    with when(bits & 7 != 0):
        _blend(out, bits >> 3, source(bits >> 3, 1), _low_bits(bits & 7))


@traced()
def _clear(raw: Cube, bits: Value) -> None:
    for plane in loop(0, raw.shape[0]):
        for i in loop(0, raw.shape[1]):
            _fill(raw[plane][i], bits, lambda _, lanes: constant(0, U8, lanes))


@subroutine
def clear(raw: Array, bits: int) -> None:
    _clear(raw, bits)


@traced()
def _copy_rows(out: Cube, x: Cube, bits: Value, indices: Span) -> None:
    for plane in loop(0, out.shape[0]):
        for i in loop(0, out.shape[1]):
            place = Variable(i)
            with when(indices.size > 0):
                place.value = indices.load(i)
            _fill(out[plane][i], bits, x[plane][place.value].load)


@subroutine
def copy_rows(out: Array, x: Array, bits: int, indices: Array) -> None:
    """Copy these rows of `x`, or all if none is named."""
    _copy_rows(out, x, bits, indices)


def _copy_bits(out: Span, x: Span, start: Value, stop: Value) -> None:
    first = start >> 3
    before = out.load(first)
    _fill(out.part(first, out.size), stop - 8 * first, x.part(first, x.size).load)
    _blend(out, first, before, _low_bits(start & 7))


@traced()
def _copy_triangle(
    out: Cube, x: Cube, columns: Value, entry_bits: Value, lower: Value, strict: Value
) -> None:
    for plane in loop(0, out.shape[0]):
        for i in loop(0, out.shape[1]):
            edge = columns.minimum(i + index(lower ^ strict))
            start, stop = select(~lower, edge, 0), select(lower, edge, columns)
            with when(start < stop):
                _copy_bits(out[plane][i], x[plane][i], start * entry_bits, stop * entry_bits)


@subroutine
def copy_triangle(
    out: Array, x: Array, columns: int, entry_bits: int, lower: bool, strict: bool
) -> None:
    """Copy one triangle of `x`, without its diagonal if `strict`."""
    _copy_triangle(out, x, columns, entry_bits, lower, strict)


@subroutine
def set_diagonal(raw: Array, entry_bits: int, start: int) -> None:
    """Put one for the zero in column `start + i` of each row i. It is the lowest bit."""
    for i in range(raw.shape[1]):
        bit = (start + i) * entry_bits
        raw[0, i, bit >> 3] |= np.uint8(1 << (bit & 7))


def _swap_bits(x: Span, y: Span, bits: Value) -> None:
    def exchange(at: Value, lanes: int, mask: Value | int = 255) -> None:
        a, b = x.load(at, lanes), y.load(at, lanes)
        x.store(at, a ^ (a ^ b) & mask)
        y.store(at, b ^ (a ^ b) & mask)

    whole = bits >> 3
    for at in loop(0, whole & -32, 32):
        exchange(at, 32)
    for at in loop(whole & -32, whole & -8, 8):
        exchange(at, 8)
    for at in loop(whole & -8, whole):
        exchange(at, 1)
    with when(bits & 7 != 0):
        exchange(whole, 1, _low_bits(bits & 7))


@traced()
def _swap_rows(raw: Cube, bits: Value, swaps: Span) -> None:
    for i in loop(0, swaps.size):
        with when(swaps.load(i) != i):
            for plane in loop(0, raw.shape[0]):
                _swap_bits(raw[plane][i], raw[plane][swaps.load(i)], bits)


@subroutine
def swap_rows(raw: Array, bits: int, swaps: Array) -> None:
    """Exchange rows i and `swaps[i]`, for i = 0, 1, ..."""
    _swap_rows(raw, bits, swaps)


@traced(bool)
def _any_bits(raw: Cube, i: Value, bits: Value) -> Value:
    found = Variable(index(0) != 0)
    for plane in loop(0, raw.shape[0]):
        with when(~found.value):
            x = raw[plane][i]
            for at, lanes in _pieces(bits >> 3):
                found.value |= x.load(at, lanes).reduce("or") != 0
            with when(bits & 7 != 0):
                found.value |= x.load(bits >> 3) & _low_bits(bits & 7) != 0
    return found.value


@subroutine
def nonzero_rows(raw: Array, bits: int, found: Array) -> int:
    """Fill `found` with the first that are not zero. Returns how many it got."""
    count = i = 0
    while count < len(found) and i < raw.shape[1]:
        found[count] = i
        count, i = count + _any_bits(raw, i, bits), i + 1
    return count
