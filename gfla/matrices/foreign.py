"""Matrices of other libraries, recognised without importing those libraries."""

from typing import Any

import numpy as np

from gfla.fields import elementwise, moduli
from gfla.fields.codes import to_codes
from gfla.fields.field import GF, Field
from gfla.kernels.types import Array


def _library(data: object) -> str:
    return type(data).__module__.partition(".")[0]


def is_exact_matrix(data: object) -> bool:
    """Whether it is a matrix from python-flint or SymPy."""
    if _library(data) == "flint":
        return hasattr(data, "nrows")
    return _library(data) == "sympy" and hasattr(data, "rowspace")


def foreign_field(data: Any) -> Field | None:
    """The field of an array from galois, or of a matrix modulo a prime."""
    if isinstance(data, np.ndarray) and hasattr(type(data), "irreducible_poly"):
        kind: Any = type(data)
        return GF(kind.characteristic, kind.degree, modulus=int(kind.irreducible_poly))
    if not is_exact_matrix(data):
        return None
    if hasattr(data, "modulus"):
        modulus = int(data.modulus())
    elif hasattr(data, "domain") and data.domain.is_FiniteField:
        modulus = int(data.domain.characteristic())
    else:
        return None
    if not moduli.is_prime(modulus):
        raise ValueError(f"the integers modulo {modulus} are not a field")
    return GF(modulus)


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
