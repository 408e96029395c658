import numpy as np
import pytest

import gfla
from gfla import GF
from gfla.kernels.elimination.bit_leaves import PANEL_COLUMNS, PANEL_WORDS, eliminate
from gfla.kernels.elimination.tasks import RANK
from gfla.matrices.bit_matrix import bits_of
from tests.support import Oracle, assert_same, planted, random_matrix


@pytest.mark.parametrize("shape", [(1, 1), (9, 7), (70, 65), (40, PANEL_COLUMNS)])
def test_elimination(shape):
    oracle, a = Oracle(GF(2)), random_matrix(GF(2), shape)
    a[:, 2::5], a[3::7] = 0, 0
    a[:, 8:24] = a[:, :1]
    factors = gfla.ple(a)
    p, lower, echelon = factors
    assert_same(oracle.matmul(p, oracle.matmul(lower, echelon)), a)
    assert list(factors.pivots) == oracle.pivots(a)


@pytest.mark.parametrize("size", [1, 64, 129])
def test_substitution(size):
    entries, identity = random_matrix(GF(2), (size, size)), gfla.eye(size, 2)
    for triangle in (np.tril(entries, -1) + identity, np.triu(entries, 1) + identity):
        assert_same(gfla.inv(triangle), Oracle(GF(2)).inv(triangle))


def test_the_swaps_are_never_read():
    """Small ranks share one array for them among all threads. Here the pivots overwrite them."""
    a, shared = planted(GF(2), (40, 40), 30)[0], np.empty(40, np.int64)
    words, panel = bits_of(gfla.BitMatrix(a)).words[0], np.empty(40 * PANEL_WORDS, np.uint64)
    assert eliminate(words, 40, 40, RANK, shared, shared, panel) == 30
