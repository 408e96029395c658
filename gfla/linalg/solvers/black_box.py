"""The verbs by iterative methods, for any kind of matrix. Here "auto" is block Wiedemann.

A solution, a certificate, a determinant and each kernel vector are always right. A rank can be too
low, and a kernel too small, with a chance of at most `request.error`.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gfla.algorithms.blackbox import rank as ranks
from gfla.algorithms.blackbox import systems
from gfla.algorithms.blackbox.block.job import IterationJob
from gfla.algorithms.blackbox.boxes import SparseBox
from gfla.algorithms.dense_costs import dense_cost
from gfla.algorithms.sparse.product import vector_layout
from gfla.blocks import BitBlock
from gfla.linalg.operands import any_packed, as_columns, as_dense, shared_block, solution
from gfla.linalg.solvers.request import Request
from gfla.linalg.solvers.resumable import rounds
from gfla.linalg.types import AnyMatrix, Dense
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.operator import LinearOperator, box_of
from gfla.matrices.sparse.matrix import SparseMatrix, block_of
from gfla.runtime.memory import memory_limit
from gfla.runtime.seeds import independent_generator

logger = logging.getLogger("gfla")

WIEDEMANN = ("wiedemann", "block_wiedemann")
LANCZOS = ("lanczos", "block_lanczos")
BLOCK_METHODS = ("block_wiedemann", "block_lanczos")
FILLED_ENTRIES = 2**18  # An operator up to this size is filled in, which takes fewer products.


def is_chosen(verb: str, a: AnyMatrix, request: Request) -> bool:
    """Whether to iterate from the start. A sparse matrix may come here later, by way of `race`."""
    if request.is_in_rounds or request.method in WIEDEMANN or request.method in LANCZOS:
        return True
    if request.method != "auto" or not isinstance(a, LinearOperator):
        return False
    is_small = math.prod(a.shape) <= FILLED_ENTRIES
    if not request.error or (is_small and dense_cost(a.field, *a.shape).bytes < memory_limit()):
        logger.info("%s: dense elimination, since the operator is small or error is 0", verb)
        return False
    logger.info("%s: block_wiedemann, since the operator has no entries to eliminate", verb)
    return True


def job_for(request: Request, can_err: bool) -> IterationJob:
    method = "block_wiedemann" if request.method == "auto" else request.method
    if can_err:
        return IterationJob(method, independent_generator(request.seed), request.require_error())
    return IterationJob(method, independent_generator(request.fixed_seed), request.error)


@contextmanager
def _running(
    verb: str, a: AnyMatrix, request: Request, can_err: bool, wanted: AnyMatrix | int | None = None
) -> Iterator[IterationJob]:
    """The job of one call. `wanted` is its right-hand side, or its count of kernel vectors."""
    if not request.is_in_rounds:
        yield job_for(request, can_err)
        return
    request = request._replace(method="block_wiedemann") if request.method == "auto" else request
    if can_err:
        request.require_error()  # Before a checkpoint is begun
    with rounds(verb, a, request, wanted) as (seed, width, runner):
        yield replace(job_for(request._replace(seed=seed), can_err), width=width, runner=runner)


def rank(a: AnyMatrix, request: Request) -> int:
    with _running("rank", a, request, can_err=True) as job:
        box = box_of(a)
        if isinstance(a, SparseMatrix):
            used = block_of(a).without_empty_rows()[0].without_empty_columns()[0]
            box = box if (used.rows, used.columns) == a.shape else SparseBox(used)
        return ranks.rank(box, job)


def det(a: AnyMatrix, request: Request) -> FieldArray:
    with _running("det", a, request, can_err=False) as job:
        return wrap(a.field, ranks.determinant(box_of(a), job))


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    with _running("solve", a, request, can_err=False, wanted=b) as job:
        outcome = systems.solve(box_of(a), shared_block(as_columns(b), vector_layout(a.field)), job)
    return solution(outcome, b.ndim, any_packed(a, b))


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Dense:
    with _running("null_space", a, request, can_err=True, wanted=count) as job:
        basis = systems.null_space(box_of(a), count, job)
    stays_packed = isinstance(basis, BitBlock) and request.format in ("packed", "sparse")
    return as_dense(basis, stays_packed or any_packed(a))
