"""The operations that every layout offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, Self, TypeVar

import numpy as np

from gfla.fields.field import Field
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.layout import windows
from gfla.kernels.layout.columns import gather
from gfla.kernels.layout.panes import SAMPLE, Pane, pane_of
from gfla.kernels.types import ADD, SET, Array
from gfla.runtime.threads import BYTES_FOR_THREADS, over_ranges

B = TypeVar("B", bound="Block")

_ALL = np.zeros(0, np.int64)


class Window(ABC):
    """What Strassen-Winograd needs of a matrix: parts, temporaries, sums and differences."""

    __slots__ = ("columns", "rows")
    rows: int
    columns: int
    alignment: ClassVar[int] = 1
    """A window starts at a multiple of this many columns."""

    @abstractmethod
    def window(self, top: int, bottom: int, left: int, right: int) -> Self:
        """A view. Writing to it changes this block."""

    @abstractmethod
    def empty(self, rows: int, columns: int) -> Self:
        """A new block of this layout and field, to be overwritten."""

    @abstractmethod
    def set_sum(self, x: Self, y: Self) -> None:
        """`self = x + y`. Either operand may be this very window."""

    @abstractmethod
    def set_difference(self, x: Self, y: Self) -> None:
        """`self = x - y`. Either operand may be this very window."""

    def __getitem__(self, key: slice | tuple[slice, slice]) -> Self:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        top, bottom, _ = rows.indices(self.rows)
        left, right, _ = columns.indices(self.columns)
        return self.window(top, bottom, left, right)

    def cut(self, size: int) -> int:
        """Where to split `size` columns in two. It is `size` itself when they cannot be split."""
        return min(size, max(1, -(-size // self.alignment) // 2) * self.alignment)


class Block(Window):
    """A matrix over a field in a working layout."""

    __slots__ = ("field",)
    field: Field

    @classmethod
    @abstractmethod
    def allocate(cls, field: Field, rows: int, columns: int, zeros: bool = False) -> Self: ...

    @classmethod
    @abstractmethod
    def from_codes(cls, field: Field, codes: Array) -> Self:
        """A block for a matrix of codes with any strides. It shares them where it can."""

    @abstractmethod
    def codes(self) -> Array:
        """The matrix of codes, shared with this block where possible."""

    @property
    @abstractmethod
    def storage(self) -> Array:
        """The plain array behind this block."""

    @property
    @abstractmethod
    def raw(self) -> Array:
        """The storage as `raw[plane, row, byte]`."""

    @property
    @abstractmethod
    def entry_bits(self) -> int:
        """The bits of one entry in each plane."""

    @abstractmethod
    def set_ones(self, rows: Array, columns: Array) -> None:
        """Put one at these places, which hold zero and lie in distinct rows."""

    @abstractmethod
    def entries(self, rows: Array, columns: Array) -> Array:
        """The codes at these places."""

    @abstractmethod
    def put_rows(self, indices: Array, source: Self) -> None:
        """Overwrite these rows of a block that is not a window on a wider one."""

    @abstractmethod
    def transposed(self) -> Self:
        """A new block."""

    @staticmethod
    def eliminator(field: Field) -> Closure | None:
        """`AbstractPlan.eliminate` for kernels to call, if this layout has it."""
        return None

    @property
    def planes(self) -> int:
        return len(self.raw)

    def pane(self, space: int) -> Pane:
        return pane_of(self.raw, self.columns, self.entry_bits, space)

    def indices(self, count: int) -> Array:
        return np.empty(count, np.int64)

    def aligned(self, columns: int) -> int:
        return columns + -columns % self.alignment

    def empty(self, rows: int, columns: int) -> Self:
        return self.allocate(self.field, rows, columns)

    def zeros(self, rows: int, columns: int) -> Self:
        return self.allocate(self.field, rows, columns, zeros=True)

    def identity(self, size: int) -> Self:
        result = self.zeros(size, size)
        result.set_diagonal(0)
        return result

    def unit_rows(self, places: Array) -> Self:
        """These rows of an identity matrix as wide as this block."""
        result = self.zeros(len(places), self.columns)
        result.set_ones(np.arange(len(places)), places)
        return result

    @classmethod
    def from_block(cls, block: Block) -> Self:
        """From one of another layout."""
        return cls.from_codes(block.field, block.codes())

    def converted(self, layout: type[B]) -> B:
        """This block itself if it already has that layout."""
        return self if isinstance(self, layout) else layout.from_block(self)

    def unpack_into(self, codes: Array) -> None:
        """Overwrite a matrix of this shape that has contiguous rows."""
        codes[...] = self.codes()

    def matrix(self, row: int, rows: int, columns: int) -> Self:
        """A view of one row as a matrix, whose rows follow each other from aligned columns."""
        raise NotImplementedError

    def clear(self) -> None:
        windows.clear(self.raw, self.columns * self.entry_bits)

    def assign(self, source: Self) -> None:
        if source is self:
            return
        bits, target, origin = self.columns * self.entry_bits, self.raw, source.raw

        def copy(top: int, bottom: int) -> None:
            windows.copy_rows(target[:, top:bottom], origin[:, top:bottom], bits, _ALL)

        if target.size < BYTES_FOR_THREADS:
            windows.copy_rows(target, origin, bits, _ALL)
        else:
            over_ranges(copy, self.rows, parallel=True)

    def assign_rows(self, source: Self, indices: Array) -> None:
        """`self = source[indices]`, for an array of int64 from zero up."""
        windows.copy_rows(self.raw, source.raw, self.columns * self.entry_bits, indices)

    def assign_columns(self, source: Self, indices: Array) -> None:
        """Likewise, for a new block. Columns of bits must be in increasing order."""
        gather(self.raw, source.raw, self.entry_bits, indices)

    def take_rows(self, indices: Array) -> Self:
        result = self.empty(len(indices), self.columns)
        result.assign_rows(self, np.arange(self.rows)[indices])
        return result

    def copy(self) -> Self:
        result = self.empty(self.rows, self.columns)
        result.assign(self)
        return result

    def padded(self, rows: int, columns: int) -> Self:
        """A new block of this shape, with zeros below and to the right of this one."""
        result = self.zeros(rows, columns)
        result.window(0, self.rows, 0, self.columns).assign(self)
        return result

    def spread(self, places: Array, rows: int) -> Self:
        """A new block with row i moved to `places[i]`, and zeros in the other rows."""
        result = self.zeros(rows, self.columns)
        result.put_rows(places, self)
        return result

    def assign_triangle(self, source: Self, lower: bool, strict: bool) -> None:
        """Copy one triangle of `source`, without its diagonal if `strict`."""
        arguments = self.columns, self.entry_bits, bool(lower), bool(strict)
        windows.copy_triangle(self.raw, source.raw, *arguments)

    def set_diagonal(self, start: int) -> None:
        """Put one for the zero in column `start + i` of each row i."""
        windows.set_diagonal(self.raw, self.entry_bits, start)

    def diagonal(self) -> Array:
        """The codes on the diagonal."""
        places = np.arange(min(self.rows, self.columns))
        return self.entries(places, places)

    def __neg__(self) -> Self:
        result = self.zeros(self.rows, self.columns)
        result.set_difference(result, self)
        return result

    def negate(self) -> None:
        if self.field.characteristic != 2:
            self.set_difference(self.zeros(self.rows, self.columns), self)

    def include(self, term: Self, mode: int) -> None:
        """Store, add or subtract `term`, as a product would."""
        if mode == SET:
            self.assign(term)
        else:
            (self.set_sum if mode == ADD else self.set_difference)(self, term)

    def swap_rows(self, swaps: Array) -> None:
        """Exchange rows i and `swaps[i]`, for i = 0, 1, ..."""
        windows.swap_rows(self.raw, self.columns * self.entry_bits, swaps)

    def nonzero_rows(self, most: int) -> Array:
        """The first so many."""
        found = self.indices(most)
        return found[: windows.nonzero_rows(self.raw, self.columns * self.entry_bits, found)]

    def first_nonzero_row(self) -> int | None:
        return next(map(int, self.nonzero_rows(1)), None)

    def is_zero(self) -> bool:
        return not self.columns or self.first_nonzero_row() is None

    def equals(self, other: Block) -> bool:
        """For a block of the same shape, in any layout."""
        difference = self.empty(self.rows, self.columns)
        difference.set_difference(self, other.converted(type(self)))
        return difference.is_zero()

    def take_columns(self, indices: Array) -> Self:
        """A new block with these columns."""
        if not len(indices) or not self.rows:
            return self.empty(self.rows, len(indices))
        breaks = np.concatenate([[0], np.flatnonzero(np.diff(indices) != 1) + 1, [len(indices)]])
        return self._take_runs(indices, indices[breaks[:-1]].astype(np.int64), np.diff(breaks))

    def _take_runs(self, indices: Array, starts: Array, lengths: Array) -> Self:
        """`take_columns`, given also the runs of consecutive indices."""
        result = self.empty(self.rows, len(indices))
        result.assign_columns(self, np.ascontiguousarray(indices, np.int64))
        return result


def eliminator_of(function: Callable[..., int], held: object, *kept: object) -> Closure:
    return Closure(function, held, (SAMPLE, 0, 0, _ALL, _ALL, _ALL), *kept)


def stacked(blocks: Sequence[Block]) -> Block:
    """A new block with these one below the other, in the layout of the first."""
    result, top = blocks[0].empty(sum(block.rows for block in blocks), blocks[0].columns), 0
    for block in blocks:
        result[top : top + block.rows].assign(block.converted(type(result)))
        top += block.rows
    return result


def side_by_side(blocks: Sequence[Block], layout: type[Block]) -> Block:
    """A new block with these from left to right. Their widths need not suit the alignment."""
    return stacked([block.converted(layout).transposed() for block in blocks]).transposed()
