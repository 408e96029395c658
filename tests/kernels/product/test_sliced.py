from gfla.algorithms.product.classical import SliceRows
from gfla.kernels.product.sliced import BLOCK_STEPS, PAIR, best_digits, block_rows
from tests.support import over
from tests.support.products import check_extremes, check_method, check_shapes, variants


@over(3, 5, 7)
def test_edges_of_words_and_strips(field):
    check_shapes(
        field, "bitsliced", [(1, 1, 1), (5, 63, 64), (4, 65, 65), (2, 130, 257), (2, 9, 513)]
    )


@over(3, 5, 7)
def test_every_size_of_table(field):
    heights = {best_digits(field.order, rows): rows for rows in range(block_rows(), 0, -1)}
    assert len(heights) > 1
    check_shapes(field, "bitsliced", [(rows, 67, 3) for rows in heights.values()])


@over(3, 5, 7)
def test_several_blocks(field):
    depth = BLOCK_STEPS * PAIR * best_digits(field.order, 2) + 1
    check_shapes(field, "bitsliced", [(block_rows() + 1, 3, 1), (2, depth, 3)])


@over(3, 5, 7)
def test_every_pair_of_elements(field):
    check_extremes(*variants(field, "bitsliced"), field, range(field.order), range(1, 9))


@over(3, 5, 7)
def test_sums_of_rows(field):
    check_method(SliceRows(), field, [(1, 1, 1), (3, 2, 64), (2, 65, 257), (2, 3, 513)])
    check_extremes(SliceRows(), field, range(field.order), range(1, 9))
