"""The verbs by iterative methods, for any kind of matrix. Here "auto" is block Wiedemann.

A solution, a certificate, a determinant and each kernel vector are always right. A rank can be too
low, and a kernel too small, with a chance of at most `request.error`.
"""

from dataclasses import replace

from gfla.algorithms.blackbox import rank as ranks
from gfla.algorithms.blackbox import systems
from gfla.algorithms.blackbox.boxes import SparseBox
from gfla.algorithms.blackbox.job import IterationJob
from gfla.algorithms.sparse.product import vector_layout
from gfla.blocks import BitBlock
from gfla.linalg.operands import AnyMatrix, Dense, result_like, shared_block
from gfla.linalg.solvers.dense import as_columns, solution
from gfla.linalg.solvers.request import Request
from gfla.matrices.bit_matrix import wrap_bits
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.operator import box_of
from gfla.matrices.sparse_matrix import SparseMatrix, block_of
from gfla.runtime.seeds import independent_generator

WIEDEMANN = ("wiedemann", "block_wiedemann")
LANCZOS = ("lanczos", "block_lanczos")


def require_error(request: Request) -> float:
    if not request.error:
        raise ValueError(f"method {request.method!r} is Monte Carlo, and needs an error above zero")
    return request.error


def job_for(request: Request, can_err: bool) -> IterationJob:
    """An answer that cannot be wrong may as well be the same every time that there is no seed."""
    method = "block_wiedemann" if request.method == "auto" else request.method
    rng = independent_generator(0 if request.seed is None and not can_err else request.seed)
    job = IterationJob(method, rng, require_error(request) if can_err else request.error)
    return replace(job, width=request.width, runner=request.runner) if request.runner else job


def rank(a: AnyMatrix, request: Request) -> int:
    job, box = job_for(request, can_err=True), box_of(a)
    if isinstance(a, SparseMatrix):
        used = block_of(a).without_empty_rows()[0].without_empty_columns()[0]
        box = box if (used.rows, used.columns) == a.shape else SparseBox(used)
    return ranks.rank(box, job)


def det(a: AnyMatrix, request: Request) -> FieldArray:
    return wrap(a.field, ranks.determinant(box_of(a), job_for(request, can_err=False)))


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    sides = shared_block(as_columns(b), vector_layout(a.field))
    return solution(systems.solve(box_of(a), sides, job_for(request, can_err=False)), a, b)


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Dense:
    basis = systems.null_space(box_of(a), count, job_for(request, can_err=True))
    if isinstance(basis, BitBlock) and request.format in ("packed", "sparse"):
        return wrap_bits(basis)
    return result_like(basis, a)
