"""How archives store a kind of matrix: a structured one, by the arguments of its constructor."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from gfla.fields.field import Field
from gfla.io.types import Saved
from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray
from gfla.matrices.structured import generators, points, toeplitz
from gfla.matrices.structured.base import StructuredMatrix

Constructor = Callable[..., StructuredMatrix]

_SUM = ("toeplitz.column", "toeplitz.row", "hankel.column", "hankel.last_row")


@dataclass(frozen=True)
class Kind:
    """How one class of matrix is stored."""

    holder: Callable[..., Saved]
    elements: tuple[str, ...]
    """The attributes that are `FieldArray`s. Each is stored under its name."""
    integers: tuple[str, ...]
    """The attributes that are arrays of plain integers, or flags, which are stored as 0 or 1."""
    build: Callable[..., Saved]
    """`build(field, shape, **attributes)`, which raises `ValueError` if they do not fit."""


def _flag(name: str, stored: Array) -> bool:
    if stored.shape or stored.item() not in (0, 1):
        raise ValueError(f"{name!r} must be 0 or 1")
    return bool(stored)


def _by_name(holder: Constructor, *elements: str, flags: tuple[str, ...] = ()) -> Kind:
    def build(field: Field, shape: tuple[int, ...], **parts: Array) -> Saved:
        return holder(**parts | {name: _flag(name, parts[name]) for name in flags})

    return Kind(holder, elements, flags, build)


def _by_powers(holder: Constructor, axis: int) -> Kind:
    return Kind(holder, ("x",), (), lambda field, shape, x: holder(x, shape[axis]))


def _by_terms(holder: Constructor) -> Kind:
    def build(field: Field, shape: tuple[int, ...], **parts: FieldArray) -> Saved:
        column, row, first, last = (parts[name] for name in _SUM)
        return holder(toeplitz.Toeplitz(column, row), toeplitz.Hankel(first, last))

    return Kind(holder, _SUM, (), build)


STRUCTURED_KINDS = {
    "toeplitz": _by_name(toeplitz.Toeplitz, "column", "row"),
    "circulant": _by_name(toeplitz.Circulant, "column"),
    "hankel": _by_name(toeplitz.Hankel, "column", "last_row"),
    "toeplitz_plus_hankel": _by_terms(toeplitz.ToeplitzPlusHankel),
    "inverse_toeplitz_plus_hankel": _by_terms(toeplitz.InverseToeplitzPlusHankel),
    "vandermonde": _by_powers(points.Vandermonde, 1),
    "transposed_vandermonde": _by_powers(points.TransposedVandermonde, 0),
    "inverse_vandermonde": _by_name(points.InverseVandermonde, "x", flags=("transposed",)),
    "cauchy": _by_name(points.Cauchy, "x", "y"),
    "toeplitz_like": _by_name(generators.ToeplitzLike, "G", "H"),
    "hankel_like": _by_name(generators.HankelLike, "G", "H"),
    "vandermonde_like": _by_name(
        generators.VandermondeLike, "x", "G", "H", "corner", flags=("transposed", "inverted")
    ),
    "cauchy_like": _by_name(generators.CauchyLike, "x", "y", "G", "H"),
}
