"""Matrices given by generators: `A @ M - M @ B == G @ H.T`, where the class fixes A and B.

Z(c) is the matrix with ones below the diagonal and c at the top right, and D(x) is diagonal.
"""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gfla.algorithms.structured.algebra import displacement_under, suits
from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.generated import (
    DenseForm,
    determining,
    forbidden_corners,
    generated,
)
from gfla.algorithms.structured.generators import Displacement
from gfla.algorithms.structured.operators import Diagonal, Operator, Shift
from gfla.fields.field import Field, FieldLike
from gfla.kernels.types import Array
from gfla.matrices.constructors import zeros
from gfla.matrices.field_array import FieldArray, codes_of, read_only, wrap
from gfla.matrices.protocols import Matrix
from gfla.matrices.structured.base import StructuredMatrix, field_among, form_of, frozen
from gfla.matrices.structured.points import diagonal_of, require_disjoint
from gfla.matrices.types import Entries


def checked_generators(field: Field, g: Entries, h: Entries) -> tuple[Array, Array]:
    """The columns of G and of H as rows of new arrays. A vector counts as one column."""
    arrays = [FieldArray(x, field) for x in (g, h)]
    first, second = (codes_of(x)[np.newaxis] if x.ndim == 1 else codes_of(x).T for x in arrays)
    if first.ndim != 2 or second.ndim != 2 or len(first) != len(second):
        shapes = f"{arrays[0].shape} and {arrays[1].shape}"
        raise ValueError(f"G and H must be matrices with equally many columns, got shapes {shapes}")
    return np.ascontiguousarray(first), np.ascontiguousarray(second)


class GeneratorMatrix(StructuredMatrix):
    """What the four classes share. G is m x alpha and H is n x alpha."""

    def _build(self, left: Operator, right: Operator, g: Array, h: Array) -> None:
        if (left.size, right.size) != (g.shape[1], h.shape[1]):
            raise ValueError(
                f"G and H have {g.shape[1]} and {h.shape[1]} rows, "
                f"but the points give the shape {(left.size, right.size)}"
            )
        self._hold(generated(Displacement(left, right, g, h)))

    @property
    def G(self) -> FieldArray:  # noqa: N802
        """The left generator, m by alpha and read-only."""
        return wrap(self.field, read_only(self._form.displacement.g.T))

    @property
    def H(self) -> FieldArray:  # noqa: N802
        """The right generator, n by alpha and read-only."""
        return wrap(self.field, read_only(self._form.displacement.h.T))

    def compressed(self) -> Self:
        """The same matrix with as few generators as its displacement rank."""
        return self._on(generated(self._form.displacement.compressed()))

    @cached_property
    def T(self) -> GeneratorMatrix:  # noqa: N802
        """The transpose."""
        form = self._form
        result = in_generator_form(form.T, form.dense().T if isinstance(form, DenseForm) else None)
        assert result is not None
        return result

    @classmethod
    def _on(cls, form: Form) -> Self:
        return cls.__new__(cls)._hold(form)

    @classmethod
    def _describing(cls, matrix: Entries, template: GeneratorMatrix) -> Self:
        """`matrix` under the operators of `template`."""
        left, right = template._form.left, template._form.right
        if isinstance(matrix, StructuredMatrix) and suits(form_of(matrix), left, right):
            displacement = displacement_under(form_of(matrix), left, right).compressed()
        else:
            displacement = DenseForm(left, right, codes_of(FieldArray(matrix))).displacement
        return cls._on(generated(displacement))


def _no_generators(matrix: Entries) -> tuple[FieldArray, FieldArray]:
    """G and H with no columns, of the field and for the shape of `matrix`."""
    field = field_among(None, matrix)
    shape = (matrix if isinstance(matrix, Matrix) else FieldArray(matrix)).shape
    if len(shape) != 2:
        raise ValueError(f"expected a matrix, got shape {shape}")
    return zeros((shape[0], 0), field), zeros((shape[1], 0), field)


def _points_of(side: Operator) -> FieldArray:
    assert isinstance(side, Diagonal)
    return wrap(side.field, read_only(side.points))


class _UnderShifts(GeneratorMatrix):
    _right_is_up: ClassVar[bool]
    _parts = ("G", "H")

    def __init__(self, G: Entries, H: Entries, *, field: FieldLike | None = None) -> None:  # noqa: N803
        field = field_among(field, G, H)
        g, h = checked_generators(field, G, H)
        right = Shift(field, h.shape[1], up=self._right_is_up)
        self._build(Shift(field, g.shape[1], corner=1), right, g, h)

    @classmethod
    def from_matrix(cls, matrix: Entries) -> Self:
        """Any matrix, with as few generators as it allows."""
        return cls._describing(matrix, cls(*_no_generators(matrix)))


class ToeplitzLike(_UnderShifts):
    """The matrix M with `Z(1) @ M - M @ Z(0) == G @ H.T`.

    >>> import gfla
    >>> T = gfla.Toeplitz(gfla.array([1, 2, 3, 5], 11))
    >>> M = gfla.inv(T)
    >>> M, M.G.shape, (gfla.ToeplitzLike(M.G, M.H) @ T.column).tolist()
    (<ToeplitzLike of shape (4, 4) over GF(11)>, (4, 2), [1, 0, 0, 0])
    """

    _right_is_up = False


