"""The verbs by iterative methods, for any kind of matrix. Here "auto" is a block method.

A solution, a certificate, a determinant and each kernel vector are always right. A rank can be too
low, and a kernel too small, with a chance of at most `request.error`.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from gfla.algorithms.blackbox import costs, systems
from gfla.algorithms.blackbox import rank as ranks
from gfla.algorithms.blackbox.block.job import IterationJob
from gfla.algorithms.blackbox.boxes import Box, SparseBox
from gfla.algorithms.blackbox.filtering import has_room_for_transpose
from gfla.algorithms.dense_costs import dense_cost
from gfla.algorithms.sparse.pivots import Pivots
from gfla.algorithms.sparse.product import vector_layout
from gfla.blocks import BitBlock
from gfla.blocks.sparse import SparseBlock
from gfla.linalg.operands import any_packed, as_columns, as_dense, shared_block, solution
from gfla.linalg.solvers.request import Request
from gfla.linalg.solvers.resumable import in_rounds
from gfla.linalg.types import AnyMatrix, Dense
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.operator import LinearOperator, box_of
from gfla.matrices.sparse.matrix import SparseMatrix, block_of
from gfla.runtime.memory import memory_limit
from gfla.runtime.seeds import independent_generator

logger = logging.getLogger("gfla")

WIEDEMANN = ("wiedemann", "block_wiedemann")
LANCZOS = ("lanczos", "block_lanczos", "lookahead_lanczos")
SOLVE_METHODS = (*WIEDEMANN, *LANCZOS, "block_projection")
KERNEL_METHODS = (*WIEDEMANN, *LANCZOS, "nullspace_vector")
BLOCK_METHODS = ("block_wiedemann", "block_lanczos")
RANK_HANDICAP = 2.5  # A low rank takes iteration longer to prove, and makes elimination quicker.
FILLED_ENTRIES = 2**18  # An operator up to this size is filled in, which takes fewer products.


def is_chosen(verb: str, a: AnyMatrix, request: Request) -> bool:
    """Whether to iterate from the start. A sparse matrix may come here later, by way of `race`."""
    if request.is_in_rounds or request.method in SOLVE_METHODS or request.method in KERNEL_METHODS:
        return True
    if request.method != "auto" or not isinstance(a, LinearOperator):
        return False
    is_small = math.prod(a.shape) <= FILLED_ENTRIES
    if not request.error or (is_small and dense_cost(a.field, *a.shape).bytes < memory_limit()):
        logger.info("%s: dense elimination, since the operator is small or error is 0", verb)
        return False
    logger.info("%s: block_wiedemann, since the operator has no entries to eliminate", verb)
    return True


def method_for(verb: str, a: AnyMatrix, request: Request) -> str:
    """Block Lanczos needs no generator, and over GF(2) its dense work is small."""
    if request.method != "auto":
        return request.method
    is_system = verb in ("solve", "null_space") and not request.is_in_rounds
    if is_system and a.field.order == 2 and isinstance(a, SparseMatrix):
        return "block_lanczos" if has_room_for_transpose(block_of(a)) else "block_wiedemann"
    return "block_wiedemann"


def run_seconds(
    verb: str, a: AnyMatrix, request: Request, rest: SparseBlock, pivots: Pivots
) -> float:
    """For one batch of vectors, from this point in an elimination. It is the same on every CPU."""
    job = _job_for(request._replace(method=method_for(verb, a, request)), can_err=False)
    return costs.block_seconds(rest, job, pivots) * (RANK_HANDICAP if verb == "rank" else 1)


def _job_for(request: Request, can_err: bool) -> IterationJob:
    seed = request.seed if can_err else request.fixed_seed
    error = request.require_error() if can_err else request.error
    return IterationJob(request.method, independent_generator(seed), error)


@contextmanager
def _running(
    verb: str, a: AnyMatrix, request: Request, can_err: bool, wanted: AnyMatrix | int | None = None
) -> Iterator[tuple[Box, IterationJob]]:
    """The box and the job of one call.

    `wanted` is its right-hand side, or its count of kernel vectors.
    """
    request = request._replace(method=method_for(verb, a, request))
    if not request.is_in_rounds:
        if isinstance(box := box_of(a), SparseBox) and request.pivots:
            box.pivots = request.pivots
        yield box, _job_for(request, can_err)
        return
    if can_err:
        request.require_error()  # Before a checkpoint is begun
    with in_rounds(
        verb, a, request, wanted, request.seed if can_err else request.fixed_seed
    ) as job:
        yield box_of(a), job


def rank(a: AnyMatrix, request: Request) -> int:
    with _running("rank", a, request, can_err=True) as (box, job):
        if filtered := job.filtered(box):
            return filtered.pivots.size + ranks.rank(filtered.box, job)
        # A checkpoint keeps empty lines, so that it resumes however the matrix is held.
        if isinstance(a, SparseMatrix) and (request.checkpoint is None or job.edition == 1):
            used = block_of(a).without_empty_rows()[0].without_empty_columns()[0]
            box = box if (used.rows, used.columns) == a.shape else SparseBox(used)
        return ranks.rank(box, job)


def det(a: AnyMatrix, request: Request) -> FieldArray:
    with _running("det", a, request, can_err=False) as (box, job):
        of_box, filtered = partial(ranks.determinant, job=job), job.filtered(box)
        return wrap(a.field, filtered.determinant(of_box) if filtered else of_box(box))


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    with _running("solve", a, request, can_err=False, wanted=b) as (box, job):
        sides, outcome = shared_block(as_columns(b), vector_layout(a.field)), None
        is_free = request.method == "auto" and not request.is_in_rounds
        if is_free and box.rows and costs.projection_pays(box, sides.columns):
            logger.info("solve: trying block_projection, since there are many right-hand sides")
            outcome = systems.solve_at_once(box, sides, replace(job, method="block_projection"))
        outcome = outcome or systems.solve(box, sides, job)
    return solution(outcome, b.ndim, any_packed(a, b))


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Dense:
    with _running("null_space", a, request, can_err=True, wanted=count) as (box, job):
        basis = systems.null_space(box, count, job)
    stays_packed = isinstance(basis, BitBlock) and request.format in ("packed", "sparse")
    return as_dense(basis, stays_packed or any_packed(a))
