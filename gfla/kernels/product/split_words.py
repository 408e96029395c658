"""Residues of up to 64 bits as limbs that floats can multiply, and the way back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gfla.kernels.arithmetic import Arithmetic
from gfla.kernels.arithmetic.word_prime import Montgomery, WordPrime, add_modulo
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, map_lanes
from gfla.kernels.compiler.tracing import loop, traced
from gfla.kernels.compiler.vector import F64, I32, I64, U64, Kind, Value, constant
from gfla.kernels.layout.floats import TWO_TO_52, remainder
from gfla.kernels.types import Array


class Combination(NamedTuple):
    """A sum of the centred limbs of a residue. Adding `offset` first is what centres them."""

    offset: np.uint64
    bits: int
    weights: tuple[float, float, float]
    bias: float
    largest: int

    @staticmethod
    def of(prime: int, weights: tuple[int, ...]) -> Combination:
        bits = -(-prime.bit_length() // len(weights))
        top = (prime - 1) >> bits * (len(weights) - 1)
        halves = [2 ** (bits - 1)] * (len(weights) - 1) + [(top + 1) // 2]
        offset = sum(half << bits * place for place, half in enumerate(halves)) % prime
        terms = [weight * half for weight, half in zip(weights, halves, strict=True)]
        first, second, third = map(float, (*weights, 0, 0)[:3])
        largest = sum(map(abs, terms))
        return Combination(
            np.uint64(offset), bits, (first, second, third), float(sum(terms)), largest
        )

    def at(self: Any, residues: Value, prime: Value) -> Value:
        """The weighted sum of the limbs of `(residues + offset) % prime`, less `bias`."""
        offset = self.offset.cast(residues.kind).broadcast(residues.lanes)
        shifted, total = add_modulo(residues, offset, prime).cast(U64), 0 - self.bias
        for position, weight in enumerate(self.weights[: most_limbs(residues.kind.bits)]):
            limb = shifted >> (self.bits * position).minimum(63) & (1 << self.bits) - 1
            total = ((limb | TWO_TO_52).view(F64) - 2**52) * weight + total
        return total  # type: ignore[no-any-return]


def most_limbs(word_bits: int) -> int:
    return 2 if word_bits <= 32 else 3


@traced()
def _evaluate(out: Grid, x: Grid, prime: Value, combination: Combination) -> None:
    for i in loop(0, out.shape[0]):
        map_lanes(out[i], 8, lambda residues: combination.at(residues, prime), x[i])


@kernel
def evaluate(out: Array, x: Array, prime: np.uint64, combination: Combination) -> None:
    _evaluate(out, x, prime, combination)


def weighted_sum(
    field: WordPrime[Value], kind: Kind, weight: Value
) -> tuple[int, Callable[..., Value]]:
    """How many lanes to take at a time, and the function `old + weight * sums` modulo the prime."""
    ring = Montgomery(field, kind)
    factor = ring.times_radix(weight)
    # A multiple of the prime that lifts any sum, at most 2^53 in magnitude, above zero.
    lift = (constant(2**53, U64) // field.prime + 1) * field.prime if kind == U64 else field.prime

    def include(old: Value, sums: Value) -> Value:
        signed = sums.cast(I64) if kind == U64 else remainder(sums, field.prime).cast(I32)
        word = signed.view(kind) + ((signed >> kind.bits - 1).view(kind) & lift.cast(kind))
        return ring.add(old, ring.product(word, factor))

    return ring.lanes, include


@traced()
def _accumulate(field: WordPrime[Value], c: Grid, sums: Grid, weight: Value) -> None:
    lanes, include = weighted_sum(field, c.kind, weight)
    for i in loop(0, c.shape[0]):
        map_lanes(c[i], lanes, include, c[i], sums[i])


@kernel
def accumulate(field: Arithmetic, c: Array, sums: Array, weight: np.uint64) -> None:
    """`c += weight * sums` modulo the prime, for exact floating-point sums."""
    _accumulate(field, c, sums, weight)
