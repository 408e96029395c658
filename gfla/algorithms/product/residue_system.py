"""Products modulo a large prime in a residue number system.

The integer product is computed modulo many small numbers: on BLAS or, for moduli of 8 and 12 bits,
on the integer tiles, which multiply many more at a time.
"""

import math
from functools import lru_cache

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.product.floating import depth_runs
from gfla.algorithms.product.integer import addresses_of, suits_target, tilings_of
from gfla.algorithms.product.method import Method, Work, multiplier_of, padded
from gfla.blocks import ElementBlock
from gfla.blocks.floats import blas_product
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.arithmetic import LimbPrime
from gfla.kernels.arithmetic.interface import limbs_of
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.product import closures, residues
from gfla.kernels.product.integer_tiles import IntegerTile
from gfla.kernels.product.tiled import STEP, shape_of
from gfla.kernels.types import SET, SUBTRACT, Array
from gfla.runtime.blas import single_threaded_blas
from gfla.runtime.memory import allocate, scratch
from gfla.runtime.threads import even_ranges, stop_if_cancelled

LONGEST_RUN = 2**14
COMPILED_RUN = 2**7
BAND_ROWS = 256  # The residues of so many rows of A and C are held at a time, to spare memory.


def _depth_class(depth: int) -> int:
    """Depths share a basis within a power of two."""
    return min(LONGEST_RUN, max(16, 1 << (depth - 1).bit_length()))


