"""Matrices and polynomials of other libraries, recognised without importing those libraries."""

from types import FrameType
from typing import Any, SupportsInt

import numpy as np

from gfla.fields import elementwise, moduli
from gfla.fields.codes import to_codes
from gfla.fields.field import GF, Field
from gfla.kernels.types import Array

# Their operators would take a gfla matrix as integers.
_INTEGER_LIBRARIES = {"scipy", "pandas", "sympy"}
_SPARSE_PRODUCT = "_matmul_dispatch"
_SPARSE_ARITHMETIC = {
    *(_SPARSE_PRODUCT, "dot", "tensordot"),
    *("multiply", "_multiply_2d_with_broadcasting", "_divide"),
}


def _library(data: object) -> str:
    return type(data).__module__.partition(".")[0]


def is_exact_matrix(data: object) -> bool:
    """Whether it is a matrix from python-flint or SymPy."""
    if _library(data) == "flint":
        return hasattr(data, "nrows")
    return _library(data) == "sympy" and hasattr(data, "rowspace")


def is_scipy_sparse(data: object) -> bool:
    return hasattr(data, "tocoo")


def is_scipy_matrix(data: object) -> bool:
    return is_scipy_sparse(data) and getattr(data, "ndim", 2) == 2


def computes_in_integers(operand: object) -> bool:
    """Whether it is another library's matrix that must not get its turn at an operator."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(operand).__mro__}
    return hasattr(operand, "shape") and bool(libraries & _INTEGER_LIBRARIES)


def is_sparse_arithmetic(caller: FrameType) -> bool:
    """Whether this caller of `__array__` is an operator of one of SciPy's sparse matrices.

    Those honour no protocol. They ask any operand for its integers, and compute with them.
    """
    if caller.f_code.co_name not in _SPARSE_ARITHMETIC:
        return False
    return str(caller.f_globals.get("__name__")).startswith("scipy.sparse._")


def answer_to_scipy(caller: FrameType, field: Field) -> Array:
    if caller.f_code.co_name == _SPARSE_PRODUCT:
        return np.empty((), object)  # On seeing this, SciPy leaves the product to `__rmatmul__`.
    raise TypeError(
        f"SciPy's arithmetic is not that of {field}: convert its matrix with "
        "gfla.SparseMatrix(data, field), and use an operator"
    )


def foreign_coefficients(data: Any) -> tuple[Field | None, list[int]] | None:
    """Of a polynomial from galois or python-flint: its field, and its coefficients from the top."""
    if _library(data) == "galois" and hasattr(data, "coeffs"):
        return foreign_field(data.coeffs), data.coeffs.tolist()
    if type(data).__name__ not in ("fmpz_poly", "nmod_poly", "fmpz_mod_poly"):
        return None
    field = _residues(data.modulus()) if hasattr(data, "modulus") else None
    return field, [int(coefficient) for coefficient in reversed(data.coeffs())]


def _residues(modulus: SupportsInt) -> Field:
    if not moduli.is_prime(int(modulus)):
        raise ValueError(f"the integers modulo {modulus} are not a field")
    return GF(int(modulus))


def foreign_field(data: Any) -> Field | None:
    """The field of an array from galois, or of a matrix modulo a prime."""
    if isinstance(data, np.ndarray) and hasattr(type(data), "irreducible_poly"):
        kind: Any = type(data)
        return GF(kind.characteristic, kind.degree, modulus=int(kind.irreducible_poly))
    if not is_exact_matrix(data):
        return None
    if hasattr(data, "modulus"):
        return _residues(data.modulus())
    if hasattr(data, "domain") and data.domain.is_FiniteField:
        return _residues(data.domain.characteristic())
    return None


def _fraction(entry: Any) -> tuple[int, int]:
    if hasattr(entry, "q"):  # The integers and rationals of SymPy, and the rationals of FLINT
        return int(entry.p), int(entry.q)
    if type(entry).__name__ not in ("fmpz", "fmpz_mod", "nmod"):
        raise TypeError(f"entries must be integers or fractions, got {entry}")
    return int(entry), 1


def exact_matrix_codes(field: Field, data: Any) -> Array:
    """Its integers are read as `gfla.array` reads them, and its fractions are divided in GF(p)."""
    if _library(data) == "flint":
        shape, entries = (data.nrows(), data.ncols()), data.entries()
    else:
        shape, entries = data.shape, (data.to_Matrix() if hasattr(data, "domain") else data).flat()
    numerators, denominators = np.array(list(map(_fraction, entries)), object).reshape(-1, 2).T
    codes = to_codes(field, numerators)
    if (denominators != 1).any():
        if field.degree > 1:
            raise ValueError(f"elements of {field} are integer codes, not fractions")
        codes = elementwise.divide(field, codes, to_codes(field, denominators))
    return codes.reshape(shape)
