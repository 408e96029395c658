"""Checks of the shapes and counts that verbs are given."""

import operator
from typing import SupportsIndex, TypeGuard

import numpy as np

from gfla.fields.field import Field, same_field
from gfla.linalg.types import AnyMatrix, Operand
from gfla.matrices.field_array import FieldArray, codes_of
from gfla.matrices.inputs.foreign import is_scipy_matrix
from gfla.matrices.protocols import Matrix, matrix_shape
from gfla.matrices.sparse.matrix import SparseMatrix


def square_size(a: Matrix, name: str = "the matrix") -> int:
    rows, columns = matrix_shape(a, name)
    if rows != columns:
        raise np.linalg.LinAlgError(f"{name} must be square, got shape {a.shape}")
    return rows


def is_stack(a: object) -> TypeGuard[FieldArray]:
    return isinstance(a, FieldArray) and codes_of(a).ndim > 2


def stack_size(a: FieldArray) -> int:
    """The side of the matrices of a stack, which must be square."""
    if a.shape[-2] != a.shape[-1]:
        raise np.linalg.LinAlgError(f"the matrices must be square, got shape {a.shape}")
    return a.shape[-1]


def in_field(field: Field, b: Operand) -> AnyMatrix:
    """A second operand, which is read in the field of the first if it has none."""
    if isinstance(b, Matrix):
        same_field(field, b.field)
        return b
    return SparseMatrix(b, field) if is_scipy_matrix(b) else FieldArray(b, field)


def right_hand_side(field: Field, rows: int, b: Operand) -> AnyMatrix:
    matrix = in_field(field, b)
    check_right_hand_shape(rows, matrix.shape)
    return matrix


def check_right_hand_shape(rows: int, shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or shape[0] != rows:
        raise np.linalg.LinAlgError(
            f"the right-hand side must be a vector or matrix of {rows} rows, got shape {shape}"
        )


def checked_count(count: SupportsIndex) -> int:
    if (wanted := operator.index(count)) < 0:
        raise ValueError(f"count cannot be negative, got {wanted}")
    return wanted
