"""The steps of a residue number system that are not matrix products."""

from typing import Any

from gfla.kernels.arithmetic.limb_prime import (
    UNROLLED_WIDTHS,
    add_one,
    divide_by_radix,
    wide_buffer,
)
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, Span, map_lanes, row
from gfla.kernels.compiler.tracing import Variable, loop, specialised, traced
from gfla.kernels.compiler.vector import I64, U64, U128, Value, constant, select
from gfla.kernels.layout.floats import remainder
from gfla.kernels.types import Array

DIGIT_BITS = 16


@traced()
def _reduce(out: Span, x: Span, modulus: Value, lift: Value) -> None:
    def reduced(values: Value) -> Value:
        centred = remainder(values, modulus)
        return centred + select(centred < 0, lift, 0)

    map_lanes(out, 8, reduced, x)


@kernel
def reduce_rows(out: Array, x: Array, moduli: Array, centred: bool) -> None:
    """Row t of `x` modulo `moduli[t]`: at most `moduli[t] / 2 + 2` in size, or from zero up."""
    for t in range(len(moduli)):
        _reduce(row(out, t), row(x, t), moduli[t], 0.0 if centred else moduli[t])


@traced()
def _add_carried(field: Any, c: Grid, digits: Grid) -> None:
    for width in specialised(field.width, UNROLLED_WIDTHS):
        total, term, count = wide_buffer(), wide_buffer(), c.shape[1] // width
        for i in loop(0, c.shape[0]):
            for j in loop(0, count):
                sums, carry = digits[i * count + j], Variable(constant(0, U128))
                for limb in loop(0, width):
                    for place in range(64 // DIGIT_BITS):
                        digit = sums.load(64 // DIGIT_BITS * limb + place).cast(I64).cast(U64)
                        carry.value += digit.cast(U128) << DIGIT_BITS * place
                    total.store(limb, carry.value)
                    carry.value >>= 64
                total.store(width, carry.value)
                divide_by_radix(field, term, total, constant(1, I64), width)
                entry = c[i].part(j * width, (j + 1) * width)
                add_one(field, entry, entry, term, width)


@kernel
def add_carried(field: Any, c: Array, digits: Array) -> None:
    """Add to each entry of `c` a number over 2^64, modulo the prime of a `LimbPrime`.

    Each row of `digits` is one such number, below `2^64 * prime`, in base 2^16 before carrying.
    """
    _add_carried(field, c, digits)
