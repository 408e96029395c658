"""Dense matrices cut into tiles on the workers, from a local matrix or from a Dask array."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from dask.array import Array as DaskArray
from dask.delayed import delayed
from distributed import Client, Future

from gfla.blocks import Block, ElementBlock, PlaneBlock, stacked
from gfla.blocks.planes import dense_layout
from gfla.distributed.cluster import limited, send, submit
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.types import Array
from gfla.linalg.operands import as_array, shared_block
from gfla.linalg.types import AnyMatrix
from gfla.matrices.field_array import FieldArray
from gfla.runtime.threads import even_ranges

CHUNK_ENTRIES = 2**24  # A Dask array is packed in chunks of no more than this.

Operand = AnyMatrix | DaskArray
Range = tuple[int, int]


class Tile:
    """A block that can be sent, and whose size Dask can see. Nothing changes it."""

    def __init__(self, block: Block) -> None:
        self.block = block

    def __reduce__(self) -> tuple[object, ...]:
        block = self.block
        return _tile, (type(block), block.field, np.ascontiguousarray(block.storage), block.columns)

    def __sizeof__(self) -> int:
        return self.block.storage.nbytes


def _tile(layout: type[Block], field: Field, array: Array, columns: int) -> Tile:
    array = np.require(array, requirements=["A", "W"])
    if issubclass(layout, PlaneBlock):
        return Tile(layout(field, array, columns))
    return Tile(ElementBlock(representation_of(field), array))


def cuts(field: Field, size: int, longest: int) -> list[Range]:
    """Nearly equal ranges. In bit planes they start on a word, even if that makes them longer."""
    return even_ranges(size, max(1, math.ceil(size / longest)), dense_layout(field).alignment)


def _packed(field: Field, chunk: Array) -> Tile:
    return Tile(shared_block(FieldArray(chunk, field), dense_layout(field)))


def _joined(*tiles: Tile) -> Tile:
    return tiles[0] if len(tiles) == 1 else Tile(stacked([tile.block for tile in tiles]))


def unpacked(tile: Tile) -> Array:
    return np.asarray(as_array(tile.block))


class Source:
    """Puts the tiles of a matrix that is not empty on the workers, each when it is first wanted."""

    def __init__(
        self,
        client: Client,
        field: Field,
        a: Operand,
        rows: Sequence[Range],
        columns: Sequence[Range],
    ) -> None:
        self._client, self._rows, self._columns = client, rows, columns
        self._sent: dict[tuple[int, int], Future[Tile]] = {}
        self._block: Block | None = None
        if isinstance(a, DaskArray):
            self._chunks = self._pack(field, a)
        else:
            self._block = shared_block(a, dense_layout(field))

    def _pack(self, field: Field, a: DaskArray) -> list[list[list[Future[Tile]]]]:
        """For each tile, the futures of its bands. One graph computes each given chunk once."""
        widths = tuple(right - left for left, right in self._columns)
        tallest = max(1, CHUNK_ENTRIES // max(widths))
        bands = [even_ranges(n, math.ceil(n / tallest)) for n in (b - t for t, b in self._rows)]
        heights = tuple(bottom - top for band in bands for top, bottom in band)
        chunks = a.rechunk((heights, widths)).to_delayed()
        tasks = [delayed(limited)(1, _packed, field, chunk) for chunk in chunks.flat]
        futures = np.empty(len(tasks), object)
        futures[:] = self._client.compute(tasks)
        ends = np.cumsum([len(band) for band in bands])[:-1]
        return [part.T.tolist() for part in np.split(futures.reshape(chunks.shape), ends)]

    def tile(self, i: int, j: int, worker: str) -> Future[Tile]:
        """The future of a tile, which is made on this worker unless it exists."""
        if (i, j) not in self._sent:
            if self._block is None:
                bands, self._chunks[i][j] = self._chunks[i][j], []
                self._sent[i, j] = submit(self._client, worker, _joined, *bands)
            else:
                window = self._block[slice(*self._rows[i]), slice(*self._columns[j])]
                self._sent[i, j] = send(self._client, worker, Tile(window.copy()))
        return self._sent[i, j]
