"""One kernel call for a dense matrix so small that planning would cost more than the work.

None leaves any other matrix to the dense solver, and a failure too, which that one then explains.
"""

import numpy as np

from gfla.algorithms.cutoffs import current_cutoffs
from gfla.algorithms.dense import stacks
from gfla.blocks import Block, ElementBlock
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.stacks import INCONSISTENT
from gfla.kernels.types import Array
from gfla.linalg.operands import any_packed
from gfla.linalg.types import AnyMatrix, Dense
from gfla.matrices.bit_matrix import BitMatrix, bits_of, pack_codes
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap

LONGEST_SIDE = 512


def rank(a: Dense) -> int | None:
    rows, columns = a.shape
    block: Block
    if not (0 < rows <= LONGEST_SIDE and 0 < columns <= LONGEST_SIDE):
        return None
    if isinstance(a, BitMatrix):
        block = bits_of(a)
    elif a.field.order == 2:
        block = pack_codes(a.field, codes_of(a))
    elif stacks.is_small_system(representation_of(a.field), rows, columns, 0):
        block = ElementBlock.from_codes(a.field, codes_of(a))
    else:
        return None
    if columns > current_cutoffs().panel(block):
        return None
    return len(block.copy().eliminate()[1])


def det(a: Dense) -> FieldArray | None:
    form = representation_of(a.field)
    if not stacks.is_small_system(form, len(a), len(a), 0):
        return None
    found = stacks.eliminate_each(form, codes_in(a.field, a)[np.newaxis], with_determinants=True)
    return wrap(a.field, found.determinants.reshape(()))


def _solution(a: Dense, sides: Array, packed: bool, shape: tuple[int, ...]) -> Dense | None:
    field = a.field
    found = stacks.eliminate_each(representation_of(field), codes_in(field, a)[np.newaxis], sides)
    if found.ranks[0] == INCONSISTENT:
        return None
    x = wrap(field, found.solutions.reshape(shape))
    return BitMatrix(x) if packed and x.ndim == 2 else x


def inv(a: Dense) -> Dense | None:
    form, size = representation_of(a.field), len(a)
    if not stacks.is_small_system(form, size, size, size):
        return None
    return _solution(a, stacks.identity(form, size), isinstance(a, BitMatrix), a.shape)


def solve(a: Dense, b: AnyMatrix) -> Dense | None:
    (rows, columns), sides = a.shape, b.shape[1] if b.ndim == 2 else 1
    if not sides or not stacks.is_small_system(representation_of(a.field), rows, columns, sides):
        return None
    codes = codes_in(a.field, b).reshape(1, rows, sides)
    return _solution(a, codes, any_packed(a, b), (columns, *b.shape[1:]))
