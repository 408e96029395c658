"""Fields to test over. Kernels compile once for each family and word size, so lists are short."""

import pytest

from gfla import GF

FIELDS = (
    GF(2),  # One bit plane
    GF(3),  # Two bit planes
    GF(7),  # Three bit planes
    GF(251),  # Primes in each size of word
    GF(65521),
    GF(2**31 - 1),
    GF(2**64 - 59),
    GF(2**127 - 1),  # A prime in limbs
    GF(2**8),  # Binary, in a word
    GF(2**128),  # Binary, in limbs
    GF(3**5),  # Tables of logarithms
    GF(65521, 2),  # Polynomials over a prime field
)

# Also each leaf and each conversion that elimination has for planes of coefficients.
EVERY_LAYOUT = (
    *FIELDS,
    *map(GF, (5, 4, 8, 9, 7**2, 3**13, 2**32, 251**2)),
    GF(2**127 - 1, 2),
)

# For behaviour that does not depend on the arithmetic. These need few kernels.
FEW_FIELDS = (GF(2), GF(7), GF(65521), GF(2**8))


def _name(field):
    prime = field.characteristic
    base = str(prime) if prime < 2**16 else f"p{prime.bit_length()}"
    return base if field.degree == 1 else f"{base}^{field.degree}"


def over(*fields):
    """Run a test with each of these fields, or orders, as its `field`: `@over(*FIELDS)`."""
    return pytest.mark.parametrize("field", [GF(field) for field in fields], ids=_name)
