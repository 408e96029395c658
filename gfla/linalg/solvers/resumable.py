"""The rounds of a block method that has a checkpoint, or a pool of workers, or both."""

import hashlib
import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gfla.algorithms.blackbox.block.job import EDITION, IterationJob
from gfla.algorithms.blackbox.block.pool import Pool
from gfla.algorithms.blackbox.block.resumable import ResumableRunner
from gfla.algorithms.blackbox.boxes import Box
from gfla.algorithms.sparse.product import vector_layout
from gfla.blocks import BitBlock, ElementBlock
from gfla.fields.codes import to_codes
from gfla.fields.field import Field
from gfla.linalg.operands import as_columns, shared_block
from gfla.linalg.solvers.request import Request
from gfla.linalg.types import AnyMatrix
from gfla.matrices.operator import box_of
from gfla.matrices.types import Seed
from gfla.runtime.checkpoint import Checkpoint, Store, checked_folder, digest
from gfla.runtime.memory import memory_limit
from gfla.runtime.seeds import FixedGenerator, independent_generator

# Of the driver's memory, for the vectors that start the evaluation's pieces
SHARE_FOR_POWERS = 0.25
LEAST_GRID_WIDTH = 64  # Each product on a grid waits for Dask's scheduler, so fewer are better.


@contextmanager
def in_rounds(
    verb: str, a: AnyMatrix, request: Request, wanted: AnyMatrix | int | None, seed: Seed
) -> Iterator[IterationJob]:
    """A job that resumes has the choices with which it began. With no folder, `seed` is used."""
    pool = request.pool or Pool()
    width, pieces = _spread(a, request, pool)
    if request.checkpoint is None:
        runner = ResumableRunner(pool, Store(), pieces, None)
        yield IterationJob(
            request.method, independent_generator(seed), request.error, width, runner
        )
        return
    folder = checked_folder(request.checkpoint)
    description, text = _description(verb, a, request, wanted), _as_text(request.seed)
    description |= {} if request.seed is None else {"seed": text}
    choices = {"width": width, "pieces": pieces, "seed": text, "edition": EDITION}
    with Checkpoint(folder, description, choices) as store:
        saved = store.choices
        edition = saved["edition"] if store.version > 1 else 1
        runner = ResumableRunner(
            pool, store, saved["pieces"], None if edition > 1 else min(a.shape)
        )
        rng = FixedGenerator(int(saved["seed"]))
        yield IterationJob(request.method, rng, request.error, saved["width"], runner, edition)


def _spread(a: AnyMatrix, request: Request, pool: Pool) -> tuple[int | None, int]:
    """The width of the block, and the number of pieces of the evaluation."""
    size, workers = min(a.shape), pool.sequences()
    job = IterationJob(request.method, np.random.default_rng(0), 0)
    alone = job.block_width(a.field, size, 1, 0)
    if pool.holds_matrix:
        return request.width or max(alone, LEAST_GRID_WIDTH), 1
    if workers == 1:
        return request.width, 1
    # Each worker gets the block that it would use alone, since a narrower one is hardly faster.
    # The sequence takes time n^2 / width and the generator n * width, so the best is near sqrt(n).
    width = request.width or alone * min(workers, max(4, math.isqrt(size) // 100))
    bits = (a.field.order - 1).bit_length() if a.field.order <= 3 else 8 * a.field.dtype.itemsize
    fitting = SHARE_FOR_POWERS * memory_limit() / max(1, a.shape[0] * width * bits / 8)
    return width, max(1, int(min(workers, fitting)))


def _as_text(seed: Seed) -> str:
    """Text, because many JSON readers round large numbers."""
    if isinstance(seed, np.random.Generator):
        return str(int.from_bytes(seed.bytes(16)))
    return str(secrets.randbits(128) if seed is None else int(seed))


def field_description(field: Field) -> list[object]:
    return [hex(field.characteristic), field.degree, field.modulus and hex(field.modulus)]


def _description(
    verb: str, a: AnyMatrix, request: Request, wanted: AnyMatrix | int | None
) -> dict[str, object]:
    """All that decides which calls a run makes, apart from its free choices."""
    job: dict[str, object] = {
        "verb": verb,
        "method": request.method,
        "field": field_description(a.field),
        "shape": list(a.shape),
        "matrix": _fingerprint(box_of(a)),
    }
    if wanted is None or isinstance(wanted, int):
        return job | {"count": wanted, "error": request.error}
    sides = shared_block(as_columns(wanted), ElementBlock)
    return job | {"right-hand side": digest(sides.codes())}


def _fingerprint(box: Box) -> str:
    """The digest of the product with 64 fixed vectors of pseudorandom zeros and ones.

    It is the same however the matrix is held, and needs only products. Each vector tells two
    different matrices apart with a chance of at least one half.
    """
    field, noise = box.field, hashlib.shake_128(b"gfla checkpoint").digest(8 * box.columns)
    octets = np.frombuffer(noise, np.uint8).reshape(box.columns, 8)
    if field.order == 2:
        words = octets.view("<u8").astype(np.uint64)[np.newaxis]
        image = box.times(BitBlock(field, words, 64))
        assert isinstance(image, BitBlock)
        return digest(image.words[0])
    codes = to_codes(field, [0, 1])[np.unpackbits(octets, axis=1, bitorder="little")]
    probes = ElementBlock.from_codes(field, codes).converted(vector_layout(field))
    return digest(box.times(probes).codes())
