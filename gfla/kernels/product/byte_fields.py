"""The product over GF(2^k) for k up to 8. Each entry of A picks the map that multiplies by it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from gfla.kernels.arithmetic.binary_word import Traced, bit_matrix, nibble_table
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.instructions import look_up_nibbles, transform_bytes
from gfla.kernels.compiler.memory import Grid, Span
from gfla.kernels.compiler.tracing import Variable, branch, loop, ranges, traced
from gfla.kernels.compiler.vector import U8, Value, concatenate, constant, select
from gfla.kernels.types import SET, Array

TILE_ROWS, TILE_VECTORS = 4, 2
BLOCK_DEPTH = 128  # A panel of B, 256 or 512 vectors, stays in the first-level cache.
BLOCK_ROWS = 512

# The products of an entry of A and a vector of B, for each of the forms of B that are used
Multipliers = list[Callable[[Value, Value], Value]]


class Nibbles(NamedTuple):
    """A byte shuffle looks up the products of the low nibbles, and another those of the high."""

    field: Traced

    def forms(self, entries: Value) -> list[Value]:
        return [entries & 15, entries >> 4]

    def cases(self) -> Iterator[Multipliers]:
        def times(half: int) -> Callable[[Value, Value], Value]:
            return lambda a, b: look_up_nibbles(nibble_table(self.field, a, half), b)

        for two_nibbles in branch(self.field.degree > 4):
            yield [times(half) for half in range(1 + two_nibbles)]


class Matrices(NamedTuple):
    """A product by a constant is linear over GF(2), so it is an 8 x 8 bit matrix."""

    field: Traced

    def forms(self, entries: Value) -> list[Value]:
        return [entries]

    def cases(self) -> Iterator[Multipliers]:
        yield [lambda a, b: transform_bytes(b, bit_matrix(self.field, a).broadcast(b.lanes // 8))]


Maps = Nibbles | Matrices


def tile_columns() -> int:
    return TILE_VECTORS * U8.lanes


def _multiply_panel(maps: Maps, c: Grid, a: Grid, b: Grid, left: Value, overwrite: Value) -> None:
    (rows, depth), width = a.shape, tile_columns()
    size = width * len(maps.forms(constant(0, U8)))
    spill, panel = (Span.on_stack(U8, count) for count in (TILE_ROWS * width, BLOCK_DEPTH * size))
    for k in loop(0, depth):
        b[k].prefetch_run(left + width, width)
        panel.store(size * k, concatenate(maps.forms(b[k].load_padded(left, width))))
    for top in loop(0, rows, TILE_ROWS):
        places = [(top + i).minimum(rows - 1) for i in range(TILE_ROWS)]
        factors = [a[i] for i in places]
        for i in places:
            c[i].prefetch_run(left, width)
        for multipliers in maps.cases():
            sums = [
                [Variable(constant(0, U8, U8.lanes)) for _ in range(TILE_VECTORS)] for _ in places
            ]
            for k in loop(0, depth):
                forms = panel.load(size * k, size).pieces(U8.lanes)
                for source, totals in zip(factors, sums, strict=True):
                    for form, times in enumerate(multipliers):
                        for v, total in enumerate(totals):
                            total.value ^= times(source.load(k), forms[TILE_VECTORS * form + v])
            for place, totals in enumerate(sums):
                spill.store(width * place, concatenate([total.value for total in totals]))
        for i in loop(0, (rows - top).minimum(TILE_ROWS)):
            old = select(~overwrite, c[top + i].load_padded(left, width), 0)
            c[top + i].store_clipped(left, old ^ spill.load(width * i, width))


@traced()
def _multiply(maps: Maps, c: Grid, a: Grid, b: Grid, mode: Value) -> None:
    rows, columns = c.shape
    for top, bottom in ranges(rows, BLOCK_ROWS):
        for front, back in ranges(b.shape[0], BLOCK_DEPTH):
            blocks = (
                c.part(top, bottom, 0, columns),
                a.part(top, bottom, front, back),
                b.part(front, back, 0, columns),
            )
            for left in loop(0, columns, tile_columns()):
                _multiply_panel(maps, *blocks, left, (mode == SET) & (front == 0))


@subroutine
def multiply(maps: Maps, c: Array, a: Array, b: Array, mode: int) -> None:
    """`c = a @ b` or `c += a @ b`. No dimension may be zero."""
    _multiply(maps, c, a, b, mode)
