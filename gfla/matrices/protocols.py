"""NumPy's override protocols, shared by every kind of matrix.

A NumPy function works only if it is registered here, so none can answer in integer arithmetic.
The verbs register theirs from the floor above.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike

from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.matrices import copies, display
from gfla.matrices.inputs import foreign
from gfla.matrices.pickling import Pickled
from gfla.matrices.types import Axes, Integer, Integers, Mask, ScipySparse

Function = TypeVar("Function", bound=Callable[..., object])

_IMPLEMENTATIONS: dict[object, Callable[..., object]] = {}
# The first one for each function serves dense operands. Later ones wrap it, for the other kinds.
_FOR_DENSE: dict[object, Callable[..., object]] = {}
_EDITS = {np.copyto, np.fill_diagonal, np.put, np.put_along_axis}  # Of their first arguments


def implements(*numpy_functions: object) -> Callable[[Function], Function]:
    """Make these NumPy functions or ufuncs call the decorated one for gfla's matrices."""

    def register(implementation: Function) -> Function:
        for function in numpy_functions:
            _IMPLEMENTATIONS[function] = implementation
            _FOR_DENSE.setdefault(function, implementation)
        return implementation

    return register


def implement_each(make: Callable[[Any], Callable[..., object]], *functions: object) -> None:
    """Register `make(function)` for each of these NumPy functions."""
    _IMPLEMENTATIONS.update({function: make(function) for function in functions})


def implementation_of(numpy_function: object) -> Callable[..., object]:
    """The one registered so far, on which one for a further kind of matrix falls back."""
    return _IMPLEMENTATIONS[numpy_function]


def _overrides(operand: object) -> bool:
    """Whether it is another library's array, which NumPy's protocol gives a turn of its own."""
    return hasattr(operand, "__array_ufunc__") and not isinstance(operand, Matrix | np.ndarray)


def _refusal(name: str, field: Field) -> TypeError:
    return TypeError(f"{name} is not offered over {field}; np.asarray(A) gives plain integers")


def _forward(
    ufunc: np.ufunc, reflected: bool = False, in_place: bool = False
) -> Callable[[Matrix, object], object]:
    """An operator. Its result depends on both kinds, so each class declares the signatures."""

    def operator(self: Matrix, other: object) -> object:
        if isinstance(self, DenseMatrix) and (isinstance(other, DenseMatrix) or type(other) is int):
            implementation = _FOR_DENSE[ufunc]
        elif isinstance(other, (Matrix, *OPERAND_TYPES)) or foreign.computes_in_integers(other):
            implementation = _IMPLEMENTATIONS[ufunc]
        else:
            return NotImplemented
        if in_place:
            return implementation(self, other, out=self)
        return implementation(other, self) if reflected else implementation(self, other)

    return operator


# Beside these an operator gives an answer or a reason. Other types get their own turn.
OPERAND_TYPES = (int, float, list, tuple, np.ndarray, np.generic)


class Matrix(Pickled):
    """An array or a matrix over a field."""

    __slots__ = ()
    field: Field
    """The field of the entries."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The size along each axis."""
        raise NotImplementedError

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any
    ) -> object:
        is_call = method == "__call__"
        if "out" in options:
            if getattr(options["out"][0], "_origin", None) == copies.INDEXED:
                count = sys.getrefcount(options["out"][0])
                copies.warn_if_lost(count, options["out"][0], copies.AS_OUT)
            options["out"] = options["out"][0]
        if any(_overrides(x) for x in (*inputs, options.get("out"))):
            return NotImplemented
        name = f"np.{ufunc.__name__}" + f".{method}" * (not is_call)
        if (key := ufunc if is_call else (ufunc, method)) not in _IMPLEMENTATIONS:
            raise _refusal(name, self.field)
        known = {"out"} if is_call else {"out", "axis", "keepdims", "dtype"}
        if unknown := options.keys() - known - ({"axis"} if ufunc is np.vecdot else set()):
            raise _refusal(f"{name} with {min(unknown)}=", self.field)
        return _IMPLEMENTATIONS[key](*inputs, **options)

    def __array_function__(
        self,
        function: Callable[..., object],
        types: Iterable[type],
        arguments: Sequence[Any],
        options: Mapping[str, object],
    ) -> object:
        if not all(issubclass(kind, Matrix | np.ndarray) for kind in types):
            return NotImplemented
        if function not in _IMPLEMENTATIONS:
            raise _refusal(f"{function.__module__}.{function.__name__}", self.field)
        if function in _EDITS and arguments and getattr(arguments[0], "_origin", None):
            count = sys.getrefcount(arguments[0])
            copies.warn_if_lost(count, arguments[0], copies.AS_FIRST_ARGUMENT[arguments[0] is self])
        return _IMPLEMENTATIONS[function](*arguments, **options)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        caller = sys._getframe().f_back
        if caller and foreign.is_sparse_arithmetic(caller):
            return foreign.answer_to_scipy(caller, self.field)
        return self._integers(dtype, copy)

    def _integers(self, dtype: DTypeLike | None, copy: bool | None) -> Array:
        raise NotImplementedError

    def latex(self) -> str:
        r"""Every entry, for LaTeX's mathematics mode.

        >>> import gfla
        >>> print(gfla.eye(2, 7).latex())
        \left[\begin{array}{rr} 1 & 0 \\ 0 & 1 \end{array}\right]
        """
        return display.as_latex(self)

    def _repr_latex_(self) -> str | None:
        return display.as_short_latex(self) if display.has_entries(self) else None

    def _repr_html_(self) -> str | None:
        return display.as_html(self) if display.has_entries(self) else None

    if TYPE_CHECKING:

        def __eq__(self, other: object) -> Mask: ...  # type: ignore[override]
        def __ne__(self, other: object) -> Mask: ...  # type: ignore[override]

    else:
        __matmul__, __rmatmul__ = _forward(np.matmul), _forward(np.matmul, reflected=True)
        __eq__, __ne__ = _forward(np.equal), _forward(np.not_equal)


