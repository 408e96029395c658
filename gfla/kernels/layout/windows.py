"""Moving and testing the rows of a window in any layout.

A window is `raw[plane, row, byte]`, of which the first `bits` bits of each row belong to it. The
rest of the last byte may be a neighbour's, and is left alone.
"""

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Span, map_lanes, row
from gfla.kernels.compiler.tracing import Variable, loop, traced, when
from gfla.kernels.compiler.vector import U8, Value, constant
from gfla.kernels.types import Array


def _low_bits(count: Value) -> Value:
    return ((1 << count) - 1).cast(U8)


def _blend(out: Span, at: Value, value: Value, mask: Value) -> None:
    out.store(at, out.load(at) & ~mask | value & mask)


@traced()
def _copy_bits(out: Span, x: Span, start: Value, stop: Value) -> None:
    first, last = start >> 3, (stop - 1) >> 3
    before, after = out.load(first), out.load(last)
    map_lanes(out.part(first, last + 1), 32, lambda bytes_: bytes_, x.part(first, last + 1))
    _blend(out, first, before, _low_bits(start & 7))
    _blend(out, last, after, ~_low_bits(stop - 8 * last))


@kernel
def copy_band(out: Array, x: Array, bits: int, start: int, stop: int, slope: int) -> None:
    """Copy, in row i, the bits from `start + i * slope` to `stop + i * slope` that it has."""
    for plane in range(out.shape[0]):
        for i in range(out.shape[1]):
            first, last = max(0, start + i * slope), min(bits, stop + i * slope)
            if first < last:
                _copy_bits(row(out[plane], i), row(x[plane], i), first, last)


@traced()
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


@kernel
def swap_rows(raw: Array, bits: int, swaps: Array) -> None:
    """Exchange rows i and `swaps[i]`, for i = 0, 1, ..."""
    for plane in range(raw.shape[0]):
        for i in range(len(swaps)):
            if swaps[i] != i:
                _swap_bits(row(raw[plane], i), row(raw[plane], swaps[i]), bits)


@kernel
def swap_entries(order: Array, swaps: Array) -> None:
    """Exchange items i and `swaps[i]` of an index array, for i = 0, 1, ..."""
    for i in range(len(swaps)):
        order[i], order[swaps[i]] = order[swaps[i]], order[i]


@traced(bool)
def _any_bits(x: Span, bits: Value) -> Value:
    whole = bits >> 3
    wide, narrow = Variable(constant(0, U8, 32)), Variable(constant(0, U8))
    for at in loop(0, whole & -32, 32):
        wide.value |= x.load(at, 32)
    for at in loop(whole & -32, whole):
        narrow.value |= x.load(at)
    with when(bits & 7 != 0):
        narrow.value |= x.load(whole) & _low_bits(bits & 7)
    return wide.value.reduce("or") | narrow.value != 0


@kernel
def first_nonzero_row(raw: Array, bits: int) -> int:
    """The number of rows if there is none."""
    for i in range(raw.shape[1]):
        for plane in range(raw.shape[0]):
            if _any_bits(row(raw[plane], i), bits):
                return i
    return int(np.int64(raw.shape[1]))
