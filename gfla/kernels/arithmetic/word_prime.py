"""Odd primes below 2^64, by Montgomery multiplication in lanes as narrow as the prime allows."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import interface
from gfla.kernels.arithmetic.interface import implements
from gfla.kernels.compiler import (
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
from gfla.kernels.compiler.instructions import multiply_high
from gfla.kernels.types import Array


class WordPrime(NamedTuple):
    """Residues are canonical. R is 2^16, 2^32 or 2^64, the least of those above the prime."""

    width: int
    prime: np.uint64
    inverse: np.uint64  # 1 / prime modulo 2^64
    radix: np.uint64  # R, R^2 and R^3 modulo the prime
    radix_squared: np.uint64
    radix_cubed: np.uint64

    @staticmethod
    def of(prime: int) -> WordPrime:
        radix = next(2**bits for bits in (16, 32, 64) if prime < 2**bits)
        powers = (pow(radix, exponent, prime) for exponent in (1, 2, 3))
        return WordPrime(1, *map(np.uint64, (prime, pow(prime, -1, 2**64), *powers)))


def subtract_modulo(x: Value, y: Value, prime: Value) -> Value:
    """`x - y` for `x < prime` and `y <= prime`. It cannot overflow, however large the prime."""
    difference: Value = x - y + select(x < y, prime.cast(x.kind), 0)
    return difference


def add_modulo(x: Value, y: Value, prime: Value) -> Value:
    return subtract_modulo(x, prime.cast(y.kind) - y, prime)


class Montgomery:
    """The constants of a `WordPrime` in the lane type that suits words of `storage`."""

    def __init__(self, field: Any, storage: Kind) -> None:
        self.kind = Kind("u", max(16, storage.bits))
        self.lanes = 256 // self.kind.bits if self.kind.bits < 64 else 1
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
            total: Value = x.cast(self.kind) + y
            return total.minimum(total - self.prime)
        return add_modulo(x.cast(self.kind), y, self.prime)

    def subtract(self, x: Value, y: Value) -> Value:
        if self._has_spare_bit:
            difference: Value = x - y
            return difference.minimum(difference + self.prime)
        return subtract_modulo(x, y, self.prime)


@implements(interface.add, WordPrime)
@traced()
def _add(field: Any, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, 256 // out.kind.bits, lambda a, b: add_modulo(a, b, field.prime), x, y)


@implements(interface.subtract, WordPrime)
@traced()
def _subtract(field: Any, out: Span, x: Span, y: Span) -> None:
    map_lanes(out, 256 // out.kind.bits, lambda a, b: subtract_modulo(a, b, field.prime), x, y)


@implements(interface.multiply, WordPrime)
@traced()
def _multiply(field: Any, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    map_lanes(out, ring.lanes, lambda a, b: ring.times_radix(ring.product(a, b)), x, y)


@implements(interface.scale, WordPrime)
@traced()
def _scale(field: Any, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    factor = ring.times_radix(y.load(0))
    map_lanes(out, ring.lanes, lambda a: ring.product(a, factor), x)


@implements(interface.add_multiple, WordPrime)
@traced()
def _add_multiple(field: Any, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    factor = ring.times_radix(y.load(0))
    map_lanes(out, ring.lanes, lambda total, a: ring.add(total, ring.product(a, factor)), out, x)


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
    bits, whole = ring.kind.bits, x.size & -ring.lanes
    sums = [Variable(constant(0, ring.kind.wide, ring.lanes // 2)) for _ in range(2)]

    def include(a: Value, b: Value) -> None:
        for total, term in zip(sums, _halves(ring, a, b), strict=True):
            total.value += term

    for j in loop(0, whole, ring.lanes):
        include(x.load(j, ring.lanes), y.load(j, ring.lanes))
    with when(whole < x.size):
        include(x.load_padded(whole, ring.lanes), y.load_padded(whole, ring.lanes))
    low, high = (total.value.reduce("add").cast(Kind("u", 4 * bits)) for total in sums)
    return low + (high << bits)  # type: ignore[no-any-return]


def _sum_in_limbs(x: Span, y: Span) -> Value:
    """The integer dot product of at most 2^30 words, in three words.

    Words are multiplied in halves, which vectors can do. For each weight, the upper halves of the
    products are summed, and the wrapped sum of the whole products then gives the lower halves.
    """
    kind, whole = Kind("u", 192), x.size & -4
    sums = [[Variable(constant(0, U64, 4)) for _ in range(2)] for _ in range(3)]
    for j in loop(0, whole, 4):
        a, b = ([words & 2**32 - 1, words >> 32] for words in (x.load(j, 4), y.load(j, 4)))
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


@implements(interface.dot, WordPrime)
@traced()
def _dot(field: Any, out: Span, x: Span, y: Span) -> None:
    ring = Montgomery(field, out.kind)
    # R products, each below R^2, sum to three digits in base R.
    delay = min(2**ring.kind.bits, 2**30)
    for start in loop(0, x.size, delay):
        runs = [run.part(start, x.size.minimum(start + delay)) for run in (x, y)]
        total = _sum_in_lanes(ring, *runs) if ring.lanes > 1 else _sum_in_limbs(*runs)
        result = out.load(0)
        for exponent in range(3):
            digit = total >> exponent * ring.kind.bits
            result = ring.add(result, ring.times_radix(digit, exponent))
        out.store(0, result)


@implements(interface.invert, WordPrime)
@kernel
def _invert(field: Any, out: Array, x: Array, y: Array) -> None:
    # Euclid's cofactors alternate in sign, so their sizes are kept and nothing overflows.
    large, small = field.prime, np.uint64(x[0])
    previous, cofactor, negative = np.uint64(0), np.uint64(1), False
    while small > np.uint64(1):
        quotient = large // small
        large, small = small, large - quotient * small
        previous, cofactor, negative = cofactor, previous + quotient * cofactor, not negative
    out[0] = field.prime - cofactor if negative else cofactor
