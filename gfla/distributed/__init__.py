"""Linear algebra on a Dask cluster: block Wiedemann, and dense matrices in tiles.

Every function takes a `dask.distributed.Client`. Given none, it starts a `LocalCluster` on
loopback for the one call. docs/distributed.md has the cost model.
"""

import sys

try:
    import dask.array  # noqa: F401
    import distributed  # noqa: F401
except ModuleNotFoundError as error:
    advice = 'install it with pip install "dask[array,distributed]"'
    message = f"gfla.distributed needs Dask, but {error.name!r} is missing: {advice}"
    raise ModuleNotFoundError(message, name=error.name) from error

from gfla.distributed.verbs import matmul, null_space, rank, solve
from gfla.matrices.pickling import publish

__all__ = ["matmul", "null_space", "rank", "solve"]

publish(sys.modules[__name__])
