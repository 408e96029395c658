"""The public functions that may use tiles: check the arguments, choose, and wrap the result."""

from __future__ import annotations

from typing import SupportsIndex, TypedDict, TypeGuard, Unpack, overload

import dask.array
import numpy as np
from dask.array import Array as DaskArray

from gfla.blocks.planes import dense_layout
from gfla.distributed import black_box, elimination
from gfla.distributed.arguments import Cluster, on_driver, positive
from gfla.distributed.black_box import null_space
from gfla.distributed.cluster import connected
from gfla.distributed.product import TiledProduct
from gfla.distributed.row_blocks import RowBlocks, is_in_row_blocks
from gfla.distributed.tiles import Operand
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.linalg.checks import check_right_hand_shape
from gfla.linalg.elimination import solving
from gfla.linalg.operands import any_packed, result_like, solution
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request, require_method
from gfla.linalg.types import AnyMatrix, Dense, NotPacked, Untagged
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.constructors import zeros
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import require_field
from gfla.matrices.types import Entries, Seed
from gfla.runtime.checkpoint import saved_method
from gfla.runtime.files import PathLike

__all__ = ["matmul", "null_space", "rank", "solve"]  # Old pickles look for all four here.

METHODS = ("auto", "dense", "block_wiedemann")


class _TileOptions(TypedDict, total=False):
    field: FieldLike | None
    tile: SupportsIndex | None


class _SolveOptions(_TileOptions, total=False):
    method: str
    width: SupportsIndex | None


