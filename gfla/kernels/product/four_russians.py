"""The product over GF(2) by the method of the Four Russians.

A step takes 32 columns of A. It tabulates the sums of the matching rows of B, over one strip of
columns, in tables that together stay in the first-level cache. Each row of C then needs one
look-up a table.
"""

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.tracing import branch, loop, traced, when
from gfla.kernels.compiler.vector import U8, U32, U64, Value, constant, select, transpose
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import SET, Array

STRIP_WORDS = 8
BLOCK_ROWS = 4096  # The strip of C, 256 KiB, stays in the second-level cache.
BLOCK_STEPS = 128
LARGE_TABLES = (7, 7, 6, 6, 6)  # Bits of A for each table: 28 KiB in all
SMALL_TABLES = (4,) * 8
ROWS_FOR_LARGE_TABLES = 192
UNROLLED_ROWS = 4

_TABLE_BYTES = 2**15
_STRIP_BYTES = 8 * STRIP_WORDS * BLOCK_ROWS
SCRATCH_BYTES = _TABLE_BYTES + _STRIP_BYTES + 4 * BLOCK_STEPS * (BLOCK_ROWS + 16)


def _regions(scratch: Span) -> tuple[Span, Span, Span]:
    """The tables, the strip of C, and the panels of A."""
    tables = scratch.part(0, _TABLE_BYTES)
    strip = scratch.part(_TABLE_BYTES, _TABLE_BYTES + _STRIP_BYTES)
    panels = scratch.part(_TABLE_BYTES + _STRIP_BYTES, SCRATCH_BYTES)
    return tables.view(U64), strip.view(U64), panels.view(U32)


def _panel_stride(rows: Value) -> Value:
    """An odd number of cache lines, so that panels do not share cache sets."""
    return (rows + 15) & -16 | 16


@traced()
def _pack_panels(scratch: Span, a: Grid, first: Value, steps: Value, depth: Value) -> None:
    """Panel s holds the 32 bits of each row of A for step `first + s`."""
    panels, rows = _regions(scratch)[2], a.shape[0]
    for top in loop(0, rows, 8):
        sources = [a[(top + i).minimum(rows - 1)].view(U32) for i in range(8)]
        for step in loop(0, steps, 8):
            mask = column_mask(depth, (first + step) >> 1, 4).view(U32)
            square = [source.load_padded(first + step, 8) & mask for source in sources]
            for offset, words in enumerate(transpose(square)):
                panels.store((step + offset) * _panel_stride(rows) + top, words)


def _gray_walk(table: Span, at: Value | int, total: Value, rows: list[Value]) -> None:
    """Store `total` plus each sum of `rows`. In Gray-code order each costs one addition."""
    table.store(at, total)
    for count in range(1, 2 ** len(rows)):
        total = total ^ rows[(count & -count).bit_length() - 1]
        table.store(at + (count ^ count >> 1) * total.lanes, total)


def _build_table(table: Span, rows: list[Value]) -> None:
    lanes = rows[0].lanes
    table.store(0, constant(0, U64, lanes))
    for bit in range(3, len(rows)):
        for at in loop(0, lanes << bit, 8 * lanes):
            table.store(at + (lanes << bit), table.load(at, lanes) ^ rows[bit])
    for at in loop(0, lanes << len(rows), 8 * lanes):
        _gray_walk(table, at, table.load(at, lanes), rows[:3])


def _add_step(
    scratch: Span, rows: Value, panel: Value, rows_of_b: Span, widths: tuple[int, ...], lanes: int
) -> None:
    tables, strip, panels = _regions(scratch)
    layout = []
    for t, width in enumerate(widths):
        start, bit = sum(lanes << w for w in widths[:t]), sum(widths[:t])
        table = tables.part(start, start + (lanes << width))
        _build_table(table, [rows_of_b.load((bit + i) * lanes, lanes) for i in range(width)])
        layout.append((table.view(U8), bit, width))
    # Loads bound this loop, so two rows share one for their bits of A. The panels and the strip
    # have room for the rows that the last turn adds.
    for first in loop(0, rows, UNROLLED_ROWS):
        for offset in range(UNROLLED_ROWS):
            if offset % 2 == 0:
                words = panels.view(U64).load((panel + first >> 1) + offset // 2)
            at = (first + offset) * lanes
            total = strip.load(at, lanes)
            for table, bit, width in layout:
                entry = (words >> 32 * (offset % 2) + bit & 2**width - 1) * (8 * lanes)
                total ^= table.load(entry, 8 * lanes).view(U64)
            strip.store(at, total)


@traced()
def _multiply_strip(
    scratch: Span,
    c: Grid,
    b: Grid,
    word: Value,
    first: Value,
    steps: Value,
    columns: Value,
    overwrite: Value,
) -> None:
    strip, rows, last_row = _regions(scratch)[1], c.shape[0], b.shape[0] - 1
    for narrow in branch(c.shape[1] - word <= STRIP_WORDS // 2):
        lanes = STRIP_WORDS // 2 if narrow else STRIP_WORDS
        rows_of_b = Span.on_stack(U64, 32 * lanes)
        for i in loop(0, rows):
            strip.store(i * lanes, constant(0, U64, lanes))
        for step in loop(0, steps):
            for i in loop(0, 32):
                # Rows past the end of B meet zero bits of A.
                at = 32 * (first + step) + i
                rows_of_b.store(i * lanes, b[at.minimum(last_row)].load_padded(word, lanes))
                upcoming = b[(at + 32).minimum(last_row)]
                upcoming.prefetch(word)
                upcoming.prefetch(word + lanes - 1)
            for large in branch(rows >= ROWS_FOR_LARGE_TABLES):
                widths = LARGE_TABLES if large else SMALL_TABLES
                _add_step(scratch, rows, step * _panel_stride(rows), rows_of_b, widths, lanes)
        mask = column_mask(columns, word, lanes)
        keep = select(overwrite, ~mask, -1)
        for i in loop(0, rows):
            with when(i + 16 < rows):
                c[i + 16].prefetch(word + lanes - 1)
            kept = c[i].load_padded(word, lanes) & keep
            c[i].store_clipped(word, kept ^ strip.load(i * lanes, lanes) & mask)


@subroutine
def multiply(c: Array, a: Array, b: Array, columns: int, mode: int, scratch: Array) -> None:
    """`c = a @ b`, or `c += a @ b`, on packed rows. No dimension may be zero."""
    depth = b.shape[0]
    total = (depth + 31) // 32
    for top in range(0, c.shape[0], BLOCK_ROWS):
        rows_of_a, rows_of_c = a[top : top + BLOCK_ROWS], c[top : top + BLOCK_ROWS]
        for first in range(0, total, BLOCK_STEPS):
            steps, overwrite = min(BLOCK_STEPS, total - first), mode == SET and first == 0
            _pack_panels(scratch, rows_of_a, first, steps, depth)
            for word in range(0, c.shape[1], STRIP_WORDS):
                _multiply_strip(scratch, rows_of_c, b, word, first, steps, columns, overwrite)
