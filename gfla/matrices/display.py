"""Matrices and polynomials as text, HTML and LaTeX. Only what is shown is ever computed."""

from __future__ import annotations

import html
import math
from typing import Protocol, TypeGuard

import numpy as np

from gfla.fields.codes import is_nonzero, to_integers
from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.matrices.types import Index

WHOLE_SIDE = 24  # A longer side shows only its ends.
EDGE = 6
WHOLE_DIGITS = 24
SHOWN_TERMS = 200  # `repr` and notebooks leave out the middle of a longer polynomial.

_TABLE_STYLE = "border-collapse:collapse;border-left:1px solid;border-right:1px solid;margin:0"
_CELL_STYLE = "padding:0 0.45em;text-align:right;font-family:monospace"


class Shaped(Protocol):
    field: Field

    @property
    def shape(self) -> tuple[int, ...]: ...


class Indexed(Shaped, Protocol):
    def __getitem__(self, key: Index) -> Indexed: ...


def format_entries(matrix: Indexed, separator: str, prefix: str = "") -> str:
    """NumPy's layout for the entries, converting only those that it would show."""
    options, shown = np.get_printoptions(), matrix
    edge, summarise = options["edgeitems"], math.prod(matrix.shape) > options["threshold"]
    for axis, size in enumerate(matrix.shape if summarise else ()):
        if size > 2 * edge:  # One entry in the middle stands for all that are left out.
            shown = shown[(*[slice(None)] * axis, np.r_[: edge + 1, size - edge : size])]
    integers = np.asarray(shown)
    width = max((len(str(number)) for number in integers.flat), default=0)
    return np.array2string(
        integers,
        separator=separator,
        prefix=prefix,
        threshold=0 if summarise else integers.size,
        formatter={"all": lambda number: str(number).rjust(width)},
    )


def describe(name: str, matrix: Indexed, *details: str) -> str:
    """A repr in NumPy's style, which gives the shape when the entries do not show it."""
    entries = format_entries(matrix, ", ", f"{name}(")
    hidden = "..." in entries or (0 in matrix.shape and len(matrix.shape) > 1)
    return f"{name}({', '.join([entries, *details, *[f'shape={matrix.shape}'] * hidden])})"


def format_terms(coefficients: Array, power: str, gap: str | None = None) -> str:
    """A polynomial's terms joined by plus signs, with `gap` for the middle of a long one."""
    degrees = np.flatnonzero(is_nonzero(coefficients))[::-1]
    is_cut = gap is not None and len(degrees) > SHOWN_TERMS
    degrees = np.r_[degrees[:3], degrees[-3:]] if is_cut else degrees
    codes = to_integers(coefficients[degrees]).tolist()
    terms = [
        (str(code) if code != 1 or not degree else "")
        + (power.format(degree) if degree > 1 else "x" * degree)
        for degree, code in zip(degrees.tolist(), codes, strict=True)
    ]
    return " + ".join([*terms[:3], str(gap), *terms[3:]] if is_cut else terms) or "0"


def has_entries(matrix: Shaped) -> TypeGuard[Indexed]:
    """Whether it is a vector or a matrix with entries to show. Others are left to `repr`."""
    return len(matrix.shape) in (1, 2) and 0 not in matrix.shape and hasattr(matrix, "__getitem__")


def _cells(matrix: Indexed, across: str, down: str, diagonal: str) -> list[list[str]]:
    """The entries as text, with these dots for the middles of long sides and long numbers."""
    shown = matrix if len(matrix.shape) == 2 else matrix[np.newaxis]
    is_tall, is_wide = (size > WHOLE_SIDE for size in shown.shape)
    ends = (np.r_[:EDGE, n - EDGE : n] if n > WHOLE_SIDE else np.arange(n) for n in shown.shape)
    rows, columns = np.meshgrid(*ends, indexing="ij")
    codes = np.asarray(shown[rows.ravel(), columns.ravel()]).reshape(rows.shape)
    cells = [[_shortened(str(code), across) for code in row] for row in codes.tolist()]
    if is_tall:
        cells.insert(EDGE, [down] * len(cells[0]))
    for i, row in enumerate(cells if is_wide else ()):
        row.insert(EDGE, diagonal if is_tall and i == EDGE else across)
    return cells


def _shortened(digits: str, dots: str) -> str:
    return digits if len(digits) <= WHOLE_DIGITS else f"{digits[:6]}{dots}{digits[-6:]}"


def as_latex(matrix: Shaped) -> str:
    if len(matrix.shape) > 2:
        raise ValueError(f"LaTeX shows at most two dimensions, got shape {matrix.shape}")
    entries = np.asarray(matrix)
    if not matrix.shape:
        return str(entries)
    rows = np.atleast_2d(entries).tolist() if entries.size else []
    return _latex_array([list(map(str, row)) for row in rows])


def as_short_latex(matrix: Indexed) -> str:
    return "$" + _latex_array(_cells(matrix, r"\cdots", r"\vdots", r"\ddots")) + "$"


def _latex_array(cells: list[list[str]]) -> str:
    # Unlike bmatrix, an array takes more than ten columns.
    columns = "r" * (len(cells[0]) if cells else 1)
    body = r" \\ ".join(" & ".join(row) for row in cells)
    return rf"\left[\begin{{array}}{{{columns}}} {body} \end{{array}}\right]"


def _html_cell(text: str) -> str:
    faint = ";opacity:0.35" * (text == "0")
    return f'<td style="{_CELL_STYLE}{faint}">{text}</td>'


def as_html(matrix: Indexed) -> str:
    rows = ("".join(map(_html_cell, row)) for row in _cells(matrix, "⋯", "⋮", "⋱"))
    body = "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
    stored = f" with {matrix.nnz} stored entries" if hasattr(matrix, "nnz") else ""
    caption = f"{type(matrix).__name__} of shape {matrix.shape} over {matrix.field}{stored}"
    return (
        f'<div><table style="{_TABLE_STYLE}">{body}</table>'
        f"<small>{html.escape(caption)}</small></div>"
    )
