"""A matrix over GF(p^k) as k matrices over GF(p), one for each coefficient."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfla.blocks.base import Block
from gfla.blocks.elements import ElementBlock
from gfla.blocks.planes import BitBlock, PlaneBlock
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.layout import planes
from gfla.kernels.types import Array

BAND_BYTES = 2**17  # Bit slices are made from the digits of a few rows at a time, in the cache.


class Coefficients(NamedTuple):
    """Each row of `stack` is one whole matrix, so a sum of matrices is a product with `stack`."""

    stack: Block
    shape: tuple[int, int]

    @staticmethod
    def _allocate(
        layout: type[Block], base: Field, count: int, rows: int, columns: int
    ) -> Coefficients:
        width = columns + -columns % layout.alignment
        return Coefficients(layout.allocate(base, count, rows * width), (rows, columns))

    @staticmethod
    def of(block: ElementBlock, layout: type[Block]) -> Coefficients:
        """In a layout of the prime field, which in characteristic two must be bits."""
        base, form, shape = block.field.prime_field, block.form, (block.rows, block.columns)
        if layout is ElementBlock:
            return Coefficients(
                ElementBlock(representation_of(base), form.to_planes(block.array)), shape
            )
        result = Coefficients._allocate(layout, base, block.field.degree, *shape)
        if layout is BitBlock:
            for words, limb in result._limbs(block):
                planes.pack(words, limb if limb.strides[1] == limb.itemsize else limb.copy(), 0)
            return result
        for band, matrices in result._bands(block):
            for words, digits in zip(matrices, form.to_planes(band), strict=True):
                planes.pack(words, digits.reshape(band.shape), int(base.order == 3))
        return result

    def _words(self) -> Array:
        """The bit planes as `[matrix, plane, row, word]`."""
        words = self.stack.storage
        return words.reshape(*words.shape[:2], self.shape[0], -1).swapaxes(0, 1)

    def _limbs(self, block: ElementBlock) -> Iterator[tuple[Array, Array]]:
        """Each word of a binary field's elements, after the bit planes that it holds."""
        width, words = block.form.arithmetic.width, self._words()[:, 0]
        return ((words[64 * i : 64 * i + 64], block.words[:, i::width]) for i in range(width))

    def _bands(self, block: ElementBlock) -> Iterator[tuple[Array, Array]]:
        """Some rows of elements, and the same rows of the bit planes."""
        words, step = self._words(), max(1, BAND_BYTES // block.columns)
        for top in range(0, block.rows, step):
            yield block.array[top : top + step], words[:, :, top : top + step]

    def empty(self, count: int, rows: int, columns: int) -> Coefficients:
        return self._allocate(type(self.stack), self.stack.field, count, rows, columns)

    def planes(self, count: int | None = None) -> Iterator[Block]:
        """Windows on the first `count` matrices."""
        stack = self.stack[:count]
        if isinstance(stack, ElementBlock):
            return (ElementBlock(stack.form, x.reshape(self.shape)) for x in stack.array)
        assert isinstance(stack, PlaneBlock)
        return (type(stack)(stack.field, x, self.shape[1]) for x in self._words()[:count])

    def store(self, out: ElementBlock) -> None:
        """Overwrite `out` with the matrix that has these coefficients."""
        if isinstance(self.stack, ElementBlock):
            out.array[...] = out.form.from_planes(self.stack.array).reshape(self.shape)
        elif isinstance(self.stack, BitBlock):
            for words, limb in self._limbs(out):
                target = (
                    limb if out.form.arithmetic.width == 1 else np.empty(limb.shape, limb.dtype)
                )
                planes.unpack(target, words, 0)
                if target is not limb:
                    limb[...] = target
        else:
            for band, matrices in self._bands(out):
                digits = np.empty((len(matrices), *band.shape), np.uint8)
                for plane, words in zip(digits, matrices, strict=True):
                    planes.unpack(plane, words, int(out.field.characteristic == 3))
                band[...] = out.form.from_planes(digits.reshape(len(digits), -1)).reshape(
                    band.shape
                )
