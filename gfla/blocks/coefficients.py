"""Layouts of a matrix over GF(p^k) as k matrices over GF(p), one for each coefficient."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache
from typing import Self

import numpy as np

from gfla.blocks.base import B, Block, eliminator_of
from gfla.blocks.elements import ElementBlock, with_contiguous_rows
from gfla.blocks.planes import PlaneBlock, plane_layout
from gfla.fields.digits import join_digits, split_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.elimination import coefficient_leaves
from gfla.kernels.layout import digits, planes
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate


class Coefficients(Block):
    """`storage[plane, row]` has the planes of each coefficient in turn, from the lowest."""

    __slots__ = ()

    @classmethod
    @abstractmethod
    def base_layout(cls, field: Field) -> type[Block]: ...

    @abstractmethod
    def coefficients(self) -> Iterator[Block]:
        """A window on each."""

    @abstractmethod
    def stack(self, like: Block) -> Block:
        """For a compact block, a view in the layout of `like` with a row for each coefficient.

        So a sum of those matrices is a product with the stack.
        """

    def compact(self, keep: bool) -> Self:
        """This block if its rows follow each other, or a new one, which is a copy if `keep`."""
        if self.storage.flags.c_contiguous and self.columns == self.aligned(self.columns):
            return self
        return self.copy() if keep else self.empty(self.rows, self.columns)

    def set_sum(self, x: Self, y: Self) -> None:
        for own, *terms in zip(*(z.coefficients() for z in (self, x, y)), strict=True):
            own.set_sum(*terms)

    def set_difference(self, x: Self, y: Self) -> None:
        for own, *terms in zip(*(z.coefficients() for z in (self, x, y)), strict=True):
            own.set_difference(*terms)


class CoefficientElements(Coefficients):
    """For odd characteristic: `array[coefficient, row, column]`."""

    __slots__ = ("array",)

    def __init__(self, field: Field, array: Array) -> None:
        self.field, self.array = field, array
        _, self.rows, self.columns = array.shape

    @classmethod
    def base_layout(cls, field: Field) -> type[Block]:
        return ElementBlock

    @staticmethod
    @lru_cache(maxsize=256)
    def eliminator(field: Field) -> Closure | None:
        if (digit := field.prime_field.dtype).kind == "V":
            return None
        form, inner = representation_of(field), ElementBlock.eliminator(field)
        held = (
            inner.address,
            np.zeros(0, digit),
            np.zeros(0, form.word),
            np.uint64(field.characteristic),
        )
        leaves = coefficient_leaves
        return eliminator_of(
            leaves.as_digits if form.holds_digits else leaves.as_codes, held, inner
        )

    @classmethod
    def allocate(cls, field: Field, rows: int, columns: int, zeros: bool = False) -> Self:
        return cls(field, allocate((field.degree, rows, columns), field.prime_field.dtype, zeros))

    @classmethod
    def from_codes(cls, field: Field, codes: Array) -> Self:
        split = split_codes(field, with_contiguous_rows(codes), planar=True)
        return cls(field, split.reshape(field.degree, *codes.shape))

    @classmethod
    def from_block(cls, block: Block) -> Self:
        field, shape = block.field, (block.rows, block.columns, block.field.degree)
        if isinstance(block, ElementBlock) and block.form.holds_digits:
            interleaved = block.array.view(field.prime_field.dtype).reshape(shape)
            return cls(field, np.ascontiguousarray(interleaved.transpose(2, 0, 1)))
        return super().from_block(block)

    def converted(self, layout: type[B]) -> B:
        if (
            issubclass(layout, ElementBlock)
            and (form := representation_of(self.field)).holds_digits
        ):
            interleaved = np.ascontiguousarray(self.array.transpose(1, 2, 0))
            return layout(form, interleaved.view(form.dtype)[:, :, 0])
        return super().converted(layout)

    def codes(self) -> Array:
        runs = np.ascontiguousarray(self.array).reshape(len(self.array), self.rows * self.columns)
        return join_digits(self.field, runs.T).reshape(self.rows, self.columns)

    def coefficients(self) -> Iterator[ElementBlock]:
        form = representation_of(self.field.prime_field)
        return (ElementBlock(form, matrix) for matrix in self.array)

    def stack(self, like: Block) -> Block:
        return ElementBlock.from_codes(like.field, self.array.reshape(len(self.array), -1))

    @property
    def storage(self) -> Array:
        return self.array

    @property
    def raw(self) -> Array:
        return self.array.view(np.uint8)

    @property
    def entry_bits(self) -> int:
        return 8 * self.array.itemsize

    def _on(self, array: Array) -> Self:
        return type(self)(self.field, array)

    def window(self, top: int, bottom: int, left: int, right: int) -> Self:
        return self._on(self.array[:, top:bottom, left:right])

    def set_ones(self, rows: Array, columns: Array) -> None:
        next(self.coefficients()).set_ones(rows, columns)

    def entries(self, rows: Array, columns: Array) -> Array:
        return join_digits(self.field, np.ascontiguousarray(self.array[:, rows, columns]).T)

    def put_rows(self, indices: Array, source: Self) -> None:
        self.array[:, indices] = source.array

    def transposed(self) -> Self:
        return self._on(np.stack([matrix.transposed().array for matrix in self.coefficients()]))


class CoefficientSlices(Coefficients, PlaneBlock):
    """For characteristic 2, 3, 5 and 7: each coefficient in bit planes."""

    __slots__ = ()

    @classmethod
    def base_layout(cls, field: Field) -> type[PlaneBlock]:
        layout = plane_layout(field.prime_field)
        assert layout is not None
        return layout

    def coefficients(self) -> Iterator[PlaneBlock]:
        base, layout = self.field.prime_field, self.base_layout(self.field)
        return (layout(base, x, self.columns) for x in np.split(self.words, self.field.degree))

    def stack(self, like: Block) -> Block:
        words = self.words.reshape(self.field.degree, like.planes, -1).swapaxes(0, 1)
        return self.base_layout(self.field)(like.field, words, 64 * words.shape[2])

    @staticmethod
    def _has_short_codes(field: Field) -> bool:
        """Whether vectors can take its codes apart."""
        return field.characteristic == 2 or field.dtype.itemsize <= 4

    @classmethod
    def from_codes(cls, field: Field, codes: Array) -> Self:
        if cls._has_short_codes(field):
            return super().from_codes(field, codes)
        return cls.from_block(CoefficientElements.from_codes(field, codes))

    @classmethod
    def from_block(cls, block: Block) -> Self:
        holds_codes = isinstance(block, ElementBlock) and not block.form.holds_digits
        if holds_codes:
            return super().from_block(block)
        result = cls.allocate(block.field, block.rows, block.columns)
        matrices = block.converted(CoefficientElements).array
        for own, matrix in zip(result.coefficients(), matrices, strict=True):
            own.pack_from(matrix)
        return result

    def converted(self, layout: type[B]) -> B:
        holds_codes = layout is ElementBlock and not representation_of(self.field).holds_digits
        if holds_codes or isinstance(self, layout):
            return super().converted(layout)
        result = CoefficientElements.allocate(self.field, self.rows, self.columns)
        for own, matrix in zip(self.coefficients(), result.array, strict=True):
            own.unpack_into(matrix)
        return result.converted(layout)

    def _limbs(self, codes: Array) -> Iterator[tuple[Array, Array]]:
        """Each word of a binary field's codes, after the bit planes that it holds."""
        limbs, width = codes.view(np.uint64), codes.itemsize // 8
        return ((self.words[64 * i : 64 * i + 64], limbs[:, i::width]) for i in range(width))

    def _pack(self, codes: Array) -> None:
        if self.field.characteristic != 2:
            digits.slice_digits(self.circuits, self.words, codes)
        elif codes.dtype.kind != "V":
            planes.pack(self.words, codes, 0)
        else:
            for words, limb in self._limbs(codes):
                planes.pack(words, limb.copy(), 0)

    def _unpack(self, codes: Array) -> None:
        if not self._has_short_codes(self.field):
            codes[...] = self.converted(CoefficientElements).codes()
        elif self.field.characteristic != 2:
            digits.join_slices(self.circuits, codes, self.words)
        elif codes.dtype.kind != "V":
            planes.unpack(codes, self.words, 0)
        else:
            for words, limb in self._limbs(codes):
                planes.unpack(target := np.empty(limb.shape, np.uint64), words, 0)
                limb[...] = target
