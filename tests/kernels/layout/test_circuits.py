import itertools
import random

import pytest

from gfla.kernels.layout.circuits import CIRCUITS

TERNARY = {(0, 0): 0, (1, 0): 1, (1, 1): 2}


def patterns(prime):
    """Every valid input, with its value."""
    if prime == 3:
        return TERNARY
    every = itertools.product((0, 1), repeat=(prime - 1).bit_length())
    return {bits: sum(bit << place for place, bit in enumerate(bits)) for bits in every}


def value(prime, bits):
    return patterns(prime)[tuple(bit & 1 for bit in bits)]


@pytest.mark.parametrize("prime", CIRCUITS)
def test_sums_and_differences_of_all_inputs(prime):
    circuits = CIRCUITS[prime]
    for (x, a), (y, b) in itertools.product(patterns(prime).items(), repeat=2):
        assert value(prime, circuits.canonical(circuits.add(x, y))) == (a + b) % prime
        assert value(prime, circuits.canonical(circuits.subtract(x, y))) == (a - b) % prime


@pytest.mark.parametrize("prime", [3, 5, 7])
def test_negation_and_doubling_of_all_inputs(prime):
    circuits = CIRCUITS[prime]
    for x, a in patterns(prime).items():
        assert value(prime, circuits.canonical(x)) == a % prime
        assert value(prime, circuits.canonical(circuits.negate(x))) == -a % prime
        assert value(prime, circuits.canonical(circuits.double(x))) == 2 * a % prime


@pytest.mark.parametrize("prime", [3, 5, 7])
@pytest.mark.parametrize("count", [3, 9])
def test_a_total_is_off_by_one_constant(prime, count):
    circuits, generator, errors = CIRCUITS[prime], random.Random(0), set()
    for _ in range(3000):
        terms, values = zip(*generator.choices(list(patterns(prime).items()), k=count), strict=True)
        errors.add((value(prime, circuits.canonical(circuits.total(terms))) - sum(values)) % prime)
    assert len(errors) == 1
