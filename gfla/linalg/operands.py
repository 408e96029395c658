"""Between the matrices that users hold and the blocks that algorithms work on."""

from typing import Any

import numpy as np

from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, Block, ElementBlock, PlaneBlock
from gfla.matrices.bit_matrix import BitMatrix, bits_of, pack_codes, wrap_bits
from gfla.matrices.field_array import FieldArray, codes_of, wrap
from gfla.matrices.protocols import Matrix
from gfla.matrices.sparse_matrix import SparseMatrix

AnyMatrix = FieldArray | BitMatrix | SparseMatrix
Dense = FieldArray | BitMatrix

# Every elimination verb accepts this name for what it does anyway, beside the product methods.
DENSE = ("dense",)


def require_field(value: Any, name: str) -> None:
    if not isinstance(value, Matrix):
        raise TypeError(
            f"{name} must be over a field, not {type(value).__name__}: "
            "convert it with gfla.array(data, field)"
        )


def matrix_shape(a: Any, name: str = "the matrix") -> tuple[int, int]:
    require_field(a, name)
    if a.ndim != 2:
        raise np.linalg.LinAlgError(f"{name} must have two dimensions, got shape {a.shape}")
    return a.shape  # type: ignore[no-any-return]


def square_size(a: Any, name: str = "the matrix") -> int:
    rows, columns = matrix_shape(a, name)
    if rows != columns:
        raise np.linalg.LinAlgError(f"{name} must be square, got shape {a.shape}")
    return rows


def shared_block(a: AnyMatrix, layout: type[Block]) -> Block:
    """A block that may share the storage of `a`, and so must not be changed."""
    if isinstance(a, BitMatrix):
        return bits_of(a).converted(layout)
    if not isinstance(a, FieldArray):
        return shared_block(BitMatrix(a) if layout is BitBlock else a.toarray(), layout)
    if layout is BitBlock:
        return pack_codes(a.field, codes_of(a))
    return ElementBlock.from_codes(a.field, codes_of(a)).converted(layout)


def storage_of(a: AnyMatrix | Block) -> Any:
    """The array that holds the entries, for overlap tests."""
    if isinstance(a, BitMatrix):
        a = bits_of(a)
    if isinstance(a, PlaneBlock):
        return a.words
    if isinstance(a, ElementBlock):
        return a.array
    if isinstance(a, SparseMatrix):
        return codes_of(a.data)
    return codes_of(a) if isinstance(a, FieldArray) else np.zeros(0)  # Others store no entries.


def own_block(a: AnyMatrix, layout: type[Block], overwrite: bool = False) -> Block:
    """A block to work in. It is the storage of `a` itself only if `overwrite` allows."""
    block = shared_block(a, layout)
    storage = storage_of(block)
    is_shared = np.may_share_memory(storage, storage_of(a)) or not storage.size
    return block.copy() if is_shared and not (overwrite and storage.flags.writeable) else block


def prepare(a: Any, method: str, overwrite: bool = False) -> tuple[Plan, Block]:
    """The plan for eliminating a matrix, and a block to do it in."""
    shape = matrix_shape(a)
    plan = Plan.of(a.field, method, DENSE)
    return plan, own_block(a, plan.layout(a.field, *shape), overwrite)


def result_like(block: Block, *operands: Any) -> Dense:
    """A block that nothing else uses, as a `BitMatrix` if any operand is one."""
    if any(isinstance(operand, BitMatrix) for operand in operands):
        return wrap_bits(block.converted(BitBlock))
    return wrap(block.field, block.codes())
