"""The public functions: check the arguments, reach the cluster, and wrap the result."""

import operator
from typing import Any, SupportsIndex

import dask.array
import numpy as np

from gfla.distributed import elimination
from gfla.distributed.cluster import connected
from gfla.distributed.pool import pool_on
from gfla.distributed.product import TiledProduct
from gfla.distributed.tiles import is_dask
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.linalg.elimination import solving
from gfla.linalg.operands import (
    Dense,
    any_packed,
    check_right_hand_shape,
    checked_count,
    require_field,
    result_like,
    solution,
)
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request
from gfla.matrices.bit_matrix import Seed
from gfla.matrices.constructors import zeros
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import Matrix
from gfla.runtime.files import PathLike

METHODS = ("auto", "dense", "block_wiedemann")


def null_space(
    a: Any,
    count: SupportsIndex | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    seed: Seed = None,
    *,
    format: str | None = None,
    method: str = "auto",
    error: float = DEFAULT_ERROR,
    width: SupportsIndex | None = None,
) -> Any:
    """`gfla.null_space` by block Wiedemann, with the sequences and the evaluation on the workers.

    `a` is a local matrix of any kind, and goes to each worker once. `client` is a Dask `Client`,
    a scheduler's address, or None for a local cluster. `checkpoint` is a folder: the same call
    resumes from it, on any cluster or locally. `width` is the least number of vectors in the block,
    which by default grows with the number of workers.

    Every vector is checked. Fewer than `count` are all there are, except with chance `error`.
    """
    if is_dask(a):
        raise TypeError("null_space needs a local matrix, such as a SparseMatrix, not a Dask array")
    if method not in ("auto", "block_wiedemann"):
        raise ValueError(f"method {method!r} finds no kernel on a cluster; use 'block_wiedemann'")
    request = Request.of_basis(a, format, method, seed, error, checkpoint)
    request = request._replace(width=_positive(width, "width"))
    wanted = checked_count(count)
    with pool_on(client) as pool:
        return route.null_space(a, request._replace(pool=pool), wanted)


def solve(
    a: Any,
    b: Any,
    client: Any = None,
    checkpoint: PathLike | None = None,
    seed: Seed = None,
    *,
    field: FieldLike | None = None,
    method: str = "auto",
    tile: SupportsIndex | None = None,
    width: SupportsIndex | None = None,
) -> Dense:
    """`gfla.solve` on a cluster. The solution is local, and always right.

    `method` is "dense", for elimination on tiles of about `tile` columns, or "block_wiedemann",
    whose options are those of `null_space`. "auto" eliminates a dense matrix that has no
    checkpoint. For elimination, `a` and `b` may be Dask arrays of integers in `field`.
    """
    over, (a, b) = _operands(field, a, b)
    request = Request.of(method, seed, checkpoint=checkpoint)._replace(
        width=_positive(width, "width")
    )
    size, is_tiled = _positive(tile, "tile"), _is_tiled(a, request)
    check_right_hand_shape(a.shape[0], b.shape)
    if not is_tiled:
        sides = _local(over, b)
        with pool_on(client) as pool:
            return route.solve(a, request._replace(pool=pool), sides)
    if 0 in a.shape or 0 in b.shape:
        x: Dense = solving.solve(zeros(a.shape, over) if is_dask(a) else a, _local(over, b))
        return x
    with connected(client) as client:
        outcome = elimination.solve(client, over, a, _as_columns(b), size)
    return solution(outcome, b.ndim, any_packed(a, b))


def rank(
    a: Any,
    client: Any = None,
    checkpoint: PathLike | None = None,
    seed: Seed = None,
    *,
    field: FieldLike | None = None,
    method: str = "auto",
    error: float = DEFAULT_ERROR,
    tile: SupportsIndex | None = None,
    width: SupportsIndex | None = None,
) -> int:
    """`gfla.rank` on a cluster, with the methods and options of `solve`.

    Elimination is deterministic. Block Wiedemann is too low with a chance of at most `error`.
    """
    over, (a,) = _operands(field, a)
    request = Request.of(method, seed, error, checkpoint=checkpoint)
    request = request._replace(width=_positive(width, "width"))
    size = _positive(tile, "tile")
    if not _is_tiled(a, request):
        with pool_on(client) as pool:
            return int(route.rank(a, request._replace(pool=pool)))
    if 0 in a.shape:
        return 0
    with connected(client) as client:
        return elimination.rank(client, over, a, size)


