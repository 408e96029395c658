"""Default moduli give codes their meaning, so they can never change."""

import flint
import galois
import pytest

from gfla import GF
from gfla.fields import moduli


@pytest.mark.parametrize(
    ("order", "modulus"),
    [
        *[(4, 7), (8, 11), (16, 19), (256, 285), (2**16, 65581), (2**32, 4295000729)],
        *[(9, 17), (27, 34), (25, 47), (2**128, 2**128 + 0x87), (2**93, 2**93 + 0b101)],
        ((2**31 - 1) ** 2, (2**31 - 1) ** 2 + 1),
    ],
)
def test_known_defaults(order, modulus):
    assert GF(order).modulus == modulus


@pytest.mark.parametrize("prime", [2, 3, 251, 65521, 109987])
def test_conway_polynomials_match_the_table_in_galois(prime):
    table = galois._databases.ConwayPolyDatabase()
    for degree in range(2, 100):
        try:
            powers, coefficients = table.fetch(prime, degree)
        except LookupError:
            assert not moduli.has_conway_polynomial(prime, degree)
        else:
            code = sum(c * prime**i for i, c in zip(powers, coefficients, strict=True))
            assert moduli.default_modulus(prime, degree) == code


def test_the_count_of_irreducible_polynomials():
    # Gauss's formula gives (3^4 - 3^2) / 4.
    monic = (moduli.coefficients_of(code, 3, 5) for code in range(81, 162))
    assert sum(moduli.is_irreducible(f, 3) for f in monic) == 18


@pytest.mark.parametrize(("prime", "degree"), [(2, 1), (2, 2), (2, 11), (3, 6), (5, 4)])
def test_irreducibility_of_every_small_polynomial(prime, degree):
    for code in range(prime**degree):
        coefficients = [*moduli.coefficients_of(code, prime, degree), 1]
        expected = flint.fmpz_mod_poly_ctx(prime)(coefficients).is_irreducible()
        assert moduli.is_irreducible(coefficients, prime) == expected


@pytest.mark.parametrize("prime", [2, 65521, 2**64 - 59, 2**127 - 1])
@pytest.mark.parametrize("degrees", [(7, 7), (5, 6), (9, 10)])
def test_a_product_of_two_large_factors_is_reducible(prime, degrees):
    f, g = (moduli.coefficients_of(moduli.default_modulus(prime, d), prime, d + 1) for d in degrees)
    product = moduli.flint_polynomial(f, prime) * moduli.flint_polynomial(g, prime)
    assert moduli.is_irreducible(f, prime)
    assert not moduli.is_irreducible(list(map(int, product.coeffs())), prime)


@pytest.mark.parametrize(("prime", "degree", "tail"), [(2, 1000, 57), (3, 700, 81661)])
def test_searched_moduli_are_those_of_the_first_release(prime, degree, tail):
    assert moduli.default_modulus(prime, degree) == prime**degree + tail
