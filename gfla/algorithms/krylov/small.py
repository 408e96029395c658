"""The Hessenberg form of a matrix so small that the interpreter would take most of the time."""

import numpy as np

from gfla.algorithms.krylov.hessenberg import Reduction
from gfla.algorithms.krylov.shifted_form import ShiftedForm
from gfla.blocks import Block, ElementBlock
from gfla.fields.codes import random_codes
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.krylov_leaf import follow_chains

LARGEST = 160  # Measured: block Krylov catches up near here over every family.


def is_small(matrix: Block) -> bool:
    return matrix.rows <= LARGEST and representation_of(matrix.field).arithmetic.width == 1


def small_hessenberg(matrix: Block, rng: np.random.Generator) -> Reduction:
    """Random vectors make few chains, and unit vectors after them make sure of a basis."""
    n, elements = matrix.rows, matrix.converted(ElementBlock)
    form, counts = elements.form, np.zeros((2, n + 1), np.int64)
    starts = np.vstack([random_codes(matrix.field, (n, n), rng), np.eye(n, dtype=form.dtype)])
    out, work = np.zeros((2, n + 1, n), form.dtype), np.zeros((n + 3, 2 * n + 1), form.dtype)
    transposed = elements.transposed().array
    count = follow_chains(form.arithmetic, transposed, starts, out, work, counts)
    tails = ElementBlock(form, out[1, :count]).converted(type(matrix))
    basis = ElementBlock(form, out[0, :n])
    return Reduction(ShiftedForm(counts[0, :count], tails), lambda: basis.converted(type(matrix)))
