"""Matrix products, for every pair of kinds."""

from __future__ import annotations

from typing import Literal, TypeVar, overload

import numpy as np

from gfla.algorithms.dense.stacks import PRODUCT_STEPS, multiply_each, product_steps
from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.fields.field import Field, same_field
from gfla.fields.representation import representation_of
from gfla.kernels.types import Array
from gfla.linalg import small
from gfla.linalg.checks import in_field
from gfla.linalg.operands import (
    DENSE,
    as_columns,
    as_stored,
    can_overwrite,
    flattened,
    result_like,
    shared_block,
)
from gfla.linalg.product.operator import multiply_operator
from gfla.linalg.product.sparse import multiply_sparse
from gfla.linalg.product.structured import STRUCTURED, filled_if_faster, multiply_structured
from gfla.linalg.types import AnyMatrix, Dense, NotDense, NotPacked
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap
from gfla.matrices.inputs.foreign import is_scipy_sparse
from gfla.matrices.operator import LinearOperator
from gfla.matrices.protocols import Matrix, require_field
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.structured.base import StructuredMatrix
from gfla.matrices.types import ScipySparse
from gfla.matrices.ufuncs import check_output, store
from gfla.runtime.memory import allocate

Out = TypeVar("Out", bound=Dense)
Factor = AnyMatrix | ScipySparse


@overload
def matmul(a: Factor, b: Factor, out: Out, *, method: str = ...) -> Out: ...
@overload
def matmul(a: FieldArray, b: NotPacked | ScipySparse, *, method: str = ...) -> FieldArray: ...
@overload
def matmul(a: NotPacked | ScipySparse, b: FieldArray, *, method: str = ...) -> FieldArray: ...
@overload
def matmul(a: BitMatrix, b: BitMatrix | NotDense, *, method: str = ...) -> BitMatrix: ...
@overload
def matmul(a: NotDense, b: BitMatrix, *, method: str = ...) -> BitMatrix: ...
@overload
def matmul(a: Dense, b: Dense, *, method: str = ...) -> Dense: ...
@overload
def matmul(a: SparseMatrix, b: SparseMatrix, *, method: str = ...) -> SparseMatrix: ...
@overload
def matmul(a: SparseMatrix, b: StructuredMatrix, *, method: str = ...) -> FieldArray: ...
@overload
def matmul(a: StructuredMatrix, b: SparseMatrix, *, method: str = ...) -> FieldArray: ...
@overload
def matmul(
    a: StructuredMatrix, b: StructuredMatrix, *, method: str = ...
) -> StructuredMatrix | FieldArray: ...
@overload
def matmul(
    a: LinearOperator, b: LinearOperator | SparseMatrix, *, method: Literal["auto"] = ...
) -> LinearOperator: ...
@overload
def matmul(
    a: SparseMatrix, b: LinearOperator, *, method: Literal["auto"] = ...
) -> LinearOperator: ...
@overload
def matmul(a: LinearOperator, b: NotDense, *, method: str = ...) -> LinearOperator | FieldArray: ...
@overload
def matmul(a: NotDense, b: LinearOperator, *, method: str = ...) -> LinearOperator | FieldArray: ...
@overload
def matmul(a: Factor, b: Factor, out: Dense | None = ..., *, method: str = ...) -> AnyMatrix: ...
def matmul(a: Factor, b: Factor, out: Dense | None = None, *, method: str = "auto") -> AnyMatrix:
    """The matrix product `a @ b`, with NumPy's rules for vectors and stacks.

    The result is a `SparseMatrix` if both operands are, a `BitMatrix` if either is one and it has
    two dimensions, and otherwise a `FieldArray`. Two structured matrices whose structures fit give
    a structured one. A `LinearOperator` with anything but a dense array gives another, unless a
    method is named or a structured matrix is small enough to fill in. A sparse matrix from SciPy is
    read in the field of the other operand. `out` may overlap an operand. Deterministic.

    >>> import gfla
    >>> A = gfla.array([[1, 2], [3, 4]], 7)
    >>> gfla.matmul(A, A, method="float").tolist(), (A @ A[0]).tolist()
    ([[0, 3], [1, 1]], [5, 4])
    """
    if method == "auto" and out is None and (found := small.matmul(a, b)) is not None:
        return found
    a, b = _factor(a, b, "the left operand"), _factor(b, a, "the right operand")
    field = same_field(a.field, b.field)
    is_structured = isinstance(a, StructuredMatrix) or isinstance(b, StructuredMatrix)
    plan = Plan.of(field, method, (*DENSE, STRUCTURED) if is_structured else DENSE)
    shape = _product_shape(a.shape, b.shape)
    if out is not None:
        check_output(out, field, shape)
    if is_structured and method == "auto":
        a, b = filled_if_faster(a, b)
    if method == "auto" and (isinstance(a, LinearOperator) or isinstance(b, LinearOperator)):
        return store(multiply_operator(a, b), out)
    if isinstance(a, FieldArray) and isinstance(b, FieldArray):
        if isinstance(out, FieldArray) and _multiply_into(plan, out, a, b):
            return out
        return store(_multiply_arrays(plan, a, b, shape), out)
    if method in ("auto", STRUCTURED) and any(isinstance(x, StructuredMatrix) for x in (a, b)):
        return store(multiply_structured(a, b, method), out)
    if max(a.ndim, b.ndim) > 2:
        x, y = (wrap(field, codes_in(field, operand)) for operand in (a, b))
        return store(_multiply_arrays(plan, x, y, shape), out)
    left = a.reshape(1, a.size) if isinstance(a, FieldArray) and a.ndim == 1 else a
    result = _multiply_matrices(plan, left, as_columns(b), stay_sparse=method == "auto")
    return store(result if len(shape) == 2 else FieldArray(result).reshape(shape), out)


