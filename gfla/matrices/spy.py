"""A picture of where a matrix is not zero."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, SupportsIndex

import numpy as np

from gfla.fields.codes import is_nonzero
from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray, codes_in
from gfla.matrices.operator import LinearOperator
from gfla.matrices.protocols import matrix_shape
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.structured.base import StructuredMatrix
from gfla.matrices.ufuncs import Dense

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_RESOLUTION = 4096
BAND_ENTRIES = 2**22  # Entries are unpacked or computed this many at a time.
COMPUTED_ENTRIES = 2**25
LEAST_SAMPLE = 32

Computed = StructuredMatrix | LinearOperator  # The kinds that store no entries


def _edges(size: int, cells: int) -> Array:
    """Where each cell starts, and the last one ends."""
    cells = max(1, min(size, cells))
    return np.array([size * i // cells for i in range(cells + 1)], np.int64)


def _cell_of(edges: Array, places: Array) -> Array:
    return edges.searchsorted(places, side="right") - 1


def _count_sparse(counts: Array, a: SparseMatrix, rows: Array, columns: Array) -> None:
    starts = a.indptr[rows]
    for i, line in enumerate(counts):
        line += np.bincount(
            _cell_of(columns, a.indices[starts[i] : starts[i + 1]]), None, len(line)
        )


def _count_dense(counts: Array, a: Dense, rows: Array, columns: Array) -> None:
    step = max(1, BAND_ENTRIES // a.shape[1])
    for i, line in enumerate(counts):
        for top in range(rows[i], rows[i + 1], step):
            band = is_nonzero(codes_in(a.field, a[top : min(top + step, rows[i + 1])]))
            line += np.add.reduceat(band.sum(0, np.int32), columns[:-1], dtype=np.int64)


def _count_computed(counts: Array, a: Computed, rows: Array, columns: Array, chosen: Array) -> None:
    """Count in the chosen columns, each of which costs a product."""
    step = max(1, BAND_ENTRIES // max(a.shape))
    for first in range(0, len(chosen), step):
        places = chosen[first : first + step]
        units = np.arange(a.shape[1])[:, np.newaxis] == places
        band = is_nonzero(codes_in(a.field, a @ FieldArray(units, a.field)))
        sums = np.add.reduceat(band, rows[:-1], dtype=np.int64)
        np.add.at(counts.T, _cell_of(columns, places), sums.T)


def density(a: Dense | SparseMatrix | Computed, resolution: int) -> tuple[Array, int | None]:
    """The share of non-zero entries in each cell, and their number unless columns were sampled."""
    m, n = matrix_shape(a)
    affordable = max(LEAST_SAMPLE, COMPUTED_ENTRIES // max(m, n, 1))
    is_sampled = not isinstance(a, Dense | SparseMatrix) and n > affordable
    rows = _edges(m, resolution)
    columns = _edges(n, min(resolution, affordable) if is_sampled else resolution)
    counts = np.zeros((len(rows) - 1, len(columns) - 1), np.int64)
    if not (m and n):
        return counts.astype(float), 0
    if isinstance(a, SparseMatrix):
        _count_sparse(counts, a, rows, columns)
    elif isinstance(a, Dense):
        _count_dense(counts, a, rows, columns)
    else:
        chosen = (columns[:-1] + columns[1:]) // 2 if is_sampled else np.arange(n)
        _count_computed(counts, a, rows, columns, chosen)
    heights = np.diff(rows).astype(float)[:, np.newaxis]
    if is_sampled:
        return counts / heights, None
    return counts / (heights * np.diff(columns)), int(counts.sum())


def spy(
    a: Dense | SparseMatrix | Computed, ax: Axes | None = None, *, resolution: SupportsIndex = 256
) -> Axes:
    """Draw the non-zero entries of any kind of matrix, and return the Matplotlib axes.

    A side longer than `resolution` is cut into that many cells, shaded by their share of non-zero
    entries, and a cell with even one is never white. A large structured matrix or `LinearOperator`
    stores no entries, so only one column in each cell is computed, and the title says so.

    >>> import gfla
    >>> gfla.spy(gfla.SparseMatrix.eye(10**5, 2)).get_title()
    '100000 x 100000 over GF(2), 100000 non-zero'
    """
    if not 1 <= (resolution := operator.index(resolution)) <= MAX_RESOLUTION:
        raise ValueError(f"resolution must be from 1 to {MAX_RESOLUTION}, got {resolution}")
    m, n = matrix_shape(a)
    try:
        from matplotlib import pyplot, ticker
    except ImportError as error:
        raise ImportError("gfla.spy needs Matplotlib: pip install matplotlib") from error
    shares, count = density(a, resolution)
    ax = pyplot.subplots()[1] if ax is None else ax
    shades = np.where(shares > 0, 0.4 + 0.6 * np.sqrt(shares / (shares.max() or 1)), 0)
    colours = pyplot.get_cmap("Blues")(shades)
    colours[shares == 0] = 1
    ax.imshow(
        colours,
        extent=(-0.5, max(n, 1) - 0.5, max(m, 1) - 0.5, -0.5),
        aspect="equal" if max(m, n) <= 8 * min(m, n) else "auto",
        interpolation="nearest",
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5], integer=True))
    detail = f"{shares.shape[1]} columns sampled" if count is None else f"{count} non-zero"
    ax.set_title(f"{m} x {n} over {a.field}, {detail}", fontsize="medium")
    return ax
