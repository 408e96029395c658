from gfla.kernels.product.shuffle import BLOCK_DEPTH, BLOCK_ROWS
from tests.support import over
from tests.support.products import check_extremes, check_shapes, variants


@over(2, 2**4, 2**5, 2**8)
def test_edges_of_tiles_and_blocks(field):
    shapes = [(1, 1, 1), (3, 2, 63), (4, 3, 64), (5, 2, 65), (2, BLOCK_DEPTH + 1, 3)]
    check_shapes(field, "shuffle", [*shapes, (BLOCK_ROWS + 1, 2, 1)])


@over(2**3, 2**6)
def test_every_pair_of_elements(field):
    check_extremes(*variants(field, "shuffle"), field, range(field.order), [1])
