import gfla
from gfla.algorithms.dense import ple
from tests.support import Oracle, assert_same, over, random_matrix, watching


@over(65521, 2**64 - 59)
def test_a_tall_panel_with_pivots_far_down_is_split(field):
    oracle, a = Oracle(field), random_matrix(field, (500, 40))
    a[:, 5], a[:-1, 30], a[-1, 30] = a[:, 4], 0, 1
    with watching(ple, "_factor") as calls:
        factors = gfla.ple(a)
    assert calls.depth > 2
    p, lower, echelon = factors
    assert_same(p @ gfla.array(oracle.matmul(lower, echelon), field), a)
    assert list(factors.pivots) == oracle.pivots(a)
