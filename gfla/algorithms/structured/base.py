"""What every structured matrix offers to the algorithms, and two ways to turn one around."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfla.algorithms.code_matrices import product_of_codes
from gfla.algorithms.dense_costs import typical_product_seconds
from gfla.algorithms.product import chooser
from gfla.algorithms.structured import costs
from gfla.algorithms.structured.generators import Displacement
from gfla.algorithms.structured.operators import Operator, Shift, unit_vectors
from gfla.blocks import ElementBlock
from gfla.blocks.elements import transposed_copy
from gfla.fields import elementwise
from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate, memory_limit, require_memory

KEPT_BYTES = 2**18  # A matrix this small keeps its entries once a product has needed them.
BATCH_BYTES = 2**22  # Vectors are multiplied a batch at a time, which bounds the transforms' size.


class Predictions(NamedTuple):
    """Seconds. Only `dense_product` is for this CPU, so it must not decide what an answer is."""

    fill: float
    dense_product: float
    typical_dense_product: float
    fast_product: float
    dense_solve: float


_PREDICTIONS: dict[Hashable, Predictions] = {}


class Form(ABC):
    """An m x n matrix M that has fast products and a displacement of low rank."""

    length = 2
    """A bound on the rank of the displacement."""
    has_free_entries = False
    """Whether `entries` is a view that costs nothing."""
    _kept: Array | None = None

    def __init__(self, left: Operator, right: Operator) -> None:
        self.left, self.right = left, right
        self.field: Field = left.field
        self.shape = (left.size, right.size)
        self._products = 0  # So far. Work that is done once is spread over as many again.

    @abstractmethod
    def _times(self, vectors: Array, transposed: bool) -> Array:
        """The fast product, where nothing is empty."""

    @abstractmethod
    def _generators(self) -> Displacement:
        """The displacement under `left` and `right`, where the matrix is not empty."""

    def product_seconds(self, count: int) -> float:
        """For the fast product with this many vectors."""
        return 0.0

    def setup_seconds(self) -> float:
        """For what the first fast product works out and the others reuse."""
        return 0.0

    def fill_seconds(self) -> float:
        """For `dense`."""
        return math.inf

    def _dense(self) -> Array:
        transposed = self.shape[0] <= self.shape[1]
        size = min(self.shape)
        lines = self.times(unit_vectors(self.field, size, np.arange(size)), transposed, fast=True)
        return lines if transposed else lines.T

    @property
    def dense_bytes(self) -> int:
        return self.shape[0] * self.shape[1] * self.field.dtype.itemsize

    def dense(self) -> Array:
        """All the entries, in a new array."""
        require_memory(self.dense_bytes, f"a dense matrix of shape {self.shape}")
        if 0 in self.shape:
            return np.zeros(self.shape, self.field.dtype)
        return np.ascontiguousarray(self._dense())

    def entries(self) -> Array:
        """All the entries. The array is read-only unless it is new."""
        if self._kept is None and self.dense_bytes <= KEPT_BYTES:
            self._keep(self.dense())
        return self.dense() if self._kept is None else self._kept

    def _keep(self, entries: Array) -> None:
        entries.flags.writeable = False
        self._kept = entries

    def _signature(self) -> Hashable:
        """What the predictions depend on, beside the field and the shape."""
        return type(self), self.length

    def predictions(self, count: int) -> Predictions:
        """For this many vectors. They are remembered, since small problems take no longer."""
        key = (self._signature(), self.field, self.shape, count)
        if (known := _PREDICTIONS.get(key)) is None:
            if len(_PREDICTIONS) > 2**12:
                _PREDICTIONS.clear()
            field, fill = self.field, self.fill_seconds()
            known = _PREDICTIONS[key] = Predictions(
                fill,
                chooser.product_seconds(field, ElementBlock, *self.shape, count),
                typical_product_seconds(field, *self.shape, count, codes=True),
                self.product_seconds(count),
                fill + costs.elimination_seconds(field, *self.shape, count),
            )
        return known

    def dense_fits(self) -> bool:
        """Whether there is memory to work on all the entries."""
        return (size := self.dense_bytes) <= KEPT_BYTES or 3 * size <= memory_limit()

    def entries_if_faster(self, count: int, typical: bool = False) -> Array | None:
        """The entries, if a product with this many vectors should be made on them.

        With `typical`, the choice is the same on every CPU.
        """
        predicted = self.predictions(count)
        fill, fast = predicted.fill, predicted.fast_product
        dense = predicted.typical_dense_product if typical else predicted.dense_product
        self._products += 1
        if self._kept is None and not self.has_free_entries:
            dense += fill / self._products if self.dense_bytes <= KEPT_BYTES else fill
        if dense < fast or dense < fast + self.setup_seconds() / self._products**2:
            return self.entries() if self.dense_fits() else None
        return None

    def times(self, vectors: Array, transposed: bool = False, fast: bool = False) -> Array:
        """M, or its transpose, times each row. `fast` rules out the dense product."""
        count, size = len(vectors), self.shape[transposed]
        if not (vectors.size and size):
            return allocate((count, size), self.field.dtype, zeros=True)
        if not fast and (entries := self.entries_if_faster(count)) is not None:
            return self._dense_times(entries, vectors, transposed)
        step = self._batch()
        if count <= step:
            return self._times(vectors, transposed)
        result = allocate((count, size), self.field.dtype)
        for at in range(0, count, step):
            result[at : at + step] = self._times(vectors[at : at + step], transposed)
        return result

    def _dense_times(self, dense: Array, vectors: Array, transposed: bool) -> Array:
        if transposed:
            return product_of_codes(self.field, vectors, dense)
        return product_of_codes(self.field, dense, vectors.T).T

    def _batch(self) -> int:
        each = sum(self.shape) * max(self.field.dtype.itemsize, 4 * self.field.degree)
        return max(1, BATCH_BYTES // (each * max(1, self.length)))

    def columns(self, places: Sequence[int], transposed: bool = False) -> Array:
        """These columns of M, or of its transpose, as rows."""
        if self.has_free_entries:
            entries = self.entries()
            return (entries if transposed else entries.T)[np.array(places, np.int64)]
        size = self.shape[not transposed]
        return self.times(unit_vectors(self.field, size, list(places)), transposed)

    @cached_property
    def displacement(self) -> Displacement:
        return Displacement.zero(self.left, self.right) if 0 in self.shape else self._generators()

    def _supported_on(self, rows: Sequence[int], columns: Sequence[int]) -> Displacement:
        """The displacement, given that it is zero outside these rows and columns."""
        field, left, right = self.field, self.left, self.right
        g = unit_vectors(field, left.size, sorted(set(rows)))
        h = unit_vectors(field, right.size, sorted(set(columns)))
        down = elementwise.subtract(field, left.times(self.times(h)), self.times(right.times(h)))
        across = elementwise.subtract(
            field, self.times(left.T.times(g), True), right.T.times(self.times(g, True))
        )
        across[:, list(columns)] = np.zeros((), field.dtype)
        return Displacement(left, right, down, h).plus(g, across)

    @property
    def T(self) -> Form:  # noqa: N802
        return Transposed(self)


class View(Form):
    """Another form's entries in another order."""

    def __init__(self, inner: Form, left: Operator, right: Operator) -> None:
        super().__init__(left, right)
        self.inner, self.length = inner, inner.length
        self.has_free_entries = inner.has_free_entries

    def _signature(self) -> Hashable:
        return self.inner._signature()

    def product_seconds(self, count: int) -> float:
        return self.inner.product_seconds(count)

    def setup_seconds(self) -> float:
        return self.inner.setup_seconds()

    def fill_seconds(self) -> float:
        return self.inner.fill_seconds()

    def _times(self, vectors: Array, transposed: bool) -> Array:
        return self.times(vectors, transposed, fast=True)


