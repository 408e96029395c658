from gfla import GF
from gfla.algorithms.product.binary import AffineBits
from gfla.kernels.product.bit_matrices import BLOCK_COLUMNS, BLOCK_DEPTH, TILE_ROWS, tile_columns
from gfla.kernels.types import SET
from tests.support import Oracle, assert_same, random_matrix
from tests.support.products import check_method, result_like, shared_block


def test_edges_of_blocks_words_and_tiles():
    shapes = [(1, 1, 1), (7, 7, 63), (8, 16, 64), (9, 17, 65), (3, 257, 9)]
    tiles = [(TILE_ROWS + d, 64 + d, tile_columns() + d) for d in (-1, 0, 1)]
    check_method(AffineBits(), GF(2), shapes + tiles)


def test_several_blocks():
    check_method(AffineBits(), GF(2), [(3, BLOCK_DEPTH + 1, 5), (3, 5, BLOCK_COLUMNS + 1)])


def test_the_bits_beside_a_window_do_not_count():
    method, (x, y) = AffineBits(), (random_matrix(GF(2), (40, 128), seed) for seed in (0, 1))
    a, b = (shared_block(z, method.layout) for z in (x, y))
    c = a.zeros(9, 70)
    method.run(None, c, a[:9, :21], b[:21, :70], SET)
    assert_same(result_like(c), Oracle(GF(2)).matmul(x[:9, :21], y[:21, :70]))
    assert not (c.words[0, :, 1] >> 6).any()
