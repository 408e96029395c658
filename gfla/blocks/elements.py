"""The layout that every field has: one working element after another."""

from __future__ import annotations

from functools import lru_cache
from typing import Self

import numpy as np

from gfla.blocks.base import Block, eliminator_of
from gfla.fields.field import Field
from gfla.fields.representation import Representation, representation_of
from gfla.kernels.arithmetic import elementwise
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.elimination import element_leaves
from gfla.kernels.layout.transposition import transpose_words
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate

SMALL_ENTRIES = 2**12  # NumPy copies this many as fast as a kernel starts.
GATHERED_ENTRIES = 2**14  # Fewer are not worth the compilation of a kernel.


def transposed_copy(array: Array) -> Array:
    """The transpose, in C order, of a matrix with contiguous rows."""
    if array.dtype.kind == "V" or array.size < SMALL_ENTRIES or min(array.shape) == 1:
        return array.T.copy()
    result = allocate(array.shape[::-1], array.dtype)
    transpose_words(result, array)
    return result


def with_contiguous_rows(array: Array) -> Array:
    """The matrix itself if it has them, or else a copy."""
    if array.strides[1] == array.itemsize or array.shape[1] <= 1:
        return array
    by_columns = array.strides[0] == array.itemsize
    return transposed_copy(array.T) if by_columns else np.ascontiguousarray(array)


class ElementBlock(Block):
    """`array` has contiguous rows of the field's working elements."""

    __slots__ = ("array", "form")

    def __init__(self, form: Representation, array: Array) -> None:
        self.form, self.field, self.array = form, form.field, array
        self.rows, self.columns = array.shape

    @classmethod
    def from_codes(cls, field: Field, codes: Array) -> Self:
        form = representation_of(field)
        return cls(form, form.decode(with_contiguous_rows(codes)))

    def codes(self) -> Array:
        return self.form.encode(self.array)

    @classmethod
    def allocate(cls, field: Field, rows: int, columns: int, zeros: bool = False) -> Self:
        form = representation_of(field)
        return cls(form, allocate((rows, columns), form.dtype, zeros))

    @property
    def words(self) -> Array:
        return self.form.words(self.array)

    @property
    def storage(self) -> Array:
        return self.array

    @property
    def raw(self) -> Array:
        return self.array.view(np.uint8)[np.newaxis]

    @property
    def entry_bits(self) -> int:
        return 8 * self.array.itemsize

    def _on(self, array: Array) -> Self:
        return type(self)(self.form, array)

    def window(self, top: int, bottom: int, left: int, right: int) -> Self:
        return type(self)(self.form, self.array[top:bottom, left:right])

    def copy(self) -> Self:
        return self._on(self.array.copy()) if self.array.size < SMALL_ENTRIES else super().copy()

    def clear(self) -> None:
        self.words.fill(0)

    def set_sum(self, x: Self, y: Self) -> None:
        elementwise.add(self.form.arithmetic, self.words, x.words, y.words)

    def set_difference(self, x: Self, y: Self) -> None:
        elementwise.subtract(self.form.arithmetic, self.words, x.words, y.words)

    def set_ones(self, rows: Array, columns: Array) -> None:
        self.array[rows, columns] = self.form.one

    def entries(self, rows: Array, columns: Array) -> Array:
        return self.form.encode(self.array[rows, columns])

    def take_rows(self, indices: Array) -> Self:
        return self._on(np.ascontiguousarray(self.array[indices]))

    def put_rows(self, indices: Array, source: Self) -> None:
        self.array[indices] = source.array

    def _take_runs(self, indices: Array, starts: Array, lengths: Array) -> Self:
        if len(starts) > max(1, len(indices) // 64):
            if self.rows * len(indices) >= GATHERED_ENTRIES:
                return super()._take_runs(indices, starts, lengths)
            # Indexing reads only the columns that it needs, but `take` is faster on whole rows.
            few = 16 * len(indices) < self.columns
            taken = self.array[:, indices] if few else self.array.take(indices, axis=1)
            return self._on(np.ascontiguousarray(taken))
        runs = [self.array[:, at : at + size] for at, size in zip(starts, lengths, strict=True)]
        return self._on(np.concatenate(runs, axis=1, out=self.empty(self.rows, len(indices)).array))

    def transposed(self) -> Self:
        return self._on(transposed_copy(self.array))

    def substitute(self, b: Self, lower: bool, unit: bool, right: bool) -> None:
        """Solve with one triangle of this block for a few vectors, in place."""
        vectors, field = b if right else b.transposed(), self.form.arithmetic
        spare = np.zeros((3, field.width), self.form.word)
        element_leaves.substitute(field, self.words, vectors.words, lower, unit, right, spare)
        if not right:
            b.assign(vectors.transposed())

    def matrix(self, row: int, rows: int, columns: int) -> Self:
        return self._on(self.array[row].reshape(rows, columns))

    @staticmethod
    @lru_cache(maxsize=256)
    def eliminator(field: Field) -> Closure:
        form = representation_of(field)
        return eliminator_of(element_leaves.on_pane, (form.arithmetic, np.zeros(0, form.word)))
