"""Products over GF(2) of blocks with very many rows and a few words in each.

One word of a row is eight bytes, and each byte picks one of 256 entries in a table of its own.
"""

from collections.abc import Iterator

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.tracing import Variable, loop, traced
from gfla.kernels.compiler.vector import U8, U64, Value, constant
from gfla.kernels.types import Array

STRIP_WORDS = 2  # Eight tables of such strips fill the first-level cache.
TABLE_WORDS = 8 * 256 * STRIP_WORDS


def _strips(words: Value) -> Iterator[tuple[Value, int]]:
    whole = words & -STRIP_WORDS
    for left in loop(0, whole, STRIP_WORDS):
        yield left, STRIP_WORDS
    for left in loop(whole, words):
        yield left, 1


def _places(row: Span, word: Value, lanes: int) -> list[Value]:
    """Where the bytes of one word point in the tables."""
    in_bytes = row.view(U8)
    return [(in_bytes.load(8 * word + t).cast(U64) + 256 * t) * lanes for t in range(8)]


@traced()
def _add_product(out: Grid, tall: Grid, small: Grid) -> None:
    tables = Span.on_stack(U64, TABLE_WORDS)
    for left, lanes in _strips(out.shape[1]):
        for word in loop(0, tall.shape[1]):
            for t in loop(0, 8):
                table = tables.part(256 * lanes * t, 256 * lanes * (t + 1))
                table.store(0, constant(0, U64, lanes))
                for bit in range(8):
                    term = small[64 * word + 8 * t + bit].load(left, lanes)
                    for at in loop(0, lanes << bit, lanes):
                        table.store(at + (lanes << bit), table.load(at, lanes) ^ term)
            for i in loop(0, out.shape[0]):
                total = out[i].load(left, lanes)
                for place in _places(tall[i], word, lanes):
                    total ^= tables.load(place, lanes)
                out[i].store(left, total)


@kernel
def add_product(out: Array, tall: Array, small: Array) -> None:
    """`out += tall @ small`, on whole words."""
    _add_product(out, tall, small)


@traced()
def _inner(out: Grid, x: Grid, y: Grid) -> None:
    tables = Span.on_stack(U64, TABLE_WORDS)
    for left, lanes in _strips(y.shape[1]):
        for word in loop(0, x.shape[1]):
            for at in loop(0, 8 * 256 * lanes, lanes):
                tables.store(at, constant(0, U64, lanes))
            for i in loop(0, x.shape[0]):
                term = y[i].load(left, lanes)
                for place in _places(x[i], word, lanes):
                    tables.store(place, tables.load(place, lanes) ^ term)
            # The upper half of a table has the top bit set. It is then folded onto the lower.
            for t in loop(0, 8):
                table = tables.part(256 * lanes * t, 256 * lanes * (t + 1))
                for bit in reversed(range(8)):
                    total = Variable(constant(0, U64, lanes))
                    for at in loop(0, lanes << bit, lanes):
                        upper = table.load(at + (lanes << bit), lanes)
                        total.value ^= upper
                        table.store(at, table.load(at, lanes) ^ upper)
                    out[64 * word + 8 * t + bit].store(left, total.value)


@kernel
def inner(out: Array, x: Array, y: Array) -> None:
    """`out = x.T @ y`, on whole words."""
    _inner(out, x, y)
