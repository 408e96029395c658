"""Displacement operators and generators, for any matrices A and B.

The Sylvester displacement of M is `A @ M - M @ B`, and the Stein displacement is `M - A @ M @ B`.
"""

from typing import SupportsIndex

import numpy as np

from gfla.algorithms.structured.algebra import displacement_under, stein_of, suits
from gfla.algorithms.structured.generated import determining, generated
from gfla.algorithms.structured.generators import Displacement, compress, rank_factors
from gfla.algorithms.structured.operators import Diagonal, Operator, Path, Shift
from gfla.algorithms.structured.stein import SteinForm
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.kernels.types import Array
from gfla.linalg.checks import square_size
from gfla.linalg.elimination.echelon_forms import inv
from gfla.linalg.polynomial.invariants import charpoly
from gfla.linalg.types import AnyMatrix
from gfla.matrices.constructors import checked_shape, zeros
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap
from gfla.matrices.poly import coefficients_of, wrap_poly
from gfla.matrices.protocols import matrix_shape
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.structured.base import (
    StructuredMatrix,
    field_among,
    form_of,
    frozen,
    operator_matrix,
)
from gfla.matrices.structured.generators import checked_generators
from gfla.matrices.structured.toeplitz import Hankel, Toeplitz
from gfla.matrices.types import Entries
from gfla.runtime.errors import SingularMatrixError

Generators = tuple[FieldArray, FieldArray]
Operators = tuple[AnyMatrix, AnyMatrix]


def shift_matrix(n: SupportsIndex, field: FieldLike, corner: Entries = 0) -> SparseMatrix:
    """The n x n matrix with ones below the diagonal and `corner` at the top right.

    >>> import gfla
    >>> gfla.shift_matrix(3, 7, corner=2).tolist()
    [[0, 0, 2], [1, 0, 0], [0, 1, 0]]
    """
    field, (size,) = GF(field), checked_shape(n, 1)
    return operator_matrix(Shift(field, size, frozen(field, corner, "corner", 0).item()))


def diagonal_matrix(x: Entries, field: FieldLike | None = None) -> SparseMatrix:
    """The sparse matrix with this diagonal.

    >>> import gfla
    >>> gfla.diagonal_matrix([2, 3], 7).tolist()
    [[2, 0], [0, 3]]
    """
    field = field_among(field, x)
    return operator_matrix(Diagonal(field, codes_of(frozen(field, x, "x"))))


def _operators(
    field: Field, shape: tuple[int, int], a: AnyMatrix | None, b: AnyMatrix | None, kind: str
) -> Operators:
    if kind not in ("sylvester", "stein"):
        raise ValueError(f"kind must be 'sylvester' or 'stein', got {kind!r}")
    if (a is None) != (b is None):
        raise TypeError("give both operators or neither")
    if a is None or b is None:
        left, right = shift_matrix(shape[0], field, kind != "stein"), shift_matrix(shape[1], field)
        return left, right.T if kind == "stein" else right
    sizes = (square_size(a, "the left operator"), square_size(b, "the right operator"))
    same_field(same_field(field, a.field), b.field)
    if sizes != shape:
        raise ValueError(f"operators of sizes {sizes} do not fit a matrix of shape {shape}")
    return a, b


def _operators_for(m: AnyMatrix, a: AnyMatrix | None, b: AnyMatrix | None, kind: str) -> Operators:
    shape = matrix_shape(m)
    if isinstance(m, StructuredMatrix) and a is b is None and kind == "sylvester":
        return m.operators
    return _operators(m.field, shape, a, b, kind)


def _recognised(matrix: AnyMatrix) -> Operator | None:
    """The operator that this matrix is, if it is one of the usual ones."""
    if isinstance(matrix, StructuredMatrix) or not (size := matrix.shape[0]):
        return None
    field, sparse, places = matrix.field, SparseMatrix(matrix), np.arange(size)
    candidates: list[Operator] = [
        Shift(field, size, int(sparse[0, size - 1])),
        Shift(field, size, int(sparse[size - 1, 0]), up=True),
        Diagonal(field, codes_in(field, sparse[places, places])),
        Path(field, size),
    ]
    return next((x for x in candidates if not (operator_matrix(x) - sparse).nnz), None)


def _are_plain_shifts(left: Operator | None, right: Operator | None) -> bool:
    """Whether they are Z and its transpose, with no corners."""
    if not (left and right):
        return False
    return (left, right) == (Shift(left.field, left.size), Shift(left.field, right.size, up=True))


def displacement(
    m: AnyMatrix, a: AnyMatrix | None = None, b: AnyMatrix | None = None, *, kind: str = "sylvester"
) -> FieldArray:
    """`a @ m - m @ b`, or with `kind="stein"`, `m - a @ m @ b`.

    The default operators are those of Toeplitz structure: `shift_matrix` with corners 1 and 0, or
    for Stein's, the shift with no corner and its transpose. A structured matrix's Sylvester
    displacement defaults to its own `operators`. Deterministic.

    >>> import gfla
    >>> gfla.displacement(gfla.array([[1, 5, 6], [2, 1, 5], [3, 2, 1]], 7), kind="stein").tolist()
    [[1, 5, 6], [2, 0, 0], [3, 0, 0]]
    """
    a, b = _operators_for(m, a, b, kind)
    dense = FieldArray(m)
    return FieldArray(dense - a @ dense @ b if kind == "stein" else a @ dense - dense @ b)


