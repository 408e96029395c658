"""Micro-kernels for primes below 2^16, on integer multiply-add instructions.

A tile is 4 rows of C by two vectors of 32-bit sums. A step covers 4 columns of A. Each class says
how its operands are packed, how a step adds to the sums, and how deep it may go without overflow.
"""

from typing import Any, NamedTuple

from gfla.kernels.compiler.instructions import multiply_add_bytes, multiply_add_halves
from gfla.kernels.compiler.vector import (
    F32,
    I8,
    I16,
    I32,
    U8,
    U16,
    U64,
    Value,
    concatenate,
    constant,
    interleave,
    select,
)

STEP = 4
MAX_DEPTH = 512  # A panel of B, 16 KiB, stays in the first-level cache.


def reduce_sums(sums: Value, prime: Value) -> Value:
    """Values congruent to 32-bit `sums` and within the prime of zero, if `|sums| <= 2^21 prime`.

    Three float32 roundings move the quotient by less than `|sums| / (2^22 prime) <= 1/2`. The bound
    holds for every 32-bit value from a prime of 2^10 on, and below that for `MAX_DEPTH` terms.
    """
    quotient = (sums.cast(F32) * (1 / prime.cast(F32))).intrinsic("rint").cast(I32)
    return sums - quotient * prime


def _centred(residues: Value, prime: Value) -> Value:
    wide = residues.cast(U16)
    return select(wide > prime >> 1, wide - prime, wide).view(I16)


def _pairs(first: Value, second: Value) -> list[Value]:
    """Two rows of 16 entries as two vectors of 8 columns, a pair of entries in each 32 bits."""
    return [half.view(I32) for half in interleave(first, second)]


def _whole_steps(depth: int) -> int:
    return min(MAX_DEPTH, depth // STEP * STEP)


class ByteTile(NamedTuple):
    """Bytes: A in 0..p-1 and B centred, with sums in 16-bit lanes."""

    prime: int

    def depth(self) -> int:
        """A lane sums half of the terms, each at most (p - 1) (p // 2), and holds 2^15 - 1."""
        return _whole_steps(2 * ((2**15 - 1) // ((self.prime - 1) * (self.prime // 2))))

    def shape(self) -> tuple[int, int]:
        """The columns of C in a tile, and the 32-bit words that a step takes from a row of A."""
        return 16, 1

    def pack_left(self: Any, residues: Value) -> tuple[Value, Value]:
        """16 entries of a row of A as words, and their share of that row's correction."""
        return residues.cast(U8).view(I32), constant(0, I32, 8)

    def pack_right(self: Any, rows: list[Value]) -> list[list[list[Value]]]:
        """4 rows by 16 columns of B, as `[panel][vector of the tile][word of the step]`."""
        r0, r1, r2, r3 = (_centred(x, self.prime).cast(I8) for x in rows)
        front, back = (concatenate(interleave(*pair)).view(I16) for pair in ((r0, r1), (r2, r3)))
        return [[[words] for words in _pairs(front, back)]]

    def correction(self, words: list[Value]) -> Value:
        """One step's share of the corrections of a vector's columns."""
        return constant(0, I32, 8)

    def step(self, sums: Value, left: list[Value], right: list[Value]) -> Value:
        terms = multiply_add_bytes(left[0].view(U8), right[0].view(I8))
        return (sums.view(I16) + terms).view(I32)

    def finish(self: Any, sums: list[Value]) -> Value:
        """A row of the tile, as values that `reduce_sums` accepts."""
        return concatenate([multiply_add_halves(x.view(I16), constant(1, I16, 16)) for x in sums])


class HalfTile(NamedTuple):
    """Centred 16-bit entries, multiplied by Winograd's inner product.

    `(a0 + b1)(a1 + b0)` is `a0 b0 + a1 b1` plus terms of A alone and of B alone, which are summed
    once while packing and taken off at the end. That trades half of the multiplications for
    additions, which more of a core's ports can do. The sums may wrap: only the result must fit.
    """

    prime: int

    def depth(self) -> int:
        """Each term is at most (p // 2)^2. Below 2^15, the sum of two entries fits 16 bits."""
        return _whole_steps((2**31 - 1) // (self.prime // 2) ** 2) if self.prime < 2**15 else 0

    def shape(self) -> tuple[int, int]:
        return 16, 2

    def pack_left(self: Any, residues: Value) -> tuple[Value, Value]:
        return _left_words(_centred(residues, self.prime))

    def pack_right(self: Any, rows: list[Value]) -> list[list[list[Value]]]:
        return [_right_words([_centred(x, self.prime) for x in rows])]

    def correction(self: Any, words: list[Value]) -> Value:
        return multiply_add_halves(words[0].view(I16), words[1].view(I16))

    def step(self: Any, sums: Value, left: list[Value], right: list[Value]) -> Value:
        first, second = (left[i].view(I16) + right[1 - i].view(I16) for i in (0, 1))
        return sums + multiply_add_halves(first, second)

    def finish(self, sums: list[Value]) -> Value:
        return concatenate(sums)


def _left_words(entries: Value) -> tuple[Value, Value]:
    partners = (entries.view(U64) >> 32).view(I16)
    return entries.view(I32), multiply_add_halves(entries, partners)


def _right_words(rows: list[Value]) -> list[list[Value]]:
    return [list(words) for words in zip(_pairs(*rows[:2]), _pairs(*rows[2:]), strict=True)]


LARGEST_LIMB = 128
LARGEST_ENTRY = 2**15 - 1 - LARGEST_LIMB


def is_oversized(residues: Value, prime: Value) -> Value:
    """Which entries of A would overflow 16 bits when a limb of B is added to them."""
    wide = residues.cast(U16)
    return (wide > LARGEST_ENTRY) & (prime - wide > LARGEST_ENTRY)


class SplitTile(NamedTuple):
    """For the top of the range: `HalfTile` with each entry of B as a low and a high byte.

    The few oversized entries of A, for primes above 65279, are packed as zeros and added apart.
    """

    prime: int

    def depth(self) -> int:
        return _whole_steps((2**31 - 1) // (LARGEST_ENTRY * LARGEST_LIMB))

    def shape(self) -> tuple[int, int]:
        return 8, 2

    def pack_left(self: Any, residues: Value) -> tuple[Value, Value]:
        entries = _centred(residues, self.prime)
        return _left_words(select(~is_oversized(residues, self.prime), entries, 0))

    def pack_right(self: Any, rows: list[Value]) -> list[list[list[Value]]]:
        entries = [_centred(x, self.prime) for x in rows]
        low = _right_words([x << 8 >> 8 for x in entries])
        high = _right_words([(x >> 7) + 1 >> 1 for x in entries])
        return [list(panel) for panel in zip(low, high, strict=True)]

    def correction(self, words: list[Value]) -> Value:
        return HalfTile.correction(self, words)

    def step(self, sums: Value, left: list[Value], right: list[Value]) -> Value:
        return HalfTile.step(self, sums, left, right)

    def finish(self: Any, sums: list[Value]) -> Value:
        low, high = (reduce_sums(x, self.prime) for x in sums)
        return low + (high << 8)


Tile = ByteTile | HalfTile | SplitTile
