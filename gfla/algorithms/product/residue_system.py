"""Products modulo a large prime in a residue number system.

The integer product is computed modulo many small primes on BLAS. Both conversions are matrix
products too: from 16-bit digits to residues, and from residues back to digits.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.product.floating import depth_runs
from gfla.algorithms.product.method import Method, Work
from gfla.blocks import ElementBlock
from gfla.blocks.floats import blas_product
from gfla.fields.field import Field
from gfla.fields.moduli import is_prime
from gfla.kernels.arithmetic import LimbPrime
from gfla.kernels.arithmetic.interface import limbs_of
from gfla.kernels.product import residues
from gfla.kernels.product.residues import DIGIT_BITS
from gfla.kernels.types import SET, SUBTRACT, Array
from gfla.runtime.blas import single_threaded_blas

LONGEST_RUN = 2**14
CHUNK_RESIDUES = 2**16  # A conversion works on this many at a time, in cache.
MARGIN = 2**-10  # Far above the rounding error in a sum of fractions y / m


def _depth_class(depth: int) -> int:
    """Depths share a basis within a power of two."""
    return min(LONGEST_RUN, max(16, 1 << (depth - 1).bit_length()))


def _largest_modulus(depth: int) -> int:
    """Residues are at most m / 2 + 2 in size, and `depth` products must stay within 2^53 - m."""
    return 2 * math.isqrt((2**53 - 2**26) // depth) - 4


def _modulus_count(prime: int, depth: int) -> int:
    bits = 2 * math.log2(prime) + math.log2(depth) + 0.1
    return math.ceil(bits / math.log2(0.98 * _largest_modulus(depth)))


class Basis:
    """Moduli whose product M exceeds every sum of `depth` products of residues, and their tables.

    A conversion sums at most 256 digits below 2^16, or 512 residues below 2^26, times a number of
    the other kind. That is below 2^51.
    """

    def __init__(self, prime: int, depth: int) -> None:
        moduli, product, candidate = [], 1, _largest_modulus(depth) - 1
        while product - (product >> 9) <= depth * prime**2:
            if is_prime(candidate):
                moduli.append(candidate)
                product *= candidate
            candidate -= 2
        self.arithmetic = LimbPrime.of(prime)
        self.moduli = np.array(moduli, np.float64)
        places = range(64 // DIGIT_BITS * self.arithmetic.width)
        self.right = np.array([[pow(2, DIGIT_BITS * d, m) for d in places] for m in moduli], float)
        # A carries the inverse cofactors, so the products come out as the y of
        # x = sum(y * M / m) - q * M, where q is the integer part of sum(y / m).
        inverses = np.array([[pow(product // m, -1, m)] for m in moduli], float)
        self.left = self.right * inverses % self.moduli[:, np.newaxis]
        weights = [product // m for m in moduli] + [-product]
        self.back = {sign: self._digits([sign * w for w in weights], prime) for sign in (1, -1)}

    def _digits(self, weights: list[int], prime: int) -> Array:
        """The factor 2^64 is what Montgomery's reduction will take off."""
        limbs = [limbs_of(weight * 2**64 % prime, self.arithmetic.width) for weight in weights]
        return np.array(limbs).view(np.uint16).astype(np.float64)

    def _chunks(self, words: Array) -> Iterator[tuple[Array, slice]]:
        """Windows of `words`, each with the place of its entries in row order."""
        width, size = self.arithmetic.width, max(64, CHUNK_RESIDUES // len(self.moduli))
        columns = words.shape[1] // width
        rows = max(1, size // columns)
        for top in range(0, len(words), rows):
            for left in range(0, columns, 2 * size):
                window = words[top : top + rows, left * width : (left + 2 * size) * width]
                start = top * columns + left
                yield window, slice(start, start + window.size // width)

    def to_residues(self, table: Array, words: Array) -> Array:
        """`result[t]` is the matrix modulo `moduli[t]`."""
        result = np.empty((len(table), words.size // self.arithmetic.width))
        for window, place in self._chunks(words):
            digits = window.view(np.uint16).astype(np.float64).reshape(-1, table.shape[1])
            residues.reduce_rows(result[:, place], table @ digits.T, self.moduli, True)
        return result.reshape(len(table), len(words), -1)

    def add_from_residues(self, words: Array, sums: Array, sign: int) -> None:
        sums, reciprocals = sums.reshape(len(sums), -1), 1 / self.moduli
        for window, place in self._chunks(words):
            terms = np.empty((len(sums) + 1, place.stop - place.start))
            residues.reduce_rows(terms, sums[:, place], self.moduli, False)
            np.floor(reciprocals @ terms[:-1] + MARGIN, out=terms[-1])
            residues.add_carried(self.arithmetic, window, terms.T @ self.back[sign])


basis_for = lru_cache(maxsize=64)(Basis)


class ResidueSystem(Method):
    name = "rns"
    is_one_call = False

    def applies(self, field: Field) -> bool:
        return field.degree == 1 and field.order > 2**16

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        count, limbs = _modulus_count(field.order, _depth_class(k)), -(-field.dtype.itemsize // 8)
        inputs, outputs = (m + n) * k, m * n * -(-k // LONGEST_RUN)
        return Work(
            "rns",
            call=1,
            modulus=count,
            input=inputs,
            input_residue=inputs * count,
            input_limb=inputs * count * limbs,
            output=outputs,
            output_residue=outputs * count,
            output_limb=outputs * count * limbs,
            product=count * m * k * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 1000

    def bytes_per_entry(self, field: Field) -> int:
        return 8 * _modulus_count(field.order, 1024)

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        if mode == SET:
            c.clear()
        target, left, right = (x.words.astype(np.uint64, copy=False) for x in (c, a, b))
        basis = basis_for(c.field.order, _depth_class(a.columns))
        width = basis.arithmetic.width
        with single_threaded_blas:
            for run, _ in depth_runs(a.columns, LONGEST_RUN, mode):
                lefts = basis.to_residues(basis.left, left[:, run.start * width : run.stop * width])
                rights = basis.to_residues(basis.right, right[run])
                sums = np.empty((len(lefts), c.rows, c.columns))
                blas_product(sums, lefts, rights)
                del lefts, rights
                basis.add_from_residues(target, sums, -1 if mode == SUBTRACT else 1)
        if target.dtype != c.words.dtype:
            c.words[...] = target
