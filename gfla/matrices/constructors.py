"""Ways to make a `FieldArray`. Wherever a field goes, its order will do."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import SupportsIndex

import numpy as np

from gfla.fields.codes import to_codes
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.matrices.field_array import FieldArray, FieldScalar, codes_in, wrap, wrap_array
from gfla.matrices.inputs.entries import field_and_codes
from gfla.matrices.types import Entries
from gfla.runtime.memory import allocate

Shape = SupportsIndex | Iterable[SupportsIndex]


def checked_shape(shape: Shape, dimensions: int | None = None) -> tuple[int, ...]:
    iterable = isinstance(shape, Iterable) and getattr(shape, "ndim", 1) > 0
    sizes = tuple(map(operator.index, shape if iterable else [shape]))  # type: ignore[arg-type]
    if any(size < 0 for size in sizes):
        raise ValueError(f"dimensions cannot be negative, got shape {sizes}")
    if dimensions not in (None, len(sizes)):
        raise ValueError(f"expected a shape of {dimensions} dimensions, got {sizes}")
    return sizes


def array(data: Entries, field: FieldLike | None = None, *, copy: bool = True) -> FieldArray:
    """A new `FieldArray` from nested lists, an ndarray or another matrix.

    Over GF(p), integers of any size and sign are reduced, and bools and exactly integral floats are
    taken. Over GF(p^k), entries are element codes, and one out of range is a `ValueError`. The
    field may be left out when `data` knows it.

    `data` may be an array from galois, which brings its field and modulus, or a matrix from
    python-flint or SymPy, whose fractions are divided in GF(p), or a sparse one from SciPy. In a
    field of at most 256 elements it may be `bytes`, each of which must be a code.

    With `copy=False` the result is a view of `data`, which must hold valid codes in `field.dtype`
    and go on doing so. Anything that would need a copy is a `ValueError`.

    >>> import gfla
    >>> gfla.array([2**128 + 1, -1, True, 3.0], 9001)
    FieldArray([7633, 9000,    1,    3], GF(9001))
    """
    if copy is not False:
        return FieldArray(data, field)
    if isinstance(data, FieldArray) and not isinstance(data, FieldScalar):
        same_field(data.field, data.field if field is None else GF(field))
        return data[...]
    return wrap_array(*field_and_codes(data, field, copy=False))


def _called(field: Field, data: Entries) -> FieldArray:
    """What a call of a field gives."""
    return wrap(field, codes_in(field, data.copy() if isinstance(data, FieldArray) else data))


Field._make = _called


def zeros(shape: Shape, field: FieldLike) -> FieldArray:
    """An array of zeros.

    >>> import gfla
    >>> gfla.zeros((0, 3), 7)
    FieldArray([], GF(7), shape=(0, 3))
    """
    field = GF(field)
    return wrap_array(field, allocate(checked_shape(shape), field.dtype, zeros=True))


def ones(shape: Shape, field: FieldLike) -> FieldArray:
    """An array of ones.

    >>> import gfla
    >>> gfla.ones(3, 2**8)
    FieldArray([1, 1, 1], GF(2**8))
    """
    field = GF(field)
    codes = allocate(checked_shape(shape), field.dtype)
    codes[...] = to_codes(field, 1)
    return wrap_array(field, codes)


def eye(n: SupportsIndex, field: FieldLike) -> FieldArray:
    """The n by n identity matrix.

    >>> import gfla
    >>> gfla.eye(2, 7).tolist()
    [[1, 0], [0, 1]]
    """
    result = zeros((n, n), field)
    result[np.diag_indices(operator.index(n))] = 1
    return result
