"""Spans, each as the rows of a matrix in reduced echelon form."""

from __future__ import annotations

from typing import Literal, Unpack, overload

import numpy as np

from gfla.fields.field import same_field
from gfla.linalg.keywords import MonteCarlo, Seeded
from gfla.linalg.operands import AnyMatrix, Basis, NotPacked, any_packed
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request
from gfla.matrices.bit_matrix import BitMatrix, Seed
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import matrix_shape
from gfla.matrices.sparse_matrix import SparseMatrix


@overload
def row_space(a: NotPacked, *, format: None = ..., **options: Unpack[Seeded]) -> FieldArray: ...
@overload
def row_space(a: BitMatrix, *, format: None = ..., **options: Unpack[Seeded]) -> BitMatrix: ...
@overload
def row_space(
    a: AnyMatrix, *, format: Literal["dense"], **options: Unpack[Seeded]
) -> FieldArray: ...
@overload
def row_space(
    a: AnyMatrix, *, format: Literal["packed"], **options: Unpack[Seeded]
) -> BitMatrix: ...
@overload
def row_space(
    a: AnyMatrix, *, format: Literal["sparse"], **options: Unpack[Seeded]
) -> SparseMatrix: ...
@overload
def row_space(a: AnyMatrix, *, format: str | None, **options: Unpack[Seeded]) -> Basis: ...
def row_space(
    a: AnyMatrix, *, format: str | None = None, method: str = "auto", seed: Seed = None
) -> Basis:
    """The rows of the reduced echelon form that are not zero. `format` is as in `null_space`.

    The answer is always right: dense elimination is deterministic, and the sparse methods, which
    use `seed`, are Las Vegas.

    >>> import gfla
    >>> gfla.row_space(gfla.array([[2, 4], [1, 2]], 7)).tolist()
    [[1, 2]]
    """
    return route.row_space(a, Request.of_basis(a, format, method, seed))


@overload
def column_space(a: NotPacked, *, format: None = ..., **options: Unpack[Seeded]) -> FieldArray: ...
@overload
def column_space(a: BitMatrix, *, format: None = ..., **options: Unpack[Seeded]) -> BitMatrix: ...
@overload
def column_space(
    a: AnyMatrix, *, format: Literal["dense"], **options: Unpack[Seeded]
) -> FieldArray: ...
@overload
def column_space(
    a: AnyMatrix, *, format: Literal["packed"], **options: Unpack[Seeded]
) -> BitMatrix: ...
@overload
def column_space(
    a: AnyMatrix, *, format: Literal["sparse"], **options: Unpack[Seeded]
) -> SparseMatrix: ...
@overload
def column_space(a: AnyMatrix, *, format: str | None, **options: Unpack[Seeded]) -> Basis: ...
def column_space(
    a: AnyMatrix, *, format: str | None = None, method: str = "auto", seed: Seed = None
) -> Basis:
    """A basis of the span of the columns, as rows.

    The basis is in reduced echelon form, and always right. The options are those of `row_space`.

    >>> import gfla
    >>> gfla.column_space(gfla.array([[2, 4], [1, 2]], 7)).tolist()
    [[1, 4]]
    """
    matrix_shape(a)
    return row_space(a.T, format=format, method=method, seed=seed)


def paired(a: AnyMatrix, b: AnyMatrix, format: str | None) -> tuple[Basis, Basis, str]:
    """Two matrices whose rows lie in one space, and the format of a basis made from them."""
    if matrix_shape(a)[1] != matrix_shape(b)[1]:
        raise np.linalg.LinAlgError(
            f"the matrices must have equally many columns, got shapes {a.shape} and {b.shape}"
        )
    same_field(a.field, b.field)
    if format is None:
        format = "packed" if any_packed(a, b) else "dense"
    return _stored(a), _stored(b), format


def _stored(a: AnyMatrix) -> Basis:
    return a if isinstance(a, Basis) else a.toarray()


def _stacked(a: Basis, b: Basis) -> Basis:
    stacked: object = np.vstack([a, b])  # NumPy declares one of its own arrays.
    assert isinstance(stacked, Basis)
    return stacked


@overload
def row_space_sum(
    a: NotPacked, b: NotPacked, *, format: None = ..., **options: Unpack[Seeded]
) -> FieldArray: ...
@overload
def row_space_sum(
    a: BitMatrix, b: AnyMatrix, *, format: None = ..., **options: Unpack[Seeded]
) -> BitMatrix: ...
@overload
def row_space_sum(
    a: AnyMatrix, b: BitMatrix, *, format: None = ..., **options: Unpack[Seeded]
) -> BitMatrix: ...
@overload
def row_space_sum(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["dense"], **options: Unpack[Seeded]
) -> FieldArray: ...
@overload
def row_space_sum(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["packed"], **options: Unpack[Seeded]
) -> BitMatrix: ...
@overload
def row_space_sum(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["sparse"], **options: Unpack[Seeded]
) -> SparseMatrix: ...
@overload
def row_space_sum(
    a: AnyMatrix, b: AnyMatrix, *, format: str | None, **options: Unpack[Seeded]
) -> Basis: ...
def row_space_sum(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
) -> Basis:
    """The span of the rows of both matrices.

    The basis is in reduced echelon form, and always right. The options are those of `row_space`.

    >>> import gfla
    >>> gfla.row_space_sum(gfla.array([[1, 1, 0]], 7), gfla.array([[0, 2, 2]], 7)).tolist()
    [[1, 0, 6], [0, 1, 1]]
    """
    a, b, format = paired(a, b, format)
    return row_space(_stacked(a, b), format=format, method=method, seed=seed)


@overload
def row_space_intersection(
    a: NotPacked, b: NotPacked, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> FieldArray: ...
@overload
def row_space_intersection(
    a: BitMatrix, b: AnyMatrix, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def row_space_intersection(
    a: AnyMatrix, b: BitMatrix, *, format: None = ..., **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def row_space_intersection(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["dense"], **options: Unpack[MonteCarlo]
) -> FieldArray: ...
@overload
def row_space_intersection(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["packed"], **options: Unpack[MonteCarlo]
) -> BitMatrix: ...
@overload
def row_space_intersection(
    a: AnyMatrix, b: AnyMatrix, *, format: Literal["sparse"], **options: Unpack[MonteCarlo]
) -> SparseMatrix: ...
@overload
def row_space_intersection(
    a: AnyMatrix, b: AnyMatrix, *, format: str | None, **options: Unpack[MonteCarlo]
) -> Basis: ...
def row_space_intersection(
    a: AnyMatrix,
    b: AnyMatrix,
    *,
    format: str | None = None,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Basis:
    """The vectors in the row spaces of both matrices, as a basis in reduced echelon form.

    Deterministic for dense operands. For sparse ones it is Monte Carlo: with a chance of at most
    `error`, some are missed. `format` is as in `null_space`.

    >>> import gfla
    >>> A, B = gfla.array([[1, 0, 1], [0, 1, 0]], 7), gfla.array([[1, 1, 0], [0, 0, 1]], 7)
    >>> gfla.row_space_intersection(A, B).tolist()
    [[1, 1, 1]]
    """
    a, b, format = paired(a, b, format)
    request = Request.of_basis(a, format, method, seed, error)
    request = request._replace(error=error / 3)
    a, b = (x[route.independent_columns(x.T, request)] for x in (a, b))
    # Each relation u @ a + v @ b == 0 gives one common vector, u @ a.
    relations = route.null_space(_stacked(a, b).T, request, min(a.shape[0], b.shape[0]))
    return route.row_space(relations[:, : a.shape[0]] @ a, request)
