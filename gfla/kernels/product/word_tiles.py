"""Tiles for primes from 2^16 to 2^64, whose sums take 64 bits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfla.kernels.arithmetic.word_prime import Montgomery, WordPrime
from gfla.kernels.compiler.instructions import add_high_52, add_low_52
from gfla.kernels.compiler.tracing import for_tracing
from gfla.kernels.compiler.vector import F64, U64, Kind, Value
from gfla.kernels.product.split_words import Combination, weighted_sum
from gfla.kernels.product.tiled import Finisher, Recipe, Term


def _multiply_add(sums: Value, a: Value, b: Value) -> Value:
    return b.intrinsic("fmuladd", a, sums)


class FloatTile(NamedTuple):
    """One term of a formula on limbs: `weight * (limbs of A) @ (limbs of B)`, in floats.

    Unlike BLAS, this converts residues while it packs them and reduces each tile as it is
    finished, so no matrix of floats is ever written to memory.
    """

    prime: Value
    field: WordPrime[Value]
    left: Combination
    right: Combination
    weight: Value

    @staticmethod
    def recipe() -> Recipe:
        return Recipe(F64, (64,), (64,), (Term(_multiply_add),))

    def left_forms(self, residues: Value) -> list[Value]:
        return [self.left.at(residues, self.prime)]

    def right_forms(self, residues: Value) -> list[Value]:
        return [self.right.at(residues, self.prime)]

    def finisher(self, storage: Kind) -> tuple[int, Finisher]:
        lanes, include = weighted_sum(self.field, storage, self.weight)
        return lanes, lambda old, sums: include(old, sums[0])


class WideTile(NamedTuple):
    """Primes below 2^52: the low and the high 52 bits of the products are summed apart."""

    prime: Value
    field: WordPrime[Value]  # With R = 2^64, however small the prime
    high_weight: Value  # 2^52 R modulo the prime

    @staticmethod
    def of(prime: int) -> WideTile:
        return for_tracing(
            WideTile, np.uint64(prime), WordPrime.of(prime, 64), np.uint64(2**116 % prime)
        )

    @staticmethod
    def delay(prime: int) -> int:
        """Each half is below 2^52, and its sum holds 2^64 - 1."""
        return 2**12 if 2**26 < prime < 2**52 else 0

    @staticmethod
    def recipe() -> Recipe:
        return Recipe(U64, (64,), (64,), (Term(add_low_52), Term(add_high_52)))

    def left_forms(self, residues: Value) -> list[Value]:
        return [residues.cast(U64)]

    def right_forms(self, residues: Value) -> list[Value]:
        return [residues.cast(U64)]

    def finisher(self, storage: Kind) -> tuple[int, Finisher]:
        ring = Montgomery(self.field, U64)

        def include(old: Value, sums: list[Value]) -> Value:
            low, high = ring.times_radix(sums[0], 0), ring.product(sums[1], self.high_weight)
            return ring.add(ring.add(old, low), high)

        return ring.lanes, include