def matmul(
    a: Any,
    b: Any,
    client: Any = None,
    *,
    field: FieldLike | None = None,
    tile: SupportsIndex | None = None,
) -> Any:
    """`a @ b` for matrices or vectors, on dense tiles of about `tile` rows and columns.

    An operand is a local matrix, or a Dask array of integers in `field`. If either is a Dask array
    then so is the result, which holds element codes and stays on the workers of `client`.
    Otherwise the result is local and dense. Deterministic.
    """
    over, (a, b) = _operands(field, a, b)
    size, stays = _positive(tile, "tile"), is_dask(a) or is_dask(b)
    if not {a.ndim, b.ndim} <= {1, 2} or a.shape[-1] != b.shape[0]:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit in a product of two matrices")
    left, right = a[np.newaxis] if a.ndim == 1 else a, _as_columns(b)
    if 0 in (*a.shape, *b.shape):
        x, y = (zeros(m.shape, over) if is_dask(m) else m for m in (left, right))
        result = x @ y
        result = result if isinstance(result, Dense) else result.toarray()
    else:
        with connected(client) as connection:
            product = TiledProduct(connection, over, left, right, size)
            if stays and connection is client:
                result = product.left_on_workers(np.asarray(zeros(0, over)).dtype)
            else:
                result = result_like(product.gathered(), a, b)
    if stays and not is_dask(result):
        entries = np.asarray(result)
        result = dask.array.from_array(entries, chunks=size or 4096, name=False)
    if a.ndim == b.ndim == 2:
        return result
    return result[tuple(0 if x.ndim == 1 else slice(None) for x in (a, b))]


def _positive(value: SupportsIndex | None, name: str) -> int | None:
    if value is not None and operator.index(value) < 1:
        raise ValueError(f"{name} must be at least 1, got {value}")
    return None if value is None else operator.index(value)


def _operands(field: FieldLike | None, *operands: Any) -> tuple[Field, list[Any]]:
    """The one field, and the operands as matrices over it or as Dask arrays."""
    fields = [x.field for x in operands if isinstance(x, Matrix)]
    if field is not None:
        fields.append(GF(field))
    elif not fields and any(map(is_dask, operands)):
        raise TypeError("a Dask array has no field: give one, as in field=65521")
    for x in operands:
        if is_dask(x):
            if np.isnan(x.shape).any():
                raise ValueError("the Dask array's shape is unknown: call compute_chunk_sizes()")
        elif field is None:
            require_field(x, "each operand")
    for other in fields:
        same_field(fields[0], other)
    is_ready = [is_dask(x) or isinstance(x, Matrix) for x in operands]
    converted = zip(operands, is_ready, strict=True)
    return fields[0], [x if ready else FieldArray(x, fields[0]) for x, ready in converted]


def _local(field: Field, x: Any) -> Any:
    return FieldArray(x.compute(), field) if is_dask(x) else x


def _is_tiled(a: Any, request: Request) -> bool:
    if request.method not in METHODS:
        listed = ", ".join(map(repr, METHODS))
        raise ValueError(
            f"method {request.method!r} does not run on a cluster; use one of {listed}"
        )
    if a.ndim != 2:
        raise np.linalg.LinAlgError(f"the matrix must have two dimensions, got shape {a.shape}")
    if request.method == "dense" and request.checkpoint is not None:
        raise ValueError("method 'dense' cannot keep a checkpoint; use 'block_wiedemann'")
    is_dense = is_dask(a) or isinstance(a, Dense)
    if request.method == "dense" or (
        request.method == "auto" and is_dense and request.checkpoint is None
    ):
        return True
    if is_dask(a):
        raise ValueError("block Wiedemann, and so a checkpoint, needs a local matrix")
    return False


def _as_columns(b: Any) -> Any:
    return b[:, np.newaxis] if b.ndim == 1 else b
