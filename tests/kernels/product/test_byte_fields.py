import pytest

from gfla.algorithms.product.binary import AffineBytes, Shuffle
from gfla.kernels.product.byte_fields import BLOCK_DEPTH, BLOCK_ROWS, tile_columns
from tests.support import over
from tests.support.products import check_extremes, check_method

both = pytest.mark.parametrize("method", [Shuffle(), AffineBytes()], ids=lambda x: x.name)


@both
@over(2, 2**4, 2**5, 2**8)
def test_edges_of_tiles_and_blocks(field, method):
    shapes = [(4 + d, 3, tile_columns() + d) for d in (-1, 0, 1)]
    check_method(
        method, field, [(1, 1, 1), *shapes, (2, BLOCK_DEPTH + 1, 3), (BLOCK_ROWS + 1, 2, 1)]
    )


@both
@over(2**3, 2**6, 2**8)
def test_every_pair_of_elements(field, method):
    check_extremes(method, field, range(field.order), [1])
