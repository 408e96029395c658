"""The finished steps of a tiled elimination, away from the workers. Each is saved only once.

docs/distributed.md gives the format.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from distributed import Client

from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, Block
from gfla.blocks.planes import dense_layout
from gfla.distributed.cluster import despite_losses, slots_of, submit
from gfla.distributed.steps import Step, Summary
from gfla.distributed.tiles import Range, Source, Tile
from gfla.fields.codes import to_codes
from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.linalg.solvers.resumable import field_description
from gfla.runtime.checkpoint import Checkpoint, State, Store, digest
from gfla.runtime.files import PathLike

EDITION = 1  # Of what the files mean


class Solved(NamedTuple):
    """A tile of right-hand sides: the first equation that fails, or else the pivots' unknowns."""

    failed_row: int | None
    unknowns: Block


class InMemory(Store):
    """For a run with no folder, whose steps the driver keeps when no second worker can."""

    def __init__(self) -> None:
        self._states: dict[tuple[str, str], State] = {}

    def load(self, name: str, key: str, may_differ: bool = False) -> State | None:
        return self._states.get((name, key))

    def save(self, name: str, key: str, state: State, ends_stage: bool = False) -> None:
        self._states[name, key] = state


class Journal:
    """An entry is named by its columns, and holds only after the very steps that it followed."""

    def __init__(self, field: Field, store: Store) -> None:
        self._field, self._store = field, store
        self.is_on_disk = isinstance(store, Checkpoint)

    def has_room(self) -> bool:
        """Not while an entry waits for a full disk, since those would fill the driver's memory."""
        self._store.flush()
        return not self._store.is_failing

    def save_step(self, columns: Range, before: Summary, step: Step, above: Tile | None) -> None:
        blocks = [_plain(tile.block) for tile in (step.tile, above) if tile]
        self._save("step", columns, before, [step.swaps, step.pivots, *blocks])

    def step(self, columns: Range, before: Summary) -> tuple[Step, Tile | None] | None:
        if (state := self._load("step", columns, before)) is None:
            return None
        swaps, pivots, *arrays = state
        factors, *above = (Tile(self._block(x, len(pivots))) for x in arrays)
        return Step(before, factors, swaps, pivots), above[0] if above else None

    def save_solved(self, columns: Range, steps: Summary, solved: Solved) -> None:
        failed = np.array([] if solved.failed_row is None else [solved.failed_row], np.int64)
        self._save("solved", columns, steps, [failed, _plain(solved.unknowns)])

    def solved(self, columns: Range, steps: Summary) -> Solved | None:
        if (state := self._load("solved", columns, steps)) is None:
            return None
        failed, unknowns = state
        return Solved(next(map(int, failed), None), self._block(unknowns, columns[1] - columns[0]))

    def _save(self, kind: str, columns: Range, steps: Summary, state: State) -> None:
        self._store.save(f"{kind}-{columns[0]}-{columns[1]}", steps.history, state)
        self._store.flush()

    def _load(self, kind: str, columns: Range, steps: Summary) -> State | None:
        return self._store.load(f"{kind}-{columns[0]}-{columns[1]}", steps.history, may_differ=True)

    def _block(self, array: Array, columns: int) -> Block:
        if self._field.order == 2:
            return BitBlock(self._field, array[np.newaxis], columns)
        return dense_layout(self._field).from_codes(self._field, array)


def _plain(block: Block) -> Array:
    """Words of bits, or else codes, so that no file depends on a working layout."""
    return block.words[0] if isinstance(block, BitBlock) else block.codes()


def _sketch(tile: Tile) -> Array:
    """The codes of 64 fixed pseudorandom sums of the rows."""
    field, rows = tile.block.field, tile.block.rows
    noise = np.frombuffer(hashlib.shake_128(b"gfla tiles").digest(8 * rows), np.uint8)
    weights = to_codes(field, [0, 1])[np.unpackbits(noise).reshape(64, rows)]
    return Plan.of(field).product(type(tile.block).from_codes(field, weights), tile.block).codes()


def fingerprint(client: Client, source: Source) -> str:
    """It is the same however the matrix is held or cut.

    Each of the sums tells two different matrices apart with a chance of at least one half.
    """
    if isinstance(source.matrix, Block):
        return digest(_sketch(Tile(source.matrix)))

    def attempt() -> str:
        source.prepare()
        slots = slots_of(client)
        places = [slots[j % len(slots)] for j in range(len(source.columns))]
        futures = [submit(client, x, _sketch, source.tile(0, j, x)) for j, x in enumerate(places)]
        return digest(np.concatenate(client.gather(futures), axis=1))

    return despite_losses(client, attempt)


@contextmanager
def on_disk(
    folder: PathLike, field: Field, job: Mapping[str, object], edges: list[list[int]]
) -> Iterator[tuple[Journal, list[list[int]]]]:
    """The journal in a folder, and the edges of the tiles with which that was begun."""
    job = {"method": "dense", "field": field_description(field), **job}
    with Checkpoint(folder, job, {"edges": edges, "edition": EDITION}) as store:
        yield Journal(field, store), store.choices["edges"]
