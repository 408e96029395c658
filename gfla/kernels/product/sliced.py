"""The Four Russians product over GF(3), GF(5) and GF(7), on bit slices.

A table holds all p^d combinations of d rows of B over one strip of columns, so one look-up and one
addition circuit do the work of d products.
"""

from typing import NamedTuple

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import look_up_nibbles
from gfla.kernels.compiler.memory import Cube, Span, widest_fitting
from gfla.kernels.compiler.target import vector_bits
from gfla.kernels.compiler.tracing import Variable, index, loop, ranges, traced, when
from gfla.kernels.compiler.vector import I64, U8, U16, U32, U64, Value, constant, select
from gfla.kernels.layout.circuits import Circuits, OddCircuits, Ternary, plane_count
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import ADD, SET, SUBTRACT, Array

PAIR = 2  # The indices of two tables are found together.
TABLE_ENTRIES = 343
BLOCK_STEPS = 128
NARROW_WORDS = 4  # A last strip of no more has tables of half the size.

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


def _most_rows(prime: int, digits: int) -> int:
    """With more rows, a further digit saves more look-ups than its larger table costs.

    An entry of a table costs about as much as two look-ups.
    """
    return int(2 * prime**digits * (digits * (prime - 1) - 1))


def best_digits(prime: int, rows: int) -> int:
    return 1 + sum(rows > _most_rows(prime, digits) for digits in range(1, _most_digits(prime)))


class _Run(NamedTuple):
    """Some steps along the inner dimension."""

    first: Value
    steps: Value
    digits: Value


def _regions(scratch: Span) -> tuple[Span, Span, Span]:
    """The tables, the strip of C, and the panels of indices from A."""
    tables = scratch.part(0, _TABLE_BYTES)
    strip = scratch.part(_TABLE_BYTES, _TABLE_BYTES + _STRIP_BYTES)
    panels = scratch.part(_TABLE_BYTES + _STRIP_BYTES, SCRATCH_BYTES)
    return tables.view(U64), strip.view(U64), panels.view(U16)


def _panel_stride(rows: Value) -> Value:
    """An odd number of cache lines, so that panels do not share cache sets."""
    return PAIR * ((rows + 15) & -16 | 16)


def _pack_indices(circuits: OddCircuits, scratch: Span, a: Cube, run: _Run, depth: Value) -> None:
    """Panel s holds, for each row of A, the places of its table entries in step `first + s`."""
    (first, steps, digits), panels, rows = run, _regions(scratch)[2], a.shape[1]
    planes, prime, lanes = plane_count(circuits), type(circuits)().prime, U32.lanes
    values = constant([sum(prime**j for j in range(4) if x >> j & 1) % 256 for x in range(16)], U8)
    words = Span.on_stack(U64, planes * lanes)
    at_once = index(56) // (PAIR * digits)  # Eight bytes hold the bits of so many steps.
    for top in loop(0, rows, lanes):
        for start, stop in ranges(steps, at_once):
            column = depth.minimum((first + start) * PAIR * digits)
            byte = (column >> 3).minimum(8 * a.shape[2] - 8)
            for plane in range(planes):
                for i in loop(0, lanes):
                    source = a[plane][(top + i).minimum(rows - 1)].view(U8)
                    words.store(plane * lanes + i, source.load(byte, 8).view(U64))
            inside = (1 << (depth - column).minimum(56).cast(U64)) - 1
            rests = [
                Variable(words.load(plane * lanes, lanes) >> (column - 8 * byte & 63) & inside)
                for plane in range(planes)
            ]
            for step in loop(start, stop):
                total = constant(0, U16, PAIR * lanes)
                for plane, rest in enumerate(rests):
                    bits = rest.value.cast(U32) & (1 << PAIR * digits) - 1
                    rest.value >>= PAIR * digits
                    bits = (bits & (1 << digits) - 1 | bits >> digits << 16).view(U16)
                    term = look_up_nibbles(values, (bits & 15).view(U8)).view(U16)
                    term += (bits >> 4) * (prime**4 * (_most_digits(prime) > 4))
                    total += term if isinstance(circuits, Ternary) else term << plane
                panels.store(
                    step * _panel_stride(rows) + PAIR * top, total * (planes * NARROW_WORDS)
                )


def _load(run: Span, entry: Value | int, planes: int, lanes: int) -> list[Value]:
    return [run.load((entry * planes + plane) * lanes, lanes) for plane in range(planes)]


def _store(run: Span, entry: Value | int, bits: list[Value]) -> None:
    for plane, value in enumerate(bits):
        run.store((entry * len(bits) + plane) * value.lanes, value)


