"""The Four Russians product over GF(3), GF(5) and GF(7), on bit slices.

A table holds all p^d combinations of d rows of B over one strip of columns, so one look-up and one
addition circuit do the work of d products.
"""

from functools import cache, lru_cache

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Cube, Grid, Span
from gfla.kernels.compiler.target import vector_bits
from gfla.kernels.compiler.tracing import Variable, index, loop, traced, when
from gfla.kernels.compiler.vector import I64, U8, U16, U64, Value, constant, select
from gfla.kernels.layout.circuits import Circuits, OddCircuits, Ternary, plane_count
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import ADD, SET, SUBTRACT, Array

PAIR = 2  # The indices of two tables are found together.
TABLE_ENTRIES = 343
BLOCK_STEPS = 128

_MOST_ROWS = 4096
_TABLE_BYTES = 2**18
_STRIP_BYTES = 3 * 2**17  # The strip of C stays in the second-level cache.
SCRATCH_BYTES = _TABLE_BYTES + _STRIP_BYTES + 2 * PAIR * BLOCK_STEPS * (_MOST_ROWS + 32)


def block_rows() -> int:
    return _STRIP_BYTES // (3 * U8.lanes)


def tables_at_once() -> int:
    """Wider vectors are added faster than the strip of C can be read and written again."""
    return 8 if vector_bits() == 512 else PAIR


def _most_digits(prime: int) -> int:
    """Eight tables leave the first-level cache, and pay only if they are smaller."""
    entries = TABLE_ENTRIES if tables_at_once() == PAIR else 125
    return max(digits for digits in range(1, 6) if prime**digits <= entries)


@lru_cache(maxsize=1024)
def best_digits(prime: int, rows: int) -> int:
    """The d that minimises additions, p^d for a table and one for each row, per column of A."""
    fitting = range(1, _most_digits(prime) + 1)
    return min(fitting, key=lambda digits: (prime**digits + min(rows, block_rows())) / digits)


