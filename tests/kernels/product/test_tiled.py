import pytest

from gfla import GF
from gfla.algorithms.product.splitting import Fused
from gfla.kernels.product.tiled import BLOCK_COLUMNS, MAX_DEPTH, shape_of
from gfla.kernels.product.word_tiles import FloatTile
from tests.support.products import check_method, variants


def edges(recipe):
    shape = shape_of(recipe)
    around_a_tile = [(shape.rows + d, 16 + d, shape.columns + d) for d in (-1, 0, 1)]
    around_a_tile += [(7, 5, shape.columns + shape.lanes + d) for d in (0, 1)]
    past_a_block = [(2, MAX_DEPTH + 1, 9), (shape.block_rows + 1, 5, 3), (2, 5, BLOCK_COLUMNS + 1)]
    return [(1, 1, 1), (3, 3, 7), (2, shape.left_chunk + 1, 2), *around_a_tile, *past_a_block]


@pytest.mark.parametrize("prime", [7, 251, 4093, 65521, 2**19 - 1, 2**31 - 1, 2**40 + 15])
def test_edges_of_integer_tiles_and_blocks(prime):
    for method in variants(GF(prime), "integer"):
        check_method(method, GF(prime), edges(method.tile.recipe()))


@pytest.mark.parametrize("prime", [2**19 - 1, 2**32 - 5, 2**40 + 15, 2**64 - 59])
def test_edges_of_float_tiles_and_blocks(prime):
    for method in variants(GF(prime), Fused.name):
        check_method(method, GF(prime), edges(FloatTile.recipe()))
