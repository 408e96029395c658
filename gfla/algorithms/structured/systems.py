"""Checked solutions and kernel vectors, from a form and its solver."""

from __future__ import annotations

import numpy as np

from gfla.algorithms.code_matrices import product_of_codes
from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.generators import rank_factors
from gfla.algorithms.structured.solvers import Solver
from gfla.fields import elementwise
from gfla.fields.codes import is_nonzero, random_codes
from gfla.kernels.types import Array
from gfla.runtime.errors import RetriesExhaustedError

DRAWS = 100  # Each draw below succeeds with probability at least 1/2.


def _random_kernel(
    form: Form, solver: Solver, count: int, transposed: bool, rng: np.random.Generator
) -> Array:
    """Uniform vectors of the kernel, since `1 - N M` projects onto it."""
    vectors = random_codes(form.field, (count, form.shape[not transposed]), rng)
    solved = solver.solve(form.times(vectors, transposed), transposed)
    kernel = elementwise.subtract(form.field, vectors, solved)
    if is_nonzero(form.times(kernel, transposed)).any():
        raise ArithmeticError("a structured solver gave a vector outside the kernel")
    return kernel


def _spare(form: Form) -> int:
    """With this many vectors more than needed, a draw fails less than once in 16."""
    return -(-4 // (form.field.order.bit_length() - 1))


def solve(form: Form, solver: Solver, sides: Array, rng: np.random.Generator) -> tuple[Array, bool]:
    """A solution for each row and True, or a vector that proves one has none and False."""
    solved = solver.solve(sides)
    failed = np.flatnonzero((form.times(solved) != sides).any(axis=1))
    if not len(failed):
        return solved, True
    for _ in range(DRAWS):
        kernel = _random_kernel(form, solver, _spare(form), True, rng)
        values = product_of_codes(form.field, kernel, sides[failed[:1]].T)
        if len(proofs := np.flatnonzero(is_nonzero(values))):
            return kernel[proofs[0]], False
    raise RetriesExhaustedError("a structured solver found neither a solution nor a proof of none")


def kernel_basis(form: Form, solver: Solver, wanted: int, rng: np.random.Generator) -> Array:
    """Independent vectors of the right kernel, in reduced echelon form. There must be enough."""
    basis = np.zeros((0, form.shape[1]), form.field.dtype)
    for _ in range(DRAWS):
        if len(basis) >= wanted:
            return basis[:wanted]
        drawn = _random_kernel(form, solver, wanted - len(basis) + _spare(form), False, rng)
        basis = rank_factors(form.field, np.concatenate([basis, drawn]))[1]
    raise RetriesExhaustedError("a structured solver found too few vectors of the kernel")
