"""A matrix over GF(p^k) as k matrices over GF(p), one for each coefficient."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfla.blocks.base import Block
from gfla.blocks.elements import ElementBlock
from gfla.blocks.planes import BitBlock, word_count
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.layout import planes
from gfla.kernels.types import Array


def layout_of_planes(field: Field) -> type[Block]:
    return BitBlock if field.characteristic == 2 else ElementBlock


class Coefficients(NamedTuple):
    """Each row of `stack` is one whole matrix, so a sum of matrices is a product with `stack`."""

    stack: Block
    shape: tuple[int, int]

    @staticmethod
    def _allocate(base: Field, count: int, rows: int, columns: int) -> Coefficients:
        width = 64 * word_count(columns) if base.order == 2 else columns
        return Coefficients(
            layout_of_planes(base).allocate(base, count, rows * width), (rows, columns)
        )

    @staticmethod
    def of(block: ElementBlock) -> Coefficients:
        base, shape = block.field.prime_field, (block.rows, block.columns)
        if base.order > 2:
            stack = ElementBlock(representation_of(base), block.form.to_planes(block.array))
            return Coefficients(stack, shape)
        result = Coefficients._allocate(base, block.field.degree, *shape)
        for words, limb in result._limbs(block):
            planes.pack(words, limb if limb.strides[1] == limb.itemsize else limb.copy(), 0)
        return result

    def _words(self) -> Array:
        return self.stack.raw.view(np.uint64).reshape(self.stack.rows, self.shape[0], -1)

    def _limbs(self, block: ElementBlock) -> Iterator[tuple[Array, Array]]:
        """Each word of a binary field's elements, after the bit planes that it holds."""
        width, words = block.form.arithmetic.width, self._words()
        return ((words[64 * i : 64 * i + 64], block.words[:, i::width]) for i in range(width))

    def empty(self, count: int, rows: int, columns: int) -> Coefficients:
        return self._allocate(self.stack.field, count, rows, columns)

    def planes(self, count: int | None = None) -> Iterator[Block]:
        """Windows on the first `count` matrices."""
        stack = self.stack[:count]
        if isinstance(stack, ElementBlock):
            return (ElementBlock(stack.form, x.reshape(self.shape)) for x in stack.array)
        return (BitBlock(stack.field, x[np.newaxis], self.shape[1]) for x in self._words()[:count])

    def store(self, out: ElementBlock) -> None:
        """Overwrite `out` with the matrix that has these coefficients."""
        if isinstance(self.stack, ElementBlock):
            out.array[...] = out.form.from_planes(self.stack.array).reshape(self.shape)
            return
        for words, limb in self._limbs(out):
            target = limb if out.form.arithmetic.width == 1 else np.empty(limb.shape, limb.dtype)
            planes.unpack(target, words, 0)
            if target is not limb:
                limb[...] = target
