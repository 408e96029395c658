from gfla import GF
from gfla.kernels.product.four_russians import BLOCK_ROWS, BLOCK_STEPS, ROWS_FOR_LARGE_TABLES
from tests.support.products import check_shapes


def test_edges_of_words_steps_and_strips():
    shapes = [(1, 1, 1), (7, 31, 63), (8, 32, 64), (9, 33, 65), (3, 257, 257), (2, 65, 513)]
    check_shapes(GF(2), "m4rm", shapes)


def test_both_sizes_of_table():
    rows = ROWS_FOR_LARGE_TABLES
    check_shapes(GF(2), "m4rm", [(rows - 1, 70, 9), (rows, 70, 9), (rows, 40, 260)])


def test_several_blocks():
    check_shapes(GF(2), "m4rm", [(BLOCK_ROWS + 1, 5, 2), (3, 32 * BLOCK_STEPS + 1, 5)])
