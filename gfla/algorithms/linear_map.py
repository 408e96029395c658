"""Maps between fields of one characteristic that are linear over the prime field."""

from functools import cached_property

import numpy as np

from gfla.algorithms.code_matrices import product_of_codes
from gfla.fields.digits import join_digits, split_codes
from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate

LARGEST_TABLE = 2**16
CHUNK = 2**14  # Elements at a time, so that temporaries stay in cache.


class LinearMap:
    """Row i of `matrix` holds the coefficients of the image of x^i, from the lowest degree."""

    def __init__(self, source: Field, target: Field, matrix: Array) -> None:
        self.source, self.target, self._matrix = source, target, matrix

    def __call__(self, codes: Array) -> Array:
        """The images of an array of codes, in a new array of the same shape."""
        flat = np.ascontiguousarray(codes).reshape(-1)
        result = allocate(flat.shape, self.target.dtype)
        if self.source.characteristic == 2:
            apply = self._by_bytes
        else:
            apply = self._by_table if self.source.order <= LARGEST_TABLE else self._by_product
        for start in range(0, len(flat), CHUNK):
            result[start : start + CHUNK] = apply(flat[start : start + CHUNK])
        return result.reshape(codes.shape)

    def _by_product(self, codes: Array) -> Array:
        base, planes = self.source.prime_field, split_codes(self.source, codes, planar=True)
        return join_digits(self.target, product_of_codes(base, self._matrix.T, planes).T)

    @cached_property
    def _table(self) -> Array:
        return self._by_product(np.arange(self.source.order, dtype=self.source.dtype))

    def _by_table(self, codes: Array) -> Array:
        return self._table.take(codes)

    @cached_property
    def _byte_tables(self) -> Array:
        """`tables[i, b]` is the image, in words, of the element with only the byte b at place i."""
        size = self.target.dtype.itemsize
        bits = np.zeros((-(-self.source.degree // 8) * 8, 8 * size), np.uint8)
        bits[: self.source.degree, : self.target.degree] = self._matrix
        images = np.packbits(bits, axis=1, bitorder="little").view(f"<u{min(size, 8)}")
        tables = np.zeros((len(images) // 8, 1, images.shape[1]), images.dtype)
        for bit in range(8):
            tables = np.concatenate([tables, tables ^ images[bit::8, np.newaxis]], axis=1)
        return tables

    def _by_bytes(self, codes: Array) -> Array:
        places, tables = codes[:, np.newaxis].view(np.uint8).T, self._byte_tables
        total: Array = tables[0].take(places[0], axis=0)
        for table, place in zip(tables[1:], places[1:], strict=False):
            total ^= table.take(place, axis=0)
        return total.view(self.target.dtype)[:, 0]
