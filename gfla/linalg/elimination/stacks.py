"""`rank`, `det`, `inv` and `solve` on arrays of shape (..., m, n).

Small matrices go to one kernel together. Larger ones, or a named method, take one call each.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfla.algorithms.dense.stacks import eliminate_each, identity, is_small_system
from gfla.fields.field import same_field
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.stacks import INCONSISTENT
from gfla.kernels.types import Array
from gfla.linalg.operands import require_field
from gfla.linalg.solvers import answer
from gfla.linalg.solvers.request import Request
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap
from gfla.runtime.errors import InconsistentSystemError, SingularMatrixError
from gfla.runtime.memory import allocate, require_memory
from gfla.runtime.progress import Progress


def is_stack(a: Any) -> bool:
    return isinstance(a, FieldArray) and codes_of(a).ndim > 2


def flattened(codes: Array, stack: tuple[int, ...]) -> Array:
    """The matrices, broadcast to the shape `stack`, along one axis."""
    count, matrix = math.prod(stack), codes.shape[-2:]
    if codes.shape[:-2] != stack:
        if math.prod(codes.shape[:-2]) > 1:
            require_memory(count * math.prod(matrix) * codes.itemsize, "the broadcast stack")
        codes = np.broadcast_to(np.ascontiguousarray(codes), stack + matrix)
    return codes.reshape(count, *matrix)


def _fits_kernel(a: Any, request: Request, sides: int = 0) -> bool:
    rows, columns = a.shape[-2:]
    is_small = is_small_system(representation_of(a.field), rows, columns, sides)
    return request.method == "auto" and is_small and 0 not in a.shape


def _one_by_one(verb: str, request: Request, at: Array, *stacks: FieldArray) -> Iterator[Any]:
    """The answers for the matrices at these flat places. An error says which matrix it is about."""
    shape = stacks[0].shape[:-2]
    request = request._replace(overwrite=False)  # The matrices of a broadcast stack share storage.
    with Progress("stack", len(at), "matrices") as progress:
        for place in at:
            index = tuple(map(int, np.unravel_index(place, shape)))
            a, *others = (stack[index] for stack in stacks)
            try:
                yield answer(verb, a, request, *others)
            except (SingularMatrixError, InconsistentSystemError) as error:
                error.args = (f"at index {index} of the stack, {error}",)
                raise
            progress.advance(1)


def _gathered(verb: str, request: Request, tail: tuple[int, ...], *stacks: FieldArray) -> Array:
    field, count = stacks[0].field, math.prod(stacks[0].shape[:-2])
    codes = allocate((count, *tail), field.dtype)
    for place, result in enumerate(_one_by_one(verb, request, np.arange(count), *stacks)):
        codes[place] = codes_of(result)
    return codes


def stack_size(a: FieldArray) -> int:
    """The side of the matrices, which must be square."""
    if a.shape[-2] != a.shape[-1]:
        raise np.linalg.LinAlgError(f"the matrices must be square, got shape {a.shape}")
    return a.shape[-1]


def rank(a: Any, request: Request) -> Array:
    stack = a.shape[:-2]
    if not _fits_kernel(a, request):
        ranks = _one_by_one("rank", request, np.arange(math.prod(stack)), a)
        return np.fromiter(ranks, np.int64).reshape(stack)
    found = eliminate_each(representation_of(a.field), flattened(codes_of(a), stack))
    return found.ranks.reshape(stack)


def det(a: Any, request: Request) -> FieldArray:
    stack, form = a.shape[:-2], representation_of(a.field)
    stack_size(a)
    if not _fits_kernel(a, request):
        return wrap(a.field, _gathered("det", request, (), a).reshape(stack))
    found = eliminate_each(form, flattened(codes_of(a), stack), with_determinants=True)
    return wrap(a.field, found.determinants.reshape(stack))


def _solutions(verb: str, request: Request, sides: Array, *stacks: FieldArray) -> FieldArray:
    a = stacks[0]
    stack, tail = a.shape[:-2], (a.shape[-1], sides.shape[-1])
    if not (tail[1] and _fits_kernel(a, request, tail[1])):
        return wrap(a.field, _gathered(verb, request, tail, *stacks).reshape(stack + tail))
    left, right = (flattened(codes, stack) for codes in (codes_of(a), sides))
    ranks, solutions, _ = eliminate_each(representation_of(a.field), left, right)
    # The first failure, done again alone, raises with its rank or its certificate.
    next(_one_by_one(verb, request, np.flatnonzero(ranks == INCONSISTENT)[:1], *stacks), None)
    return wrap(a.field, solutions.reshape(stack + tail))


def inv(a: Any, request: Request) -> FieldArray:
    size = stack_size(a)
    if not _fits_kernel(a, request, size):
        return wrap(a.field, _gathered("inv", request, (size, size), a).reshape(a.shape))
    return _solutions("inv", request, identity(representation_of(a.field), size), a)


def solve(a: Any, request: Request, b: Any) -> FieldArray:
    """As in NumPy, `b` is one vector only if it has one dimension."""
    require_field(a, "the matrix")
    require_field(b, "the right-hand side")
    field = same_field(a.field, b.field)
    if a.ndim < 2 or not b.ndim or a.shape[-2] != b.shape[-2:][0]:
        raise np.linalg.LinAlgError(
            f"shapes {a.shape} and {b.shape} do not fit in a system: the right-hand side is one "
            "vector, or has shape (..., rows, k); for a stack of vectors use b[..., np.newaxis]"
        )
    left, right = codes_in(field, a), codes_in(field, b)
    right = right[:, np.newaxis] if b.ndim == 1 else right
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    if a.ndim == 2:  # One elimination serves every right-hand side.
        columns = np.moveaxis(right, -2, 0).reshape(len(left), math.prod(stack) * b.shape[-1])
        joined = codes_in(field, answer("solve", a, request, wrap(field, columns)))
        return wrap(field, np.moveaxis(joined.reshape(a.shape[1], *stack, b.shape[-1]), 0, -2))
    spread = (wrap(field, np.broadcast_to(x, stack + x.shape[-2:])) for x in (left, right))
    x = _solutions("solve", request, right, *spread)
    return x[..., 0] if b.ndim == 1 else x
