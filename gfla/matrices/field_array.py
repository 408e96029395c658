"""An N-dimensional array over a finite field."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from gfla.blocks.elements import SMALL_ENTRIES, transposed_copy
from gfla.fields import codes as conversion
from gfla.fields import elementwise
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.kernels.types import Array
from gfla.matrices.copies import warn_if_lost
from gfla.matrices.display import describe, format_entries
from gfla.matrices.inputs.entries import field_and_codes
from gfla.matrices.protocols import DenseMatrix, Matrix
from gfla.matrices.types import Axes, Entries, Index, Integer, Integers, Mask, ScipySparse

Kind = TypeVar("Kind", bound=Matrix)
Order = Literal["C", "F", "A", "K"]
Sizes = SupportsIndex | Sequence[SupportsIndex]

IMMUTABLE = "a single element cannot be changed: its .copy() can"
_new = object.__new__


class FieldArray(DenseMatrix):
    """A NumPy array of canonical residues, tagged with its field. Make one with `gfla.array`.

    It indexes, slices and broadcasts like an ndarray, and slices are views. `*` and `**` work entry
    by entry, and `@` is the matrix product. A NumPy function is either right in the field or raises
    `TypeError`.

    One entry, or any result with no axes, is immutable and hashable, as NumPy's scalars are.

    >>> import gfla
    >>> A = gfla.array([[1, 2], [3, -4]], 7)
    >>> A * A + 1
    FieldArray([[2, 5],
                [3, 3]], GF(7))
    >>> int(A[1, 1]), A[0].tolist()
    (3, [1, 2])
    """

    __slots__ = ("_codes", "field")
    field: Field
    """The field of the entries."""
    _codes: Array

    def __init__(self, data: Entries, field: FieldLike | None = None) -> None:
        self._origin = 0
        if isinstance(data, Matrix):
            self.field = same_field(data.field if field is None else GF(field), data.field)
            dense = data.copy() if isinstance(data, FieldArray) else data.toarray()  # type: ignore[attr-defined]
            self._codes = dense._codes
        else:
            self.field, self._codes = field_and_codes(data, field)

    @property
    def shape(self) -> tuple[int, ...]:
        """The size along each axis."""
        return self._codes.shape

    @property
    def size(self) -> int:
        """The number of entries."""
        return self._codes.size

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger | np.void]:
        """How the residues are stored."""
        return self._codes.dtype

    @property
    def nbytes(self) -> int:
        """The bytes that the entries take."""
        return self._codes.nbytes

    @property
    def T(self) -> FieldArray:  # noqa: N802
        """A view with the axes reversed."""
        return wrap_array(self.field, self._codes.T)

    @property
    def mT(self) -> FieldArray:  # noqa: N802
        """Each matrix of a stack transposed."""
        return wrap(self.field, np.matrix_transpose(self._codes))

    def diagonal(
        self, offset: SupportsIndex = 0, axis1: SupportsIndex = 0, axis2: SupportsIndex = 1
    ) -> FieldArray:
        """A read-only view of a diagonal, as from `np.diagonal`."""
        return wrap(self.field, self._codes.diagonal(offset, axis1, axis2))

    def trace(
        self, offset: SupportsIndex = 0, axis1: SupportsIndex = 0, axis2: SupportsIndex = 1
    ) -> FieldArray:
        """The sum along a diagonal."""
        return self.diagonal(offset, axis1, axis2).sum(-1)

    def transpose(self, *axes: Sizes | None) -> FieldArray:
        """A view with the axes in this order, or reversed."""
        return self._moved(self._codes.transpose, *axes)

    def reshape(self, *shape: Sizes, order: Order = "C") -> FieldArray:
        """The same entries in another shape, as a view if possible."""
        return self._moved(self._codes.reshape, *shape, order=order)

    def _moved(self, method: Callable[..., Array], *sizes: object, **options: Order) -> FieldArray:
        return wrap_array(self.field, method(*sizes, **options))

    def ravel(self, order: Order = "C") -> FieldArray:
        """The entries as a vector, which is a view if possible."""
        return wrap(self.field, self._codes.ravel(order))

    def flatten(self, order: Order = "C") -> FieldArray:
        """The entries as a new vector."""
        return wrap(self.field, self._codes.flatten(order))

    def copy(self, order: Order = "C") -> FieldArray:
        """An equal array with storage of its own."""
        codes = self._codes
        if order in ("C", "F") and codes.ndim == 2 and codes.size >= SMALL_ENTRIES:
            wanted = codes if order == "C" else codes.T
            if wanted.strides[0] == codes.itemsize != wanted.strides[1]:
                copied = transposed_copy(wanted.T)
                return wrap(self.field, copied if order == "C" else copied.T)
        return wrap_array(self.field, codes.copy(order))

    def __copy__(self) -> FieldArray:
        return self.copy()

    def squeeze(self, axis: Axes = None) -> FieldArray:
        """A view without the axes of size one, or without those of them that are named."""
        return wrap_array(self.field, self._codes.squeeze(axis))

    def swapaxes(self, axis1: SupportsIndex, axis2: SupportsIndex) -> FieldArray:
        """A view with two axes exchanged."""
        return wrap(self.field, self._codes.swapaxes(axis1, axis2))

    def nonzero(self) -> tuple[Array, ...]:
        """For each axis, the indices of the entries that are not zero."""
        return self._pattern().nonzero()

    def _through(
        self, function: Callable[..., Any], *values: object, **options: object
    ) -> FieldArray:
        """One of NumPy's functions, which comes back to gfla through `__array_function__`."""
        result: FieldArray = function(self, *values, **options)
        return result

    def repeat(self, repeats: Integers, axis: SupportsIndex | None = None) -> FieldArray:
        """Each entry several times over, as from `np.repeat`."""
        return self._through(np.repeat, repeats, axis)

    def take(
        self, indices: Integers, axis: SupportsIndex | None = None, **options: object
    ) -> FieldArray:
        """The entries at these indices, as from `np.take`, whose `mode` and `out` it takes."""
        return self._through(np.take, indices, axis, **options)

    def cumsum(
        self, axis: SupportsIndex | None = None, **options: DenseMatrix | None
    ) -> FieldArray:
        """Running sums, as from `np.cumsum`, whose `out` it takes."""
        return self._through(np.cumsum, axis, **options)

    def cumprod(
        self, axis: SupportsIndex | None = None, **options: DenseMatrix | None
    ) -> FieldArray:
        """Running products, as from `np.cumprod`, whose `out` it takes."""
        return self._through(np.cumprod, axis, **options)

    def dot(self, b: Kind | Integer, out: DenseMatrix | None = None) -> FieldArray | Kind:
        """`np.dot(self, b)`, which for vectors and matrices is `self @ b`."""
        return self._through(np.dot, b, out=out)

    def fill(self, value: Entries) -> None:
        """Set every entry to this value."""
        if self._origin:
            warn_if_lost(sys.getrefcount(self) + 1, self)  # A method has one reference fewer.
        self[...] = value

    def tolist(self) -> Any:
        """The residues as nested lists of Python ints."""
        return conversion.to_integers(self._codes).tolist()

    def tobytes(self, order: Order = "C") -> bytes:
        """The codes, each in `dtype.itemsize` bytes, as from `ndarray.tobytes`.

        >>> import gfla
        >>> (gfla.array(b"abc", 2**8) + 1).tobytes()
        b'`cb'
        """
        return self._codes.tobytes(order)

    def item(self, *index: Sizes) -> int:
        """One residue as a Python int."""
        item: Callable[..., int | bytes] = self._codes.item
        return code if isinstance(code := item(*index), int) else int.from_bytes(code, "little")

    def _pattern(self, merged: bool = False) -> Array:
        return conversion.is_nonzero(self._codes)

    def sum(self, axis: Axes = None, keepdims: bool = False) -> FieldArray:
        """The sum in the field, of all the entries or along `axis`."""
        return self._fold(elementwise.add, 0, axis, keepdims)

    def prod(self, axis: Axes = None, keepdims: bool = False) -> FieldArray:
        """The product in the field, of all the entries or along `axis`."""
        return self._fold(elementwise.multiply, 1, axis, keepdims)

    def _fold(
        self, operation: elementwise.Binary, identity: int, axis: Axes, keepdims: bool
    ) -> FieldArray:
        axes = tuple(range(self.ndim) if axis is None else np.array(axis, ndmin=1).tolist())
        moved = np.moveaxis(self._codes, axes, range(len(axes)))
        count = int(np.prod(moved.shape[: len(axes)]))
        terms = moved.reshape(count, *moved.shape[len(axes) :])
        result = elementwise.fold(self.field, operation, terms, identity)
        return wrap(self.field, np.expand_dims(result, axes) if keepdims else result)

    if TYPE_CHECKING:  # With another kind of matrix, that kind declares the result.

        def __add__(self, other: FieldArray | Integer) -> FieldArray: ...
        def __mul__(self, other: FieldArray | Integer | Array) -> FieldArray: ...
        def __matmul__(self, other: FieldArray | ScipySparse) -> FieldArray: ...
        def __rmatmul__(self, other: ScipySparse) -> FieldArray: ...

        __radd__ = __sub__ = __rsub__ = __truediv__ = __rtruediv__ = __add__
        __rmul__ = __xor__ = __rxor__ = __and__ = __rand__ = __or__ = __ror__ = __mul__

    def _integers(self, dtype: DTypeLike | None, copy: bool | None) -> Array:
        if self.dtype.kind == "V" and copy is False:
            raise ValueError(f"the residues of {self.field} become Python ints, which needs a copy")
        return np.array(conversion.to_integers(self._codes), dtype, copy=copy)

    def __getitem__(self, key: Index) -> FieldArray:
        if type(found := self._codes[checked_key(key)]) is np.ndarray:
            return wrap_array(self.field, found)
        return wrap_scalar(self.field, found)

    def __setitem__(self, key: Index, value: Entries) -> None:
        if self._origin:
            warn_if_lost(sys.getrefcount(self), self)
        self._codes[checked_key(key)] = codes_in(self.field, value)

    def __iter__(self) -> Iterator[FieldArray]:
        return (self[i] for i in range(len(self)))

    def __contains__(self, value: object) -> bool:
        return bool(np.any(self == value))

    def __int__(self) -> int:
        if self.ndim:
            raise TypeError(f"only a single element converts to int, not shape {self.shape}")
        return self.item()

    def __bool__(self) -> bool:
        return bool(conversion.is_nonzero(self._codes))

    def _arguments(self) -> tuple[Field, Array]:
        return self.field, self._codes

    def _restore(self, field: Field, codes: Array) -> None:
        self.field, self._codes, self._origin = field, codes, 0

    def __repr__(self) -> str:
        return describe("FieldArray", self, str(self.field))

    def __str__(self) -> str:
        return format_entries(self, separator=" ")


