"""Odd primes below 2^64, by Montgomery multiplication in lanes as narrow as the prime allows."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial, reduce
from operator import add
from typing import Generic, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface
from gfla.kernels.arithmetic.interface import Word, implements
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import (
    add_high_52,
    add_low_52,
    multiply_high,
    trailing_zeros,
)
from gfla.kernels.compiler.memory import (
    Grid,
    Span,
    map_lanes,
    padded_lanes,
    row_groups,
    widest_fitting,
)
from gfla.kernels.compiler.tracing import Variable, branch, loop, ranges, traced
from gfla.kernels.compiler.vector import U16, U64, U128, Kind, Value, constant, fold_each, select
from gfla.kernels.types import Array

U192 = Kind("u", 192)


class WordPrime(NamedTuple, Generic[Word]):
    """Residues are canonical. R is 2^16, 2^32 or 2^64, the least of those above the prime."""

    width: int
    prime: Word
    inverse: Word  # 1 / prime modulo 2^64
    radix: Word  # R, R^2 and R^3 modulo the prime
    radix_squared: Word
    radix_cubed: Word

    @staticmethod
    def of(prime: int, least_bits: int = 16) -> WordPrime[np.uint64]:
        radix: int = next(
            2**bits for bits in (16, 32, 64) if prime < 2**bits and bits >= least_bits
        )
        numbers = [prime, pow(prime, -1, 2**64), *(pow(radix, e, prime) for e in (1, 2, 3))]
        return WordPrime(1, *map(np.uint64, numbers))

    @staticmethod
    def lanes(storage: Kind) -> int:
        """Whole words are multiplied in pieces, which pays only by eight and on 52-bit pieces."""
        if storage.bits == 64 and not (U64.lanes == 8 and add_low_52.is_native()):
            return 1
        return min(U16.lanes, storage.lanes)


Traced = WordPrime[Value]


def subtract_modulo(x: Value, y: Value, prime: Value) -> Value:
    """`x - y` for `x < prime` and `y <= prime`. It cannot overflow, however large the prime."""
    return x - y + select(x < y, prime.cast(x.kind), 0)


def add_modulo(x: Value, y: Value, prime: Value) -> Value:
    return subtract_modulo(x, prime.cast(y.kind) - y, prime)


class Montgomery:
    """The constants of a `WordPrime` in the lane type that suits words of `storage`."""

    def __init__(self, field: Traced, storage: Kind) -> None:
        self.kind = Kind("u", max(16, storage.bits))
        self.lanes = field.lanes(storage)
        self._has_spare_bit = storage.bits == 8
        self.prime, self.inverse, *self.powers = (number.cast(self.kind) for number in field[1:])

    def product(self, x: Value, y: Value) -> Value:
        """`x * y / R` for any word `x` and `y < prime`.

        The low halves of `x * y` and `quotient * prime` agree, and both high halves are below the
        prime, so their difference needs one correction.
        """
        x, y = x.cast(self.kind), y.cast(self.kind)
        quotient = x * (y * self.inverse)
        return self.subtract(multiply_high(x, y), multiply_high(quotient, self.prime))

    def times_radix(self, x: Value, exponent: int = 1) -> Value:
        """`x * R^exponent` for any word `x` and an exponent of 0, 1 or 2."""
        return self.product(x, self.powers[exponent])

    def add(self, x: Value, y: Value) -> Value:
        if self._has_spare_bit:
            total = x.cast(self.kind) + y
            return total.minimum(total - self.prime)
        return add_modulo(x.cast(self.kind), y, self.prime)

    def subtract(self, x: Value, y: Value) -> Value:
        if self._has_spare_bit:
            difference = x - y
            return difference.minimum(difference + self.prime)
        return subtract_modulo(x, y, self.prime)


@implements(interface.add, WordPrime)
@traced()
def _add(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, out.kind.lanes, lambda a, b: add_modulo(a, b, field.prime), x, y)


@implements(interface.subtract, WordPrime)
@traced()
def _subtract(field: Traced, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, out.kind.lanes, lambda a, b: subtract_modulo(a, b, field.prime), x, y)


@implements(interface.multiply, WordPrime)
@traced()
def _multiply(field: Traced, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    map_lanes(out, ring.lanes, lambda a, b: ring.times_radix(ring.product(a, b)), x, y)


@implements(interface.scale, WordPrime)
@traced()
def _scale(field: Traced, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    factor = ring.times_radix(y.load(0))
    map_lanes(out, ring.lanes, lambda a: ring.product(a, factor), x)


@implements(interface.add_multiple, WordPrime)
@traced()
def _add_multiple(field: Traced, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    factor = ring.times_radix(y.load(0))
    map_lanes(out, ring.lanes, lambda total, a: ring.add(total, ring.product(a, factor)), out, x)


@implements(interface.add_outer, WordPrime)
@traced()
def _add_outer(field: Traced, out: Grid, x: Span, y: Span) -> None:
    """What a product needs of a vector of `x` is found once for all rows."""
    ring = Montgomery(field, out.kind)
    choices = [lanes for lanes in (32, 16, 8) if lanes <= ring.lanes]
    for lanes in widest_fitting(x.size, [*choices, 1]):
        for j in loop(0, x.size, lanes):
            at = j.minimum(x.size - lanes)  # Lanes that were done before gain zero.
            is_new = constant(range(lanes), ring.kind) >= (j - at).cast(ring.kind)
            factors = select(is_new, ring.times_radix(x.load(at, lanes)), 0)
            for i in loop(0, out.shape[0]):
                term = ring.product(y.load(i).broadcast(lanes), factors)
                out[i].store(at, ring.add(out[i].load(at, lanes), term))


def _halves(ring: Montgomery, x: Value, y: Value) -> list[Value]:
    """The low and the high halves of the products, added in pairs into lanes twice as wide."""
    bits, wide = ring.kind.bits, ring.kind.wide
    x, y, mask = x.cast(ring.kind), y.cast(ring.kind), 2**bits - 1
    if bits == 16:
        pairs = ((x * y).view(wide), multiply_high(x, y).view(wide))
        return [(pair & mask) + (pair >> bits) for pair in pairs]
    x, y = x.view(wide), y.view(wide)
    even, odd = (x & mask) * (y & mask), (x >> bits) * (y >> bits)
    return [(even & mask) + (odd & mask), (even >> bits) + (odd >> bits)]


def _sum_in_lanes(ring: Montgomery, x: Span, y: Span) -> Value:
    """The integer dot product of at most R terms.

    Each half of a product is below R, and the halves are summed apart with room for R^2.
    """
    bits = ring.kind.bits
    sums = [Variable(constant(0, ring.kind.wide, ring.lanes // 2)) for _ in range(2)]
    for a, b in padded_lanes(ring.lanes, x, y):
        for total, term in zip(sums, _halves(ring, a, b), strict=True):
            total.value += term
    low, high = (total.value.reduce("add").cast(Kind("u", 4 * bits)) for total in sums)
    return low + (high << bits)


def _sum_in_limbs(x: Span, y: Span) -> Value:
    """The integer dot product of at most 2^30 words, in three words.

    Words are multiplied in halves, which vectors can do. For each weight, the upper halves of the
    products are summed, and the wrapped sum of the whole products then gives the lower halves.
    """
    kind, lanes, whole = U192, U64.lanes, x.size & -U64.lanes
    sums = [[Variable(constant(0, U64, lanes)) for _ in range(2)] for _ in range(3)]
    for j in loop(0, whole, lanes):
        a, b = ([words & 2**32 - 1, words >> 32] for words in (x.load(j, lanes), y.load(j, lanes)))
        for left, right in itertools.product((0, 1), repeat=2):
            (wrapped, upper), product = sums[left + right], a[left] * b[right]
            wrapped.value += product
            upper.value += product >> 32
    total = Variable(constant(0, kind))
    for weight, (wrapped, upper) in enumerate(sums):
        high = upper.value.reduce("add")
        low = wrapped.value.reduce("add") - (high << 32)
        total.value += (low.cast(kind) + (high.cast(kind) << 32)) << 32 * weight
    for j in loop(whole, x.size):
        total.value += (x.load(j).cast(U128) * y.load(j).cast(U128)).cast(kind)
    return total.value


# Each product of limbs of 52 and 12 bits: its weight, the left limb, the right, and the operation
_LIMB_TERMS = [(i + j, i, j, add_low_52) for i in (0, 1) for j in (0, 1)]
_LIMB_TERMS += [(weight + 1, i, j, add_high_52) for weight, i, j, _ in _LIMB_TERMS[:3]]
LIMB_DELAY = 2**10


def _sum_in_52_bits(x: Span, y: Span) -> Value:
    """The integer dot product of at most `LIMB_DELAY` words, as limbs of 52 and 12 bits.

    A term adds less than 3 * 2^52 to the sum for each weight, so all lanes together fit a word.
    """
    terms = _LIMB_TERMS  # Apart, so that no sum waits for the one before
    sums = [Variable(constant(0, U64, U64.lanes)) for _ in terms]
    for a, b in padded_lanes(U64.lanes, x, y):
        for total, (_, i, j, operation) in zip(sums, terms, strict=True):
            total.value = operation(total.value, a >> 52 * i, b >> 52 * j)
    result = constant(0, U192)
    for weight in range(3):
        lanes = (total.value for total, term in zip(sums, terms, strict=True) if term[0] == weight)
        result += reduce(add, lanes).reduce("add").cast(U192) << 52 * weight
    return result


def _from_digits(ring: Montgomery, total: Value, digits: list[Value]) -> Value:
    """`total` plus the number with these digits in base R."""
    for exponent, digit in enumerate(digits):
        total = ring.add(total, ring.times_radix(digit, exponent))
    return total


def _add_dot(field: Traced, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    # R products, each below R^2, sum to three digits in base R.
    delay = min(2**ring.kind.bits, 2**30)
    sum_of: Callable[[Span, Span], Value] = _sum_in_limbs
    if ring.kind.bits < 64:
        sum_of = partial(_sum_in_lanes, ring)
    elif add_low_52.is_native():
        delay, sum_of = LIMB_DELAY, _sum_in_52_bits
    for start in loop(0, x.size, delay):
        total = sum_of(*(run.part(start, x.size.minimum(start + delay)) for run in (x, y)))
        digits = [total >> exponent * ring.kind.bits for exponent in range(3)]
        out.store(0, _from_digits(ring, out.load(0), digits))


implements(interface.dot, WordPrime)(traced()(_add_dot))


def _add_eight_dots(ring: Montgomery, out: Span, x: Grid, y: Span) -> None:
    """`_sum_in_52_bits` for a row in each lane, so that one reduction serves them all."""
    for top, rows in row_groups(x, ring.lanes):
        sums = [[Variable(constant(0, U64, ring.lanes)) for _ in range(3)] for _ in rows]
        for b, *vectors in padded_lanes(ring.lanes, y, *rows):
            for a, totals in zip(vectors, sums, strict=True):
                for weight, i, j, operation in _LIMB_TERMS:
                    totals[weight].value = operation(totals[weight].value, a >> 52 * i, b >> 52 * j)
        low, middle, high = (
            fold_each([z.value for z in part], add) for part in zip(*sums, strict=True)
        )
        middle += low >> 52
        high += middle >> 52
        low, middle = low & 2**52 - 1, middle & 2**52 - 1
        digits = [low | middle << 52, middle >> 12 | high << 40, high >> 24]
        out.store_clipped(top, _from_digits(ring, out.load_padded(top, ring.lanes), digits))


@implements(interface.add_inner, WordPrime)
@traced()
def _add_inner(field: Traced, out: Span, x: Grid, y: Span) -> None:
    ring, is_short = Montgomery(field, out.kind), (x.shape[0] > 2) & (y.size <= LIMB_DELAY)
    for together in branch(is_short) if out.kind == U64 and ring.lanes > 1 else [False]:
        if together:
            _add_eight_dots(ring, out.part(0, x.shape[0]), x, y)
        else:
            for i in loop(0, x.shape[0]):
                _add_dot(field, out.part(i, i + 1), x[i].part(0, y.size), y)


@traced(np.uint64)
def _halved(field: Traced, like: Span, x: Value, times: Value) -> Value:
    ring, result = Montgomery(field, like.kind), Variable(x)
    for start, stop in ranges(times, ring.kind.bits):
        power = 1 << (ring.kind.bits - (stop - start)).cast(ring.kind)
        result.value = ring.product(power, result.value).cast(U64)
    return result.value


@implements(interface.invert, WordPrime)
@subroutine
def _invert(field: WordPrime[np.uint64], out: Array, x: Array, y: Array) -> None:
    # The binary Euclidean algorithm on odd a and b. It keeps x u = -a 2^k and x v = b 2^k, up to
    # one sign, and a v + b u equal to the prime, so that nothing overflows.
    k, is_negated = trailing_zeros(np.uint64(x[0]) | np.uint64(2**63)), False
    a, b, u, v = field.prime, np.uint64(x[0]) >> np.uint64(k), np.uint64(0), np.uint64(1)
    while a != b and b:
        shift, swaps = trailing_zeros(a - b), a < b
        a, b = (max(a, b) - min(a, b)) >> np.uint64(shift), min(a, b)
        u, v = u + v, (u if swaps else v) << np.uint64(shift)
        k, is_negated = k + shift, is_negated != swaps
    out[0] = _halved(field, out, field.prime - v if is_negated else v, k)
