"""The product over GF(2) on 8 x 8 blocks of bits, of which an instruction multiplies a vector.

A block is a word with one row in each byte. A few rows of A at a time stay in the first-level
cache, and meet a block of B that stays in the second.
"""

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import exclusive_or, transform_bytes
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.target import vector_registers
from gfla.kernels.compiler.tracing import Variable, loop, ranges, traced
from gfla.kernels.compiler.vector import (
    U8,
    U64,
    Value,
    concatenate,
    constant,
    in_words,
    out_of_words,
    select,
)
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import SET, Array

TILE_ROWS = 32
BLOCK_DEPTH = BLOCK_COLUMNS = 2048

_ROW_BLOCKS = BLOCK_DEPTH // 8 + 8  # The spare cache line keeps them in different sets.
_LEFT_BLOCKS = TILE_ROWS // 8 * _ROW_BLOCKS
SCRATCH_BYTES = 8 * _LEFT_BLOCKS + BLOCK_COLUMNS // 8 * (BLOCK_DEPTH + 16)


def tile_columns() -> int:
    """Half of the registers hold sums."""
    return 8 * U64.lanes * (vector_registers() // 2 // (TILE_ROWS // 8))


def _panel(scratch: Span, word: Value, steps: Value) -> Span:
    width = tile_columns() // 8
    start = _LEFT_BLOCKS + 8 * word * (steps + 2)
    return scratch.part(start, start + steps * width)


def _pack_left(scratch: Span, a: Grid) -> None:
    """Bits past the depth stay, since they meet zero rows of B."""
    lanes, last = U64.lanes // 2, a.shape[0] - 1
    for top in loop(0, TILE_ROWS, 8):
        for word in loop(0, a.shape[1], lanes):
            rows = [a[(top + i).minimum(last)].load_padded(word, lanes).view(U8) for i in range(8)]
            scratch.store((top >> 3) * _ROW_BLOCKS + 8 * word, in_words(rows, U64)[0])


def _pack_right(scratch: Span, b: Grid, steps: Value) -> None:
    """Each block becomes the matrix of the map from a byte of A to a byte of C."""
    depth, words = b.shape[0], tile_columns() // 64
    reversal = constant([128 >> lane % 8 for lane in range(64 * words)], U8)
    for step in loop(0, steps):
        for word in loop(0, b.shape[1], words):
            rows = []
            for at in (8 * step + i for i in reversed(range(8))):
                b[(at + 8).minimum(depth - 1)].prefetch(word)
                bits = b[at.minimum(depth - 1)].load_padded(word, words)
                rows.append(select(at < depth, bits, 0).view(U8))
            blocks = transform_bytes(reversal, in_words(rows, U64)[0])
            _panel(scratch, word, steps).store(8 * words * step, blocks.view(U64))


def _tile_sums(scratch: Span, panel: Span, steps: Value) -> list[Value]:
    """The blocks of the tile, for each eight rows."""
    lanes, width = U64.lanes, tile_columns() // 8
    sums = [
        [Variable(constant(0, U64, lanes)) for _ in range(0, width, lanes)]
        for _ in range(0, TILE_ROWS, 8)
    ]
    # Two steps a turn, so that one three-way sum takes both products.
    for step in loop(0, steps, 2):
        right = [panel.load((step + k) * width, width).pieces(lanes) for k in (0, 1)]
        for i, totals in enumerate(sums):
            left = [scratch.load(i * _ROW_BLOCKS + step + k).broadcast(lanes) for k in (0, 1)]
            for v, total in enumerate(totals):
                first, second = (transform_bytes(left[k], right[k][v]).view(U64) for k in (0, 1))
                total.value = exclusive_or(total.value, first, second)
    return [concatenate([total.value for total in totals]) for totals in sums]


def _multiply_rows(scratch: Span, c: Grid, steps: Value, columns: Value, overwrite: Value) -> None:
    words = tile_columns() // 64
    spill = Span.on_stack(U64, TILE_ROWS * words)
    for word in loop(0, c.shape[1], words):
        for i in loop(0, c.shape[0]):
            c[i].prefetch(word + words - 1)
        for eighth, blocks in enumerate(_tile_sums(scratch, _panel(scratch, word, steps), steps)):
            for offset, bits in enumerate(out_of_words(blocks, U8)):
                spill.store((8 * eighth + offset) * words, bits.view(U64))
        mask = column_mask(columns, word, words)
        keep = select(overwrite, ~mask, -1)
        for i in loop(0, c.shape[0]):
            kept = c[i].load_padded(word, words) & keep
            c[i].store_clipped(word, kept ^ spill.load(i * words, words) & mask)


@traced()
def _multiply(c: Grid, a: Grid, b: Grid, columns: Value, mode: Value, scratch: Span) -> None:
    scratch = scratch.view(U64)
    for left, right in ranges(c.shape[1], BLOCK_COLUMNS // 64):
        for front, back in ranges(b.shape[0], BLOCK_DEPTH):
            steps, overwrite = (back - front + 15 >> 4) * 2, (mode == SET) & (front == 0)
            _pack_right(scratch, b.part(front, back, left, right), steps)
            for top, bottom in ranges(c.shape[0], TILE_ROWS):
                for i in loop(bottom, c.shape[0].minimum(bottom + TILE_ROWS)):
                    a[i].prefetch_run(front >> 6, BLOCK_DEPTH // 64)
                _pack_left(scratch, a.part(top, bottom, front >> 6, back + 63 >> 6))
                _multiply_rows(
                    scratch, c.part(top, bottom, left, right), steps, columns - 64 * left, overwrite
                )


@subroutine
def multiply(c: Array, a: Array, b: Array, columns: int, mode: int, scratch: Array) -> None:
    """`c = a @ b`, or `c += a @ b`, on packed rows. No dimension may be zero."""
    _multiply(c, a, b, columns, mode, scratch)
