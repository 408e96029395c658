import pytest

import gfla
from tests.support import FEW_FIELDS, FIELDS, Oracle, assert_same, over, planted


@over(*FIELDS)
def test_the_four_subspaces(field):
    oracle = Oracle(field)
    for m, n, r in [(0, 0, 0), (0, 3, 0), (3, 4, 0), (1, 6, 1), (5, 5, 5), (6, 9, 4), (9, 6, 6)]:
        A = planted(field, (m, n), r)[0]
        assert_same(gfla.null_space(A), oracle.null_space(A))
        assert_same(gfla.left_null_space(A), oracle.null_space(A.T))
        assert_same(gfla.row_space(A), oracle.row_space(A))
        assert_same(gfla.column_space(A), oracle.row_space(A.T))


@over(*FEW_FIELDS)
@pytest.mark.parametrize("count", [0, 2, 5, 2**70])
def test_some_kernel_vectors(field, count):
    oracle, A = Oracle(field), planted(field, (6, 9), 4)[0]
    for N in (gfla.null_space(A, count=count), gfla.left_null_space(A.T, count=count)):
        assert len(N) == oracle.rank(N) == min(count, 5)
        assert not oracle.matmul(A, N.T).any()


def test_the_kernel_of_no_equations_is_everything():
    assert_same(gfla.null_space(gfla.BitMatrix.zeros((0, 3))), gfla.eye(3, 2))


def test_a_bad_count():
    with pytest.raises(ValueError, match="negative"):
        gfla.null_space(gfla.eye(2, 7), count=-1)
    with pytest.raises(TypeError):
        gfla.null_space(gfla.eye(2, 7), count=1.5)
