"""Matrices that are constant along diagonals or antidiagonals, in `scipy.linalg`'s conventions."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from gfla.algorithms.structured import toeplitz as forms
from gfla.algorithms.structured.solvers import Solver, TransposedSolver
from gfla.fields.field import FieldLike, same_field
from gfla.matrices.constructors import zeros
from gfla.matrices.field_array import FieldArray, codes_of, wrap
from gfla.matrices.structured.base import (
    LinearMatrix,
    StructuredMatrix,
    field_among,
    form_of,
    frozen,
    inverse_form,
)
from gfla.matrices.types import Entries


def _require_shared(first: FieldArray, second: FieldArray, names: str) -> None:
    if first.size and second.size and first.item() != second.item():
        raise ValueError(f"{names} are one entry, but they are {first.item()} and {second.item()}")


class Toeplitz(LinearMatrix):
    """The matrix with this first column and first row, constant along its diagonals.

    Without `row` it is symmetric. `field` is needed only if no argument is a `FieldArray`.

    >>> import gfla
    >>> T = gfla.Toeplitz(gfla.array([1, 2, 3], 7), gfla.array([1, 5], 7))
    >>> T.tolist(), (T @ gfla.array([1, 1], 7)).tolist()
    ([[1, 5], [2, 1], [3, 2]], [6, 3, 5])
    """

    column: FieldArray
    """The first column, read-only."""
    row: FieldArray
    """The first row, read-only."""
    _parts: ClassVar[tuple[str, ...]] = ("column", "row")

    def __init__(
        self, column: Entries, row: Entries | None = None, *, field: FieldLike | None = None
    ) -> None:
        field = field_among(field, column, row)
        self.column = frozen(field, column, "column")
        self.row = self.column if row is None else frozen(field, row, "row")
        _require_shared(self.column[:1], self.row[:1], "column[0] and row[0]")
        diagonals = np.concatenate([codes_of(self.row)[:0:-1], codes_of(self.column)])
        self._hold(forms.ToeplitzForm(field, diagonals, (self.column.size, self.row.size)))

    @cached_property
    def T(self) -> Toeplitz:  # noqa: N802
        """The transpose."""
        return Toeplitz(self.row, self.column)


class Circulant(Toeplitz):
    """The square matrix whose columns are the cyclic shifts of the first.

    >>> import gfla
    >>> C = gfla.Circulant(gfla.array([1, 2, 3], 7))
    >>> C.tolist(), (C @ C).column.tolist()
    ([[1, 3, 2], [2, 1, 3], [3, 2, 1]], [6, 6, 3])
    """

    _parts = ("column",)

    def __init__(self, column: Entries, *, field: FieldLike | None = None) -> None:
        field = field_among(field, column)
        self.column = frozen(field, column, "column")
        codes = codes_of(self.column)
        self.row = frozen(field, wrap(field, np.concatenate([codes[:1], codes[:0:-1]])), "row")
        self._hold(forms.CirculantForm(field, codes))

    @cached_property
    def T(self) -> Circulant:  # noqa: N802
        """The transpose."""
        return Circulant(self.row)


class Hankel(LinearMatrix):
    """The matrix with this first column and last row, constant along its antidiagonals.

    Without `last_row` it is square, with zeros below the antidiagonal.

    >>> import gfla
    >>> gfla.Hankel(gfla.array([1, 2], 7), gfla.array([2, 3, 4], 7)).tolist()
    [[1, 2, 3], [2, 3, 4]]
    """

    column: FieldArray
    """The first column, read-only."""
    last_row: FieldArray
    """The last row, read-only."""
    _parts = ("column", "last_row")

    def __init__(
        self, column: Entries, last_row: Entries | None = None, *, field: FieldLike | None = None
    ) -> None:
        field = field_among(field, column, last_row)
        self.column = frozen(field, column, "column")
        if last_row is None:
            last_row = zeros(self.column.size, field)
            last_row[:1] = self.column[-1:]
        self.last_row = frozen(field, last_row, "last_row")
        _require_shared(self.column[-1:], self.last_row[:1], "column[-1] and last_row[0]")
        self._values = np.concatenate([codes_of(self.column), codes_of(self.last_row)[1:]])
        self._hold(forms.HankelForm(field, self._values, (self.column.size, self.last_row.size)))

    @cached_property
    def T(self) -> Hankel:  # noqa: N802
        """The transpose."""
        if 0 in self.shape:
            return Hankel(self.last_row, self.column)
        values, n = wrap(self.field, self._values), self.shape[1]
        return Hankel(values[:n], values[n - 1 :])


class ToeplitzPlusHankel(LinearMatrix):
    """The sum of a `Toeplitz` and a `Hankel` matrix, which `+` also makes.

    >>> import gfla
    >>> c = gfla.array([1, 2], 7)
    >>> gfla.Toeplitz(c) + gfla.Hankel(c)
    <ToeplitzPlusHankel of shape (2, 2) over GF(7)>
    """

    toeplitz: Toeplitz
    """The first term."""
    hankel: Hankel
    """The second term."""
    _parts = ("toeplitz", "hankel")

    def __init__(self, toeplitz: Toeplitz, hankel: Hankel) -> None:
        if not (isinstance(toeplitz, Toeplitz) and isinstance(hankel, Hankel)):
            kinds = f"{type(toeplitz).__name__} and {type(hankel).__name__}"
            raise TypeError(f"expected a Toeplitz and a Hankel matrix, got {kinds}")
        same_field(toeplitz.field, hankel.field)
        if toeplitz.shape != hankel.shape:
            raise ValueError(f"cannot add shapes {toeplitz.shape} and {hankel.shape}")
        self.toeplitz, self.hankel = toeplitz, hankel
        self._hold(forms.ToeplitzPlusHankelForm(form_of(toeplitz), form_of(hankel)))

    @cached_property
    def T(self) -> ToeplitzPlusHankel:  # noqa: N802
        """The transpose."""
        return ToeplitzPlusHankel(self.toeplitz.T, self.hankel.T)


class InverseToeplitzPlusHankel(StructuredMatrix):
    """What `gfla.inv` gives for a `ToeplitzPlusHankel`. It holds a factorisation of O(n) numbers.

    >>> import gfla
    >>> c = gfla.array([1, 3], 7)
    >>> M = gfla.Toeplitz(c) + gfla.Hankel(c)
    >>> (gfla.inv(M) @ M.toarray()).tolist()
    [[1, 0], [0, 1]]
    """

    toeplitz: Toeplitz
    """The first term of the sum that it inverts."""
    hankel: Hankel
    """The second term."""
    _parts = ("toeplitz", "hankel")

    def __init__(self, toeplitz: Toeplitz, hankel: Hankel, _solver: Solver | None = None) -> None:
        self.toeplitz, self.hankel = toeplitz, hankel
        self._inverse = inverse_form(form_of(ToeplitzPlusHankel(toeplitz, hankel)), _solver)
        self._hold(self._inverse)

    @cached_property
    def T(self) -> InverseToeplitzPlusHankel:  # noqa: N802
        """The transpose."""
        solver = TransposedSolver(self._inverse.solver)
        return InverseToeplitzPlusHankel(self.toeplitz.T, self.hankel.T, solver)