class EntrywiseMatrix(Matrix):
    """Adds the operators that work entry by entry."""

    __slots__ = ()

    if not TYPE_CHECKING:
        __add__, __radd__ = _forward(np.add), _forward(np.add, reflected=True)
        __sub__, __rsub__ = _forward(np.subtract), _forward(np.subtract, reflected=True)
        __mul__, __rmul__ = _forward(np.multiply), _forward(np.multiply, reflected=True)
        __truediv__ = _forward(np.divide)
        __xor__ = __rxor__ = _forward(np.bitwise_xor)
        __and__ = __rand__ = _forward(np.bitwise_and)
        __or__ = __ror__ = _forward(np.bitwise_or)

        def __invert__(self):
            return _IMPLEMENTATIONS[np.invert](self)

        def __neg__(self):
            return _IMPLEMENTATIONS[np.negative](self)

        def __pos__(self):
            return _IMPLEMENTATIONS[np.positive](self)


class DenseMatrix(EntrywiseMatrix):
    """Adds what needs every entry to be stored: powers, reciprocals and work in place."""

    __slots__ = ("_origin",)
    _origin: int  # Not zero for a copy that a program may take for a view: see `copies.py`.

    if TYPE_CHECKING:

        def __neg__(self) -> Self: ...
        def __pos__(self) -> Self: ...
        def __invert__(self) -> Self: ...
        def __pow__(self, exponents: Integers) -> Self: ...
        def __ipow__(self, exponents: Integers) -> Self: ...
        def __iadd__(self, other: EntrywiseMatrix | Integer) -> Self: ...
        def __imul__(self, other: EntrywiseMatrix | Integer | Array) -> Self: ...
        def __imatmul__(self, other: Matrix | ScipySparse) -> Self: ...

        __isub__ = __itruediv__ = __iadd__
        __ixor__ = __iand__ = __ior__ = __imul__

    else:
        __pow__, __rtruediv__ = _forward(np.power), _forward(np.divide, reflected=True)
        __iadd__, __isub__ = _forward(np.add, in_place=True), _forward(np.subtract, in_place=True)
        __imul__, __ipow__ = _forward(np.multiply, in_place=True), _forward(np.power, in_place=True)
        __itruediv__ = _forward(np.divide, in_place=True)
        __imatmul__ = _forward(np.matmul, in_place=True)
        __ixor__ = _forward(np.bitwise_xor, in_place=True)
        __iand__ = _forward(np.bitwise_and, in_place=True)
        __ior__ = _forward(np.bitwise_or, in_place=True)

    def _pattern(self, merged: bool = False) -> Array:
        """True where an entry is not zero. With `merged`, one item may stand for many entries."""
        raise NotImplementedError

    @overload
    def any(self, axis: None = None, keepdims: Literal[False] = False) -> np.bool_: ...
    @overload
    def any(self, axis: Axes = None, keepdims: bool = False) -> Mask: ...
    def any(self, axis: Axes = None, keepdims: bool = False) -> np.bool_ | Mask:
        """Whether any entry is not zero, in all or along `axis`."""
        pattern = self._pattern(merged=axis is None and not keepdims)
        return pattern.any(axis, keepdims=keepdims)  # type: ignore[arg-type]

    @overload
    def all(self, axis: None = None, keepdims: Literal[False] = False) -> np.bool_: ...
    @overload
    def all(self, axis: Axes = None, keepdims: bool = False) -> Mask: ...
    def all(self, axis: Axes = None, keepdims: bool = False) -> np.bool_ | Mask:
        """Whether no entry is zero, in all or along `axis`."""
        return self._pattern().all(axis, keepdims=keepdims)  # type: ignore[arg-type]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single element has no length")
        return self.shape[0]


def conversion_advice(value: object) -> str:
    """How to give this a field without filling it in, for the end of a message."""
    if isinstance(value, str | os.PathLike):
        return "read a file with gfla.read(path, field)"
    if isinstance(value, int | np.integer) or value is None:
        return "it has no rows or columns"
    if isinstance(value, float) and not value.is_integer():
        return "for a fraction, divide by an integer, or by gfla.array(n, field)"
    kind = "SparseMatrix" if foreign.is_scipy_matrix(value) else "array"
    return f"convert it with gfla.{kind}(data, field)"


def require_field(value: object, name: str) -> None:
    if not isinstance(value, Matrix):
        kind = type(value).__name__
        raise TypeError(f"{name} must be over a field, not {kind}: {conversion_advice(value)}")


def matrix_shape(a: Matrix, name: str = "the matrix") -> tuple[int, int]:
    if not isinstance(a, Matrix):  # Small calls notice even one more call.
        require_field(a, name)
    shape = a.shape
    if len(shape) != 2:
        raise np.linalg.LinAlgError(f"{name} must have two dimensions, got shape {shape}")
    return shape