class Transposed(View):
    def __init__(self, inner: Form) -> None:
        super().__init__(inner, inner.right.T, inner.left.T)

    def times(self, vectors: Array, transposed: bool = False, fast: bool = False) -> Array:
        return self.inner.times(vectors, not transposed, fast)

    def _generators(self) -> Displacement:
        return self.inner.displacement.T

    def _dense(self) -> Array:
        return transposed_copy(self.inner.dense())

    def entries(self) -> Array:
        return self.inner.entries().T

    @property
    def T(self) -> Form:  # noqa: N802
        return self.inner


class Flipped(View):
    """The columns in reverse order, which exchanges Toeplitz and Hankel structure."""

    def __init__(self, inner: Form) -> None:
        assert isinstance(inner.right, Shift)
        super().__init__(inner, inner.left, inner.right.T)

    def times(self, vectors: Array, transposed: bool = False, fast: bool = False) -> Array:
        if transposed:
            return self.inner.times(vectors, True, fast)[:, ::-1]
        return self.inner.times(vectors[:, ::-1], False, fast)

    def _generators(self) -> Displacement:
        inner = self.inner.displacement
        return inner._replace(right=self.right, h=inner.h[:, ::-1])

    def _dense(self) -> Array:
        return self.inner.dense()[:, ::-1]
