"""GF(2^k) for k up to 64: byte shuffles, shifts in lanes or carry-less products, by word size."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Generic, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface
from gfla.kernels.arithmetic.binary_limbs import BinaryLimbs, barrett_constants
from gfla.kernels.arithmetic.interface import Count, Table, Word, implements
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import (
    carryless_multiply,
    carryless_pairs,
    exclusive_or,
    leading_zeros,
    look_up_nibbles,
    transform_bytes,
)
from gfla.kernels.compiler.memory import (
    Grid,
    Span,
    map_lanes,
    padded_lanes,
    row_groups,
    widest_fitting,
)
from gfla.kernels.compiler.tracing import Variable, branch, loop, traced
from gfla.kernels.compiler.vector import (
    I64,
    U8,
    U16,
    U64,
    U128,
    Kind,
    Value,
    constant,
    fold_each,
    select,
)
from gfla.kernels.types import Array


class BinaryWord(NamedTuple, Generic[Count, Word, Table]):
    """Bit i of an element is its coefficient of x^i. GF(2) is the case k = 1."""

    width: Count
    degree: Count
    modulus: Word  # Scaled to degree 64, without its leading term
    quotient: Word  # x^128 over the scaled modulus, without its leading term
    tables: Table  # For k <= 8: see `nibble_table` and `bit_matrix`

    @staticmethod
    def of(modulus: int) -> BinaryWord[int, np.uint64, Array]:
        degree = modulus.bit_length() - 1
        tables = _byte_tables(modulus, degree) if degree <= 8 else np.zeros(0, np.uint8)
        scaled, quotient = barrett_constants(modulus, 64)
        return BinaryWord(1, degree, np.uint64(scaled), np.uint64(quotient), tables)

    @staticmethod
    def lanes(storage: Kind) -> int:
        if storage.bits <= 16:
            return storage.lanes
        return U64.lanes if carryless_pairs[0, 0].is_native() else 1


Traced = BinaryWord[Value, Value, Span]


def _byte_tables(modulus: int, degree: int) -> Array:
    factors = np.concatenate([np.arange(16), np.arange(16) << 4])
    products, shifted = np.zeros((256, 32), np.int64), np.arange(256) % 2**degree
    for bit in range(8):
        products ^= np.outer(shifted, factors >> bit & 1)
        shifted = shifted << 1 ^ (shifted >> (degree - 1)) * modulus
    # Column j of a matrix is the element times x^j, and its last byte is its first row.
    columns = products[:, np.newaxis, [1, 2, 4, 8, 17, 18, 20, 24]]
    matrices = np.packbits(columns >> np.arange(8)[::-1, np.newaxis] & 1, 2, "little")
    return np.concatenate([products.astype(np.uint8).ravel(), matrices.ravel()])


def nibble_table(field: Traced, factor: Value, half: int) -> Value:
    """`factor` times each low or, for half 1, each high nibble."""
    return field.tables.load(32 * factor.cast(I64) + 16 * half, 16)


def bit_matrix(field: Traced, factor: Value) -> Value:
    """The product by `factor` as `transform_bytes` takes it."""
    return field.tables.view(U64).load(4 * 256 + factor.cast(I64))


def _wide_product(x: Value, y: Value) -> tuple[Value, Value]:
    """The low and the high words of carry-less products of words. `y` may be a scalar."""
    if x.lanes == 1:
        product = carryless_multiply(x, y)
        return product.cast(U64), (product >> 64).cast(U64)
    even, odd = (carryless_pairs[i, i](x, y.broadcast(x.lanes)) for i in (0, 1))
    order = [(lane & -2) + lane % 2 * x.lanes for lane in range(x.lanes)]
    return even.shuffle(order, odd), even.shuffle([lane + 1 for lane in order], odd)


def _shift(field: Traced) -> Value:
    return 64 - field.degree.cast(U64)


def _reduce(field: Traced, low: Value, high: Value) -> Value:
    """Barrett's reduction of a product times x^(64 - k). Over GF(2) its quotient is exact."""
    quotient = high ^ _wide_product(high, field.quotient)[1]
    return (low ^ _wide_product(quotient, field.modulus)[0]) >> _shift(field)


