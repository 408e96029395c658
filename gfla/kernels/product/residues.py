"""Into and out of a residue number system.

Both ways are products of a small table and the digits or residues of many entries, in exact
floats. `residues[t]` holds the entries, in row order, modulo `moduli[t]`: from zero up if they are
integers, and centred if they are floats. Its length is padded to a multiple of `chunk_size`.
"""

from collections.abc import Iterator

import numpy as np

from gfla.kernels.arithmetic.limb_prime import (
    UNROLLED_WIDTHS,
    LimbPrime,
    Traced,
    add_one,
    divide_by_radix,
    wide_buffer,
)
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.target import vector_registers
from gfla.kernels.compiler.tracing import Variable, index, loop, ranges, specialised, traced
from gfla.kernels.compiler.vector import F64, I32, I64, U64, Value, constant, select
from gfla.kernels.layout.floats import TWO_TO_52, remainder
from gfla.kernels.types import Array

MOST_MODULI = 511
MARGIN = 2**-10  # Far above the rounding error in a sum of fractions y / m
_GROUP = 4  # Rows of the table at a time
SCRATCH_BYTES = 3 * 8 * 32 * (MOST_MODULI + 1)


def chunk_size() -> int:
    """Entries at a time. Their sums for a group of rows fill half of the registers."""
    return F64.lanes * vector_registers() // 2 // _GROUP


def digit_bits(residue_bits: int) -> int:
    """At most 512 terms are summed, each a digit times a number below a modulus.

    Moduli are below 2^12 beside digits of 32 bits, and 2^26 beside 16, so sums are below 2^53. An
    entry has at most 128 digits of 32 bits, whose sum is below 2^51.
    """
    return 16 if residue_bits == 64 else 32


