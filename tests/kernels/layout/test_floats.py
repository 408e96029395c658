import numpy as np
import pytest

from gfla import GF
from gfla.algorithms.product.floating import longest_run
from gfla.kernels.layout import floats
from gfla.kernels.types import SET
from tests.support import over
from tests.support.products import around, check_extremes, check_shapes, extreme_residues, variants


@over(2, 251, 65521, 2**19 - 1)
def test_random_entries(field):
    check_shapes(field, "float", [(1, 1, 1), (3, 7, 8), (4, 100, 17)])


@pytest.mark.parametrize(
    ("prime", "dtype"),
    [(251, np.float32), (829, np.float32), (8388593, np.float64), (189812507, np.float64)],
)
def test_largest_sums(prime, dtype):
    (method,), delay = variants(GF(prime), "float"), longest_run(dtype, prime)
    check_extremes(method, GF(prime), extreme_residues(prime), around(delay))


@pytest.mark.parametrize(
    ("prime", "dtype"),
    [(3, np.float32), (251, np.float32), (3, np.float64), (65521, np.float64)],
)
def test_reduction_up_to_the_limit(prime, dtype):
    limit = floats.exact_limit(dtype, prime)
    sums = [sign * (limit - step) for step in range(2 * prime) for sign in (1, -1)]
    residues = np.empty((1, len(sums)), GF(prime).dtype)
    floats.reduce_into(residues, np.array([sums], dtype), prime, SET)
    assert residues[0].tolist() == [x % prime for x in sums]
