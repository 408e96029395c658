"""Powers of a matrix, by repeated squaring."""

import operator
from typing import SupportsIndex, overload

import numpy as np

from gfla.algorithms.product.plan import Plan
from gfla.algorithms.product.power import power
from gfla.linalg.checks import is_stack, square_size, stack_size
from gfla.linalg.elimination.echelon_forms import inv
from gfla.linalg.operands import DENSE, result_like, shared_block
from gfla.linalg.product.multiplication import matmul
from gfla.linalg.types import AnyMatrix, Dense, NotPacked
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.constructors import eye
from gfla.matrices.field_array import FieldArray, codes_of, wrap


@overload
def matrix_power(a: NotPacked, n: SupportsIndex, *, method: str = ...) -> FieldArray: ...
@overload
def matrix_power(a: BitMatrix, n: SupportsIndex, *, method: str = ...) -> BitMatrix: ...
def matrix_power(a: AnyMatrix, n: SupportsIndex, *, method: str = "auto") -> Dense:
    """The square matrix `a` raised to an integer power of any size, or each of a stack.

    The result is dense, and packed if `a` is. A negative power of a singular matrix raises
    `SingularMatrixError`. Deterministic.

    >>> import gfla
    >>> gfla.matrix_power(gfla.array([[1, 1], [1, 0]], 1009), 10).tolist()
    [[89, 55], [55, 34]]
    """
    if is_stack(a):
        return _power_of_each(a, operator.index(n), method)
    size, exponent = square_size(a), operator.index(n)
    plan = Plan.of(a.field, method, DENSE)
    base = inv(a, method=method) if exponent < 0 else a
    block = shared_block(base, plan.layout(a.field, size, size, size))
    products = exponent.bit_length() + exponent.bit_count() - 2
    with plan.reporting("power", block, (size, size, size), products) as followed:
        return result_like(power(followed, block, abs(exponent)), a)


def _power_of_each(a: FieldArray, exponent: int, method: str) -> FieldArray:
    size = stack_size(a)
    if not exponent:
        return wrap(a.field, np.broadcast_to(codes_of(eye(size, a.field)), a.shape).copy())
    result = base = inv(a, method=method) if exponent < 0 else a
    for bit in f"{abs(exponent):b}"[1:]:
        result = matmul(result, result, method=method)
        result = matmul(result, base, method=method) if bit == "1" else result
    return FieldArray(result)
