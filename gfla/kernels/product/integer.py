"""The packing and blocking around the integer micro-kernels."""

from typing import Any

import numpy as np

from gfla.kernels.arithmetic import add_multiple
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.instructions import trailing_zeros
from gfla.kernels.compiler.memory import Grid, Span, row, stack_array
from gfla.kernels.compiler.tracing import Variable, loop, traced
from gfla.kernels.compiler.vector import BOOL, I32, U32, Value, concatenate, constant, select
from gfla.kernels.layout.floats import combine
from gfla.kernels.product.integer_tiles import MAX_DEPTH, STEP, is_oversized, reduce_sums
from gfla.kernels.types import ADD, SET, SUBTRACT, Array

TILE_ROWS = 4
BLOCK_ROWS = 128  # The packed rows of A, 128 KiB, stay in the second-level cache.
BLOCK_COLUMNS = 1024

# In 32-bit words. Each packed row of A, and each panel of B, starts with its corrections.
_HEADER = 16
_ROW_WORDS = _HEADER + MAX_DEPTH // 2
_LEFT_WORDS = BLOCK_ROWS * _ROW_WORDS
SCRATCH_BYTES = 4 * (_LEFT_WORDS + BLOCK_COLUMNS // 8 * (_HEADER + 32 * MAX_DEPTH // STEP))


def _packed_row(scratch: Span, i: Value) -> Span:
    return scratch.view(I32).part(i * _ROW_WORDS, (i + 1) * _ROW_WORDS)


def _panel(tile: Any, scratch: Span, j: Value, steps: Value) -> Span:
    size = _HEADER + steps * (16 * tile.shape()[1])
    return scratch.view(I32).part(_LEFT_WORDS + j * size, _LEFT_WORDS + (j + 1) * size)


def _step_count(depth: Value) -> Value:
    return (depth + (STEP - 1)) // STEP


@traced()
def _pack_left(tile: Any, scratch: Span, a: Grid) -> None:
    rows, depth = a.shape
    for i in loop(0, (rows + TILE_ROWS - 1) & -TILE_ROWS):
        source, target = a[i.minimum(rows - 1)], _packed_row(scratch, i)
        ahead, correction = a[(i + 4).minimum(rows - 1)], Variable(constant(0, I32, 8))
        for j in loop(0, depth, 16):
            ahead.prefetch(j)
            words, share = tile.pack_left(source.load_padded(j, 16))
            target.store(_HEADER + (j >> 4) * words.lanes, words)
            correction.value += share
        target.store(0, correction.value.reduce("add"))


@traced()
def _pack_right(tile: Any, scratch: Span, b: Grid) -> None:
    (depth, columns), steps = b.shape, _step_count(b.shape[0])
    for step in loop(0, steps):
        places = [STEP * step + offset for offset in range(STEP)]
        sources = [b[at.minimum(depth - 1)] for at in places]
        upcoming = [b[(at + STEP).minimum(depth - 1)] for at in places]
        for j in loop(0, columns, 16):
            for source in upcoming:
                source.prefetch(j)
            rows = [
                select(at < depth, source.load_padded(j, 16), 0)
                for at, source in zip(places, sources, strict=True)
            ]
            panels = tile.pack_right(rows)
            for offset, vectors in enumerate(panels):
                panel = _panel(tile, scratch, (j >> 4) * len(panels) + offset, steps)
                words = [word for vector in vectors for word in vector]
                for place, word in enumerate(words):
                    panel.store(_HEADER + 8 * (step * len(words) + place), word)
                for place, vector in enumerate(vectors):
                    earlier = select(step > 0, panel.load(8 * place, 8), 0)
                    panel.store(8 * place, earlier + tile.correction(vector))


def _tile_sums(tile: Any, rows: list[Span], panel: Span, steps: Value) -> list[list[Value]]:
    count = tile.shape()[1]
    sums = [[Variable(0 - panel.load(8 * v, 8) - x.load(0)) for v in (0, 1)] for x in rows]
    for step in loop(0, steps):
        at = _HEADER + step * (16 * count)
        right = [[panel.load(at + 8 * (v * count + w), 8) for w in range(count)] for v in (0, 1)]
        for source, pair in zip(rows, sums, strict=True):
            left = [source.load(_HEADER + step * count + w).broadcast(8) for w in range(count)]
            for total, words in zip(pair, right, strict=True):
                total.value = tile.step(total.value, left, words)
    return [[total.value for total in pair] for pair in sums]


@traced()
def _multiply_block(tile: Any, scratch: Span, c: Grid, depth: Value, mode: Value) -> None:
    (rows, columns), width, steps = c.shape, tile.shape()[0], _step_count(depth)
    spill = Span.on_stack(I32, 16 * TILE_ROWS)
    for j in loop(0, columns, width):
        panel = _panel(tile, scratch, j // width, steps)
        for top in loop(0, rows, TILE_ROWS):
            for i in range(TILE_ROWS):
                c[(top + i).minimum(rows - 1)].prefetch(j + width - 1)
            packed = [_packed_row(scratch, top + i) for i in range(TILE_ROWS)]
            for i, pair in enumerate(_tile_sums(tile, packed, panel, steps)):
                spill.store(16 * i, concatenate(pair))
            for at in loop(0, (rows - top).minimum(TILE_ROWS)):
                sums = reduce_sums(tile.finish(spill.load(16 * at, 16).pieces(8)), tile.prime)
                negated, target = select(mode == SUBTRACT, sums, 0 - sums), c[top + at]
                total = combine(target.load_padded(j, width), negated, tile.prime, mode)
                target.store_clipped(j, total.cast(c.kind))


@kernel
def multiply(
    tile: Any, c: Array, a: Array, b: Array, mode: int, delay: int, scratch: Array
) -> None:
    """The product modulo `tile.prime`, reduced every `delay` terms. No dimension may be zero."""
    for left in range(0, c.shape[1], BLOCK_COLUMNS):
        right = left + BLOCK_COLUMNS
        for front in range(0, b.shape[0], delay):
            back, action = min(b.shape[0], front + delay), ADD if mode == SET and front else mode
            _pack_right(tile, scratch, b[front:back, left:right])
            for top in range(0, c.shape[0], BLOCK_ROWS):
                bottom = top + BLOCK_ROWS
                _pack_left(tile, scratch, a[top:bottom, front:back])
                _multiply_block(tile, scratch, c[top:bottom, left:right], back - front, action)


@traced(np.uint64)
def _oversized_bits(entries: Span, at: Value, prime: Value) -> Value:
    return is_oversized(entries.load_padded(at, 32), prime).cast(BOOL).view(U32)


@kernel
def add_oversized(field: Any, c: Array, a: Array, b: Array, mode: int) -> None:
    """Add or subtract the terms that `SplitTile` left out."""
    factor = stack_array(1, a)
    for i in range(a.shape[0]):
        for at in range(0, a.shape[1], 32):
            bits = _oversized_bits(row(a, i), at, field.prime)
            while bits:
                k = at + trailing_zeros(bits)
                factor[0] = field.prime - np.uint64(a[i, k]) if mode == SUBTRACT else a[i, k]
                add_multiple(field, row(c, i), row(b, k), factor)
                bits &= bits - np.uint64(1)
