import pytest

from gfla import GF
from gfla.algorithms.product.residue_system import LONGEST_RUN
from tests.support.products import around, check_extremes, check_shapes, variants

BLS12_381 = int(
    "1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf"
    "6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab",
    16,
)
PRIMES = [65537, 2**64 - 59, 2**64 + 13, 2**127 - 1, 2**255 - 19, BLS12_381, 2**1024 - 105]


@pytest.mark.parametrize("prime", PRIMES, ids=lambda prime: str(prime.bit_length()))
def test_random_and_largest_entries(prime):
    field = GF(prime)
    check_shapes(field, "rns", [(1, 1, 1), (3, 9, 10), (2, 3, 70), (70, 2, 1)])
    for method in variants(field, "rns"):
        check_extremes(method, field, [0, 1, prime - 1], around(16))


def test_longest_run():
    field = GF(2**127 - 1)
    for method in variants(field, "rns"):
        check_extremes(method, field, [1, field.order - 1], around(LONGEST_RUN))


@pytest.mark.parametrize(
    ("prime", "count"), [(2**2048 - 1557, 3), (2**4096 - 2549, 1)], ids=["2048", "4096"]
)
def test_most_digits_and_moduli(prime, count):
    methods = variants(GF(prime), "rns")
    assert len(methods) == count
    for method in methods:
        check_extremes(method, GF(prime), [1, prime // 3, prime - 1], [16])