def _times_x(field: Traced, x: Value) -> Value:
    """For elements shifted so that x^(k-1) is the sign bit, where a test is a comparison."""
    modulus = (field.modulus >> (64 - x.kind.bits)).cast(x.kind)
    return (x + x) ^ select(x.view(Kind("i", x.kind.bits)) < 0, modulus, 0)


def _product(field: Traced, x: Value, y: Value) -> Value:
    kind = x.kind
    if kind.bits > 16:
        return _reduce(field, *_wide_product(x.cast(U64), y.cast(U64) << _shift(field))).cast(kind)
    # Horner's rule on the bits of y.
    shift = (kind.bits - field.degree).cast(kind)
    x, y = x << shift, y.broadcast(x.lanes)
    total = constant(0, kind, x.lanes)
    for _ in range(kind.bits):
        total = _times_x(field, total) ^ select(y.view(Kind("i", kind.bits)) < 0, x, 0)
        y = y + y
    return total >> shift


def _halfword_multiplier(field: Traced, factor: Value) -> Callable[[Value], Value]:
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
        return low ^ high << 8

    return times


def _multiplier(field: Traced, factor: Value) -> Callable[[Value], Value]:
    if factor.kind.bits > 16:
        return lambda x: _product(field, x, factor)
    if factor.kind.bits == 16:
        return _halfword_multiplier(field, factor)
    if transform_bytes.is_native():
        matrix = bit_matrix(field, factor)
        return lambda x: transform_bytes(x, matrix.broadcast(x.lanes // 8))
    low, high = (nibble_table(field, factor, half) for half in (0, 1))
    return lambda x: look_up_nibbles(low, x & 15) ^ look_up_nibbles(high, x >> 4)


@implements(interface.add, BinaryWord, BinaryLimbs)
@implements(interface.subtract, BinaryWord, BinaryLimbs)
@traced()
def _add(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, out.kind.lanes, lambda a, b: a ^ b, x, y)


@implements(interface.multiply, BinaryWord)
@traced()
def _multiply(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, field.lanes(out.kind), lambda a, b: _product(field, a, b), x, y)


@implements(interface.scale, BinaryWord)
@traced()
def _scale(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, field.lanes(out.kind), _multiplier(field, y.load(0)), x)


def _add_one_multiple(field: Traced, out: Span, x: Span, y: Span) -> None:
    times = _multiplier(field, y.load(0))
    map_lanes(out, field.lanes(out.kind), lambda total, a: total ^ times(a), out, x)


implements(interface.add_multiple, BinaryWord)(traced()(_add_one_multiple))


def _add_outer_by_nibbles(field: Traced, out: Grid, x: Span, y: Span) -> None:
    """For words of 16 bits: tabulate a vector of `x` times each of the four nibbles of a factor."""
    shift = (16 - field.degree).cast(U16)
    for lanes in widest_fitting(x.size, (U16.lanes, 8, 1)):
        tables = Span.on_stack(U16, 4 * 16 * lanes)
        for j in loop(0, x.size, lanes):
            at = j.minimum(x.size - lanes)  # Lanes that were done before gain zero.
            is_new = constant(range(lanes), U16) >= (j - at).cast(U16)
            power = Variable(select(is_new, x.load(at, lanes), 0) << shift)
            for place in loop(0, 4):
                sums = [constant(0, U16, lanes)]
                for _ in range(4):
                    sums += [total ^ power.value >> shift for total in sums]
                    power.value = _times_x(field, power.value)
                for nibble, total in enumerate(sums):
                    tables.store((16 * place + nibble) * lanes, total)
            for i in loop(0, out.shape[0]):
                places = (16 * k + (y.load(i).cast(I64) >> 4 * k & 15) for k in range(4))
                terms = (tables.load(place * lanes, lanes) for place in places)
                out[i].store(at, reduce(xor, terms, out[i].load(at, lanes)))


@implements(interface.add_outer, BinaryWord)
@traced()
def _add_outer(field: Traced, out: Grid, x: Span, y: Span) -> None:
    if out.kind == U16:
        _add_outer_by_nibbles(field, out, x, y)
        return
    for i in loop(0, out.shape[0]):
        _add_one_multiple(field, out[i], x, y.part(i, i + 1))


def _add_dot(field: Traced, out: Span, x: Span, y: Span) -> None:
    lanes, bits = field.lanes(out.kind), out.kind.bits
    if bits > 16:
        pairs = Variable(constant(0, U64, max(2, lanes)))
        for a, b in padded_lanes(lanes, x, y):
            words = [z.cast(U64).broadcast(max(2, lanes)) for z in (a, b)]
            for i in range(min(2, lanes)):
                pairs.value ^= carryless_pairs[i, i](*words)
        unreduced = reduce(xor, pairs.value.pieces(2)).view(U128)
    else:
        # sums[i] gathers the entries of x whose partner has the i-th bit from the top set.
        sums = [Variable(constant(0, out.kind, lanes)) for _ in range(bits)]
        for a, b in padded_lanes(lanes, x, y):
            for total in sums:
                total.value ^= select(b.view(Kind("i", bits)) < 0, a, 0)
                b = b + b
        wide = constant(0, out.kind.wide, lanes)
        for total in sums:
            wide = (wide + wide) ^ total.value.cast(wide.kind)
        unreduced = wide.reduce("xor").cast(U128)
    scaled = unreduced << _shift(field).cast(U128)
    remainder = _reduce(field, scaled.cast(U64), (scaled >> 64).cast(U64))
    out.store(0, out.load(0) ^ remainder.cast(out.kind))


implements(interface.dot, BinaryWord)(traced()(_add_dot))


def _add_dots_in_lanes(field: Traced, out: Span, x: Grid, y: Span) -> None:
    """For words of 32 and 64 bits: a row for each lane, so that one reduction serves them all."""
    lanes = field.lanes(out.kind)
    for top, rows in row_groups(x, lanes):
        sums = [Variable(constant(0, U64, lanes)) for _ in rows]
        for b, *vectors in padded_lanes(lanes, y, *rows):
            scaled = b.cast(U64) << _shift(field)
            for a, total in zip(vectors, sums, strict=True):
                even, odd = (carryless_pairs[i, i](a.cast(U64), scaled) for i in (0, 1))
                total.value = exclusive_or(total.value, even, odd)
        low, high = (
            fold_each(
                [select(constant(range(lanes), U8) & 1 == half, z.value, 0) for z in sums], xor
            )
            for half in (0, 1)
        )
        remainders = _reduce(field, low, high).cast(out.kind)
        out.store_clipped(top, out.load_padded(top, lanes) ^ remainders)


@implements(interface.add_inner, BinaryWord)
@traced()
def _add_inner(field: Traced, out: Span, x: Grid, y: Span) -> None:
    has_lanes = out.kind.bits > 16 and field.lanes(out.kind) > 1
    for together in branch(x.shape[0] > 2) if has_lanes else [False]:
        if together:
            _add_dots_in_lanes(field, out.part(0, x.shape[0]), x, y)
        else:
            for i in loop(0, x.shape[0]):
                _add_dot(field, out.part(i, i + 1), x[i].part(0, y.size), y)


@implements(interface.invert, BinaryWord)
@subroutine
def _invert(field: BinaryWord[int, np.uint64, Array], out: Array, x: Array, y: Array) -> None:
    # Euclid's algorithm, keeping u = a * x and v = b * x. The modulus may need 65 bits, so its
    # leading term is cancelled at once.
    one, v = np.uint64(1), np.uint64(x[0])
    if v <= one:
        out[0] = v
        return
    shift = np.uint64(field.degree - 63 + leading_zeros(v))
    spare = np.uint64(64 - field.degree)
    u, a, b = (field.modulus ^ v << shift << spare) >> spare, one << shift, one
    while u > one:
        swaps, shift = u < v, np.uint64(abs(leading_zeros(v) - leading_zeros(u)))
        u, v, a, b = max(u, v), min(u, v), b if swaps else a, a if swaps else b
        u, a = u ^ v << shift, a ^ b << shift
    out[0] = a
