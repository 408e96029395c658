"""One kernel call for a dense matrix so small that planning would cost more than the work.

Anything else passes on to the next solver, as does a failure, which that solver then explains.
"""

from typing import Any

import numpy as np

from gfla.algorithms.cutoffs import current_cutoffs
from gfla.algorithms.dense import stacks
from gfla.blocks import Block, ElementBlock
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.stacks import INCONSISTENT
from gfla.kernels.types import Array
from gfla.linalg.operands import Dense
from gfla.linalg.solvers.request import Request
from gfla.matrices.bit_matrix import BitMatrix, bits_of, pack_codes
from gfla.matrices.field_array import codes_in, codes_of, wrap

LONGEST_SIDE = 512


def rank(a: Dense, request: Request) -> Any:
    rows, columns = a.shape
    block: Block
    if not (0 < rows <= LONGEST_SIDE and 0 < columns <= LONGEST_SIDE):
        return NotImplemented
    if isinstance(a, BitMatrix):
        block = bits_of(a)
    elif a.field.order == 2:
        block = pack_codes(a.field, codes_of(a))
    elif stacks.is_small_system(representation_of(a.field), rows, columns, 0):
        block = ElementBlock.from_codes(a.field, codes_of(a))
    else:
        return NotImplemented
    if columns > current_cutoffs().panel(block):
        return NotImplemented
    return len(block.copy().eliminate()[1])


def det(a: Dense, request: Request) -> Any:
    form = representation_of(a.field)
    if not stacks.is_small_system(form, len(a), len(a), 0):
        return NotImplemented
    found = stacks.eliminate_each(form, codes_in(a.field, a)[np.newaxis], with_determinants=True)
    return wrap(a.field, found.determinants.reshape(()))


def _solution(a: Dense, sides: Array, packed: bool, shape: tuple[int, ...]) -> Any:
    field = a.field
    found = stacks.eliminate_each(representation_of(field), codes_in(field, a)[np.newaxis], sides)
    if found.ranks[0] == INCONSISTENT:
        return NotImplemented
    x = wrap(field, found.solutions.reshape(shape))
    return BitMatrix(x) if packed and x.ndim == 2 else x


def inv(a: Dense, request: Request) -> Any:
    form, size = representation_of(a.field), len(a)
    if not stacks.is_small_system(form, size, size, size):
        return NotImplemented
    return _solution(a, stacks.identity(form, size), isinstance(a, BitMatrix), a.shape)


def solve(a: Dense, request: Request, b: Any) -> Any:
    (rows, columns), sides = a.shape, b.shape[1] if b.ndim == 2 else 1
    if not sides or not stacks.is_small_system(representation_of(a.field), rows, columns, sides):
        return NotImplemented
    codes = codes_in(a.field, b).reshape(1, rows, sides)
    packed = isinstance(a, BitMatrix) or isinstance(b, BitMatrix)
    return _solution(a, codes, packed, (columns, *b.shape[1:]))