def _buffers(scratch: Span) -> tuple[Span, Span, Span]:
    """A chunk's limbs, the inputs of a product and its outputs, one vector after another."""
    first, second, third = (
        scratch.part(at, at + SCRATCH_BYTES // 3)
        for at in range(0, SCRATCH_BYTES, SCRATCH_BYTES // 3)
    )
    return first.view(U64), second.view(F64), third.view(F64)


def _weighted_sums(table: Grid, vectors: Span) -> Iterator[tuple[Value, Value]]:
    """For each row of the table, its number and its product with the vectors. Some come twice."""
    lanes = chunk_size()
    for first in loop(0, table.shape[0], _GROUP):
        rows = [(first + i).minimum(table.shape[0] - 1) for i in range(_GROUP)]
        sums = [Variable(constant(0, F64, lanes)) for _ in rows]
        for j in loop(0, table.shape[1]):
            vector = vectors.load(j * lanes, lanes)
            for at, total in zip(rows, sums, strict=True):
                total.value = vector.intrinsic("fmuladd", table[at].load(j), total.value)
        yield from ((at, total.value) for at, total in zip(rows, sums, strict=True))


def _entries(words: Grid, width: Value, start: Value, stop: Value) -> Iterator[tuple[Value, Span]]:
    """A run-time loop over these entries, in row order, each with its place in the chunk."""
    columns = words.shape[1] // width
    for i in loop(start // columns, (stop - 1) // columns + 1):
        first = i * columns
        for j in loop((start - first).maximum(0), (stop - first).minimum(columns)):
            yield first + j - start, words[i].part(j * width, (j + 1) * width)


def _small_remainder(x: Value, modulus: Value) -> Value:
    """`x % modulus` in the low bits of a word, for `0 <= x < 2^51`.

    `x - (modulus - 1) / 2`, over the modulus, is at least 1 / (2 modulus) from a tie, which is
    more than two roundings move it. So its nearest integer is the quotient.
    """
    rounder = constant(1.5 * 2**52, F64)
    quotient = (x - (modulus - 1) * 0.5).intrinsic("fmuladd", 1 / modulus, rounder) - rounder
    return quotient.intrinsic("fmuladd", 0 - modulus, x + 2**52).view(U64)


@traced()
def _split(residues: Grid, words: Grid, table: Grid, moduli: Span, scratch: Span) -> None:
    (limbs, digits, _), lanes, bits = (
        _buffers(scratch),
        chunk_size(),
        digit_bits(residues.kind.bits),
    )
    width = table.shape[1] // (64 // bits)
    for start, stop in ranges(words.shape[0] * (words.shape[1] // width), lanes):
        for size in specialised(width, (1, 2)):
            for place, entry in _entries(words, size, start, stop):
                for limb in loop(0, size):
                    limbs.store(limb * lanes + place, entry.load(limb))
        for limb in loop(0, width):
            for d in range(64 // bits):
                digit = limbs.load(limb * lanes, lanes) >> d * bits & 2**bits - 1
                digits.store(
                    (limb * (64 // bits) + d) * lanes, (digit | TWO_TO_52).view(F64) - 2**52
                )
        for t, sums in _weighted_sums(table, digits):
            if residues.kind == F64:
                residues[t].store(start, remainder(sums, moduli.load(t)))
            else:
                residues[t].store(start, _small_remainder(sums, moduli.load(t)))


@subroutine
def split(residues: Array, words: Array, table: Array, moduli: Array, scratch: Array) -> None:
    """The residues of a matrix. `table[t, d]` is the weight of digit d modulo `moduli[t]`."""
    _split(residues, words, table, moduli, scratch)


def _load_residues(terms: Span, residues: Grid, start: Value, moduli: Span) -> None:
    """Each y from zero up, and then the integer part of the sum of y / m."""
    lanes = chunk_size()
    fraction = Variable(constant(MARGIN, F64, lanes))
    for t in loop(0, moduli.size):
        y, modulus = residues[t].load(start, lanes), moduli.load(t)
        if residues.kind == F64:
            y = remainder(y, modulus)
            y += select(y < 0, modulus, 0)
        else:
            y = y.cast(I32).cast(F64)
        terms.store(t * lanes, y)
        fraction.value = y.intrinsic("fmuladd", 1 / modulus, fraction.value)
    terms.store(moduli.size * lanes, fraction.value.intrinsic("floor"))


def _carry(limbs: Span, digits: Span, width: Value, bits: int) -> None:
    """From sums below 2^53 for each digit to `width + 1` limbs."""
    lanes = chunk_size()
    carry = Variable(constant(0, U64, lanes))
    for limb in loop(0, width):
        total = constant(0, U64, lanes)
        for d in range(64 // bits):
            carry.value += digits.load((limb * (64 // bits) + d) * lanes, lanes).cast(I64).view(U64)
            total |= (carry.value & 2**bits - 1) << d * bits
            carry.value >>= bits
        limbs.store(limb * lanes, total)
    limbs.store(width * lanes, carry.value)


@traced()
def _add_joined(
    field: Traced, c: Grid, residues: Grid, table: Grid, moduli: Span, scratch: Span
) -> None:
    (limbs, terms, digits), lanes = _buffers(scratch), chunk_size()
    total, term, old = wide_buffer(), wide_buffer(), wide_buffer()
    for start, stop in ranges(c.shape[0] * (c.shape[1] // field.width), lanes):
        _load_residues(terms, residues, start, moduli)
        for d, sums in _weighted_sums(table, terms):
            digits.store(d * lanes, sums)
        _carry(limbs, digits, field.width, digit_bits(residues.kind.bits))
        for width in (
            specialised(field.width, (1, *UNROLLED_WIDTHS)) if c.kind == U64 else [index(1)]
        ):
            for place, entry in _entries(c, width, start, stop):
                for limb in loop(0, width + 1):
                    total.store(limb, limbs.load(limb * lanes + place))
                divide_by_radix(field, term, total, index(1), width)
                for limb in loop(0, width):
                    old.store(limb, entry.load(limb))
                add_one(field, old, old, term, width)
                for limb in loop(0, width):
                    entry.store(limb, old.load(limb))


@subroutine
def add_joined(
    field: LimbPrime[int, np.uint64, Array],
    c: Array,
    residues: Array,
    table: Array,
    moduli: Array,
    scratch: Array,
) -> None:
    """Add to `c` the sum of each residue y, and of the integer part of sum(y / m), times a weight.

    Column t of `table` has the digits of 2^64 times a weight, modulo the prime. The sum is then
    below 2^64 times the prime, so one step of Montgomery's reduction finishes it.
    """
    _add_joined(field, c, residues, table, moduli, scratch)
