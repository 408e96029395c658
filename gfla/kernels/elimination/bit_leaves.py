"""Elimination and triangular solving over GF(2), on panels whose rows are one vector each."""

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.instructions import trailing_zeros
from gfla.kernels.compiler.memory import Grid, Span, row, stack_array
from gfla.kernels.compiler.tracing import loop, traced
from gfla.kernels.compiler.vector import I64, U8, Value, constant
from gfla.kernels.layout.planes import column_mask, last_word_mask
from gfla.kernels.product.thin_bits import add_chosen_rows
from gfla.kernels.types import Array

PANEL_WORDS = 8
PANEL_COLUMNS = 64 * PANEL_WORDS
_TABLE_WORDS = 256 * PANEL_WORDS


@traced()
def _load(panel: Grid, words: Grid, columns: Value) -> None:
    mask = column_mask(columns, constant(0, I64), PANEL_WORDS)
    for i in loop(0, words.shape[0]):
        panel[i].store(0, words[i].load_padded(0, PANEL_WORDS) & mask)


@traced()
def _store(words: Grid, panel: Grid, columns: Value) -> None:
    last, outside = words.shape[1] - 1, ~last_word_mask(columns)
    for i in loop(0, words.shape[0]):
        neighbour = words[i].load(last) & outside
        words[i].store_clipped(0, panel[i].load(0, PANEL_WORDS))
        words[i].store(last, panel[i].load(last) | neighbour)


@traced()
def _swap(panel: Grid, i: Value, j: Value) -> None:
    first, second = panel[i].load(0, PANEL_WORDS), panel[j].load(0, PANEL_WORDS)
    panel[i].store(0, second)
    panel[j].store(0, first)


def _entry(table: Span, byte: Value) -> Value:
    return table.load(PANEL_WORDS * byte.cast(I64), PANEL_WORDS)


def _right_of(pivot: Span, column: Value) -> Value:
    left = column_mask(column + 1, constant(0, I64), PANEL_WORDS)
    return pivot.load(0, PANEL_WORDS) & ~left


@traced()
def _add_tail(target: Span, pivot: Span, column: Value) -> None:
    """Clear `column` of `target` with `pivot`. The one that stays there is the multiplier."""
    target.store(0, target.load(0, PANEL_WORDS) ^ _right_of(pivot, column))


@traced()
def _add_pivot(table: Span, known: Span, count: Value, pivot: Span, column: Value) -> None:
    """Double the table with a pivot row.

    `table[b]` turns a row whose current byte is b into its multipliers and what remains right of
    them. `known[:count]` lists the bytes that have an entry.
    """
    tail = _right_of(pivot, column)
    byte = pivot.view(U8).load(column >> 3) & (255 << (column & 7)).cast(U8)
    for e in loop(0, count):
        old = known.load(e)
        known.store(count + e, old ^ byte)
        table.store(PANEL_WORDS * (old ^ byte).cast(I64), _entry(table, old) ^ tail)


@traced()
def _apply_table(panel: Grid, first: Value, table: Span, group: Value) -> None:
    for i in loop(first, panel.shape[0]):
        byte = panel[i].view(U8).load(group)
        panel[i].store(0, panel[i].load(0, PANEL_WORDS) ^ _entry(table, byte))


@kernel
def eliminate(words: Array, columns: int, swaps: Array, pivots: Array, panel: Array) -> int:
    """M4RI elimination in place, eight columns a step. Returns the rank.

    The multipliers stay in the pivot columns. `panel` is scratch space with as many rows.
    """
    _load(panel, words, columns)
    table, known = stack_array(_TABLE_WORDS, np.uint64), stack_array(256, np.uint8)
    reducers, sources = stack_array(8, np.int64), stack_array(8, np.int64)
    for j in range(PANEL_WORDS):
        table[j] = 0
    known[0] = 0
    rows, rank = panel.shape[0], 0
    for group in range((columns + 7) // 8):
        word, shift = group >> 3, np.uint64(8 * (group & 7))
        # Find the pivot rows from this byte alone. The one for a column leads there once those
        # of earlier columns have been added to it.
        missing = min(8, columns - 8 * group, rows - rank)
        for bit in range(8):
            reducers[bit] = 0
        i = rank
        while missing and i < rows:
            byte = np.int64(panel[i, word] >> shift) & 255
            while byte and reducers[trailing_zeros(byte)]:
                byte ^= reducers[trailing_zeros(byte)]
            if byte:
                reducers[trailing_zeros(byte)], sources[trailing_zeros(byte)] = byte, i
                missing -= 1
            i += 1
        first = rank
        for bit in range(8):
            if not reducers[bit]:
                continue
            swaps[rank], pivots[rank] = sources[bit], 8 * group + bit
            _swap(panel, rank, sources[bit])
            for later in range(bit + 1, 8):
                if sources[later] == rank:
                    sources[later] = sources[bit]
            for earlier in range(first, rank):
                if panel[rank, word] >> np.uint64(pivots[earlier] & 63) & np.uint64(1):
                    _add_tail(row(panel, rank), row(panel, earlier), pivots[earlier])
            _add_pivot(table, known, 1 << (rank - first), row(panel, rank), pivots[rank])
            rank += 1
        if rank > first:
            _apply_table(panel, rank, table, group)
    _store(words, panel, columns)
    return rank


@kernel
def substitute(triangle: Array, b: Array, columns: int, lower: bool, panel: Array) -> None:
    """`b = triangle^-1 @ b`, taking the diagonal as ones."""
    _load(panel, b, columns)
    size = panel.shape[0]
    for step in range(size):
        i = step if lower else size - 1 - step
        start, stop = (0, i) if lower else (i + 1, size)
        for word in range(start >> 6, (stop + 63) >> 6):
            bits = triangle[i, word] & ~np.uint64(0) << np.uint64(max(0, start - 64 * word))
            bits &= ~np.uint64(0) >> np.uint64(max(0, 64 * word + 64 - stop))
            add_chosen_rows(row(panel, i), panel, 64 * word, bits, 0)
    _store(b, panel, columns)
