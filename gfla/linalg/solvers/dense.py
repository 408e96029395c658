"""The verbs by dense elimination, for any matrix that can be filled in. All are deterministic."""

from gfla.algorithms.dense import echelon as forms
from gfla.algorithms.dense import solve as substitution
from gfla.algorithms.dense.low_rank import Lines, solve_low_rank
from gfla.algorithms.dense.ple import column_rank_profile, ple, row_space_factors
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.product.reporting import reporting
from gfla.algorithms.sparse.linear_pivoting import Stage
from gfla.blocks import ElementBlock
from gfla.kernels.types import Array
from gfla.linalg.operands import (
    DENSE,
    any_packed,
    as_columns,
    own_block,
    prepare,
    prepare_shared,
    result_like,
    shared_block,
    solution,
)
from gfla.linalg.solvers.request import Request
from gfla.linalg.types import AnyMatrix, Dense
from gfla.matrices.field_array import FieldArray, codes_of, wrap
from gfla.matrices.sparse.matrix import SparseMatrix, block_of, wrap_sparse
from gfla.runtime.errors import SingularMatrixError

SOLVE_METHODS = (*DENSE, "low_rank")


def rank(a: AnyMatrix, request: Request) -> int:
    if isinstance(a, SparseMatrix):
        a = wrap_sparse(Stage.of(block_of(a)).rest)
    elif isinstance(a, FieldArray) and not codes_of(a).flags.c_contiguous:
        a = a.T if codes_of(a).flags.f_contiguous else a
    return len(column_rank_profile(*prepare(a, request.method, request.overwrite)))


def independent_columns(a: AnyMatrix, request: Request) -> Array:
    return column_rank_profile(*prepare(a, request.method, request.overwrite))


def rank_profile(a: AnyMatrix, request: Request) -> tuple[Array, Array]:
    rows, columns = forms.rank_profiles(*prepare_shared(a, request.method))
    return rows.copy(), columns.copy()


def det(a: AnyMatrix, request: Request) -> FieldArray:
    return wrap(a.field, forms.determinant(ple(*prepare(a, request.method, request.overwrite))))


def inv(a: AnyMatrix, request: Request) -> Dense:
    plan, block = prepare(a, request.method, request.overwrite)
    factors = ple(plan, block)
    if factors.rank < (size := block.rows):
        raise SingularMatrixError.of(size, factors.rank, a.field)
    with reporting(plan, "inverse", block, (size, size, size), count=2 / 3) as followed:
        return result_like(forms.echelon_transform(followed, factors, reduced=True), a)


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Dense:
    return result_like(forms.kernel_basis(*prepare_shared(a, request.method), count), a)


def row_space(a: AnyMatrix, request: Request) -> Dense:
    plan, block = prepare(a, request.method)
    factors = row_space_factors(plan, block)
    return result_like(forms.echelon_form(plan, factors, factors.rank, reduced=True), a)


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    method, sides, packed = request.method, as_columns(b), any_packed(a, b)
    plan = Plan.of(a.field, method, SOLVE_METHODS)
    steps = min(a.shape) // (1 if method == "low_rank" else plan.cutoffs.low_rank_ratio)
    is_promising = steps and sides.shape[1] <= 16 and isinstance(a, Dense)
    if method == "low_rank" or (method == "auto" and is_promising):
        block = shared_block(sides, ElementBlock)
        if outcome := solve_low_rank(plan, *_line_readers(a), a.shape[1], block, steps):
            return solution(outcome, b.ndim, packed)
    factors = ple(*prepare(a, plan.method))
    outcome = substitution.solve(plan, factors, own_block(sides, type(factors.block)))
    return solution(outcome, b.ndim, packed)


def _line_readers(a: AnyMatrix) -> tuple[Lines, Lines]:
    """Functions that read some rows, and some columns, without touching the rest."""
    held = a if isinstance(a, Dense | SparseMatrix) else a.toarray()

    def read(lines: AnyMatrix) -> ElementBlock:
        return own_block(lines, ElementBlock).converted(ElementBlock)

    if isinstance(held, SparseMatrix):
        return lambda rows: read(held[rows]), lambda columns: read(held.T[columns])
    return lambda rows: read(held[rows]), lambda columns: read(held[:, columns].T)