class HankelLike(_UnderShifts):
    """The matrix M with `Z(1) @ M - M @ Z(0).T == G @ H.T`.

    >>> import gfla
    >>> M = gfla.HankelLike.from_matrix(gfla.array([[1, 2, 3], [2, 3, 4], [3, 4, 6]], 7))
    >>> M.G.shape, M[2].tolist()
    ((3, 2), [3, 4, 6])
    """

    _right_is_up = True


class VandermondeLike(GeneratorMatrix):
    """The matrix M with `D(x) @ M - M @ Z(corner) == G @ H.T`, or one of three relatives.

    | `transposed` | `inverted` | A | B |
    |---|---|---|---|
    | False | False | D(x) | Z(corner) |
    | True | False | Z(corner).T | D(x) |
    | False | True | Z(corner) | D(x) |
    | True | True | D(x) | Z(corner).T |

    With n the size of Z, no `x[i] ** n` may equal `corner`.

    >>> import gfla
    >>> x = gfla.array([2, 3], 7)
    >>> gfla.VandermondeLike(x, x**3, [0, 0, 1]).tolist()
    [[1, 2, 4], [1, 3, 2]]
    """

    _parts = ("x", "G", "H", "corner", "transposed", "inverted")

    def __init__(
        self,
        x: Entries,
        G: Entries,  # noqa: N803
        H: Entries,  # noqa: N803
        corner: Entries = 0,
        transposed: bool = False,
        inverted: bool = False,
        *,
        field: FieldLike | None = None,
    ) -> None:
        field = field_among(field, x, G, H)
        points, (g, h) = diagonal_of(frozen(field, x, "x")), checked_generators(field, G, H)
        points_first = bool(transposed) == bool(inverted)
        code = frozen(field, corner, "corner", 0).item()
        shift = Shift(field, (h if points_first else g).shape[1], code, bool(transposed))
        if code in (forbidden := forbidden_corners(points, shift.size)):
            free = min(set(range(len(forbidden) + 1)) - forbidden)
            advice = f"choose another corner, such as corner={free}"
            raise ValueError(
                f"a point raised to the power {shift.size} is {code}, so the generators "
                "do not determine the matrix: "
                + (advice if free < field.order else f"no corner in {field} will do")
            )
        sides: tuple[Operator, Operator] = (points, shift) if points_first else (shift, points)
        self._build(*sides, g, h)

    @classmethod
    def from_matrix(
        cls,
        matrix: Entries,
        x: Entries,
        corner: Entries = 0,
        transposed: bool = False,
        inverted: bool = False,
    ) -> Self:
        """Any matrix, with as few generators as it allows."""
        template = cls(x, *_no_generators(matrix), corner, transposed, inverted)
        return cls._describing(matrix, template)

    @property
    def _shift(self) -> Shift:
        return next(side for side in (self._form.left, self._form.right) if isinstance(side, Shift))

    @property
    def x(self) -> FieldArray:
        """The points, read-only."""
        return _points_of(self._form.right if self._form.left is self._shift else self._form.left)

    @property
    def corner(self) -> FieldArray:
        """The top right entry of Z."""
        return wrap(self.field, self._shift.corner_code)

    @property
    def transposed(self) -> bool:
        """Whether Z is transposed."""
        return self._shift.up

    @property
    def inverted(self) -> bool:
        """Whether A and B are exchanged, as they are for an inverse."""
        return isinstance(self._form.left, Diagonal) == self.transposed


class CauchyLike(GeneratorMatrix):
    """The matrix M with `D(x) @ M - M @ D(y) == G @ H.T`: `G[i] @ H[j] / (x[i] - y[j])`.

    >>> import gfla
    >>> gfla.CauchyLike(gfla.array([3, 4], 7), [1, 2], [1, 2], [1, 1]).tolist()
    [[4, 1], [3, 1]]
    """

    _parts = ("x", "y", "G", "H")

    def __init__(
        self,
        x: Entries,
        y: Entries,
        G: Entries,  # noqa: N803
        H: Entries,  # noqa: N803
        *,
        field: FieldLike | None = None,
    ) -> None:
        field = field_among(field, x, y, G, H)
        x, y = frozen(field, x, "x"), frozen(field, y, "y")
        require_disjoint(x, y)
        self._build(diagonal_of(x), diagonal_of(y), *checked_generators(field, G, H))

    @classmethod
    def from_matrix(cls, matrix: Entries, x: Entries, y: Entries) -> Self:
        """Any matrix, with as few generators as it allows."""
        return cls._describing(matrix, cls(x, y, *_no_generators(matrix)))

    @property
    def x(self) -> FieldArray:
        """The points of the rows, read-only."""
        return _points_of(self._form.left)

    @property
    def y(self) -> FieldArray:
        """The points of the columns, read-only."""
        return _points_of(self._form.right)


def in_generator_form(form: Form, entries: Array | None = None) -> GeneratorMatrix | None:
    """The class that holds this form, if any can. Given `entries`, generators wait until asked."""
    if (operators := determining(form.left, form.right)) is None:
        return None
    left, right = operators
    if entries is None:
        held = generated(displacement_under(form, left, right).compressed())
    else:
        held = DenseForm(left, right, np.ascontiguousarray(entries))
    if isinstance(left, Shift) and isinstance(right, Shift):
        return (HankelLike if right.up else ToeplitzLike)._on(held)
    is_cauchy = isinstance(left, Diagonal) and isinstance(right, Diagonal)
    return (CauchyLike if is_cauchy else VandermondeLike)._on(held)