def _as_columns(field: Field, g: Array, h: Array) -> Generators:
    return wrap(field, g.T.copy()), wrap(field, h.T.copy())


def displacement_generators(
    m: AnyMatrix, a: AnyMatrix | None = None, b: AnyMatrix | None = None, *, kind: str = "sylvester"
) -> Generators:
    """G and H with as few columns as possible and `G @ H.T == displacement(m, a, b, kind=kind)`.

    A structured matrix is not filled in if the operators suit it. Deterministic.

    >>> import gfla
    >>> G, H = gfla.displacement_generators(gfla.Cauchy([3, 4], [1, 2], field=7))
    >>> (G @ H.T).tolist()
    [[1, 1], [1, 1]]
    """
    a, b = _operators_for(m, a, b, kind)
    if isinstance(m, StructuredMatrix) and (left := _recognised(a)) and (right := _recognised(b)):
        form = form_of(m)
        if kind == "sylvester" and suits(form, left, right):
            return _as_columns(m.field, *displacement_under(form, left, right).compressed()[2:])
        if kind == "stein" and _are_plain_shifts(left, right) and suits(form, left, right.T):
            stein = stein_of(form)
            return _as_columns(m.field, stein.g, stein.h)
    codes = codes_of(displacement(m, a, b, kind=kind))
    pivots, reduced = rank_factors(m.field, codes)
    return _as_columns(m.field, codes[:, pivots].T, reduced)


def displacement_rank(
    m: AnyMatrix, a: AnyMatrix | None = None, b: AnyMatrix | None = None, *, kind: str = "sylvester"
) -> int:
    """The rank of `displacement(m, a, b, kind=kind)`. Deterministic.

    >>> import gfla
    >>> gfla.displacement_rank(gfla.Toeplitz(gfla.random(50, 65521, seed=0)).toarray())
    2
    """
    return displacement_generators(m, a, b, kind=kind)[0].shape[1]


def compress_generators(g: Entries, h: Entries) -> Generators:
    """Generators with the same `g @ h.T`, and as many columns as its rank. Deterministic.

    >>> import gfla
    >>> G, H = gfla.compress_generators(gfla.array([[1, 2], [2, 4]], 7), gfla.eye(2, 7))
    >>> G.tolist(), H.tolist()
    ([[1], [2]], [[1], [2]])
    """
    field = field_among(None, g, h)
    return _as_columns(field, *compress(field, *checked_generators(field, g, h)))


def from_generators(
    g: Entries,
    h: Entries,
    a: AnyMatrix | None = None,
    b: AnyMatrix | None = None,
    *,
    kind: str = "sylvester",
) -> FieldArray:
    """The one matrix whose displacement is `g @ h.T`, with all its entries.

    If the operators leave it undetermined, this is a `ValueError`. It takes O(alpha n^2) operations
    under the operators of `ToeplitzLike` and its relatives, and O(alpha n^3) under any others.
    Deterministic.

    >>> import gfla
    >>> M = gfla.array([[1, 2], [3, 4]], 7)
    >>> gfla.from_generators(*gfla.displacement_generators(M)).tolist()
    [[1, 2], [3, 4]]
    """
    field = field_among(None, g, h, a, b)
    g, h = checked_generators(field, g, h)
    shape = g.shape[1], h.shape[1]
    a, b = _operators(field, shape, a, b, kind)
    if 0 in shape:
        return zeros(shape, field)
    left, right = _recognised(a), _recognised(b)
    if kind == "stein" and _are_plain_shifts(left, right):
        return wrap(field, SteinForm(field, g, h).dense())
    if kind == "sylvester" and left and right and determining(left, right) == (left, right):
        return wrap(field, generated(Displacement(left, right, g, h)).dense())
    return _by_krylov_matrices(wrap(field, g), wrap(field, h), a, b, kind)


def _krylov(operator: AnyMatrix, vector: FieldArray, count: int) -> FieldArray:
    columns = [vector]
    while len(columns) < count:
        columns.append(FieldArray(operator @ columns[-1]))
    return wrap(vector.field, np.stack([codes_of(column) for column in columns], axis=1))


def _by_krylov_matrices(
    g: FieldArray, h: FieldArray, a: AnyMatrix, b: AnyMatrix, kind: str
) -> FieldArray:
    """With q the characteristic polynomial of B, `q(A) M` telescopes to sums of `A^i G H^T B^j`.

    For Stein's displacement, q is reversed.
    """
    field, size, q = g.field, h.shape[1], coefficients_of(charpoly(b))
    weights: StructuredMatrix = Hankel(wrap(field, q[1:]))
    if kind == "stein":
        q = q[::-1]
        weights = Toeplitz(wrap(field, q[:-1]), [1] + [0] * (size - 1))
    total = zeros((g.shape[1], size), field)
    for left, right in zip(g, h, strict=True):
        total += _krylov(a, left, size) @ weights @ _krylov(b.T, right, size).T
    try:
        return FieldArray(inv(wrap_poly(field, q)(FieldArray(a))) @ total)
    except SingularMatrixError:
        cause = "have eigenvalues whose product is 1" if kind == "stein" else "share an eigenvalue"
        raise ValueError(f"generators determine no matrix when the operators {cause}") from None
