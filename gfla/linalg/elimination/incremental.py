"""A row space that grows as rows arrive."""

from __future__ import annotations

from typing import Literal, SupportsIndex, overload

import numpy as np

from gfla.algorithms.dense.incremental import GrowingBasis
from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.kernels.elimination.incremental import NO_PIVOT
from gfla.kernels.types import Array
from gfla.linalg.elimination.echelon_forms import rref
from gfla.linalg.operands import as_dense, as_stored, own_block, result_like, shared_block
from gfla.linalg.types import AnyMatrix, Dense, NotPacked, Untagged
from gfla.matrices.bit_matrix import BitMatrix, pack_codes
from gfla.matrices.constructors import checked_shape
from gfla.matrices.field_array import FieldArray, codes_in
from gfla.matrices.pickling import Pickled
from gfla.matrices.types import Entries, Mask


class IncrementalEchelon(Pickled):
    """The span of the rows added so far, each of `columns` entries. Deterministic.

    A row is anything that `gfla.array` takes. Adding one costs O(rank * columns) operations, on
    packed bits over GF(2). Like a list, one object must not be changed by two threads at once.

    >>> import gfla
    >>> span = gfla.IncrementalEchelon(3, 7)
    >>> span.add([0, 2, 4]), span.add([0, 1, 2]), span.add([1, 1, 1])
    (True, False, True)
    >>> span.rank, [1, 2, 3] in span, span.basis().tolist()
    (2, True, [[1, 0, 6], [0, 1, 2]])
    """

    def __init__(self, columns: SupportsIndex, field: FieldLike) -> None:
        (self._columns,), self._field = checked_shape(columns, 1), GF(field)
        self._layout: type[Block] = BitBlock if self._field.order == 2 else ElementBlock
        self._basis = GrowingBasis(self._layout.allocate(self._field, 0, self._columns))

    @property
    def field(self) -> Field:
        """The field of the rows."""
        return self._field

    @property
    def columns(self) -> int:
        """The number of entries in a row."""
        return self._columns

    @property
    def rank(self) -> int:
        """The dimension of the span."""
        return self._basis.rank

    @property
    def pivots(self) -> Array:
        """The column in which each row of `basis()` leads."""
        return np.sort(self._basis.pivots)

    def _matrix(self, rows: Entries) -> AnyMatrix:
        return rows if isinstance(rows, AnyMatrix) else FieldArray(rows, self._field)

    def _line(self, row: Entries) -> Block:
        codes = codes_in(self._field, row)
        if codes.shape not in ((self._columns,), (1, self._columns)):
            raise ValueError(
                f"expected one row of {self._columns} entries, got shape {codes.shape}"
            )
        codes = codes.reshape(1, self._columns)
        if self._layout is BitBlock:
            return pack_codes(self._field, codes)
        return ElementBlock.from_codes(self._field, codes.copy())

    def _block(self, rows: AnyMatrix) -> Block:
        same_field(self._field, rows.field)
        if rows.shape[1:] != (self._columns,):
            raise ValueError(f"expected rows of {self._columns} entries, got shape {rows.shape}")
        return own_block(rows, self._layout)

    def add(self, row: Entries) -> bool:
        """Add one row, and say whether it was new: outside the span of those before it."""
        line = self._line(row)
        if (pivot := self._basis.reduce_one(line)) != NO_PIVOT:
            self._basis.append(line, [pivot])
        return pivot != NO_PIVOT

    def extend(self, rows: Entries) -> Mask:
        """Add the rows of a matrix in order, and return for each what `add` would.

        For many rows this is faster, since it runs on matrix products.

        >>> import gfla
        >>> gfla.IncrementalEchelon(2, 2).extend([[1, 1], [1, 1], [0, 1], [1, 0]]).tolist()
        [True, False, True, False]
        """
        matrix = self._matrix(rows)
        is_new = np.zeros(matrix.shape[:1], bool)
        if matrix.shape != (0,):
            is_new[self._basis.extend(Plan.of(self._field), self._block(matrix))] = True
        return is_new

    def __contains__(self, row: Entries) -> bool:
        return self._basis.reduce_one(self._line(row)) == NO_PIVOT

    @overload
    def reduce(self, rows: BitMatrix) -> BitMatrix: ...
    @overload
    def reduce(self, rows: NotPacked | Untagged) -> FieldArray: ...
    @overload
    def reduce(self, rows: Entries) -> Dense: ...
    def reduce(self, rows: Entries) -> Dense:
        """The remainder of a row, or of each row of a matrix, which is zero at the pivots.

        Two rows have the same remainder exactly when their difference is in the span.
        """
        given = self._matrix(rows)
        block = self._line(given) if given.ndim < 2 else self._block(given)
        self._basis.reduce(Plan.of(self._field), block)
        remainders = result_like(block, given)
        return remainders if given.ndim == 2 else remainders[0]

    @overload
    def basis(self, packed: Literal[False] = ...) -> FieldArray: ...
    @overload
    def basis(self, packed: Literal[True]) -> BitMatrix: ...
    @overload
    def basis(self, packed: bool) -> Dense: ...
    def basis(self, packed: bool = False) -> Dense:
        """The rows of the reduced echelon form, as a `BitMatrix` if `packed`."""
        if packed:
            same_field(GF(2), self._field)
        return rref(as_dense(self._basis.rows, packed))

    def copy(self) -> IncrementalEchelon:
        """An equal span that grows on its own."""
        result = IncrementalEchelon(self._columns, self._field)
        result._basis.append(self._basis.rows, self._basis.pivots)
        return result

    __copy__ = copy

    def _arguments(self) -> tuple[Dense, Array]:
        return as_stored(self._basis.rows), self._basis.pivots

    def _restore(self, rows: Dense, pivots: Array) -> None:
        IncrementalEchelon.__init__(self, rows.shape[1], rows.field)
        self._basis.append(shared_block(rows, self._layout), pivots)

    def __repr__(self) -> str:
        size = f"rank {self.rank} in {self._columns} columns"
        return f"<IncrementalEchelon of {size} over {self._field}>"