class FieldScalar(FieldArray):
    """One element, which is to a `FieldArray` with no axes as NumPy's scalar is to a 0-d array."""

    __slots__ = ("_code",)
    _code: np.generic | Array  # Always the first, but NumPy declares the second for `codes[()]`

    @property
    def _codes(self) -> Array:
        """A new array each time, so that no view or kernel can change the element."""
        return np.array(self._code)

    @_codes.setter
    def _codes(self, codes: Array) -> None:
        self._code = codes[()]

    def __setitem__(self, key: Index, value: Entries) -> None:
        raise TypeError(IMMUTABLE)

    def __int__(self) -> int:
        return (
            code if isinstance(code := self._code.item(), int) else int.from_bytes(code, "little")
        )

    def __bool__(self) -> bool:
        return int(self) != 0

    def __hash__(self) -> int:
        return hash(int(self))  # It equals the int that is its code.

    if not TYPE_CHECKING:

        def __eq__(self, other: object) -> Mask:
            # Equal codes have equal hashes, so a set compares elements of different fields.
            if type(other) is FieldScalar:
                return self._code == other._code if self.field == other.field else np.False_
            return super().__eq__(other)

        def __ne__(self, other: object) -> Mask:
            return ~(self == other) if type(other) is FieldScalar else super().__ne__(other)

        def _not_in_place(self, other: object) -> object:
            return NotImplemented  # Python then computes a new value, and binds the name to it.

        __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _not_in_place
        __ixor__ = __iand__ = __ior__ = _not_in_place

    def __format__(self, spec: str) -> str:
        return format(self.item(), spec)

    def __copy__(self) -> FieldArray:
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return self.field, (self.item(),)