@overload
def solve(
    a: NotPacked | DaskArray | Untagged | RowBlocks,
    b: NotPacked | DaskArray | Untagged,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    **options: Unpack[_SolveOptions],
) -> FieldArray: ...
@overload
def solve(
    a: Entries | RowBlocks,
    b: Entries,
    client: Cluster = ...,
    checkpoint: PathLike | None = ...,
    seed: Seed = ...,
    **options: Unpack[_SolveOptions],
) -> Dense: ...
def solve(
    a: Entries | RowBlocks,
    b: Entries,
    client: Cluster = None,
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
    whose options are those of `null_space`. "auto" eliminates a dense matrix. Either method
    resumes from a `checkpoint` folder, and "auto" takes the one that began it.
    For elimination, `a` and `b` may be Dask arrays of integers in `field`. For block Wiedemann,
    `a` may be a list of row blocks.
    Elimination is deterministic, and block Wiedemann is Las Vegas.

    >>> import gfla
    >>> A, b = gfla.array([[1, 2], [3, 4]], 65521), gfla.array([5, 11], 65521)
    >>> with gfla.options(threads=1):  # A local cluster of one worker
    ...     gfla.distributed.solve(A, b).tolist()
    [1, 2]
    """
    request = Request.of(method, seed, checkpoint=checkpoint)
    request = request._replace(width=positive(width, "width"))
    if is_in_row_blocks(a):
        return black_box.solve(a, b, client, request, field)
    over, (a, b) = _operands(field, a, b)
    size, local = positive(tile, "tile"), _to_iterate(a, request)
    check_right_hand_shape(a.shape[0], b.shape)
    if local is not None:
        return black_box.solve(local, b, client, request)
    if 0 in a.shape or 0 in b.shape:
        empty = zeros(a.shape, over) if isinstance(a, DaskArray) else a
        return solving.solve(empty, on_driver(over, b, client))
    with connected(client) as connection:
        outcome = elimination.solve(connection, over, a, _as_columns(b), size, checkpoint)
    return solution(outcome, b.ndim, any_packed(a, b))


def rank(
    a: Entries | RowBlocks,
    client: Cluster = None,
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

    Elimination is deterministic. Block Wiedemann is Monte Carlo: too low with a chance of at most
    `error`.
    """
    request = Request.of(method, seed, error, checkpoint=checkpoint)
    request = request._replace(width=positive(width, "width"))
    if is_in_row_blocks(a):
        return black_box.rank(a, client, request, field)
    over, (a,) = _operands(field, a)
    size = positive(tile, "tile")
    if (local := _to_iterate(a, request)) is not None:
        return black_box.rank(local, client, request)
    if 0 in a.shape:
        return 0
    with connected(client) as connection:
        return elimination.rank(connection, over, a, size, checkpoint)


@overload
def matmul(
    a: NotPacked | Untagged,
    b: NotPacked | Untagged,
    client: Cluster = ...,
    **options: Unpack[_TileOptions],
) -> FieldArray: ...
@overload
def matmul(
    a: BitMatrix, b: BitMatrix, client: Cluster = ..., **options: Unpack[_TileOptions]
) -> BitMatrix: ...
@overload
def matmul(
    a: AnyMatrix | Untagged,
    b: AnyMatrix | Untagged,
    client: Cluster = ...,
    **options: Unpack[_TileOptions],
) -> Dense: ...
@overload
def matmul(
    a: DaskArray, b: Entries, client: Cluster = ..., **options: Unpack[_TileOptions]
) -> DaskArray: ...
@overload
def matmul(
    a: Entries, b: DaskArray, client: Cluster = ..., **options: Unpack[_TileOptions]
) -> DaskArray: ...
def matmul(
    a: Entries,
    b: Entries,
    client: Cluster = None,
    *,
    field: FieldLike | None = None,
    tile: SupportsIndex | None = None,
) -> Dense | DaskArray:
    """`a @ b` for matrices or vectors, on dense tiles of about `tile` rows and columns.

    An operand is a local matrix, or a Dask array of integers in `field`. If either is a Dask array
    then so is the result, which holds element codes and stays on the workers of `client`.
    Otherwise the result is local and dense. Deterministic.
    """
    over, (a, b) = _operands(field, a, b)
    size, stays = positive(tile, "tile"), isinstance(a, DaskArray) or isinstance(b, DaskArray)
    if not {a.ndim, b.ndim} <= {1, 2} or a.shape[-1] != b.shape[0]:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not fit in a product of two matrices")
    left, right = a[np.newaxis] if _is_vector(a) else a, _as_columns(b)
    result: Dense | DaskArray
    if 0 in (*a.shape, *b.shape):
        block = dense_layout(over).allocate(over, left.shape[0], right.shape[1], zeros=True)
        result = result_like(block, a, b)
    else:
        with connected(client) as connection:
            product = TiledProduct(connection, over, left, right, size)
            if stays and connection is client:
                result = product.left_on_workers(np.asarray(zeros(0, over)).dtype)
            else:
                result = result_like(product.gathered(), a, b)
    if stays and not isinstance(result, DaskArray):
        result = dask.array.from_array(np.asarray(result), chunks=size or 4096, name=False)
    if a.ndim == b.ndim == 2:
        return result
    return result[tuple(0 if x.ndim == 1 else slice(None) for x in (a, b))]


def _operands(field: FieldLike | None, *operands: Entries) -> tuple[Field, list[Operand]]:
    """The one field, and the operands as matrices over it or as Dask arrays."""
    fields = [x.field for x in operands if isinstance(x, AnyMatrix)]
    if field is not None:
        fields.append(GF(field))
    elif not fields and any(isinstance(x, DaskArray) for x in operands):
        raise TypeError("a Dask array has no field: give one, as in field=65521")
    for x in operands:
        if isinstance(x, DaskArray):
            if np.isnan(x.shape).any():
                raise ValueError("the Dask array's shape is unknown: call compute_chunk_sizes()")
        elif not fields:
            require_field(x, "each operand")
    over = fields[0]
    for other in fields:
        same_field(over, other)
    return over, [x if isinstance(x, Operand) else FieldArray(x, over) for x in operands]


def _is_vector(x: Operand) -> TypeGuard[FieldArray | DaskArray]:
    return x.ndim == 1


def _as_columns(b: Operand) -> Operand:
    return b[:, np.newaxis] if _is_vector(b) else b


def _to_iterate(a: Operand, request: Request) -> AnyMatrix | None:
    """The matrix if it goes to block Wiedemann, and None if it is eliminated in tiles."""
    method, checkpoint = request.method, request.checkpoint
    require_method(method, METHODS, "does not run on a cluster")
    if a.ndim != 2:
        raise np.linalg.LinAlgError(f"the matrix must have two dimensions, got shape {a.shape}")
    begun = None if checkpoint is None else saved_method(checkpoint)
    # A folder that was begun by one method goes on with it.
    is_dense = isinstance(a, DaskArray) or (isinstance(a, Dense) and begun != "block_wiedemann")
    if method == "dense" or (method == "auto" and (is_dense or begun == "dense")):
        return None
    if isinstance(a, DaskArray):
        raise ValueError("block Wiedemann needs a local matrix, or row blocks")
    return a
