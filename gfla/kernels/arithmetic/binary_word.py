"""GF(2^k) for k up to 64: byte shuffles, shifts in lanes or carry-less products, by word size."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface
from gfla.kernels.arithmetic.binary_limbs import BinaryLimbs, barrett_constants
from gfla.kernels.arithmetic.interface import implements
from gfla.kernels.compiler import (
    U8,
    U16,
    U64,
    U128,
    Kind,
    Span,
    Value,
    Variable,
    constant,
    kernel,
    loop,
    map_lanes,
    select,
    traced,
    when,
)
from gfla.kernels.compiler.instructions import carryless_multiply, look_up_nibbles
from gfla.kernels.types import Array


class BinaryWord(NamedTuple):
    """Bit i of an element is its coefficient of x^i. GF(2) is the case k = 1."""

    width: int
    degree: int
    modulus: np.uint64  # Scaled to degree 64, without its leading term
    quotient: np.uint64  # x^128 over the scaled modulus, without its leading term
    nibbles: Array  # For k <= 8, 32 bytes for each element: it times each low, then high, nibble

    @staticmethod
    def of(modulus: int) -> BinaryWord:
        degree = modulus.bit_length() - 1
        nibbles = _nibble_products(modulus, degree) if degree <= 8 else np.zeros(0, np.uint8)
        scaled, quotient = barrett_constants(modulus, 64)
        return BinaryWord(1, degree, np.uint64(scaled), np.uint64(quotient), nibbles)


def _nibble_products(modulus: int, degree: int) -> Array:
    factors = np.concatenate([np.arange(16), np.arange(16) << 4])
    products, shifted = np.zeros((256, 32), np.int64), np.arange(256) % 2**degree
    for bit in range(8):
        products ^= np.outer(shifted, factors >> bit & 1)
        shifted = shifted << 1 ^ (shifted >> (degree - 1)) * modulus
    return products.astype(np.uint8).ravel()


def _reduce(field: Any, product: Value) -> Value:
    """Barrett's reduction of a 128-bit carry-less product. Over GF(2) its quotient is exact."""
    shift = 64 - field.degree.cast(U64)
    scaled = product << shift.cast(U128)
    high = (scaled >> 64).cast(U64)
    quotient = high ^ (carryless_multiply(high, field.quotient) >> 64).cast(U64)
    remainder: Value = (scaled ^ carryless_multiply(quotient, field.modulus)).cast(U64) >> shift
    return remainder


def _lanes(kind: Kind) -> int:
    return 256 // kind.bits if kind.bits <= 16 else 1


def _times_x(field: Any, x: Value) -> Value:
    """For elements shifted so that x^(k-1) is the sign bit, where a test is a comparison."""
    modulus = (field.modulus >> (64 - x.kind.bits)).cast(x.kind)
    doubled: Value = (x + x) ^ select(x.view(Kind("i", x.kind.bits)) < 0, modulus, 0)
    return doubled


def _product(field: Any, x: Value, y: Value) -> Value:
    kind = x.kind
    if kind.bits > 16:
        return _reduce(field, carryless_multiply(x.cast(U64), y.cast(U64))).cast(kind)
    # Horner's rule on the bits of y.
    shift = (kind.bits - field.degree).cast(kind)
    x, y = x << shift, y.broadcast(x.lanes)
    total = constant(0, kind, x.lanes)
    for _ in range(kind.bits):
        total = _times_x(field, total) ^ select(y.view(Kind("i", kind.bits)) < 0, x, 0)
        y = y + y
    product: Value = total >> shift
    return product


def _halfword_multiplier(field: Any, factor: Value) -> Callable[[Value], Value]:
    """Tabulate `factor` times each of the four nibbles, as a table of low and one of high bytes."""
    shift, tables = (16 - field.degree).cast(U16), []
    power = factor << shift
    for _ in range(4):
        table = constant(0, U16, 16)
        for bit in range(4):
            table ^= constant([-(nibble >> bit & 1) for nibble in range(16)], U16) & power
            power = _times_x(field, power)
        entries = (table >> shift).view(U8)
        tables.append([entries.shuffle(range(byte, 32, 2)) for byte in (0, 1)])

    def times(x: Value) -> Value:
        # The upper byte of each index is zero, and so is the entry that it finds.
        nibbles = [(x >> 4 * place & 15).view(U8) for place in range(4)]
        low, high = (
            reduce(xor, map(look_up_nibbles, byte, nibbles)).view(U16)
            for byte in zip(*tables, strict=True)
        )
        return low ^ high << 8  # type: ignore[no-any-return]

    return times


