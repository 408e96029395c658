"""The verbs by block Wiedemann. `verbs.py` decides when `solve` and `rank` come here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Literal, SupportsIndex, TypedDict, Unpack, overload

from dask.array import Array as DaskArray

from gfla.distributed.arguments import Cluster, on_driver, positive
from gfla.distributed.cluster import connected
from gfla.distributed.grid_pool import GridPool
from gfla.distributed.pool import ClusterPool
from gfla.distributed.row_blocks import RowBlocks, Sources, is_in_row_blocks
from gfla.fields.field import GF, FieldLike, same_field
from gfla.linalg.checks import checked_count, right_hand_side
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request, require_method
from gfla.linalg.types import AnyMatrix, Basis, Dense, NotPacked
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray
from gfla.matrices.operator import wrap_box
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.types import Entries, Seed
from gfla.runtime.files import PathLike

METHODS = ("auto", "block_wiedemann")


class _KernelOptions(TypedDict, total=False):
    method: str
    error: float
    width: SupportsIndex | None
    field: FieldLike | None


@overload
def null_space(
    a: NotPacked | RowBlocks,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: None = ...,
    **options: Unpack[_KernelOptions],
) -> FieldArray: ...
@overload
def null_space(
    a: BitMatrix,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: None = ...,
    **options: Unpack[_KernelOptions],
) -> BitMatrix: ...
@overload
def null_space(
    a: AnyMatrix | RowBlocks,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: Literal["dense"],
    **options: Unpack[_KernelOptions],
) -> FieldArray: ...
@overload
def null_space(
    a: AnyMatrix | RowBlocks,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: Literal["packed"],
    **options: Unpack[_KernelOptions],
) -> BitMatrix: ...
@overload
def null_space(
    a: AnyMatrix | RowBlocks,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: Literal["sparse"],
    **options: Unpack[_KernelOptions],
) -> SparseMatrix: ...
@overload
def null_space(
    a: AnyMatrix | RowBlocks,
    count: SupportsIndex | None = ...,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    *,
    format: str | None,
    **options: Unpack[_KernelOptions],
) -> Basis: ...
def null_space(
    a: AnyMatrix | RowBlocks,
    count: SupportsIndex | None = None,
    client: Cluster = None,
    checkpoint: PathLike | None = None,
    seed: Seed = None,
    *,
    format: str | None = None,
    method: str = "auto",
    error: float = DEFAULT_ERROR,
    width: SupportsIndex | None = None,
    field: FieldLike | None = None,
) -> Basis:
    """`gfla.null_space` by block Wiedemann, on the workers.

    `a` is a local matrix of any kind, which goes to each worker once. Or it is a list of row
    blocks, from the top down, of a sparse matrix that no process will hold whole. Each is a path
    that the workers can read, a Dask future or a delayed object. `field` is for those with none.

    `client` is a Dask `Client`, a scheduler's address, or None for a local cluster. `checkpoint` is
    a folder: the same call resumes from it, on any cluster or locally. `width` is the least number
    of vectors in the block, which by default grows with the number of workers.

    Every vector is checked. That fewer than `count` are all there are is Monte Carlo: wrong with a
    chance of at most `error`.

    >>> import gfla, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, gfla.options(threads=1):
    ...     gfla.write(top := f"{folder}/top.npz", gfla.SparseMatrix([[1, 0, 2]], 65521))
    ...     gfla.write(bottom := f"{folder}/bottom.npz", gfla.SparseMatrix([[0, 1, 0]], 65521))
    ...     gfla.distributed.null_space([top, bottom]).tolist()
    [[1, 0, 32760]]
    """
    if isinstance(a, DaskArray):
        raise TypeError(
            "null_space needs a local matrix or a list of row blocks, not a Dask array: pass "
            "list(a.rechunk({1: -1}).to_delayed().ravel()) and its field"
        )
    if method not in METHODS:
        raise ValueError(f"method {method!r} finds no kernel on a cluster; use 'block_wiedemann'")
    # Before a cluster starts or a block is read. Over GF(2) every format is allowed.
    sample = SparseMatrix.zeros((0, 0), field or 2) if is_in_row_blocks(a) else a
    request = Request.of_basis(sample, format, method, seed, error, checkpoint)
    least, wanted = positive(width, "width"), None if count is None else checked_count(count)
    with _on_cluster(a, client, request, field) as (matrix, pool):
        request = Request.of_basis(matrix, format, method, seed, error, checkpoint)
        return route.null_space(matrix, request._replace(width=least, pool=pool), wanted)


def solve(
    a: AnyMatrix | RowBlocks,
    b: Entries,
    client: Cluster,
    request: Request,
    field: FieldLike | None = None,
) -> Dense:
    field = b.field if field is None and isinstance(b, AnyMatrix) else field
    with _on_cluster(a, client, request, field) as (matrix, pool):
        sides = right_hand_side(matrix.field, matrix.shape[0], on_driver(matrix.field, b, client))
        return route.solve(matrix, request._replace(pool=pool), sides)


def rank(
    a: AnyMatrix | RowBlocks, client: Cluster, request: Request, field: FieldLike | None = None
) -> int:
    with _on_cluster(a, client, request, field) as (matrix, pool):
        return int(route.rank(matrix, request._replace(pool=pool)))


@contextmanager
def _on_cluster(
    a: AnyMatrix | RowBlocks, client: Cluster, request: Request, field: FieldLike | None
) -> Iterator[tuple[AnyMatrix, ClusterPool]]:
    require_method(request.method, METHODS, "cannot take row blocks")
    over = None if field is None else GF(field)
    with connected(client) as connection:
        if isinstance(a, AnyMatrix):
            same_field(a.field, over or a.field)
            with closing(ClusterPool(connection)) as pool:
                yield a, pool
        else:
            with closing(GridPool(connection, Sources(a, over))) as grid:
                yield wrap_box(grid.matrix()), grid
