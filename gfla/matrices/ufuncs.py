"""The elementwise operators and their NumPy ufuncs."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from gfla.blocks import BitBlock
from gfla.fields import elementwise
from gfla.fields.codes import exact_integers, operand_codes, to_integers
from gfla.fields.field import Field, same_field
from gfla.kernels.types import Array
from gfla.matrices.bit_matrix import BitMatrix, bits_of, packed_like, wrap_bits
from gfla.matrices.copies import ITERATED
from gfla.matrices.field_array import IMMUTABLE, FieldArray, FieldScalar, codes_in, codes_of, wrap
from gfla.matrices.protocols import DenseMatrix, Matrix, conversion_advice, implements
from gfla.matrices.types import Entries, Integer, Mask

Dense = FieldArray | BitMatrix
Result = TypeVar("Result", bound=Matrix)


def common_field(*operands: object) -> Field:
    fields = [operand.field for operand in operands if isinstance(operand, Matrix)]
    if not fields:
        raise TypeError("no operand is over a field: convert one with gfla.array(data, field)")
    for field in fields[1:]:
        same_field(fields[0], field)
    return fields[0]


def store(result: Result, out: Dense | None) -> Result | Dense:
    """`result`, or `out` after copying it there."""
    if out is None:
        return result
    check_output(out, result.field, result.shape)
    if isinstance(out, BitMatrix):
        bits_of(out).assign(bits_of(result if isinstance(result, BitMatrix) else BitMatrix(result)))
    else:
        out[...] = result
    return out


def check_output(out: object, field: Field, shape: tuple[int, ...]) -> None:
    if not isinstance(out, DenseMatrix):
        raise TypeError(f"out must be a FieldArray or a BitMatrix, not {type(out).__name__}")
    if isinstance(out, FieldScalar):
        raise TypeError(IMMUTABLE)
    same_field(field, out.field)
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, and the result has shape {shape}")
    if isinstance(out, FieldArray) and not codes_of(out).flags.writeable:
        raise ValueError("out is read-only")


def _operand(field: Field, value: object, arrays_of_integers: bool) -> Array:
    if isinstance(value, DenseMatrix):
        return codes_in(field, value)
    if isinstance(value, Matrix):
        raise TypeError(f"a {type(value).__name__} has no elementwise arithmetic: use toarray()")
    if type(value) is int and (field.degree == 1 or abs(value) < field.characteristic):
        return codes_in(field, value % field.characteristic)
    if isinstance(value, Integer):
        return operand_codes(field, value)
    if arrays_of_integers and type(value) is np.ndarray and value.dtype.kind in "biu":
        return operand_codes(field, value)
    raise TypeError(
        f"cannot combine {type(value).__name__} with an array over {field}: "
        + conversion_advice(value)
    )


def _finished(field: Field, codes: Array, operands: tuple[object, ...], out: Dense | None) -> Dense:
    result = wrap(field, codes)
    return packed_like(result, *operands) if out is None else store(result, out)


def _binary(ufunc: np.ufunc, operation: elementwise.Binary, bitwise: np.ufunc | None) -> None:
    @implements(ufunc)
    def apply(x: object, y: object, out: Dense | None = None) -> Dense:
        if (
            isinstance(x, FieldArray)
            and isinstance(y, FieldArray)
            and (field := x.field) is y.field
        ):
            left = codes_of(x)
            found = operation(field, left, codes_of(y))
            is_plain = out is x and left.ndim and x._origin != ITERATED
            if is_plain and found.shape == left.shape and left.flags.writeable:
                left[...] = found
                return x
            return wrap(field, found) if out is None else store(wrap(field, found), out)
        if bitwise and isinstance(x, BitMatrix) and isinstance(y, BitMatrix):
            a, b = bits_of(x), bits_of(y)
            if a.rows == b.rows and a.columns == b.columns:
                return store(
                    wrap_bits(BitBlock(a.field, bitwise(a.words, b.words), a.columns)), out
                )
        field = common_field(x, y)
        # As in galois, only a product takes an ndarray, whose entries count repeated additions.
        codes = (_operand(field, z, operation is elementwise.multiply) for z in (x, y))
        return _finished(field, operation(field, *codes), (x, y), out)


def _unary(ufunc: np.ufunc, operation: Callable[[Field, Array], Array], keeps_bits: bool) -> None:
    @implements(ufunc)
    def apply(x: object, out: Dense | None = None) -> Dense:
        if keeps_bits and isinstance(x, BitMatrix):
            return store(x.copy(), out)
        field = common_field(x)
        return _finished(field, operation(field, _operand(field, x, False)), (x,), out)


_binary(np.add, elementwise.add, np.bitwise_xor)
_binary(np.subtract, elementwise.subtract, np.bitwise_xor)
_binary(np.multiply, elementwise.multiply, np.bitwise_and)
_binary(np.divide, elementwise.divide, None)
_unary(np.negative, elementwise.negate, keeps_bits=True)
_unary(np.positive, lambda _, x: x.copy(), keeps_bits=True)
_unary(np.square, lambda field, x: elementwise.multiply(field, x, x), keeps_bits=True)
_unary(np.reciprocal, elementwise.reciprocal, keeps_bits=False)


@implements(np.power)
def _power(x: object, exponents: object, out: Dense | None = None) -> Dense:
    if isinstance(exponents, Matrix | float | np.floating):
        raise TypeError(f"an exponent must be an integer, not {type(exponents).__name__}")
    field = common_field(x)
    codes = elementwise.power(field, _operand(field, x, False), exponents)
    return _finished(field, codes, (x,), out)


def _equal(x: Entries, y: Entries) -> Mask | np.bool_:
    """Plain integers are read as `gfla.array` reads them. A code out of range equals nothing."""
    field = common_field(x, y)
    if not isinstance(x, Matrix):
        x, y = y, x
    if isinstance(x, BitMatrix) and isinstance(y, BitMatrix) and x.shape == y.shape:
        same = BitBlock(field, ~(bits_of(x).words ^ bits_of(y).words), x.shape[1])
        return same.codes().view(bool)
    codes = codes_in(field, x)
    try:
        equal: Mask = codes == codes_in(field, y)
        return equal
    except ValueError:
        if isinstance(y, Matrix) or field.degree == 1:
            raise
        return np.asarray(to_integers(codes).astype(object) == exact_integers(y), bool)[()]


def _comparison(ufunc: np.ufunc, differ: bool) -> None:
    @implements(ufunc)
    def compare(x: Entries, y: Entries, out: Mask | None = None) -> object:
        if isinstance(out, Matrix):
            raise TypeError("a comparison gives booleans, so out must be an ndarray")
        same = _equal(x, y)
        return np.not_equal(same, differ, out=out) if differ or out is not None else same


_comparison(np.equal, differ=False)
_comparison(np.not_equal, differ=True)
