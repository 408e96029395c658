"""Permutations of rows and columns, as arrays of indices."""

import numpy as np

from gfla.blocks import Block
from gfla.blocks.sparse import complement
from gfla.kernels.elimination.orders import swap_entries
from gfla.kernels.types import Array

_BAND_BITS = 2**23  # Columns are moved a band of rows at a time, through a temporary in the cache.


def order_of(swaps: Array, size: int) -> Array:
    """What is in each place once item i has been exchanged with `swaps[i]`, for i = 0, 1, ..."""
    order = np.arange(size, dtype=np.int64)
    swap_entries(order, swaps)
    return order


def pivots_first(pivots: Array, columns: int) -> Array:
    return np.concatenate([pivots, complement(pivots, columns)])


def inverse_order(order: Array) -> Array:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse


def reorder_columns(a: Block, order: Array) -> None:
    """`a[:, :len(order)] = a[:, order]`, for a permutation."""
    if not len(moved := np.flatnonzero(order != np.arange(len(order)))):
        return
    start, stop = int(moved[0]) // a.alignment * a.alignment, int(moved[-1]) + 1
    step = max(256, _BAND_BITS // ((stop - start) * a.entry_bits))
    for top in range(0, a.rows, step):
        band = a[top : top + step, start:stop]
        band.assign(band.take_columns(order[start:stop] - start))
