"""Rank, echelon forms, determinant and inverse.

With `overwrite=True` a verb may use its argument as working space, and leaves it undefined.
"""

from typing import Any

from gfla.algorithms.dense import echelon as forms
from gfla.algorithms.dense.ple import ple
from gfla.kernels.types import Array
from gfla.linalg.elimination import stacks
from gfla.linalg.operands import AnyMatrix, matrix_shape, prepare, result_like, square_size
from gfla.linalg.solvers import answer
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request
from gfla.matrices.bit_matrix import Seed
from gfla.matrices.field_array import FieldArray
from gfla.runtime.files import PathLike


def rank(
    a: AnyMatrix,
    *,
    overwrite: bool = False,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
    checkpoint: PathLike | None = None,
) -> Any:
    """The rank of a matrix as an int, or an array of those of a stack. A lower rank costs less.

    Deterministic for a dense matrix. For a sparse one it is Monte Carlo: never too high, and too
    low with a chance of at most `error`. `error=0` rules out the random projections.
    `checkpoint` is as in `null_space`.

    >>> import gfla
    >>> gfla.rank(gfla.array([[1, 2], [2, 4]], 7))
    1
    """
    request = Request.of(method, seed, error, overwrite).saving_to(checkpoint)
    if checkpoint is None and stacks.is_stack(a):
        return stacks.rank(a, request)
    matrix_shape(a)
    return int(answer("rank", a, request))


def rank_profile(
    a: AnyMatrix, *, method: str = "auto", seed: Seed = None, error: float = DEFAULT_ERROR
) -> tuple[Array, Array]:
    """`(rows, columns)`: the first independent rows and the first independent columns.

    Each is an increasing array of `rank(a)` indices. The chance of an error is as in `rank`.

    >>> import gfla
    >>> gfla.rank_profile(gfla.array([[0, 0, 0], [0, 1, 2], [0, 2, 4]], 7))
    (array([1]), array([1]))
    """
    matrix_shape(a)
    rows, columns = answer("rank_profile", a, Request.of(method, seed, error))
    return rows, columns


def _echelon(a: AnyMatrix, reduced: bool, transform: bool, overwrite: bool, method: str) -> Any:
    plan, block = prepare(a, method, overwrite)
    factors = ple(plan, block)
    form = result_like(forms.echelon_form(plan, factors, block.rows, reduced), a)
    if not transform:
        return form
    return result_like(forms.echelon_transform(plan, factors, reduced), a), form


def echelon(
    a: AnyMatrix, *, transform: bool = False, overwrite: bool = False, method: str = "auto"
) -> Any:
    """A row echelon form E of `a`, of the same shape, with unit pivots and zero rows last.

    With `transform`, returns `(X, E)` where X is invertible and `X @ a == E`. Deterministic.

    >>> import gfla
    >>> gfla.echelon(gfla.array([[2, 4, 2], [1, 2, 3]], 7)).tolist()
    [[1, 2, 1], [0, 0, 1]]
    """
    return _echelon(a, False, transform, overwrite, method)


def rref(
    a: AnyMatrix, *, transform: bool = False, overwrite: bool = False, method: str = "auto"
) -> Any:
    """The reduced row echelon form R of `a`, of the same shape, with zero rows last.

    With `transform`, returns `(X, R)` where X is invertible and `X @ a == R`. Deterministic.

    >>> import gfla
    >>> gfla.rref(gfla.array([[0, 0, 0], [1, 0, 1], [0, 1, 1]], 2)).tolist()
    [[1, 0, 1], [0, 1, 1], [0, 0, 0]]
    """
    return _echelon(a, True, transform, overwrite, method)


def det(
    a: AnyMatrix,
    *,
    overwrite: bool = False,
    method: str = "auto",
    seed: Seed = None,
    checkpoint: PathLike | None = None,
) -> FieldArray:
    """The determinant of a square matrix, as a single element, or those of a stack.

    The answer is always right. Sparse methods may use `seed`, and check what they find.
    `checkpoint` is as in `null_space`.

    >>> import gfla
    >>> int(gfla.det(gfla.array([[1, 2], [3, 4]], 7)))
    5
    """
    request = Request.of(method, seed, overwrite=overwrite).saving_to(checkpoint)
    if checkpoint is None and stacks.is_stack(a):
        return stacks.det(a, request)
    square_size(a)
    result: FieldArray = answer("det", a, request)
    return result


def inv(a: AnyMatrix, *, overwrite: bool = False, method: str = "auto", seed: Seed = None) -> Any:
    """The inverse of a square matrix or of each in a stack, or `SingularMatrixError`.

    It is dense, except that a structured matrix has a structured inverse unless a dense method is
    named. The answer is always right, and only the superfast method uses `seed`.

    >>> import gfla
    >>> gfla.inv(gfla.array([[1, 2], [3, 4]], 7)).tolist()
    [[5, 1], [5, 3]]
    """
    if stacks.is_stack(a):
        return stacks.inv(a, Request.of(method, seed))
    square_size(a)
    return answer("inv", a, Request.of(method, seed, overwrite=overwrite))