def _multiplier(field: Any, factor: Value) -> Callable[[Value], Value]:
    if factor.kind.bits > 16:
        return lambda x: _product(field, x, factor)
    if factor.kind.bits == 16:
        return _halfword_multiplier(field, factor)
    low, high = field.nibbles.load(32 * factor.cast(U64), 32).pieces(16)
    return lambda x: look_up_nibbles(low, x & 15) ^ look_up_nibbles(high, x >> 4)


@implements(interface.add, BinaryWord, BinaryLimbs)
@implements(interface.subtract, BinaryWord, BinaryLimbs)
@traced()
def _add(field: Any, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, 256 // out.kind.bits, lambda a, b: a ^ b, x, y)


@implements(interface.multiply, BinaryWord)
@traced()
def _multiply(field: Any, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, _lanes(out.kind), lambda a, b: _product(field, a, b), x, y)


@implements(interface.scale, BinaryWord)
@traced()
def _scale(field: Any, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, _lanes(out.kind), _multiplier(field, y.load(0)), x)


@implements(interface.add_multiple, BinaryWord)
@traced()
def _add_multiple(field: Any, out: Span, x: Span, y: Span) -> None:
    times = _multiplier(field, y.load(0))
    map_lanes(out, _lanes(out.kind), lambda total, a: total ^ times(a), out, x)


@implements(interface.dot, BinaryWord)
@traced()
def _dot(field: Any, out: Span, x: Span, y: Span) -> None:
    lanes, bits = _lanes(out.kind), out.kind.bits
    unreduced = Variable(constant(0, U128))
    if lanes == 1:
        for j in loop(0, x.size):
            unreduced.value ^= carryless_multiply(x.load(j).cast(U64), y.load(j).cast(U64))
    else:
        # sums[i] gathers the entries of x whose partner has the i-th bit from the top set.
        sums = [Variable(constant(0, out.kind, lanes)) for _ in range(bits)]

        def gather(a: Value, b: Value) -> None:
            for total in sums:
                total.value ^= select(b.view(Kind("i", bits)) < 0, a, 0)
                b = b + b

        whole = x.size & -lanes
        for j in loop(0, whole, lanes):
            gather(x.load(j, lanes), y.load(j, lanes))
        with when(whole < x.size):
            gather(x.load_padded(whole, lanes), y.load_padded(whole, lanes))
        wide = constant(0, out.kind.wide, lanes)
        for total in sums:
            wide = (wide + wide) ^ total.value.cast(wide.kind)
        unreduced.value = wide.reduce("xor").cast(U128)
    out.store(0, out.load(0) ^ _reduce(field, unreduced.value).cast(out.kind))


@implements(interface.invert, BinaryWord)
@kernel
def _invert(field: Any, out: Array, x: Array, y: Array) -> None:
    # The binary Euclidean algorithm, keeping u = a * x and v = b * x with v odd. The modulus may
    # need 65 bits, so only its upper 64 are held, and the first step is done on those.
    one = np.uint64(1)
    top = one << np.uint64(field.degree - 1)
    half_modulus = top | (field.modulus >> np.uint64(64 - field.degree)) >> one
    v, b = np.uint64(x[0]), one
    while not v & one:
        v, b = v >> one, (b >> one) ^ ((b & one) * half_modulus)
    u, a = half_modulus ^ (v >> one), (b >> one) ^ ((b & one) * half_modulus)
    while v != one and u:
        if u & one:
            if u < v:
                u, v, a, b = v, u, b, a
            u, a = u ^ v, a ^ b
        u, a = u >> one, (a >> one) ^ ((a & one) * half_modulus)
    out[0] = b
