"""GF(2^k) for k above 64: carry-less products of limbs, with Barrett's reduction."""

from __future__ import annotations

from functools import reduce
from operator import xor
from typing import Generic, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface, limbs
from gfla.kernels.arithmetic.interface import (
    MAX_LIMBS,
    Compiled,
    Count,
    Table,
    Word,
    implements,
    limbs_of,
)
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import carryless_multiply, carryless_pairs
from gfla.kernels.compiler.memory import Span, padded_lanes, part, stack_array
from gfla.kernels.compiler.tracing import Variable, branch, index, loop, specialised, traced, when
from gfla.kernels.compiler.vector import U64, U128, Value, constant
from gfla.kernels.types import Array

UNROLLED_WIDTHS = (2,)


def barrett_constants(modulus: int, bits: int) -> tuple[int, int]:
    """The modulus scaled to degree `bits`, and x^(2 bits) over it, without their leading terms."""
    scaled = modulus << (bits + 1 - modulus.bit_length())
    remainder, quotient = 1 << 2 * bits, 0
    while (shift := remainder.bit_length() - 1 - bits) >= 0:
        remainder, quotient = remainder ^ scaled << shift, quotient | 1 << shift
    return scaled ^ 1 << bits, quotient ^ 1 << bits


class BinaryLimbs(NamedTuple, Generic[Count, Word, Table]):
    """Bit i of an element is its coefficient of x^i."""

    width: Count
    shift: Word  # 64 * width - k
    modulus: Table  # The two `barrett_constants`
    quotient: Table
    exponent: Table  # The bits of the order less two, highest first

    @staticmethod
    def of(modulus: int) -> BinaryLimbs[int, np.uint64, Array]:
        degree = modulus.bit_length() - 1
        width = -(-degree // 64)
        scaled, quotient = (limbs_of(x, width) for x in barrett_constants(modulus, 64 * width))
        shift = np.uint64(64 * width - degree)
        exponent = np.array([1] * (degree - 1) + [0], np.uint8)
        return BinaryLimbs(width, shift, scaled, quotient, exponent)


Traced = BinaryLimbs[Value, Value, Span]


def _cleared(width: Value) -> Span:
    buffer = Span.on_stack(U64, 2 * MAX_LIMBS)
    limbs.clear(buffer, 2 * width)
    return buffer


def _add_product(total: Span, x: Span, y: Span, width: Value) -> None:
    for i in loop(0, width):
        limb = y.load(i)
        with when(limb != 0):  # The usual moduli are mostly zeros.
            carry = Variable(constant(0, U64))
            for j in loop(0, width):
                product = carryless_multiply(x.load(j), limb)
                total.store(i + j, total.load(i + j) ^ product.cast(U64) ^ carry.value)
                carry.value = (product >> 64).cast(U64)
            total.store(i + width, total.load(i + width) ^ carry.value)


def _reduce_into(field: Traced, out: Span, total: Span, width: Value, accumulate: bool) -> None:
    shift = field.shift.cast(U128)
    carry = Variable(constant(0, U64))
    for i in loop(0, 2 * width):
        shifted = total.load(i).cast(U128) << shift
        total.store(i, shifted.cast(U64) | carry.value)
        carry.value = (shifted >> 64).cast(U64)
    estimate = _cleared(width)
    _add_product(estimate, total.part(width, 2 * width), field.quotient, width)
    for i in loop(0, width):
        estimate.store(i, estimate.load(width + i) ^ total.load(width + i))
    _add_product(total, estimate, field.modulus, width)
    total.store(width, constant(0, U64))
    for i in loop(0, width):
        limb = (total.load(i, 2).view(U128) >> shift).cast(U64)
        out.store(i, limb ^ out.load(i) if accumulate else limb)


def _products(one_factor: bool, accumulate: bool) -> Compiled:
    @traced()
    def products(field: Traced, out: Span, x: Span, y: Span) -> None:
        for width in specialised(field.width, UNROLLED_WIDTHS):
            for at in loop(0, out.size, width):
                total, factor = _cleared(width), y if one_factor else y.part(at, at + width)
                _add_product(total, x.part(at, at + width), factor, width)
                _reduce_into(field, out.part(at, at + width), total, width, accumulate)

    return products


implements(interface.multiply, BinaryLimbs)(_products(one_factor=False, accumulate=False))
implements(interface.scale, BinaryLimbs)(_products(one_factor=True, accumulate=False))
implements(interface.add_multiple, BinaryLimbs)(_products(one_factor=True, accumulate=True))


@implements(interface.invert, BinaryLimbs)
@subroutine
def _invert(field: BinaryLimbs[int, np.uint64, Array], out: Array, x: Array, y: Array) -> None:
    """Fermat's inverse."""
    square = part(stack_array(MAX_LIMBS, out), 0, len(out))
    for j in range(len(out)):
        out[j] = x[j]
    for i in range(1, len(field.exponent)):
        interface.scale(field, square, out, out)
        if field.exponent[i]:
            interface.scale(field, out, square, x)
        else:
            for j in range(len(out)):
                out[j] = square[j]


def _add_two_limb_products(total: Span, x: Span, y: Span) -> None:
    """`total += sum(x * y)` for elements of two limbs, each of which fills a lane of 128 bits."""
    lanes = U64.lanes if carryless_pairs[0, 0].is_native() else 2
    sums = [Variable(constant(0, U64, lanes)) for _ in range(3)]
    for a, b in padded_lanes(lanes, x, y):
        for (i, j), multiply in carryless_pairs.items():
            sums[i + j].value ^= multiply(a, b)
    for at, pairs in enumerate(sums):
        total.store(at, total.load(at, 2) ^ reduce(xor, pairs.value.pieces(2)))


@implements(interface.dot, BinaryLimbs)
@traced()
def _dot(field: Traced, out: Span, x: Span, y: Span) -> None:
    for two_limbs in branch(field.width == 2):
        width = index(2) if two_limbs else field.width
        total = _cleared(width)
        if two_limbs:
            _add_two_limb_products(total, x, y)
        else:
            for at in loop(0, x.size, width):
                _add_product(total, x.part(at, at + width), y.part(at, at + width), width)
        _reduce_into(field, out, total, width, accumulate=True)
