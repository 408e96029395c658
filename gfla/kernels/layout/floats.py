"""Between residues and the floats that BLAS multiplies exactly.

Nothing here relies on fused multiply-add, and nothing is compiled with fast-math.
"""

import numpy as np

from gfla.kernels.arithmetic.word_prime import subtract_modulo
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, map_lanes
from gfla.kernels.compiler.tracing import loop, traced
from gfla.kernels.compiler.vector import I32, U32, Value, constant, select
from gfla.kernels.types import SET, SUBTRACT, Array

TWO_TO_52 = 0x4330000000000000  # As a float64, whose low 52 bits then count ones


def exact_limit(dtype: type[np.floating], prime: int) -> int:
    """The largest magnitude that a sum may reach and still be reduced exactly by `remainder`."""
    return int(2 ** (np.finfo(dtype).nmant + 1) - prime)


def remainder(x: Value, prime: Value) -> Value:
    """A value congruent to `x`, of magnitude at most `prime / 2 + 2`.

    The two roundings move the quotient by at most 2 / prime. Its product with the prime is within
    the prime of `x`, and so is exact up to `exact_limit`.
    """
    modulus = prime.cast(x.kind)
    return x - (x * (1 / modulus)).intrinsic("rint") * modulus


@traced()
def _centre(out: Grid, x: Grid, prime: Value) -> None:
    def centred(residues: Value) -> Value:
        wide = residues.cast(U32).view(I32)
        return select(wide > prime >> 1, wide - prime, wide).cast(out.kind)

    for i in loop(0, out.shape[0]):
        map_lanes(out[i], 8, centred, x[i])


@kernel
def centre(out: Array, x: Array, prime: int) -> None:
    """Residues modulo a prime below 2^31, as floats of magnitude at most `prime / 2`."""
    _centre(out, x, prime)


def combine(old: Value, negated: Value, prime: Value, mode: Value) -> Value:
    """Subtract `negated`, a signed 32-bit value within the prime of zero, from `old` or zero."""
    term = negated.view(U32) + select(negated < 0, prime.cast(U32), 0)
    return subtract_modulo(select(mode != SET, old.cast(U32), 0), term, prime)


@traced()
def _reduce(c: Grid, sums: Grid, prime: Value, mode: Value) -> None:
    sign = select(mode == SUBTRACT, constant(1, I32), -1)

    def reduced(old: Value, total: Value) -> Value:
        return combine(old, remainder(total * sign, prime).cast(I32), prime, mode)

    for i in loop(0, c.shape[0]):
        map_lanes(c[i], 8, reduced, c[i], sums[i])


@kernel
def reduce_into(c: Array, sums: Array, prime: int, mode: int) -> None:
    """Store, add or subtract exact floating-point sums, modulo a prime below 2^32."""
    _reduce(c, sums, prime, mode)
