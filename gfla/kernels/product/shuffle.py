"""The product over GF(2^k) for k up to 8, by looking up nibbles with byte shuffles."""

from typing import Any

from gfla.kernels.arithmetic.binary_word import nibble_table
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.instructions import look_up_nibbles
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.tracing import Variable, branch, loop, traced
from gfla.kernels.compiler.vector import U8, Value, concatenate, constant, select
from gfla.kernels.types import SET, Array

TILE_ROWS, TILE_COLUMNS = 4, 64
BLOCK_DEPTH = 128  # The nibbles of a panel of B, 16 KiB, stay in the first-level cache.
BLOCK_ROWS = 512


@traced()
def _multiply_panel(field: Any, c: Grid, a: Grid, b: Grid, left: Value, overwrite: Value) -> None:
    (rows, depth), spill = a.shape, Span.on_stack(U8, TILE_ROWS * TILE_COLUMNS)
    panel = Span.on_stack(U8, 2 * TILE_COLUMNS * BLOCK_DEPTH)
    for k in loop(0, depth):
        b[k].prefetch(left + 2 * TILE_COLUMNS - 1)
        entries = b[k].load_padded(left, TILE_COLUMNS)
        panel.store(2 * TILE_COLUMNS * k, concatenate([entries & 15, entries >> 4]))
    for top in loop(0, rows, TILE_ROWS):
        places = [(top + i).minimum(rows - 1) for i in range(TILE_ROWS)]
        factors = [a[i] for i in places]
        for i in places:
            c[i].prefetch(left + TILE_COLUMNS - 1)
        for two_nibbles in branch(field.degree > 4):
            sums = [[Variable(constant(0, U8, 32)) for _ in range(2)] for _ in places]
            for k in loop(0, depth):
                nibbles = panel.load(2 * TILE_COLUMNS * k, 2 * TILE_COLUMNS).pieces(32)
                for source, pair in zip(factors, sums, strict=True):
                    for half in range(1 + two_nibbles):
                        table = nibble_table(field, source.load(k), half)
                        for total, indices in zip(pair, nibbles[2 * half :], strict=False):
                            total.value ^= look_up_nibbles(table, indices)
            for place, pair in enumerate(sums):
                spill.store(TILE_COLUMNS * place, concatenate([total.value for total in pair]))
        for i in loop(0, (rows - top).minimum(TILE_ROWS)):
            old = select(~overwrite, c[top + i].load_padded(left, TILE_COLUMNS), 0)
            c[top + i].store_clipped(left, old ^ spill.load(TILE_COLUMNS * i, TILE_COLUMNS))


@kernel
def multiply(field: Any, c: Array, a: Array, b: Array, mode: int) -> None:
    """`c = a @ b` or `c += a @ b`. No dimension may be zero."""
    for top in range(0, c.shape[0], BLOCK_ROWS):
        for front in range(0, b.shape[0], BLOCK_DEPTH):
            bottom, back, overwrite = (
                top + BLOCK_ROWS,
                front + BLOCK_DEPTH,
                mode == SET and not front,
            )
            target, left, right = c[top:bottom], a[top:bottom, front:back], b[front:back]
            for column in range(0, c.shape[1], TILE_COLUMNS):
                _multiply_panel(field, target, left, right, column, overwrite)
