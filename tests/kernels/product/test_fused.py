from gfla.kernels.product.fused import BLOCK_COLUMNS, BLOCK_ROWS, MAX_DEPTH
from tests.support import over
from tests.support.products import check_shapes


@over(2**19 - 1, 2**32 - 5, 2**40 + 15, 2**64 - 59)
def test_edges_of_tiles_and_blocks(field):
    shapes = [(1, 1, 1), (5, 3, 7), (6, 4, 8), (7, 9, 9), (2, MAX_DEPTH + 1, 3)]
    check_shapes(field, "fma", [*shapes, (BLOCK_ROWS + 1, 5, 3), (1, 5, BLOCK_COLUMNS + 1)])
