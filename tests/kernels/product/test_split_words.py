import itertools

import pytest

from gfla import GF
from gfla.algorithms.product.splitting import FORMULAS, Fused, Splitting, terms_of
from gfla.kernels.product.tiled import MAX_DEPTH, STEP
from tests.support.products import around, check_extremes, check_shapes, prime_below


def corners(prime, combination, limbs):
    """The residues whose centred limbs are each as low or as high as they can be."""
    full, top = 2**combination.bits - 1, (prime - 1) >> combination.bits * (limbs - 1)
    for choice in itertools.product(*[(0, full)] * (limbs - 1), (0, top - 1, top)):
        number = sum(limb << combination.bits * place for place, limb in enumerate(choice))
        yield (min(number, prime - 1) - int(combination.offset)) % prime


@pytest.mark.parametrize("backend", [Splitting, Fused])
@pytest.mark.parametrize(
    ("formula", "bits"),
    [
        *(("one by two", bits) for bits in (31, 32, 33)),
        *(("karatsuba 2", bits) for bits in (32, 46, 48)),
        *((formula, bits) for formula in ("karatsuba 3", "toom 3") for bits in (61, 63)),
        ("karatsuba 3", 64),
    ],
)
def test_largest_sums(backend, formula, bits):
    prime, method = prime_below(2**bits), backend(formula)
    assert method.applies(GF(prime))
    (left, right, _), terms = FORMULAS[formula][0], terms_of(formula, prime)
    codes = [*corners(prime, terms[0].left, len(left)), *corners(prime, terms[0].right, len(right))]
    delays = {min(term.delay, 4096) for term in terms}
    if backend is Fused:
        delays = {min(delay // STEP * STEP, MAX_DEPTH) for delay in delays}
    check_extremes(method, GF(prime), codes, [x for delay in delays for x in around(delay)])


@pytest.mark.parametrize("bits", [23, 24, 25])
def test_largest_sums_of_whole_residues(bits):
    prime = prime_below(2**bits)
    (term,) = terms_of("whole", prime)
    assert term.delay * (prime // 2) ** 2 < 2**53 <= (term.delay + 2) * (prime // 2) ** 2
    depths = around(min(term.delay // STEP * STEP, MAX_DEPTH))
    check_extremes(Fused("whole"), GF(prime), corners(prime, term.left, 1), depths)


@pytest.mark.parametrize("prime", [65537, 2**31 - 1, 2**32 + 15, 2**64 - 2**32 + 1])
def test_random_entries(prime):
    check_shapes(GF(prime), "split", [(1, 1, 1), (3, 7, 9), (4, 40, 17)])