def _factor(x: Factor, other: Factor, name: str) -> AnyMatrix:
    if is_scipy_sparse(x) and isinstance(other, Matrix):
        return in_field(other.field, x)
    require_field(x, name)
    assert isinstance(x, Matrix)
    return x


def _product_shape(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
    if not left or not right:
        raise ValueError("a single element has no matrix product: use * to scale by it")
    if left[-1] != right[-2 if len(right) > 1 else 0]:
        raise ValueError(f"shapes {left} and {right} do not fit in a matrix product")
    stack = np.broadcast_shapes(left[:-2], right[:-2]) if len(left) > 2 or len(right) > 2 else ()
    return (*stack, *left[-2:-1], *(right[-1:] if len(right) > 1 else ()))


def _multiply_into(plan: Plan, out: FieldArray, a: FieldArray, b: FieldArray) -> bool:
    """Write the product of two matrices straight into `out`, if that is safe and no slower."""
    field, (c, x, y) = out.field, map(codes_of, (out, a, b))
    if not all(z.ndim == 2 and z.strides[1] == z.itemsize for z in (c, x, y)):
        return False
    if (
        representation_of(field).holds_digits
        or np.may_share_memory(c, x)
        or np.may_share_memory(c, y)
    ):
        return False
    if not can_overwrite(target := ElementBlock.from_codes(field, c)):
        return False
    left, right = ElementBlock.from_codes(field, x), ElementBlock.from_codes(field, y)
    with plan.reporting("product", target, (left.rows, left.columns, right.columns)) as followed:
        followed.multiply(target, left, right)
    return True


def _multiply_codes(plan: Plan, field: Field, a: Array, b: Array) -> Array:
    # Beside a thin operand, transposing a large one would cost more than the product.
    large, small = (a, b) if a.size >= b.size else (b, a)
    by_columns = large.strides[0] == large.itemsize != large.strides[1] and min(large.shape) > 1
    if by_columns and large.size > 8 * small.size and min(len(a), b.shape[1]) * 8 <= len(b):
        return np.ascontiguousarray(_multiply_codes(plan, field, b.T, a.T).T)
    layout = plan.product_layout(field, len(a), *b.shape)
    return _product(plan, layout.from_codes(field, a), layout.from_codes(field, b)).codes()


def _product(plan: Plan, a: Block, b: Block) -> Block:
    with plan.reporting("product", a, (a.rows, a.columns, b.columns)) as followed:
        return followed.product(a, b)


def _multiply_arrays(
    plan: Plan, a: FieldArray, b: FieldArray, shape: tuple[int, ...]
) -> FieldArray:
    field, left, right = a.field, codes_of(a), codes_of(b)
    left = left[np.newaxis] if left.ndim == 1 else left
    right = right[:, np.newaxis] if right.ndim == 1 else right
    if right.ndim == 2:  # A stack times one matrix is one tall product.
        if left.ndim > 2:
            left = left.reshape(int(np.prod(left.shape[:-1])), len(right))
        return wrap(field, _multiply_codes(plan, field, left, right).reshape(shape))
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    form = representation_of(field)
    steps = product_steps(form, left.shape[-2], left.shape[-1], right.shape[-1])
    if plan.method == "auto" and 0 < steps <= PRODUCT_STEPS and 0 not in stack:
        products = multiply_each(form, flattened(left, stack), flattened(right, stack))
        return wrap(field, products.reshape(shape))
    left, right = (np.broadcast_to(x, stack + x.shape[-2:]) for x in (left, right))
    result = allocate((*stack, left.shape[-2], right.shape[-1]), field.dtype)
    for index in np.ndindex(stack) if result.size else ():
        result[index] = _multiply_codes(plan, field, left[index], right[index])
    return wrap(field, result.reshape(shape))


def _multiply_matrices(plan: Plan, a: AnyMatrix, b: AnyMatrix, stay_sparse: bool) -> AnyMatrix:
    """The product when an operand is packed or sparse."""
    if stay_sparse and (isinstance(a, SparseMatrix) or isinstance(b, SparseMatrix)):
        return multiply_sparse(plan, a, b)
    layout = BitBlock if a.field.order == 2 else ElementBlock
    product = _product(plan, shared_block(a, layout), shared_block(b, layout))
    if isinstance(a, SparseMatrix) and isinstance(b, SparseMatrix):
        return SparseMatrix(as_stored(product))
    return result_like(product, a, b)
