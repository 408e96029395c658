"""The verbs by sparse elimination.

Only a rank or a set of independent lines can be wrong, with a chance of at most `request.error`.
Every other answer is checked exactly, and computed again without projections if that fails.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gfla.algorithms.dense.solve import Outcome
from gfla.algorithms.dense_costs import dense_cost
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.sparse import costs, subspaces
from gfla.algorithms.sparse.factorisation import LostRankError
from gfla.algorithms.sparse.pivots import is_staircase
from gfla.algorithms.sparse.product import vector_layout
from gfla.algorithms.sparse.solve import checked_solve
from gfla.algorithms.sparse.strategies import STRATEGIES, EliminationJob, factor
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.blocks.sparse import SparseBlock
from gfla.kernels.types import Array
from gfla.linalg.operands import any_packed, as_columns, as_stored, shared_block, solution
from gfla.linalg.solvers.request import Request
from gfla.linalg.types import AnyMatrix, Basis, Dense
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.sparse.matrix import SparseMatrix, block_of, wrap_sparse
from gfla.runtime.memory import memory_limit, require_memory
from gfla.runtime.seeds import independent_generator

logger = logging.getLogger("gfla")

Result = TypeVar("Result")

METHODS = tuple(name for name in STRATEGIES if name != "auto")
DENSE_SEARCHES = 4  # "auto" fills a matrix in if that costs less than so many searches for pivots.
_SMALLEST_ERROR = 1e-300


def methods_for(a: AnyMatrix) -> tuple[str, ...]:
    return METHODS if isinstance(a, Dense | SparseMatrix) else ()


def is_chosen(verb: str, a: AnyMatrix, request: Request) -> bool:
    """Whether a sparse method is named, or "auto" has a sparse matrix that is best left so."""
    if request.method != "auto" or not isinstance(a, SparseMatrix):
        return request.method in METHODS
    if max(a.shape) >= 2**20:
        return True
    dense = dense_cost(a.field, *a.shape)
    is_quick = dense.seconds < DENSE_SEARCHES * costs.search_seconds(block_of(a))
    # A basis may be far larger than a thin matrix.
    size = max(a.shape) ** 2 * a.field.dtype.itemsize if request.format else 0
    if is_quick and size < 2**24 and 4 * max(size, dense.bytes) < memory_limit():
        logger.info("%s: dense elimination, since it is quicker than a search for pivots", verb)
        return False
    return True


def _block(a: AnyMatrix) -> SparseBlock:
    return block_of(SparseMatrix(a))


def job_for(a: AnyMatrix, request: Request, keep: bool) -> EliminationJob:
    error = request.error if request.error > _SMALLEST_ERROR else 0.0
    if request.method == "projection" and not error:
        raise ValueError("method 'projection' is randomised, and needs an error above zero")
    rng = independent_generator(request.seed)
    return EliminationJob(
        Plan.of(a.field), request.method, rng, error, keep, should_stop=request.should_stop
    )


def _checked(a: AnyMatrix, request: Request, compute: Callable[[EliminationJob], Result]) -> Result:
    job = job_for(a, request._replace(seed=request.fixed_seed), keep=True)
    try:
        return compute(job)
    except LostRankError:
        return compute(replace(job, error=0.0))


def rank(a: AnyMatrix, request: Request) -> int:
    if request.method == "auto" and is_staircase(_block(a)):
        return a.shape[0]
    return factor(_block(a), job_for(a, request, keep=False)).rank


def independent_columns(a: AnyMatrix, request: Request) -> Array:
    return factor(_block(a), job_for(a, request, keep=False)).pivots


def rank_profile(a: AnyMatrix, request: Request) -> tuple[Array, Array]:
    return subspaces.rank_profiles(_block(a), job_for(a, request, keep=True))


def det(a: AnyMatrix, request: Request) -> FieldArray:
    return wrap(a.field, _checked(a, request, lambda job: factor(_block(a), job).determinant()))


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    sides = shared_block(as_columns(b), vector_layout(a.field))

    def compute(job: EliminationJob) -> Outcome:
        return checked_solve(factor(_block(a), job), sides, job)

    return solution(_checked(a, request, compute), b.ndim, any_packed(a, b))


def _layout(a: AnyMatrix, request: Request) -> type[Block]:
    is_packed = request.format == "packed" or (not request.format and isinstance(a, BitMatrix))
    return BitBlock if is_packed else ElementBlock


def _require_basis(a: AnyMatrix, request: Request, count: int) -> None:
    if request.format == "sparse":
        return
    size, advice = count * a.shape[1] * a.field.dtype.itemsize, 'ask for format="sparse"'
    if _layout(a, request) is BitBlock:
        size //= 8
    elif a.field.order == 2:
        advice = 'ask for format="packed" or format="sparse"'
    require_memory(size, f"a basis of at least {count:,} vectors of length {a.shape[1]:,}", advice)


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Basis:
    rows, columns = a.shape
    most = columns if count is None else count
    _require_basis(a, request, min(most, columns - rows))
    block = _block(a)
    require_memory(32 * columns, f"a vector of {columns:,} unknowns")
    # With pivots chosen from the right, each vector leads with its free column.
    backwards = np.arange(columns)[::-1]
    mirrored = replace(block, indices=columns - 1 - block.indices)

    def compute(job: EliminationJob) -> Basis:
        known = factor(mirrored, job)
        _require_basis(a, request, min(most, columns - known.rank))
        kernel = subspaces.in_order(known, job) if count is None else known
        wanted = kernel.free[::-1][:count]
        if request.format == "sparse":
            return wrap_sparse(kernel.sparse_kernel(wanted).take_rows(backwards).transposed())
        return as_stored(subspaces.kernel_rows(kernel, wanted, backwards, _layout(a, request)))

    return _checked(a, request, compute)


def row_space(a: AnyMatrix, request: Request) -> Basis:
    narrow, kept = _block(a).without_empty_columns()

    def compute(job: EliminationJob) -> Basis:
        known = factor(narrow, job)
        _require_basis(a, request, known.rank)
        kernel = subspaces.in_order(known, job)
        if request.format == "sparse":
            return wrap_sparse(subspaces.sparse_reduced_rows(kernel).renamed(kept, a.shape[1]))
        return as_stored(subspaces.reduced_rows(kernel, kept, a.shape[1], _layout(a, request)))

    return _checked(a, request, compute)
