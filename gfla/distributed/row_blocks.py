"""From the row blocks of a matrix to its tiles, a few blocks at a time, and never on the driver."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from dask.delayed import Delayed
from distributed import Future

from gfla.blocks.sparse import SparseBlock
from gfla.distributed.grid import Crew, Grid, Piece, Place, dealt, grid_shape
from gfla.distributed.watch import census
from gfla.fields.field import Field
from gfla.io.files import read
from gfla.matrices.inputs.foreign import is_scipy_matrix
from gfla.matrices.sparse.matrix import SparseMatrix, block_of, wrap_sparse
from gfla.matrices.types import Entries
from gfla.runtime.checkpoint import digest
from gfla.runtime.files import PathLike
from gfla.runtime.memory import describe_size

if TYPE_CHECKING:
    from typing_extensions import TypeIs

SHARE_FOR_TILES = 0.5  # Of a worker's memory. A little above this, Dask spills them to disk.

RowBlocks: TypeAlias = "Sequence[PathLike | Delayed | Future[Entries]]"


def _is_block(x: object) -> bool:
    return isinstance(x, str | os.PathLike | Delayed | Future)


def is_in_row_blocks(a: object) -> TypeIs[RowBlocks]:
    """What can only have been meant for row blocks, but is no list of them, is an error."""
    is_array_of_blocks = isinstance(a, np.ndarray) and any(map(_is_block, a.flat[:1]))
    if _is_block(a) or is_array_of_blocks or isinstance(a, Iterator):
        call = "[a]" if _is_block(a) else "list(a.flat)" if is_array_of_blocks else "list(a)"
        raise TypeError(
            f"row blocks must be a list, from the top down, not {type(a).__name__}: pass {call}"
        )
    if not isinstance(a, list | tuple):
        return False
    if not a:
        raise ValueError("the list of row blocks is empty")
    if not any(_is_block(x) or isinstance(x, SparseMatrix) or is_scipy_matrix(x) for x in a):
        return False
    for x in a:
        if not _is_block(x):
            raise TypeError(
                f"each row block must be a path, a Dask future or delayed, not {type(x).__name__}: "
                "pass dask.delayed(block)"
            )
    return True


class _Summary(NamedTuple):
    field: Field
    rows: int
    columns: int
    digest: str


def _loaded(source: Entries | PathLike, field: Field | None, name: str) -> SparseMatrix:
    try:
        data = read(source, field) if isinstance(source, str | os.PathLike) else source
        return SparseMatrix(data, field)
    except Exception as error:
        error.add_note(f"This was {name}, on a worker.")
        raise


def _summary(matrix: SparseMatrix) -> _Summary:
    a = block_of(matrix)
    return _Summary(a.field, a.rows, a.columns, digest(a.starts, a.indices, a.values))


def _part(matrix: SparseMatrix, top: int, place: Place, shape: Place) -> SparseMatrix:
    return wrap_sparse(dealt(block_of(matrix), top, place, shape))


def _piece(parts: list[SparseMatrix], offset: int, transposed: bool) -> Piece:
    a = SparseBlock.stacked([block_of(part) for part in parts])
    return Piece.of(a.transposed(), left=offset) if transposed else Piece.of(a, top=offset)


class Sources:
    """They are read again whenever the grid changes, and must then be as they were."""

    def __init__(self, blocks: RowBlocks, field: Field | None) -> None:
        # A worker may have another working folder.
        self._blocks = [
            x if isinstance(x, Delayed | Future) else os.path.abspath(x) for x in blocks
        ]
        self._given, self._known = field, list[_Summary]()
        self.tile_bytes = 0
        """Of all the tiles together, when they were last laid out."""

    @property
    def field(self) -> Field:
        return self._known[0].field

    @property
    def shape(self) -> tuple[int, int]:
        return sum(x.rows for x in self._known), self._known[0].columns

    def _name(self, number: int) -> str:
        block = self._blocks[number]
        return f"row block {number}" + (f" ({block})" if isinstance(block, str) else "")

    def _load(self, crew: Crew, number: int) -> tuple[int, Future[SparseMatrix]]:
        """On the worker that has it, or else on each in turn."""
        source, k = self._blocks[number], number % len(crew.workers)
        if isinstance(source, Delayed):
            near = {"workers": [crew.workers[k]], "allow_other_workers": True}
            source = crew.own(crew.client.compute(source, **near))
        elif isinstance(source, Future):
            if source.status == "cancelled":
                raise RuntimeError(
                    f"{self._name(number)} was cancelled, or lost with a worker, and Dask cannot "
                    "make it again: pass paths or delayed objects, not scattered data"
                )
            holders = crew.client.who_has([source]).get(source.key, ())
            k = next((k for k, x in enumerate(crew.workers) if x in holders), k)
        return k, crew.submit(k, _loaded, source, self._given, self._name(number))

    def _check(self, number: int, found: _Summary) -> None:
        if number < len(self._known):
            if found != self._known[number]:
                raise ValueError(f"{self._name(number)} has changed since it was first read")
            return
        first = self._known[0] if number else found
        if (found.field, found.columns) != (first.field, first.columns):
            raise ValueError(
                f"{self._name(number)} has {found.columns} columns over {found.field}, but "
                f"{self._name(0)} has {first.columns} over {first.field}"
            )
        self._known.append(found)

    def laid_out(self, crew: Crew, transposed: bool) -> Grid:
        """Each wave reads one block on each worker, and leaves one piece of each tile."""
        client, count = crew.client, len(crew.workers)
        down, across = grid_shape(count)
        shape = (across, down) if transposed else (down, across)  # Of the blocks as they are read
        places = [(k % down, k // down)[:: -1 if transposed else 1] for k in range(count)]
        pieces: list[list[Future[Piece]]] = [[] for _ in range(count)]
        held, top = [0] * count, 0
        for first in range(0, len(self._blocks), count):
            numbers = range(first, min(first + count, len(self._blocks)))
            loaded = [self._load(crew, number) for number in numbers]
            summaries = client.gather([crew.submit(k, _summary, block) for k, block in loaded])
            offsets = [len(range(i, top, shape[0])) for i, _ in places]
            parts: list[list[Future[SparseMatrix]]] = [[] for _ in range(count)]
            for number, found in zip(numbers, summaries, strict=True):
                self._check(number, found)
                k, block = loaded.pop(0)
                for place, own in zip(places, parts, strict=True):
                    own.append(crew.submit(k, _part, block, top, place, shape))
                top += found.rows
            for k in range(count):
                pieces[k].append(crew.submit(k, _piece, parts.pop(0), offsets[k], transposed))
            del block  # Dask keeps whatever has a future.
            sizes = client.gather(
                [crew.submit(k, sys.getsizeof, x[-1]) for k, x in enumerate(pieces)]
            )
            held = [x + y for x, y in zip(held, sizes, strict=True)]
            self._require_room(crew, held, numbers.stop)
        self.tile_bytes = sum(held)
        tiles = {(k % down, k // down): (k, own) for k, own in enumerate(pieces)}
        return Grid(crew, self.field, self.shape[transposed], (down, across), count, tiles)

    def _require_room(self, crew: Crew, held: list[int], blocks: int) -> None:
        workers = census(crew.client)
        for address, size in zip(crew.workers, held, strict=True):
            if address in workers and size > SHARE_FOR_TILES * (limit := workers[address].memory):
                whole = sum(held) * len(self._blocks) / blocks
                raise MemoryError(
                    f"the matrix needs about {describe_size(whole / SHARE_FOR_TILES)} of workers' "
                    f"memory, in equal shares, but of the {len(held)} that run, one has only "
                    f"{describe_size(limit)}: start more, and call client.wait_for_workers first"
                )
