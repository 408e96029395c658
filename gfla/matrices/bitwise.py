"""`^`, `&`, `|` and `~`, which are arithmetic in the field under other names."""

from collections.abc import Callable

import numpy as np

from gfla.fields.codes import exact_integers
from gfla.fields.field import Field
from gfla.matrices.bit_matrix import BitMatrix, complement
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import Matrix, implements
from gfla.matrices.types import Axes, Integer
from gfla.matrices.ufuncs import Dense, common_field, store

Operation = Callable[..., Matrix]


def _checked_field(symbol: str, *operands: object) -> Field:
    field = common_field(*operands)
    if symbol == "^" and field.characteristic != 2:
        raise TypeError(f"^ is a sum only over GF(2**k), not {field}: use +, or ** for a power")
    if symbol != "^" and field.order != 2:
        raise TypeError(f"{symbol} needs GF(2), not {field}; np.asarray(A) gives plain integers")
    return field


def _elements(field: Field, symbol: str, value: object) -> object:
    """Integers are patterns of bits here, so they are codes, which are not reduced."""
    is_array = type(value) is np.ndarray and value.dtype.kind in "biu"
    if not (is_array or isinstance(value, Integer)):
        return value
    integers = exact_integers(value)
    if integers.size and not 0 <= int(integers.min()) <= int(integers.max()) < field.order:
        raise ValueError(f"beside {symbol}, an integer must be a code of {field}, below its order")
    return FieldArray(integers, field)


def _register(ufunc: np.ufunc, symbol: str, operation: Operation) -> None:
    @implements(ufunc)
    def apply(*operands: object, out: Dense | None = None) -> Matrix:
        field = _checked_field(symbol, *operands)
        return store(operation(*(_elements(field, symbol, x) for x in operands)), out)


def _either(x: Dense, y: Dense) -> Dense:
    return x + y + x * y


def _opposite(x: Dense) -> Dense:
    return complement(x) if isinstance(x, BitMatrix) else x + 1


_register(np.bitwise_xor, "^", np.add)
_register(np.bitwise_and, "&", np.multiply)
_register(np.bitwise_or, "|", _either)
_register(np.invert, "~", _opposite)


@implements((np.bitwise_xor, "reduce"))
def _parity(a: Dense, axis: Axes = 0, **options: object) -> object:
    _checked_field("^", a)
    total: Callable[..., object] = np.add.reduce
    return total(a, axis, **options)
