"""The block methods with a checkpoint, or on a pool of workers, or both."""

import hashlib
import math
import os
import secrets
from typing import Any

import numpy as np

from gfla.algorithms.blackbox.boxes import Box
from gfla.algorithms.blackbox.job import IterationJob
from gfla.algorithms.blackbox.resumable import Pool, ResumableRunner
from gfla.algorithms.sparse.product import vector_layout
from gfla.blocks import BitBlock, ElementBlock
from gfla.fields.codes import to_codes
from gfla.linalg.operands import shared_block
from gfla.linalg.solvers import black_box
from gfla.linalg.solvers.dense import as_columns
from gfla.linalg.solvers.request import Request
from gfla.matrices.bit_matrix import Seed
from gfla.matrices.operator import box_of
from gfla.runtime.checkpoint import Checkpoint, Store, digest
from gfla.runtime.memory import memory_limit

SHARE_FOR_POWERS = (
    0.25  # Of the driver's memory, for the vectors that start the evaluation's pieces
)


def answer_in_rounds(verb: str, a: Any, request: Request, *arguments: Any) -> Any:
    has_lanczos = verb in ("solve", "null_space")
    methods = ("auto", "block_wiedemann", *["block_lanczos"] * has_lanczos)
    if request.method not in methods:
        raise ValueError(
            f"method {request.method!r} cannot keep a checkpoint of {verb}; "
            f"use one of {', '.join(map(repr, methods))}"
        )
    request = request._replace(method="block_wiedemann") if request.method == "auto" else request
    if verb in ("rank", "null_space"):
        black_box.require_error(request)
    pool, store = request.pool or Pool(), Store()
    choices = _spread(a, request, pool.size()) | {"seed": request.seed}
    if request.checkpoint is not None:
        if not isinstance(request.checkpoint, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {type(request.checkpoint).__name__}")
        if not os.fspath(request.checkpoint):
            raise ValueError("checkpoint must be the path of a folder, got ''")
        job = _description(verb, a, request, *arguments)
        choices["seed"] = _as_text(request.seed)
        job |= {} if request.seed is None else {"seed": choices["seed"]}
        store = Checkpoint(request.checkpoint, job, choices)
        choices = store.choices | {"seed": int(store.choices["seed"])}
    runner = ResumableRunner(pool, store, choices["pieces"], min(a.shape))
    request = request._replace(seed=choices["seed"], width=choices["width"], runner=runner)
    try:
        return getattr(black_box, verb)(a, request, *arguments)
    finally:
        store.flush()


def _spread(a: Any, request: Request, workers: int) -> dict[str, Any]:
    """The width of the block, and the number of pieces of the evaluation.

    Each worker gets the block that it would use alone, since a narrower one is hardly faster.
    """
    if workers == 1:
        return {"width": request.width, "pieces": 1}
    size = min(a.shape)
    alone = IterationJob(request.method, np.random.default_rng(0), 0).block_width(
        a.field, size, 1, 0
    )
    # The sequence takes time n^2 / width and the generator n * width, so the best is near sqrt(n).
    width = request.width or alone * min(workers, max(4, math.isqrt(size) // 100))
    bits = (a.field.order - 1).bit_length() if a.field.order <= 3 else 8 * a.field.dtype.itemsize
    fitting = SHARE_FOR_POWERS * memory_limit() / max(1, a.shape[0] * width * bits / 8)
    return {"width": width, "pieces": max(1, int(min(workers, fitting)))}


def _as_text(seed: Seed) -> str:
    """Text, because many JSON readers round large numbers."""
    if isinstance(seed, np.random.Generator):
        return str(int.from_bytes(seed.bytes(16)))
    return str(secrets.randbits(128) if seed is None else int(seed))


def _description(verb: str, a: Any, request: Request, argument: Any = None) -> dict[str, Any]:
    """All that decides which calls a run makes, apart from its free choices."""
    field = a.field
    job = {
        "verb": verb,
        "method": request.method,
        "field": [hex(field.characteristic), field.degree, field.modulus and hex(field.modulus)],
        "shape": list(a.shape),
        "matrix": _fingerprint(box_of(a)),
    }
    if verb == "solve":
        sides = shared_block(as_columns(argument), ElementBlock)
        return job | {"right-hand side": digest(sides.codes())}
    return job | {"count": argument, "error": request.error}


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
