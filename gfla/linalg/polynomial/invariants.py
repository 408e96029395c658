"""The characteristic and minimal polynomials, and the invariant factors."""

import numpy as np

from gfla.algorithms.krylov import hessenberg, progression
from gfla.algorithms.krylov.eberly import eberly
from gfla.algorithms.krylov.small import is_small, small_hessenberg
from gfla.algorithms.krylov.smith import Decomposition
from gfla.algorithms.krylov.zigzag import zigzag
from gfla.algorithms.polynomial.product import multiply_all
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, ElementBlock
from gfla.kernels.types import Array
from gfla.linalg import small
from gfla.linalg.checks import square_size
from gfla.linalg.operands import as_columns, prepare_shared, shared_block
from gfla.linalg.polynomial import black_box
from gfla.linalg.solvers.request import DEFAULT_ERROR, Request, require_method
from gfla.linalg.types import AnyMatrix, Dense, Untagged
from gfla.matrices.field_array import FieldArray
from gfla.matrices.poly import Poly, wrap_poly
from gfla.matrices.types import Seed
from gfla.runtime.seeds import independent_generator

KRYLOV_METHODS = (
    *("auto", "dense", "block_krylov", "lu_krylov", "keller_gehrig"),
    *("storjohann_villard", "eberly", "arithmetic_progression"),
)


def _request(
    a: AnyMatrix, method: str, dense: tuple[str, ...], seed: Seed, error: float
) -> Request:
    square_size(a)
    require_method(method, (*dense, black_box.WIEDEMANN))
    return Request.of(method, seed, error)


def reduce_block(
    plan: Plan, matrix: Block, method: str, seed: Seed, from_units: bool = False
) -> hessenberg.Reduction:
    """The Hessenberg form of a block that acts on rows, by one of `KRYLOV_METHODS`.

    `from_units` keeps two methods to unit vectors, whose many chains only a polynomial step minds.
    """
    generator = np.random.default_rng(seed)
    if method == "lu_krylov" or not matrix.rows:
        return hessenberg.lu_krylov(plan, matrix, from_units)
    if method == "keller_gehrig":
        return hessenberg.keller_gehrig(plan, matrix, from_units)
    if method == "storjohann_villard":
        return zigzag(plan, matrix)
    if method == "eberly":
        return eberly(plan, matrix, independent_generator(generator))
    if method == "arithmetic_progression":
        return progression.frobenius_form(plan, matrix, independent_generator(generator))
    if method != "block_krylov" and is_small(matrix.field, matrix.rows):
        return small_hessenberg(matrix, generator)
    return hessenberg.block_krylov(plan, matrix, generator)


def vectors_as_rows(a: AnyMatrix, vectors: AnyMatrix, layout: type[Block]) -> Block:
    """One vector, or the columns of a matrix, that `a` can multiply."""
    if vectors.ndim not in (1, 2) or vectors.shape[0] != a.shape[0]:
        raise ValueError(f"expected vectors of {a.shape[0]} entries, got shape {vectors.shape}")
    return shared_block(as_columns(vectors).T, layout)


def _on_short_path(a: AnyMatrix, method: str, seed: Seed, must_be_minimal: bool) -> Poly | None:
    # It draws nothing, which a later user of the same generator would notice.
    is_plain = method == "auto" and not isinstance(seed, np.random.Generator)
    return small.charpoly(a, must_be_minimal) if is_plain and isinstance(a, Dense) else None


