"""Products on byte and 16-bit vector instructions."""

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.product.method import Method, Work, padded
from gfla.blocks import ElementBlock
from gfla.fields.field import Field
from gfla.kernels.compiler.target import target_has
from gfla.kernels.product import integer, integer_tiles, shuffle
from gfla.kernels.product.integer_tiles import STEP, SplitTile, Tile
from gfla.runtime.memory import scratch

SHORTEST_DELAY = 16


class Integer(Method):
    """Primes below 2^16. There is one variant for each micro-kernel."""

    name = "integer"

    def __init__(self, tile: type[Tile]) -> None:
        self.tile = tile

    def applies(self, field: Field) -> bool:
        least = 2**10 if self.tile is SplitTile else 0  # See `reduce_sums`.
        in_range = field.degree == 1 and least < field.order < 2**16
        return in_range and self.tile(field.order).depth() >= SHORTEST_DELAY

    def is_fast_here(self, field: Field) -> bool:
        return target_has("avx2")

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        tile = self.tile(field.order)
        runs, ragged = -(-k // tile.depth()), n % tile.shape()[0]
        m, k, n = padded(m, integer.TILE_ROWS), padded(k, STEP), padded(n, tile.shape()[0])
        left = m * padded(k, 16) * -(-n // integer.BLOCK_COLUMNS)
        return Work(
            self.tile.__name__,
            call=1,
            row_run=m * runs,
            ragged=ragged * (m * runs + k),
            a_entry=left,
            b_entry=k * n,
            reduction=m * n * runs,
            product=m * k * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 700

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        tile, space = self.tile(c.field.order), scratch(integer.SCRATCH_BYTES)
        runs = -(-a.columns // tile.depth())
        delay = padded(-(-a.columns // runs), STEP)
        integer.multiply(tile, c.array, a.array, b.array, mode, delay, space)
        if self.tile is SplitTile and tile.prime // 2 > integer_tiles.LARGEST_ENTRY:
            integer.add_oversized(c.form.arithmetic, c.array, a.array, b.array, mode)


class Shuffle(Method):
    name = "shuffle"

    def applies(self, field: Field) -> bool:
        return field.characteristic == 2 and field.degree <= 8

    def is_fast_here(self, field: Field) -> bool:
        return target_has("avx2")

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        runs, ragged = -(-k // shuffle.BLOCK_DEPTH), n % shuffle.TILE_COLUMNS
        m, n = padded(m, shuffle.TILE_ROWS), padded(n, shuffle.TILE_COLUMNS)
        return Work(
            f"shuffle {1 + (field.degree > 4)}",
            call=1,
            ragged=ragged * (m * runs + k),
            b_entry=k * n,
            c_entry=m * n * runs,
            product=m * k * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 700

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        shuffle.multiply(c.form.arithmetic, c.array, a.array, b.array, mode)