@lru_cache(maxsize=1024)
def _moduli(prime: int, depth: int, largest: int) -> tuple[int, ...]:
    """Coprime numbers whose product M exceeds, by more than `residues.MARGIN` of it, every sum of
    `depth` products. It is empty if there are too few.
    """
    moduli, product, needed = [], 1, depth * prime**2
    for candidate in range(largest, largest // 4, -1):
        if math.gcd(candidate, product) == 1:
            moduli.append(candidate)
            product *= candidate
            if product - (product >> 9) > needed:
                return tuple(moduli) if len(moduli) <= residues.MOST_MODULI else ()
    return ()


class Basis:
    """The tables that take entries to their residues, which are of type `dtype`, and back."""

    def __init__(self, prime: int, moduli: tuple[int, ...], dtype: np.dtype[np.number]) -> None:
        self.arithmetic, self.dtype = LimbPrime.of(prime), dtype
        self.moduli, product = np.array(moduli, np.float64), math.prod(moduli)
        bits, width = residues.digit_bits(8 * dtype.itemsize), self.arithmetic.width
        self.right = np.array(
            [[pow(2, d, m) for d in range(0, 64 * width, bits)] for m in moduli], float
        )
        # A carries the inverse cofactors, so the products come out as the y of
        # x = sum(y * M / m) - q * M, where q is the integer part of sum(y / m).
        inverses = np.array([[pow(product // m, -1, m)] for m in moduli], float)
        self.left = self.right * inverses % self.moduli[:, np.newaxis]
        back = []
        for sign in (1, -1):
            weights = [product // m for m in moduli] + [-product]
            limbs = np.array([limbs_of(sign * weight * 2**64 % prime, width) for weight in weights])
            back.append(limbs.view(f"u{bits // 8}").T)
        self.back = np.array(back, np.float64, order="C")

    def empty(self, rows: int, columns: int) -> tuple[Array, Array]:
        """Room for a matrix's residues: as the kernels take it, and as a stack of matrices."""
        # The spare cache line keeps the residues of an entry in different sets.
        length = padded(rows * columns, 64) + 64 // self.dtype.itemsize
        runs = allocate((len(self.moduli), length), self.dtype)
        runs[:, rows * columns :] = 0
        return runs, runs[:, : rows * columns].reshape(-1, rows, columns)

    def split(self, table: Array, x: ElementBlock) -> Array:
        runs, stack = self.empty(x.rows, x.columns)
        residues.split(runs, x.words, table, self.moduli, scratch(residues.SCRATCH_BYTES))
        return stack

    def add_joined(self, c: ElementBlock, runs: Array, sign: int) -> None:
        space = scratch(residues.SCRATCH_BYTES)
        residues.add_joined(
            self.arithmetic, c.words, runs, self.back[int(sign < 0)], self.moduli, space
        )


basis_for = lru_cache(maxsize=64)(Basis)


class ResidueSystem(Method):
    """On BLAS."""

    name = "rns"
    is_one_call = False
    routine = "rns"
    dtype: np.dtype[np.number] = np.dtype(np.float64)

    def largest_modulus(self, depth: int) -> int:
        """Residues are at most m / 2 + 2 in size, and `depth` products must fit 2^53 - m."""
        return 2 * math.isqrt((2**53 - 2**26) // depth) - 4

    def moduli(self, field: Field, depth: int) -> tuple[int, ...]:
        depth = _depth_class(depth)
        return _moduli(field.order, depth, self.largest_modulus(depth))

    def applies(self, field: Field) -> bool:
        return field.degree == 1 and field.order > 2**16 and bool(self.moduli(field, LONGEST_RUN))

    def volume(self, m: int, k: int, n: int) -> int:
        return m * k * n

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        count, limbs = len(self.moduli(field, k)), -(-field.dtype.itemsize // 8)
        inputs, outputs = (m + n) * k, m * n * -(-k // LONGEST_RUN)
        return Work(
            self.routine,
            call=1,
            modulus=count,
            input=inputs,
            input_residue=inputs * count,
            input_limb=inputs * count * limbs,
            output=outputs,
            output_residue=outputs * count,
            output_limb=outputs * count * limbs,
            product=count * self.volume(m, k, n),
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 1000

    def bytes_per_entry(self, field: Field) -> int:
        return self.dtype.itemsize * len(self.moduli(field, 1024))

    def multiply_residues(self, moduli: tuple[int, ...], c: Array, a: Array, b: Array) -> None:
        with single_threaded_blas:
            blas_product(c, a, b)

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        if mode == SET:
            c.clear()
        moduli = self.moduli(c.field, a.columns)
        basis = basis_for(c.field.order, moduli, self.dtype)
        for run, _ in depth_runs(a.columns, LONGEST_RUN, mode):
            right = basis.split(basis.right, b[run])
            for top, bottom in even_ranges(c.rows, -(-c.rows // BAND_ROWS)):
                runs, products = basis.empty(bottom - top, c.columns)
                left = basis.split(basis.left, a[top:bottom, run])
                self.multiply_residues(moduli, products, left, right)
                basis.add_joined(c[top:bottom], runs, -1 if mode == SUBTRACT else 1)
                del runs, products, left


class TiledResidueSystem(ResidueSystem):
    """On an integer tile, with moduli of so many bits."""

    def __init__(self, tile: type[IntegerTile], bits: int) -> None:
        self.tile, self.bits, self.routine = tile, bits, f"rns {tile.__name__}"
        self.dtype, self._tiling = np.min_scalar_type(2**bits - 1), tilings_of(tile)

    def largest_modulus(self, depth: int) -> int:
        return (1 << self.bits) - 1

    def is_fast_here(self, field: Field) -> bool:
        return suits_target(self.tile)

    def volume(self, m: int, k: int, n: int) -> int:
        shape = shape_of(self.tile.recipe())
        return padded(m, shape.rows) * padded(k, STEP) * shape.padded_columns(n)

    def winograd_cutoff(self, field: Field) -> int:
        return 2500 if self.tile.recipe().is_fused else 1000

    def multiply_residues(self, moduli: tuple[int, ...], c: Array, a: Array, b: Array) -> None:
        for t, modulus in enumerate(moduli):
            stop_if_cancelled()
            self._tiling(modulus).multiply(c[t], a[t], b[t], SET)

    def multiplier(self, plan: AbstractPlan, field: Field, *shape: int) -> Closure:
        moduli = self.moduli(field, COMPILED_RUN)
        basis = basis_for(field.order, moduli, self.dtype)
        inner = [self._tiling(modulus).multiplier(self.dtype) for modulus in moduli]
        tables = basis.arithmetic, basis.moduli, basis.left, basis.right, basis.back
        samples = (np.zeros(0, x) for x in (representation_of(field).word, self.dtype))
        held = *tables, addresses_of(inner), COMPILED_RUN, *samples
        return multiplier_of(closures.by_residues, held, inner)