def _build_table(
    circuits: OddCircuits,
    table: Span,
    b: Cube,
    first: Value,
    word: Value,
    digits: Value,
    lanes: int,
) -> None:
    """Fill the table from its first entry on."""
    planes, last_row = plane_count(circuits), b.shape[1] - 1
    size = Variable(constant(1, I64))
    for at in loop(first, first + digits):
        # Rows past the end of B meet zero digits of A.
        term = [b[plane][at.minimum(last_row)].load_padded(word, lanes) for plane in range(planes)]
        for plane in range(planes):
            b[plane][(at + tables_at_once() * digits).minimum(last_row)].prefetch(word)
        for entry in loop(size.value, size.value * circuits.prime):
            _store(
                table, entry, circuits.add(_load(table, entry - size.value, planes, lanes), term)
            )
        size.value *= circuits.prime


def _include(
    circuits: OddCircuits, row: list[Span], word: Value, mask: Value, term: list[Value], mode: Value
) -> None:
    """Store, add or subtract `term` in the masked bits of each plane of a row."""
    old = [plane.load_padded(word, mask.lanes) for plane in row]
    term = [
        select(mode == SUBTRACT, *pair) for pair in zip(circuits.negate(term), term, strict=True)
    ]
    total = circuits.add([select(mode != SET, bits, 0) for bits in old], term)
    for plane, before, bits in zip(row, old, circuits.canonical(total), strict=True):
        plane.store_clipped(word, before & ~mask | bits & mask)


def _multiply_strip(
    circuits: OddCircuits,
    scratch: Span,
    c: Cube,
    b: Cube,
    word: Value,
    run: _Run,
    columns: Value,
    mode: Value,
    lanes: int,
) -> None:
    first, steps, digits = run
    (space, strip, panels), rows, planes = _regions(scratch), c.shape[1], plane_count(circuits)
    count, zero = tables_at_once(), [constant(0, U64, lanes)] * planes
    prime = type(circuits)().prime
    size = prime ** _most_digits(prime) * planes * lanes
    tables = [space.part(t * size, (t + 1) * size) for t in range(count)]
    # The first table takes off the constant that `total` adds.
    offset = circuits.negate(circuits.total([zero] * (count + 1)))
    for i in loop(0, rows):
        _store(strip, i, zero)
    for step in loop(0, steps, count // PAIR):
        for t, table in enumerate(tables):
            _store(table, 0, zero if t else offset)
            _build_table(
                circuits, table, b, ((first + step) * PAIR + t) * digits, word, digits, lanes
            )
        for i in loop(0, rows):
            terms = [_load(strip, i, planes, lanes)]
            for t, table in enumerate(tables):
                at = (step + t // PAIR) * _panel_stride(rows) + PAIR * i + t % PAIR
                place = panels.load(at).cast(I64) * (lanes // NARROW_WORDS)
                terms.append([table.load(place + z * lanes, lanes) for z in range(planes)])
            _store(strip, i, circuits.total(terms))
    mask = column_mask(columns, word, lanes)
    for i in loop(0, rows):
        with when(i + 16 < rows):
            for plane in range(planes):
                c[plane][i + 16].prefetch(word)
        _include(
            circuits,
            [c[z][i] for z in range(planes)],
            word,
            mask,
            _load(strip, i, planes, lanes),
            mode,
        )


@traced()
def _multiply(
    circuits: OddCircuits, c: Cube, a: Cube, b: Cube, columns: Value, mode: Value, scratch: Span
) -> None:
    prime, depth, count = type(circuits)().prime, b.shape[1], tables_at_once()
    more = (c.shape[1] > _most_rows(prime, digits) for digits in range(1, _most_digits(prime)))
    digits = sum(map(index, more), index(1))
    total = (depth + count * digits - 1) // (count * digits) * (count // PAIR)
    widths = sorted({U64.lanes, NARROW_WORDS}, reverse=True)
    for top, bottom in ranges(c.shape[1], block_rows()):
        for first, last in ranges(total, BLOCK_STEPS):
            run = _Run(first, last - first, digits)
            action = select((mode == SET) & (first > 0), index(ADD), mode)
            _pack_indices(circuits, scratch, a.rows(top, bottom), run, depth)
            for word in loop(0, c.shape[2], U64.lanes):
                for lanes in widest_fitting(c.shape[2] - word + (NARROW_WORDS - 1), widths):
                    _multiply_strip(
                        circuits, scratch, c.rows(top, bottom), b, word, run, columns, action, lanes
                    )


@subroutine
def multiply(
    circuits: Circuits, c: Array, a: Array, b: Array, columns: int, mode: int, scratch: Array
) -> None:
    """The product of blocks of slices. No dimension may be zero."""
    _multiply(circuits, c, a, b, columns, mode, scratch)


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


@subroutine
def multiply_by_rows(
    circuits: Circuits, c: Array, a: Array, b: Array, columns: int, mode: int
) -> None:
    """For an `a` too small to pay for tables: add each row of `b` as often as its entry says."""
    _multiply_by_rows(circuits, c, a, b, columns, mode)
