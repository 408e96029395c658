"""Eigenvalues that lie in the field, and their eigenspaces."""

from typing import Any

import numpy as np

from gfla.linalg.elimination.null_spaces import null_space
from gfla.linalg.operands import AnyMatrix, Dense, square_size
from gfla.linalg.polynomial.invariants import charpoly
from gfla.linalg.solvers.request import DEFAULT_ERROR
from gfla.matrices.bit_matrix import BitMatrix, Seed
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse_matrix import SparseMatrix


def eigenvalues(
    a: AnyMatrix,
    multiplicity: bool = False,
    *,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Any:
    """The distinct eigenvalues in the field, in order, and if asked their algebraic multiplicities.

    The options, and the guarantee, are those of `charpoly`.

    >>> import gfla
    >>> gfla.eigenvalues(gfla.array([[2, 1, 0], [0, 2, 0], [0, 0, 5]], 7), multiplicity=True)
    (FieldArray([2, 5], GF(7)), array([2, 1]))
    """
    return charpoly(a, method=method, seed=seed, error=error).roots(multiplicity)


def eigenspace(a: AnyMatrix, value: Any) -> Dense:
    """The vectors v with `a @ v == value * v`, as rows in reduced echelon form. Deterministic.

    `value` is an element or its code. There are no rows unless it is an eigenvalue. A packed or
    sparse matrix is eliminated as such.

    >>> import gfla
    >>> gfla.eigenspace(gfla.array([[2, 1], [0, 2]], 7), 2).tolist()
    [[1, 0]]
    """
    size, element = square_size(a), FieldArray(value, a.field)
    if element.ndim:
        raise ValueError(f"an eigenvalue is one element, got shape {element.shape}")
    basis: Dense = null_space(_shifted(a, size, element), error=0)
    return basis


def _shifted(a: AnyMatrix, size: int, element: FieldArray) -> Any:
    if isinstance(a, SparseMatrix):
        return a - SparseMatrix.eye(size, a.field) * element
    if isinstance(a, BitMatrix):
        return a - BitMatrix.eye(size) if element else a
    shifted, diagonal = FieldArray(a), np.diag_indices(size)
    shifted[diagonal] = shifted[diagonal] - element
    return shifted


def eigenspaces(
    a: AnyMatrix, *, method: str = "auto", seed: Seed = None, error: float = DEFAULT_ERROR
) -> list[tuple[FieldArray, Dense]]:
    """Each eigenvalue in the field with its `eigenspace`. The options are those of `charpoly`.

    >>> import gfla
    >>> [(int(x), V.tolist()) for x, V in gfla.eigenspaces(gfla.array([[0, 1], [1, 0]], 7))]
    [(1, [[1, 1]]), (6, [[1, 6]])]
    """
    values = eigenvalues(a, method=method, seed=seed, error=error)
    return [(value, eigenspace(a, value)) for value in values]