def wrap(field: Field, codes: Array) -> FieldArray:
    """A `FieldArray` that shares canonical codes in the field's dtype, or with no axes a scalar."""
    if not codes.ndim:
        return wrap_scalar(field, codes[()])
    result = _new(FieldArray)
    result.field, result._codes, result._origin = field, codes, 0
    return result


def wrap_array(field: Field, codes: Array) -> FieldArray:
    """Likewise, but never a scalar: for a view, or a new array to be written to."""
    result = _new(FieldArray)
    result.field, result._codes, result._origin = field, codes, 0
    return result


def wrap_scalar(field: Field, code: np.generic | Array) -> FieldArray:
    result = _new(FieldScalar)
    result.field, result._code, result._origin = field, code, 0
    return result


def codes_of(array: FieldArray) -> Array:
    return array._codes


def codes_in(field: Field, value: Entries) -> Array:
    """The codes of anything that `gfla.array` takes, shared if it is a `FieldArray` already."""
    if isinstance(value, FieldArray):
        same_field(field, value.field)
        return value._codes
    if type(value) is int and 0 <= value < field.order <= 2**64:
        return np.array(value, field.dtype)
    return FieldArray(value, field)._codes


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def checked_key(key: object) -> Any:
    """An index for NumPy, which judges all else about it."""
    for part in key if isinstance(key, tuple) else (key,):
        if isinstance(part, Matrix):
            raise TypeError("field elements are not indices: use x.tolist(), or a mask like x != 0")
    return key
