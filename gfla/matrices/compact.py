"""What packed, sparse and structured matrices share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import EntrywiseMatrix


class CompactMatrix(EntrywiseMatrix):
    """A matrix of two dimensions that is stored in less room than its entries would take."""

    __slots__ = ()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        raise NotImplementedError

    def toarray(self) -> FieldArray:
        """The same matrix as a new `FieldArray`."""
        raise NotImplementedError

    def __getitem__(self, key: int) -> FieldArray:
        raise NotImplementedError

    def tolist(self) -> list[list[int]]:
        """The rows as lists of Python ints."""
        rows: list[list[int]] = self.toarray().tolist()
        return rows

    def _integers(self, dtype: DTypeLike | None, copy: bool | None) -> Array:
        if copy is False:
            raise ValueError(f"a {type(self).__name__} needs a copy to make an array")
        return np.asarray(self.toarray(), dtype)

    def __iter__(self) -> Iterator[FieldArray]:
        return (self[i] for i in range(self.shape[0]))

    def __bool__(self) -> bool:
        if self.shape != (1, 1):
            raise ValueError("the truth value of a matrix is ambiguous: use np.any or np.all")
        return bool(self.toarray())