def charpoly(
    a: AnyMatrix, *, method: str = "auto", seed: Seed = None, error: float = DEFAULT_ERROR
) -> Poly:
    """The characteristic polynomial, `det(x I - a)`.

    The methods are those of `invariant_factors`. The dense ones are deterministic or Las Vegas.
    `"wiedemann"` is Monte Carlo, and is chosen and errs as it does there. So is
    `"block_wiedemann"`, Kaltofen and Villard's, which `"auto"` prefers over most fields.

    >>> import gfla
    >>> gfla.charpoly(gfla.array([[1, 2], [3, 4]], 7))
    Poly(x^2 + 2x + 5, GF(7))
    """
    request = _request(a, method, (*KRYLOV_METHODS, black_box.BLOCK_WIEDEMANN), seed, error)
    if (found := _on_short_path(a, method, seed, False)) is not None:
        return found
    if (codes := black_box.characteristic_polynomial(a, request)) is not None:
        return wrap_poly(a.field, codes)
    plan, matrix = prepare_shared(a)
    if method == "arithmetic_progression" and matrix.rows:
        codes = progression.characteristic_polynomial(plan, matrix, independent_generator(seed))
    else:
        codes = multiply_all(a.field, reduce_block(plan, matrix, method, seed).form.polynomials())
    return wrap_poly(a.field, codes)


def minpoly(
    a: AnyMatrix,
    vector: FieldArray | Untagged | None = None,
    *,
    method: str = "auto",
    seed: Seed = None,
    error: float = DEFAULT_ERROR,
) -> Poly:
    """The monic f of least degree with `f(a) == 0`, or with `f(a) @ vector == 0` if one is given.

    The methods are those of `invariant_factors`. The dense ones are deterministic or Las Vegas.
    `"wiedemann"` is Monte Carlo, and gives a proper divisor with a chance of at most `error`. With
    a vector, every method is always right.

    >>> import gfla
    >>> A = gfla.array([[1, 0, 0], [0, 1, 0], [0, 0, 2]], 7)
    >>> gfla.minpoly(A), gfla.minpoly(A, gfla.array([3, 4, 0], 7))
    (Poly(x^2 + 4x + 2, GF(7)), Poly(x + 6, GF(7)))
    """
    request, column = _request(a, method, KRYLOV_METHODS, seed, error), None
    if vector is None and (found := _on_short_path(a, method, seed, True)) is not None:
        return found
    vector = None if vector is None else FieldArray(vector, a.field)
    if vector is not None:
        column = vectors_as_rows(a, vector, ElementBlock).transposed()
        if vector.ndim != 1:
            raise ValueError(f"expected one vector, got shape {vector.shape}")
    if (codes := black_box.minimal_polynomial(a, request, column)) is not None:
        return wrap_poly(a.field, codes)
    if vector is None:
        factors = _dense_factors(a, method, seed)
        codes = factors[0] if factors else None
    else:
        plan, matrix = prepare_shared(a)
        row = vectors_as_rows(a, vector, type(matrix))
        codes = hessenberg.vector_polynomial(plan, matrix.transposed(), row)
    return Poly([1], a.field) if codes is None else wrap_poly(a.field, codes)


def invariant_factors(
    a: AnyMatrix, *, method: str = "auto", seed: Seed = None, error: float = DEFAULT_ERROR
) -> list[Poly]:
    """The invariant factors other than 1, from the minimal polynomial down. Each divides the last.

    `"lu_krylov"`, `"keller_gehrig"` and `"storjohann_villard"` are deterministic. `"block_krylov"`,
    which `"auto"` runs unless the matrix is small, `"eberly"` and `"arithmetic_progression"`
    (Pernet and Storjohann's) are Las Vegas over any field. `"wiedemann"` needs only products,
    and is Monte Carlo: wrong with a chance of at most `error`. `"auto"` takes it for a matrix that
    is not dense, if it is predicted to be faster and `error` is not zero.

    >>> import gfla
    >>> gfla.invariant_factors(gfla.array([[1, 0, 0], [0, 1, 0], [0, 0, 2]], 7))
    [Poly(x^2 + 4x + 2, GF(7)), Poly(x + 6, GF(7))]
    """
    factors = black_box.invariant_factors(a, _request(a, method, KRYLOV_METHODS, seed, error))
    if factors is None:
        factors = _dense_factors(a, method, seed)
    return [wrap_poly(a.field, codes) for codes in factors]


def _dense_factors(a: AnyMatrix, method: str, seed: Seed) -> list[Array]:
    form = reduce_block(*prepare_shared(a), method, seed).form
    return Decomposition(form, images=False).invariant_factors()
