"""The layout that every field has: one working element after another."""

from __future__ import annotations

from typing import Self

import numpy as np

from gfla.blocks.base import Block
from gfla.fields.field import Field
from gfla.fields.representation import Representation, representation_of
from gfla.kernels.arithmetic import elementwise
from gfla.kernels.elimination import element_leaves
from gfla.kernels.layout.transposition import gather_columns, transpose_words
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate

SMALL_ENTRIES = 2**12  # NumPy copies this many as fast as a kernel starts.
GATHERED_ENTRIES = 2**14  # Fewer are not worth the compilation of a kernel.
DIRECT_BITS = 2**20  # With longer rows than this, one call of substitution would hold up Ctrl-C.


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
            if self.array.dtype.kind != "V" and self.rows * len(indices) >= GATHERED_ENTRIES:
                result = self.empty(self.rows, len(indices))
                gather_columns(result.array, self.array, np.ascontiguousarray(indices, np.int64))
                return result
            # Indexing reads only the columns that it needs, but `take` is faster on whole rows.
            few = 16 * len(indices) < self.columns
            taken = self.array[:, indices] if few else self.array.take(indices, axis=1)
            return self._on(np.ascontiguousarray(taken))
        runs = [self.array[:, at : at + size] for at, size in zip(starts, lengths, strict=True)]
        return self._on(np.concatenate(runs, axis=1, out=self.empty(self.rows, len(indices)).array))

    def transposed(self) -> Self:
        return self._on(transposed_copy(self.array))

    def _spare(self, columns: int = 0) -> Array:
        length = max(columns, self.columns) * self.form.arithmetic.width
        return np.zeros((3, length), self.form.word)

    def eliminate(self) -> tuple[Array, Array]:
        swaps, pivots = np.empty(self.columns, np.int64), np.empty(self.columns, np.int64)
        arguments = (self.form.arithmetic, self.words, swaps, pivots, self._spare())
        if self.form.prefers_dots:
            upper = self.zeros(self.columns, self.columns)
            rank = element_leaves.eliminate_by_dots(*arguments, upper.words)
        else:
            rank = element_leaves.eliminate_by_rows(*arguments, self.form.lanes)
        return swaps[:rank], pivots[:rank]

    def _substitute_rows(self, b: Self, lower: bool, unit: bool, vector: int) -> None:
        element_leaves.substitute_by_rows(
            self.form.arithmetic, self.words, b.words, lower, unit, self._spare(b.columns), vector
        )

    def _substitute_dots(self, vectors: Self, lower: bool, unit: bool) -> None:
        element_leaves.substitute_by_dots(
            self.form.arithmetic, self.words, vectors.words, lower, unit, self._spare()
        )

    def triangle_inverse(self, lower: bool, unit: bool) -> Self:
        result = self.identity(self.rows)
        if self.form.prefers_dots:
            self.substitute(result, lower, unit, right=True)
        else:
            self._substitute_rows(result, lower, unit, self.form.lanes)
        return result

    def substitute(self, b: Self, lower: bool, unit: bool, right: bool) -> bool:
        count = b.rows if right else b.columns
        # Beside many vectors the inverse costs little. Elements of several words have too small a
        # leaf for a product to be quicker.
        is_few = count <= 2 * self.rows
        is_direct = is_few or (
            self.form.arithmetic.width > 1 and count * self.entry_bits <= DIRECT_BITS
        )
        if (self.form.prefers_dots and is_direct) or 16 * count <= self.rows:
            if right:
                self.transposed()._substitute_dots(b, not lower, unit)
            else:
                self._substitute_dots(vectors := b.transposed(), lower, unit)
                b.assign(vectors.transposed())
        elif not (right or self.form.prefers_dots) and is_few:
            self._substitute_rows(b, lower, unit, 0)
        else:
            return False
        return True
