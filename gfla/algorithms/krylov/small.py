"""The Hessenberg form of a matrix so small that the interpreter would take most of the time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from gfla.algorithms.dense.stacks import identity
from gfla.algorithms.krylov.hessenberg import Reduction
from gfla.algorithms.krylov.shifted_form import ShiftedForm
from gfla.blocks import Block, ElementBlock
from gfla.fields.binding import bound
from gfla.fields.codes import random_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.krylov_leaf import follow_chains, multiply_chains
from gfla.kernels.types import Array

LARGEST = 160  # Measured: block Krylov catches up near here over every family.


def is_small(field: Field, size: int) -> bool:
    return size <= LARGEST and representation_of(field).arithmetic.width == 1


@lru_cache(maxsize=256)
def _chain_follower(field: Field) -> Callable[[Array, Array], tuple[Array, Array, Array]]:
    """A function from a transposed matrix and starting vectors to the basis, tails and degrees."""
    dtype, sample = field.dtype, np.zeros((1, 1), field.dtype)
    samples = sample, sample, sample[np.newaxis], sample, np.zeros((1, 1), np.int64)
    kernel = bound(follow_chains, representation_of(field).arithmetic, *samples)

    def follow(transposed: Array, starts: Array) -> tuple[Array, Array, Array]:
        n = len(transposed)
        out, counts = np.zeros((2, n + 1, n), dtype), np.zeros((2, n + 1), np.int64)
        count = kernel(transposed, starts, out, np.zeros((n + 3, 2 * n + 1), dtype), counts)
        return out[0, :n], out[1, :count], counts[0, :count]

    return follow


@lru_cache(maxsize=256)
def _chain_multiplier(field: Field) -> Callable[[Array, Array, Array], None]:
    sample, degrees = np.zeros((1, 1), field.dtype), np.zeros(1, np.int64)
    return bound(multiply_chains, representation_of(field).arithmetic, sample, sample, degrees)


def characteristic_polynomial(field: Field, codes: Array) -> tuple[Array, int]:
    """And the number of chains. Any will do for this, so they start from unit vectors."""
    n = len(codes)
    starts, product = identity(representation_of(field), n)[0], np.zeros((2, n + 1), field.dtype)
    _, tails, degrees = _chain_follower(field)(np.ascontiguousarray(codes), starts)
    _chain_multiplier(field)(product, tails, degrees)
    return product[0], len(degrees)


def small_hessenberg(matrix: Block, rng: np.random.Generator) -> Reduction:
    """Random vectors make few chains, and unit vectors after them make sure of a basis."""
    n, elements = matrix.rows, matrix.converted(ElementBlock)
    form = elements.form
    starts = np.vstack([random_codes(matrix.field, (n, n), rng), np.eye(n, dtype=form.dtype)])
    basis, tails, degrees = _chain_follower(matrix.field)(elements.transposed().array, starts)
    shifted = ShiftedForm(degrees, ElementBlock(form, tails).converted(type(matrix)))
    return Reduction(shifted, lambda: ElementBlock(form, basis).converted(type(matrix)))
