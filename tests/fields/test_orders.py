import math

import galois
import pytest
import sympy

import gfla
from gfla.fields import orders


@pytest.mark.parametrize("prime", [2, 3, 7, 41, 191, 65521, 2**61 - 1, 2**127 - 1])
def test_the_least_primitive_root(prime):
    assert gfla.GF(prime).primitive_element == sympy.primitive_root(prime)


@pytest.mark.parametrize(
    ("order", "modulus"), [(4, None), (3**5, None), (2**8, 0x11B), (9, 10), (16, 31), (25, 27)]
)
def test_elements_as_in_galois(order, modulus):
    field = gfla.GF(order, modulus=modulus)
    theirs = galois.GF(order, irreducible_poly=modulus, compile="python-calculate")
    assert field.primitive_element == int(theirs.primitive_element)
    assert field.elements.tolist() == theirs.elements.tolist()


def test_large_fields():
    assert [gfla.GF(2, degree).primitive_element for degree in (128, 409)] == [2, 2]
    with pytest.raises(MemoryError):
        gfla.GF(2**128).elements  # noqa: B018


@pytest.mark.parametrize(("prime", "degree"), [(2, 1), (2, 12), (3, 8), (7, 6)])
def test_every_order_in_a_cyclic_group(prime, degree):
    size = prime**degree - 1
    for order in sympy.divisors(size):
        excess = orders.excess_factors(prime, degree, lambda e, order=order: e % order == 0)
        assert math.prod(excess) * order == size


def test_a_hard_factor_matters_only_if_the_order_needs_it(monkeypatch):
    monkeypatch.setattr(orders, "SEARCHES", orders.SEARCHES[:1])
    assert math.prod(orders.excess_factors(2, 1061, lambda _: True)) == 2**1061 - 1
    with pytest.raises(ValueError, match="1061 bits is too hard"):
        list(orders.excess_factors(2, 1061, lambda e: e == 2**1061 - 1))


def test_a_composite_order():
    with pytest.raises(ValueError, match="integers modulo 26, which is composite, are not a field"):
        gfla.GF(26)
