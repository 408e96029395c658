"""Checks of the shapes and counts that verbs are given."""

import operator
from typing import SupportsIndex, TypeGuard

import numpy as np

from gfla.fields.field import Field, same_field
from gfla.matrices.field_array import FieldArray, codes_of
from gfla.matrices.protocols import Matrix, matrix_shape, require_field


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


def check_right_hand_side(field: Field, rows: int, b: Matrix) -> None:
    require_field(b, "the right-hand side")
    same_field(field, b.field)
    check_right_hand_shape(rows, b.shape)


def check_right_hand_shape(rows: int, shape: tuple[int, ...]) -> None:
    if len(shape) not in (1, 2) or shape[0] != rows:
        raise np.linalg.LinAlgError(
            f"the right-hand side must be a vector or matrix of {rows} rows, got shape {shape}"
        )


def checked_count(count: SupportsIndex) -> int:
    if (wanted := operator.index(count)) < 0:
        raise ValueError(f"count cannot be negative, got {wanted}")
    return wanted