@cache
def spread_table(prime: int) -> Array:
    """For the bits of one plane in a step, what they add to each table's index, 16 bits apiece.

    Row d is for d digits a table.
    """
    bits, table = np.arange(2 ** (5 * PAIR)), np.zeros((6, 2 ** (5 * PAIR)), np.uint32)
    for digits in range(1, 6):
        for position in range(digits * PAIR if prime**digits <= TABLE_ENTRIES else 0):
            weight = prime ** (position % digits) << 16 * (position // digits)
            table[digits] += ((bits >> position & 1) * weight).astype(np.uint32)
    return table


def _regions(scratch: Span) -> tuple[Span, Span, Span]:
    """The tables, the strip of C, and the panels of indices from A."""
    tables = scratch.part(0, _TABLE_BYTES)
    strip = scratch.part(_TABLE_BYTES, _TABLE_BYTES + _STRIP_BYTES)
    panels = scratch.part(_TABLE_BYTES + _STRIP_BYTES, SCRATCH_BYTES)
    return tables.view(U64), strip.view(U64), panels.view(U16)


def _panel_stride(rows: Value) -> Value:
    """An odd number of cache lines, so that panels do not share cache sets."""
    return PAIR * ((rows + 15) & -16 | 16)


@traced()
def _pack_indices(
    circuits: OddCircuits,
    scratch: Span,
    a: Cube,
    first: Value,
    steps: Value,
    depth: Value,
    digits: Value,
    spread: Grid,
) -> None:
    """Panel s holds, for each row of A, the places of its table entries in step `first + s`."""
    panels, rows, weights = _regions(scratch)[2], a.shape[1], spread[digits]
    planes = plane_count(circuits)
    for top in loop(0, rows, 16):
        for step in loop(0, steps):
            column = depth.minimum((first + step) * PAIR * digits)
            mask = ((1 << (depth - column).minimum(PAIR * digits)) - 1).cast(U64)
            # Eight bytes hold the step's bits, and lie inside the row.
            byte = (column >> 3).minimum(8 * a.shape[2] - 8)
            shift = (column - 8 * byte & 63).cast(U64)
            for i in loop(top, (top + 16).minimum(rows)):
                words = (a[plane][i].view(U8).load(byte, 8).view(U64) for plane in range(planes))
                total, *others = (weights.load(word >> shift & mask) for word in words)
                for plane, term in enumerate(others, 1):
                    total += term if isinstance(circuits, Ternary) else term << plane
                panels.store(
                    step * _panel_stride(rows) + PAIR * i, (total * (planes * U64.lanes)).view(U16)
                )


def _load(run: Span, entry: Value | int, planes: int) -> list[Value]:
    return [run.load((entry * planes + plane) * U64.lanes, U64.lanes) for plane in range(planes)]


def _store(run: Span, entry: Value | int, bits: list[Value]) -> None:
    for plane, value in enumerate(bits):
        run.store((entry * len(bits) + plane) * U64.lanes, value)


def _build_table(
    circuits: OddCircuits, table: Span, b: Cube, first: Value, word: Value, digits: Value
) -> None:
    """Fill the table from its first entry on."""
    planes, last_row = plane_count(circuits), b.shape[1] - 1
    size = Variable(constant(1, I64))
    for at in loop(first, first + digits):
        # Rows past the end of B meet zero digits of A.
        term = [
            b[plane][at.minimum(last_row)].load_padded(word, U64.lanes) for plane in range(planes)
        ]
        for plane in range(planes):
            b[plane][(at + tables_at_once() * digits).minimum(last_row)].prefetch(word)
        for entry in loop(size.value, size.value * circuits.prime):
            _store(table, entry, circuits.add(_load(table, entry - size.value, planes), term))
        size.value *= circuits.prime


def _include(
    circuits: OddCircuits, row: list[Span], word: Value, mask: Value, term: list[Value], mode: Value
) -> None:
    """Store, add or subtract `term` in the masked bits of each plane of a row."""
    old = [plane.load_padded(word, U64.lanes) for plane in row]
    term = [
        select(mode == SUBTRACT, *pair) for pair in zip(circuits.negate(term), term, strict=True)
    ]
    total = circuits.add([select(mode != SET, bits, 0) for bits in old], term)
    for plane, before, bits in zip(row, old, circuits.canonical(total), strict=True):
        plane.store_clipped(word, before & ~mask | bits & mask)


@traced()
def _multiply_strip(
    circuits: OddCircuits,
    scratch: Span,
    c: Cube,
    b: Cube,
    word: Value,
    first: Value,
    steps: Value,
    columns: Value,
    digits: Value,
    mode: Value,
) -> None:
    (space, strip, panels), rows, planes = _regions(scratch), c.shape[1], plane_count(circuits)
    count, zero = tables_at_once(), [constant(0, U64, U64.lanes)] * planes
    prime = type(circuits)().prime
    size = prime ** _most_digits(prime) * planes * U64.lanes
    tables = [space.part(t * size, (t + 1) * size) for t in range(count)]
    # The first table takes off the constant that `total` adds.
    offset = circuits.negate(circuits.total([zero] * (count + 1)))
    for i in loop(0, rows):
        _store(strip, i, zero)
    for step in loop(0, steps, count // PAIR):
        for t, table in enumerate(tables):
            _store(table, 0, zero if t else offset)
            _build_table(circuits, table, b, ((first + step) * PAIR + t) * digits, word, digits)
        for i in loop(0, rows):
            terms = [_load(strip, i, planes)]
            for t, table in enumerate(tables):
                at = (step + t // PAIR) * _panel_stride(rows) + PAIR * i + t % PAIR
                place = panels.load(at).cast(I64)
                terms.append([table.load(place + z * U64.lanes, U64.lanes) for z in range(planes)])
            _store(strip, i, circuits.total(terms))
    mask = column_mask(columns, word, U64.lanes)
    for i in loop(0, rows):
        with when(i + 16 < rows):
            for plane in range(planes):
                c[plane][i + 16].prefetch(word)
        _include(
            circuits, [c[z][i] for z in range(planes)], word, mask, _load(strip, i, planes), mode
        )


@traced(tuple[int, int])
def _block_size() -> tuple[int, int]:
    return block_rows(), U64.lanes


_tables_at_once = traced(int)(lambda: index(tables_at_once()))


@kernel
def multiply(
    circuits: Circuits,
    c: Array,
    a: Array,
    b: Array,
    columns: int,
    mode: int,
    digits: int,
    spread: Array,
    scratch: Array,
) -> None:
    """The product of blocks of slices, with `digits` columns of A a table. No dimension is zero."""
    depth = b.shape[1]
    height, lanes = _block_size()
    count = _tables_at_once()
    total = -(-depth // (count * digits)) * count // PAIR
    for top in range(0, c.shape[1], height):
        rows_of_a, rows_of_c = a[:, top : top + height], c[:, top : top + height]
        for first in range(0, total, BLOCK_STEPS):
            steps, action = min(BLOCK_STEPS, total - first), ADD if mode == SET and first else mode
            _pack_indices(circuits, scratch, rows_of_a, first, steps, depth, digits, spread)
            for word in range(0, c.shape[2], lanes):
                _multiply_strip(
                    circuits,
                    scratch,
                    rows_of_c,
                    b,
                    word,
                    first,
                    steps,
                    columns,
                    digits,
                    action,
                )


@traced()
def _multiply_by_rows(
    circuits: OddCircuits, c: Cube, a: Cube, b: Cube, columns: Value, mode: Value
) -> None:
    planes, lanes = range(plane_count(circuits)), U64.lanes
    for word in loop(0, c.shape[2], lanes):
        mask = column_mask(columns, word, lanes)
        for i in loop(0, c.shape[1]):
            sums = [Variable(constant(0, U64, lanes)) for _ in planes]
            for k in loop(0, b.shape[1]):
                term, entry = [b[z][k].load_padded(word, lanes) for z in planes], index(0)
                for z in planes:
                    bit = index(a[z][i].load(k >> 6)) >> (k & 63) & 1
                    entry += bit if isinstance(circuits, Ternary) else bit << z
                for _ in loop(0, entry):
                    for total, bits in zip(
                        sums, circuits.add([x.value for x in sums], term), strict=True
                    ):
                        total.value = bits
            _include(circuits, [c[z][i] for z in planes], word, mask, [x.value for x in sums], mode)


@kernel
def multiply_by_rows(
    circuits: Circuits, c: Array, a: Array, b: Array, columns: int, mode: int
) -> None:
    """For an `a` too small to pay for tables: add each row of `b` as often as its entry says."""
    _multiply_by_rows(circuits, c, a, b, columns, mode)
