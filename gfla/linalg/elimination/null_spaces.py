"""Kernels, each as the rows of a matrix in reduced echelon form."""

from __future__ import annotations

from typing import Literal, SupportsIndex, Unpack, overload

from gfla.blocks.sparse import SparseBlock, complement
from gfla.linalg.elimination.row_spaces import paired
from gfla.linalg.keywords import MonteCarlo, Resumable
from gfla.linalg.operands import AnyMatrix, Basis, NotPacked, checked_count
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request
from gfla.matrices.bit_matrix import BitMatrix, Seed
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import matrix_shape
from gfla.matrices.sparse_matrix import SparseMatrix, wrap_sparse
from gfla.runtime.files import PathLike
from gfla.runtime.memory import require_memory

Count = SupportsIndex | None


@overload
def null_space(
    a: NotPacked, count: Count = ..., *, format: None = ..., **options: Unpack[Resumable]
) -> FieldArray: ...
@overload
def null_space(
    a: BitMatrix, count: Count = ..., *, format: None = ..., **options: Unpack[Resumable]
) -> BitMatrix: ...
@overload
def null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["dense"], **options: Unpack[Resumable]
) -> FieldArray: ...
@overload
def null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["packed"], **options: Unpack[Resumable]
) -> BitMatrix: ...
@overload
def null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["sparse"], **options: Unpack[Resumable]
) -> SparseMatrix: ...
@overload
def null_space(
    a: AnyMatrix, count: Count = ..., *, format: str | None, **options: Unpack[Resumable]
) -> Basis: ...
def null_space(
    a: AnyMatrix,
    count: Count = None,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
    checkpoint: PathLike | None = None,
) -> Basis:
    """A basis N of the right kernel, as rows in reduced echelon form: `a @ N.T == 0`.

    With `count`, any that many independent vectors, or all if there are fewer. They need not be
    reduced, which for a large sparse matrix is most of the work.

    `format` is "dense" for a `FieldArray`, "packed" for a `BitMatrix` or "sparse" for a
    `SparseMatrix`. By default the basis is packed if `a` is, and otherwise dense.

    Every vector is right. Elimination is deterministic or Las Vegas, and misses none. The iterative
    methods are Monte Carlo: when they return fewer than `count`, they have missed some with a
    chance of at most `error`. `error=0` keeps "auto" from them.

    `checkpoint` is a folder in which a block method saves its work, so that the same call resumes
    after a kill. "auto" then means "block_wiedemann".

    >>> import gfla
    >>> gfla.null_space(gfla.array([[1, 2, 3]], 7)).tolist()
    [[1, 0, 2], [0, 1, 4]]
    """
    request = Request.of_basis(a, format, method, seed, error, checkpoint)
    return route.null_space(a, request, None if count is None else checked_count(count))


@overload
def left_null_space(
    a: NotPacked, count: Count = ..., *, format: None = ..., **options: Unpack[Resumable]
) -> FieldArray: ...
@overload
def left_null_space(
    a: BitMatrix, count: Count = ..., *, format: None = ..., **options: Unpack[Resumable]
) -> BitMatrix: ...
@overload
def left_null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["dense"], **options: Unpack[Resumable]
) -> FieldArray: ...
@overload
def left_null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["packed"], **options: Unpack[Resumable]
) -> BitMatrix: ...
@overload
def left_null_space(
    a: AnyMatrix, count: Count = ..., *, format: Literal["sparse"], **options: Unpack[Resumable]
) -> SparseMatrix: ...
@overload
def left_null_space(
    a: AnyMatrix, count: Count = ..., *, format: str | None, **options: Unpack[Resumable]
) -> Basis: ...
def left_null_space(
    a: AnyMatrix,
    count: Count = None,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
    checkpoint: PathLike | None = None,
) -> Basis:
    """A basis N of the left kernel, `N @ a == 0`.

    The options are those of `null_space`, and likewise only the iterative methods are Monte Carlo.

    >>> import gfla
    >>> gfla.left_null_space(gfla.array([[1, 2], [2, 4]], 7)).tolist()
    [[1, 3]]
    """
    matrix_shape(a)
    return null_space(
        a.T, count, format=format, method=method, seed=seed, error=error, checkpoint=checkpoint
    )


@overload
def null_space_modulo(
    a: NotPacked, b: NotPacked, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> FieldArray: ...
@overload
def null_space_modulo(
    a: BitMatrix, b: AnyMatrix, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def null_space_modulo(
    a: AnyMatrix, b: BitMatrix, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def null_space_modulo(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["dense"], **options: Unpack[MonteCarlo]
) -> FieldArray: ...
@overload
def null_space_modulo(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["packed"], **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def null_space_modulo(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["sparse"], **options: Unpack[MonteCarlo]
) -> SparseMatrix: ...
@overload
def null_space_modulo(
    a: AnyMatrix, b: AnyMatrix, *, format: str | None, **options: Unpack[MonteCarlo]
) -> Basis: ...
def null_space_modulo(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Basis:
    """Rows that complete the row space of `b` to the kernel of `a`. It needs `a @ b.T == 0`.

    These are the logical operators of a CSS code with checks `a` and `b`, or the homology classes
    of a complex. They are in reduced echelon form, and zero in `rank(b)` independent columns of
    `b`; which columns depends on the method. For a sparse `b` this is Monte Carlo: with a chance of
    at most `error`, there are too many.

    >>> import gfla
    >>> checks = gfla.SparseMatrix([[1, 1, 1, 1]], 2)
    >>> gfla.null_space_modulo(checks, checks).tolist()
    [[0, 1, 0, 1], [0, 0, 1, 1]]
    """
    a, b, format = paired(a, b, format)
    request, size = Request.of_basis(a, format, method, seed, error), a.shape[1]
    require_memory(32 * size, f"a vector of {size:,} unknowns")
    if (a @ b.T).any():
        raise ValueError("the rows of b must lie in the kernel of a, but a @ b.T is not zero")
    request = request._replace(error=error / 2)
    # Every class has exactly one member that is zero in those columns.
    others = complement(route.independent_columns(b, request), size)
    basis = route.null_space(a[:, others], request, None)
    return basis @ wrap_sparse(SparseBlock.selection(a.field, others, size))
