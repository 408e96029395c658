import numpy as np
import pytest

from gfla import GF
from gfla.kernels.product.integer import BLOCK_COLUMNS, BLOCK_ROWS
from gfla.kernels.product.integer_tiles import (
    LARGEST_ENTRY,
    MAX_DEPTH,
    STEP,
    ByteTile,
    HalfTile,
    SplitTile,
)
from tests.support import over
from tests.support.products import around, check_extremes, check_shapes, extreme_residues, variants


@over(7, 251, 4093, 65521)
def test_edges_of_tiles_and_blocks(field):
    shapes = [(1, 1, 1), (3, 3, 7), (4, 16, 16), (5, 17, 17), (2, MAX_DEPTH + 1, 9)]
    check_shapes(field, "integer", [*shapes, (BLOCK_ROWS + 1, 5, 3), (2, 5, BLOCK_COLUMNS + 1)])


@pytest.mark.parametrize(
    ("tile", "prime"),
    [
        *((ByteTile, prime) for prime in (2, 17, 89)),
        *((HalfTile, prime) for prime in (3, 251, 257, 4093, 4099, 23167)),
        *((SplitTile, prime) for prime in (1031, 32771, 65269, 65287, 65521)),
    ],
)
def test_largest_sums(tile, prime):
    (method,) = (x for x in variants(GF(prime), "integer") if x.tile is tile)
    # Limbs of -128 and 128, and the entries on either side of being set apart.
    sizes = (128, 127 * 256 + 128, LARGEST_ENTRY, LARGEST_ENTRY + 1)
    codes = [*extreme_residues(prime), *(sign * x % prime for x in sizes for sign in (1, -1))]
    check_extremes(method, GF(prime), [x % prime for x in codes], around(tile(prime).depth()))


@pytest.mark.parametrize("prime", [17, 89])
def test_one_more_step_would_overflow_a_halfword(prime):
    lane = np.array([0, STEP]) + ByteTile(prime).depth()
    assert list(lane // 2 * (prime - 1) * (prime // 2) < 2**15) == [True, False]


@pytest.mark.parametrize("prime", [4099, 23167])
def test_one_more_step_would_overflow_a_word(prime):
    lane = np.array([0, STEP]) + HalfTile(prime).depth()
    assert list(lane * (prime // 2) ** 2 < 2**31) == [True, False]
