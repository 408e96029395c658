"""`matmul` when an operand is sparse."""

from gfla.algorithms.prices import seconds_of
from gfla.algorithms.product.chooser import product_seconds
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.sparse.sparse_product import sparse_product
from gfla.blocks import BitBlock, Block, ElementBlock
from gfla.blocks.sparse import SparseBlock
from gfla.linalg.operands import result_like, shared_block
from gfla.linalg.types import AnyMatrix
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.sparse.matrix import SparseMatrix, block_of, sparse_times_block, wrap_sparse
from gfla.runtime.memory import memory_limit


def multiply_sparse(plan: Plan, a: AnyMatrix, b: AnyMatrix) -> AnyMatrix:
    """The product of two matrices, of which at least one is sparse. It is sparse if both are."""
    if isinstance(a, SparseMatrix) and isinstance(b, SparseMatrix):
        return wrap_sparse(_both_sparse(plan, block_of(a), block_of(b)))
    if isinstance(a, SparseMatrix):
        return result_like(sparse_times_block(a, _as_held(b)), b)
    assert isinstance(b, SparseMatrix)
    return result_like(sparse_times_block(b.T, _as_held(a.T)).transposed(), a)


def _as_held(a: AnyMatrix) -> Block:
    return shared_block(a, BitBlock if isinstance(a, BitMatrix) else ElementBlock)


def _both_sparse(plan: Plan, a: SparseBlock, b: SparseBlock) -> SparseBlock:
    terms = int(b.lengths[a.indices].sum())
    m, k, n = a.rows, a.columns, b.columns
    entries = m * k + k * n + m * n
    if terms > entries and 2 * entries * a.values.itemsize < memory_limit():
        layout = plan.layout(a.field, m, n)
        seconds = product_seconds(a.field, layout, m, k, n)
        seconds += seconds_of("sparse product", filled_entry=entries)
        if seconds < seconds_of("sparse product", term=terms):
            return SparseBlock.from_dense(plan.product(a.dense(layout), b.dense(layout)))
    return sparse_product(a, b)
