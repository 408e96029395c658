from gfla import GF
from gfla.kernels.product.thin_bits import CHUNK_WORDS
from tests.support.products import check_shapes


def test_edges_of_words_vectors_and_chunks():
    shapes = [(1, 1, 1), (3, 63, 65), (2, 64, 64), (2, 577, 3), (2, 65, 64 * 41 + 1)]
    check_shapes(GF(2), "classical", [*shapes, (1, 2, 64 * CHUNK_WORDS + 1)])
