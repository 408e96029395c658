"""Subspaces, each as the rows of a matrix in reduced echelon form."""

import operator
from typing import Any, SupportsIndex

import numpy as np

from gfla.blocks.sparse import SparseBlock, complement
from gfla.fields.field import same_field
from gfla.kernels.types import Array
from gfla.linalg.operands import AnyMatrix, matrix_shape
from gfla.linalg.solvers import answer
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request
from gfla.matrices.bit_matrix import BitMatrix, Seed
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse_matrix import SparseMatrix, wrap_sparse
from gfla.runtime.files import PathLike
from gfla.runtime.memory import require_memory

_FORMATS: dict[str, Any] = {"dense": FieldArray, "packed": BitMatrix, "sparse": SparseMatrix}


def basis_request(
    a: AnyMatrix, method: str, seed: Seed, format: str | None, error: float = DEFAULT_ERROR
) -> Request:
    matrix_shape(a)
    if format not in (None, *_FORMATS):
        raise ValueError(f"format must be 'dense', 'packed' or 'sparse', got {format!r}")
    if format == "packed" and a.field.order != 2:
        raise ValueError(f"only GF(2) has a packed format, not {a.field}")
    return Request.of(method, seed, error)._replace(format=format)


def basis_of(verb: str, a: AnyMatrix, request: Request, *arguments: Any) -> Any:
    basis = answer(verb, a, request, *arguments)
    if request.format is None or isinstance(basis, _FORMATS[request.format]):
        return basis
    return _FORMATS[request.format](basis)


def checked_count(count: SupportsIndex | None) -> int | None:
    wanted = None if count is None else operator.index(count)
    if wanted is not None and wanted < 0:
        raise ValueError(f"count cannot be negative, got {wanted}")
    return wanted


def null_space(
    a: AnyMatrix,
    count: SupportsIndex | None = None,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
    checkpoint: PathLike | None = None,
) -> Any:
    """A basis N of the right kernel, as rows in reduced echelon form: `a @ N.T == 0`.

    With `count`, any that many independent vectors, or all if there are fewer. They need not be
    reduced, which for a large sparse matrix is most of the work.

    `format` is "dense" for a `FieldArray`, "packed" for a `BitMatrix` or "sparse" for a
    `SparseMatrix`. By default the basis is packed if `a` is, and otherwise dense.

    Every vector is checked. Only the iterative methods can miss some, when they return fewer than
    `count`, and they do so with a chance of at most `error`. `error=0` keeps "auto" from them.

    `checkpoint` is a folder in which a block method saves its work, so that the same call resumes
    after a kill. "auto" then means "block_wiedemann".

    >>> import gfla
    >>> gfla.null_space(gfla.array([[1, 2, 3]], 7)).tolist()
    [[1, 0, 2], [0, 1, 4]]
    """
    request = basis_request(a, method, seed, format, error).saving_to(checkpoint)
    return basis_of("null_space", a, request, checked_count(count))


def left_null_space(
    a: AnyMatrix,
    count: SupportsIndex | None = None,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
    checkpoint: PathLike | None = None,
) -> Any:
    """A basis N of the left kernel, `N @ a == 0`. Otherwise like `null_space`.

    >>> import gfla
    >>> gfla.left_null_space(gfla.array([[1, 2], [2, 4]], 7)).tolist()
    [[1, 3]]
    """
    matrix_shape(a)
    return null_space(
        a.T, count, format=format, method=method, seed=seed, error=error, checkpoint=checkpoint
    )


def row_space(
    a: AnyMatrix, *, format: str | None = None, method: str = "auto", seed: Seed = None
) -> Any:
    """The rows of the reduced echelon form that are not zero. The options are as in `null_space`.

    >>> import gfla
    >>> gfla.row_space(gfla.array([[2, 4], [1, 2]], 7)).tolist()
    [[1, 2]]
    """
    return basis_of("row_space", a, basis_request(a, method, seed, format))


def column_space(
    a: AnyMatrix, *, format: str | None = None, method: str = "auto", seed: Seed = None
) -> Any:
    """A basis of the span of the columns, as rows. Otherwise like `row_space`.

    >>> import gfla
    >>> gfla.column_space(gfla.array([[2, 4], [1, 2]], 7)).tolist()
    [[1, 4]]
    """
    matrix_shape(a)
    return row_space(a.T, format=format, method=method, seed=seed)


def _pair(a: Any, b: Any, format: str | None) -> tuple[AnyMatrix, AnyMatrix, str]:
    """Two matrices whose rows lie in one space, and the format of a basis made from them."""
    if matrix_shape(a)[1] != matrix_shape(b)[1]:
        raise np.linalg.LinAlgError(
            f"the matrices must have equally many columns, got shapes {a.shape} and {b.shape}"
        )
    same_field(a.field, b.field)
    a, b = (x if isinstance(x, AnyMatrix) else x.toarray() for x in (a, b))
    is_packed = isinstance(a, BitMatrix) or isinstance(b, BitMatrix)
    return a, b, format if format is not None else "packed" if is_packed else "dense"


def _independent_rows(a: Any, request: Request) -> Any:
    return a[answer("independent_columns", a.T, request)]


def _stacked(a: Any, b: Any) -> Any:
    return np.vstack([a, b])


def row_space_sum(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
) -> Any:
    """The span of the rows of both matrices. Otherwise like `row_space`.

    >>> import gfla
    >>> gfla.row_space_sum(gfla.array([[1, 1, 0]], 7), gfla.array([[0, 2, 2]], 7)).tolist()
    [[1, 0, 6], [0, 1, 1]]
    """
    a, b, format = _pair(a, b, format)
    return row_space(_stacked(a, b), format=format, method=method, seed=seed)


def row_space_intersection(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Any:
    """The vectors in the row spaces of both matrices, as a basis in reduced echelon form.

    For sparse operands this is Monte Carlo: with a chance of at most `error`, some are missed.

    >>> import gfla
    >>> A, B = gfla.array([[1, 0, 1], [0, 1, 0]], 7), gfla.array([[1, 1, 0], [0, 0, 1]], 7)
    >>> gfla.row_space_intersection(A, B).tolist()
    [[1, 1, 1]]
    """
    a, b, format = _pair(a, b, format)
    request = basis_request(a, method, seed, format, error)
    request = request._replace(error=error / 3)
    a, b = (_independent_rows(x, request) for x in (a, b))
    # Each relation u @ a + v @ b == 0 gives one common vector, u @ a.
    relations = basis_of("null_space", _stacked(a, b).T, request, min(a.shape[0], b.shape[0]))
    return basis_of("row_space", relations[:, : a.shape[0]] @ a, request)


def null_space_modulo(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Any:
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
    a, b, format = _pair(a, b, format)
    request, size = basis_request(a, method, seed, format, error), a.shape[1]
    require_memory(32 * size, f"a vector of {size:,} unknowns")
    if (a @ b.T).any():
        raise ValueError("the rows of b must lie in the kernel of a, but a @ b.T is not zero")
    request = request._replace(error=error / 2)
    # Every class has exactly one member that is zero in those columns.
    others: Array = complement(answer("independent_columns", b, request), size)
    basis = basis_of("null_space", a[:, others], request, None)
    return basis @ wrap_sparse(SparseBlock.selection(a.field, others, size))
