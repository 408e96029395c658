"""Entries that are given by their places, as in SciPy's sparse matrices."""

import math
from typing import Any, Literal

import numpy as np

from gfla.fields.codes import is_nonzero, to_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.sparse import rows as kernels
from gfla.kernels.types import Array


def scipy_entries(field: Field, data: Any) -> tuple[tuple[int, ...], Array, Array, Array]:
    """Its shape and its `canonical` entries. A row is a place on all the axes but the last."""
    coo = data.tocoo()
    if coo.dtype == bool:  # True twice is True, where other duplicates add up.
        coo = coo.copy()
        coo.sum_duplicates()
    *leading, last = coo.coords
    columns = np.ravel_multi_index([last], coo.shape[-1:])  # This checks the bounds too.
    rows = np.ravel_multi_index(leading, coo.shape[:-1]) if leading else np.zeros_like(columns)
    sizes = math.prod(coo.shape[:-1]), coo.shape[-1]
    return coo.shape, *canonical(field, sizes, rows, columns, to_codes(field, coo.data))


def canonical(
    field: Field, shape: tuple[int, ...], rows: Array, columns: Array, codes: Array
) -> tuple[Array, Array, Array]:
    """New arrays of the entries sorted, with duplicates summed and zeros dropped."""
    same_row = rows[1:] == rows[:-1]
    is_in_order = (rows[1:] > rows[:-1]) | same_row & (columns[1:] > columns[:-1])
    if descents := len(is_in_order) - np.count_nonzero(is_in_order):
        sort: Literal["stable"] | None = "stable" if descents < 16 else None  # It merges runs.
        if shape[0] * shape[1] < 2**63:
            order = np.argsort(rows * shape[1] + columns, kind=sort)
        else:
            order = np.lexsort((columns, rows))
        rows, columns, codes = rows[order], columns[order], codes[order]
        is_first = np.r_[True, (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])]
        if not is_first.all():
            rows, columns, form = rows[is_first], columns[is_first], representation_of(field)
            sums, terms = np.zeros((len(rows), 1), form.dtype), form.decode(codes).reshape(-1, 1)
            groups = np.cumsum(is_first) - 1
            kernels.sum_groups(form.arithmetic, form.words(sums), form.words(terms), groups)
            codes = form.encode(sums[:, 0])
    kept = is_nonzero(codes)
    return rows[kept], columns[kept], codes[kept]
