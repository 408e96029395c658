"""Making recursions run on small matrices, and seeing that they did."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from unittest import mock

from gfla.algorithms.cutoffs import Cutoffs, current_cutoffs, using_cutoffs

# Bit planes never split below 64 columns, so GF(2) to GF(7) need more than that to recurse.
TINY_CUTOFFS = Cutoffs(
    bit_leaf=64,
    slice_leaf=2,
    vector_leaf=2,
    scalar_leaf=2,
    wide_leaf=1,
    spare_bits=1,
    winograd=8,
    low_rank_ratio=4,
)


def in_python():
    """A context in which no level of a recursion is compiled, so that `watching` sees them all."""
    return using_cutoffs(replace(current_cutoffs(), compiled_seconds=0))


def is_in_python():
    return not current_cutoffs().compiled_seconds


@dataclass
class Calls:
    count: int = 0
    depth: int = 0
    """The most calls that were open at once on one thread. Above 1, the function recursed."""


@contextmanager
def watching(owner, name):
    """Count the calls of a function or method, looked up as `owner.name`, which still runs.

    Use it as `with watching(ple_module, "factor") as calls: ...`, then `assert calls.depth > 1`.
    """
    calls, original, local = Calls(), getattr(owner, name), threading.local()

    @wraps(original)
    def watched(*arguments, **options):
        local.depth = getattr(local, "depth", 0) + 1
        calls.count, calls.depth = calls.count + 1, max(calls.depth, local.depth)
        try:
            return original(*arguments, **options)
        finally:
            local.depth -= 1

    with mock.patch.object(owner, name, watched):
        yield calls
