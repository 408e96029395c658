"""Extensions of odd characteristic with at most 2^20 elements, by tables of logarithms."""

from __future__ import annotations

from typing import Generic, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface
from gfla.kernels.arithmetic.interface import Count, Table, implements
from gfla.kernels.compiler.memory import Span, map_lanes
from gfla.kernels.compiler.tracing import Variable, loop, traced
from gfla.kernels.compiler.vector import I64, Value, select
from gfla.kernels.types import Array


class Logarithms(NamedTuple, Generic[Count, Table]):
    """Elements are their codes. With n = q - 1, the logarithm of zero is taken as 3n.

    `powers` is periodic below 3n and zero from there to 6n, and `zech` has a region for each
    operand being zero. So neither a product nor a sum needs a test.
    """

    width: Count
    period: Count
    logarithms: Table
    powers: Table
    zech: Table  # zech[3n + i] is the logarithm of 1 + g^i, for -n <= i < 2n

    @staticmethod
    def of(powers: Array, prime: int) -> Logarithms[int, Array]:
        """From the codes of g^0 to g^(q-2), for a generator g."""
        period = len(powers)
        # So that no array, whatever it holds, reads outside a table, every short word has an
        # entry and longer ones are masked.
        bits = 8 * powers.itemsize if powers.itemsize <= 2 else period.bit_length()
        logarithms = np.full(2**bits, 3 * period, np.int32)
        logarithms[powers] = np.arange(period)
        codes = powers.astype(np.int64)
        sums = logarithms[codes - codes % prime + (codes + 1) % prime]
        from_zero, plus_zero = (
            np.arange(-3 * period, -period, dtype=np.int32),
            np.zeros(4 * period + 1, np.int32),
        )
        zech = np.concatenate([from_zero, sums, sums, sums, plus_zero])
        padded = np.concatenate([np.tile(powers, 3), np.zeros(3 * period + 1, powers.dtype)])
        return Logarithms(1, period, logarithms, padded, zech)


Traced = Logarithms[Value, Span]


def _logarithm(field: Traced, x: Value) -> Value:
    at = x if x.kind.bits <= 16 else x & (field.logarithms.size - 1).cast(x.kind)
    return field.logarithms.load(at).cast(I64)


def _add_power(field: Traced, x: Value, exponent: Value) -> Value:
    """`x + g^exponent`, for an exponent below 2n or, standing for zero, from 3n to 6n."""
    first = _logarithm(field, x)
    step = field.zech.load(3 * field.period + exponent - first).cast(I64)
    return field.powers.load(first + step)


@implements(interface.add, Logarithms)
@traced()
def _add(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, 1, lambda a, b: _add_power(field, a, _logarithm(field, b)), x, y)


@implements(interface.subtract, Logarithms)
@traced()
def _subtract(field: Traced, out: Span, x: Span, y: Span) -> None:
    minus_one = field.period >> 1
    map_lanes(out, 1, lambda a, b: _add_power(field, a, _logarithm(field, b) + minus_one), x, y)


@implements(interface.multiply, Logarithms)
@traced()
def _multiply(field: Traced, out: Span, x: Span, y: Span) -> None:
    def product(a: Value, b: Value) -> Value:
        return field.powers.load(_logarithm(field, a) + _logarithm(field, b))

    map_lanes(out, 1, product, x, y)


@implements(interface.scale, Logarithms)
@traced()
def _scale(field: Traced, out: Span, x: Span, y: Span) -> None:
    factor = _logarithm(field, y.load(0))
    map_lanes(out, 1, lambda a: field.powers.load(_logarithm(field, a) + factor), x)


@implements(interface.add_multiple, Logarithms)
@traced()
def _add_multiple(field: Traced, out: Span, x: Span, y: Span) -> None:
    factor = _logarithm(field, y.load(0))
    map_lanes(
        out, 1, lambda sum_, a: _add_power(field, sum_, _logarithm(field, a) + factor), out, x
    )


@implements(interface.dot, Logarithms)
@traced()
def _dot(field: Traced, out: Span, x: Span, y: Span) -> None:
    # Each addition is a chain of three dependent loads, so several sums run side by side.
    sums = [Variable(out.load(0) * int(lane == 0)) for lane in range(4)]

    def include(total: Variable, j: Value) -> None:
        exponent = _logarithm(field, x.load(j)) + _logarithm(field, y.load(j))
        total.value = _add_power(field, total.value, exponent)

    whole = x.size & -len(sums)
    for j in loop(0, whole, len(sums)):
        for lane, total in enumerate(sums):
            include(total, j + lane)
    for j in loop(whole, x.size):
        include(sums[0], j)
    for total in sums[1:]:
        sums[0].value = _add_power(field, sums[0].value, _logarithm(field, total.value))
    out.store(0, sums[0].value)


@implements(interface.invert, Logarithms)
@traced()
def _invert(field: Traced, out: Span, x: Span, y: Span) -> None:
    exponent = field.period - _logarithm(field, x.load(0))
    out.store(0, field.powers.load(select(exponent > 0, exponent, 0)))
