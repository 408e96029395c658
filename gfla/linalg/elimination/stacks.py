"""`rank`, `det`, `inv` and `solve` on arrays of shape (..., m, n).

Small matrices go to one kernel together. Larger ones, or a named method, take one call each.
A request must not allow overwriting, since the matrices of a broadcast stack share storage.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from gfla.algorithms.dense.stacks import eliminate_each, identity, is_small_system
from gfla.fields.representation import representation_of
from gfla.kernels.elimination.tasks import DETERMINANT, INCONSISTENT, RANK, SOLUTION
from gfla.kernels.types import Array
from gfla.linalg.checks import stack_size
from gfla.linalg.operands import flattened
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import Request
from gfla.linalg.types import AnyMatrix
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap
from gfla.matrices.protocols import Matrix
from gfla.runtime.errors import InconsistentSystemError, SingularMatrixError
from gfla.runtime.memory import allocate
from gfla.runtime.progress import Progress

Index = tuple[int, ...]
Result = TypeVar("Result")


def _fits_kernel(a: FieldArray, request: Request, sides: int = 0) -> bool:
    rows, columns = a.shape[-2:]
    is_small = is_small_system(representation_of(a.field), rows, columns, sides)
    return request.method == "auto" and is_small and 0 not in a.shape


def _one_by_one(
    answer: Callable[[Index], Result], stack: Index, places: Array | None = None
) -> Iterator[Result]:
    """The answers at these flat places, or at all. An error says which matrix it is about."""
    places = np.arange(math.prod(stack)) if places is None else places
    with Progress("stack", len(places), "matrices") as progress:
        for place in places:
            index = tuple(map(int, np.unravel_index(place, stack)))
            try:
                yield answer(index)
            except (SingularMatrixError, InconsistentSystemError) as error:
                error.args = (f"at index {index} of the stack, {error}",)
                raise
            progress.advance(1)


def _gathered(answer: Callable[[Index], Matrix], a: FieldArray, tail: Index) -> FieldArray:
    stack = a.shape[:-2]
    codes = allocate((math.prod(stack), *tail), a.field.dtype)
    for place, result in enumerate(_one_by_one(answer, stack)):
        codes[place] = codes_in(a.field, result)
    return wrap(a.field, codes.reshape(stack + tail))


def rank(a: FieldArray, request: Request) -> Array:
    stack = a.shape[:-2]
    if not _fits_kernel(a, request):
        ranks = _one_by_one(lambda index: route.rank(a[index], request), stack)
        return np.fromiter(ranks, np.int64).reshape(stack)
    found, _ = eliminate_each(representation_of(a.field), RANK, flattened(codes_of(a), stack))
    return found.reshape(stack)


def det(a: FieldArray, request: Request) -> FieldArray:
    stack, form = a.shape[:-2], representation_of(a.field)
    stack_size(a)
    if not _fits_kernel(a, request):
        return _gathered(lambda index: route.det(a[index], request), a, ())
    _, determinants = eliminate_each(form, DETERMINANT, flattened(codes_of(a), stack))
    return wrap(a.field, determinants.reshape(stack))


def _solutions(
    answer: Callable[[Index], Matrix], a: FieldArray, request: Request, sides: Array
) -> FieldArray:
    stack, tail = a.shape[:-2], (a.shape[-1], sides.shape[-1])
    if not (tail[1] and _fits_kernel(a, request, tail[1])):
        return _gathered(answer, a, tail)
    left, right = (flattened(codes, stack) for codes in (codes_of(a), sides))
    ranks, solutions = eliminate_each(representation_of(a.field), SOLUTION, left, right)
    # The first failure, done again alone, raises with its rank or its certificate.
    next(_one_by_one(answer, stack, np.flatnonzero(ranks == INCONSISTENT)[:1]), None)
    return wrap(a.field, solutions.reshape(stack + tail))


def inv(a: FieldArray, request: Request) -> FieldArray:
    def invert(index: Index) -> Matrix:
        return route.inv(a[index], request)

    size = stack_size(a)
    if not _fits_kernel(a, request, size):
        return _gathered(invert, a, (size, size))
    return _solutions(invert, a, request, identity(representation_of(a.field), size))


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> FieldArray:
    """As in NumPy, `b` is one vector only if it has one dimension."""
    field = a.field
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
        joined = codes_in(field, route.solve(a, request, wrap(field, columns)))
        return wrap(field, np.moveaxis(joined.reshape(a.shape[1], *stack, b.shape[-1]), 0, -2))
    matrices, sides = (wrap(field, np.broadcast_to(x, stack + x.shape[-2:])) for x in (left, right))
    x = _solutions(
        lambda at: route.solve(matrices[at], request, sides[at]), matrices, request, right
    )
    return x[..., 0] if b.ndim == 1 else x
