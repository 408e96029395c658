"""Tall blocks, whose columns are the vectors that a black box multiplies."""

import numpy as np

from gfla.algorithms.dense.gauss_jordan import column_rank_profile
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.sparse.product import lane_count, vector_layout
from gfla.blocks import BitBlock, Block, ElementBlock, PlaneBlock
from gfla.fields.codes import random_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.product import tall_bits
from gfla.kernels.types import ADD, Array
from gfla.runtime.memory import allocate

WIDEST_TALL_BITS = 192  # Above this many columns the general product is as fast.


def layout_for(field: Field, width: int) -> type[Block]:
    """Bit planes if the field has fast ones and `width` fills whole words, and else elements."""
    return ElementBlock if width % 64 else vector_layout(field)


def lanes_of(field: Field) -> int:
    """How many vectors a sparse product handles for the price of one."""
    return lane_count(field, vector_layout(field))


def random_block(field: Field, rows: int, columns: int, rng: np.random.Generator) -> Block:
    """Uniform entries, in `layout_for` that many columns."""
    layout = layout_for(field, columns)
    if layout is BitBlock:
        words = allocate((1, rows, columns // 64), np.uint64)
        words[:] = rng.integers(0, 2**64, words.shape, np.uint64)
        return BitBlock(field, words, columns)
    codes = random_codes(field, (rows, columns), rng)
    return layout.from_codes(field, codes)


def rank_of(block: Block) -> int:
    return len(column_rank_profile(Plan.of(block.field), block.copy()))


def nonzero_columns(block: Block) -> Array:
    elements = block.converted(ElementBlock)
    is_used = elements.words.any(axis=0).reshape(block.columns, elements.form.arithmetic.width)
    return np.flatnonzero(is_used.any(axis=1))


def _are_narrow_words(*blocks: Block) -> bool:
    return isinstance(blocks[0], BitBlock) and all(
        block.columns % 64 == 0 and block.columns <= WIDEST_TALL_BITS for block in blocks
    )


def add_product(plan: Plan, out: Block, tall: Block, small: Block) -> None:
    """`out += tall @ small`."""
    if _are_narrow_words(out) and tall.columns % 64 == 0:
        tall_bits.add_product(out.storage[0], tall.storage[0], small.storage[0])
    else:
        plan.multiply(out, tall, small, ADD)


def inner(plan: Plan, x: Block, y: Block) -> Block:
    """`x.T @ y`."""
    if not _are_narrow_words(x, y):
        return plan.product(x.transposed(), y)
    out = x.empty(x.columns, y.columns)
    tall_bits.inner(out.storage[0], x.storage[0], y.storage[0])
    return out


def restored(field: Field, array: Array) -> Block:
    """The block whose `storage` this is. Bit planes must have filled whole words."""
    if array.ndim == 2:
        return ElementBlock(representation_of(field), array)
    layout = vector_layout(field)
    assert issubclass(layout, PlaneBlock)
    return layout(field, array, 64 * array.shape[2])
