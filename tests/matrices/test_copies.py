"""An assignment that cannot reach the matrix is not lost in silence."""

import numpy as np
import pytest

import gfla
from tests.support.doubts import doubted, never_doubted

pytestmark = never_doubted


@pytest.mark.parametrize(
    "statement",
    [
        "B[0][1] = 1",
        "B[0][1] += 1",
        "B[0][:] = 1",
        "B[:, 0][1] = 1",
        "B[1:][0, 0] = 1",
        "B[..., 0][1] = 1",
        "B.T[0, 1] = 1",
        "B[0].fill(1)",
        "np.copyto(B[0], 1)",
        "np.copyto(B[0], B[0, 0])",
        "np.put(B[0], [1], 1)",
        "np.fill_diagonal(B[1:], 1)",
        "np.add(B[0], B[1], out=B[0])",
        "np.add(B[:1], B[1:2], B[:1])",
        "np.matmul(B[1], B, out=B[0])",
        "for row in B[:1]: np.copyto(row, 1)",
        "S[0][1] = 1",
        "T[0][1] = 1",
        "for row in B[:1]: row[1] = 1",
        "for row in B[:1]: row += B[1]",
    ],
)
def test_a_lost_assignment(statement):
    B = gfla.BitMatrix.eye(3)
    names = {"np": np, "B": B, "S": gfla.SparseMatrix(B), "T": gfla.Circulant(B[0])}
    with doubted("changes a copy"):
        exec(compile(statement, __file__, "exec"), names)
    assert np.array_equal(B, np.eye(3))


def test_a_copy_that_is_kept_is_the_programs_own():
    B = gfla.BitMatrix.eye(3)
    row, turned, kept = B[0], B.T, [B[1]]
    row[1] = turned[0, 1] = kept[0][0] = 1
    row.__setitem__(2, 1)
    kept[0].fill(1)
    for source in (1, B[0, 0], row):
        np.copyto(kept[0], source)
        np.put(kept[0], [0], source)
        np.multiply(source, row, out=kept[0])
        np.multiply(kept[0], source, kept[0])
    np.fill_diagonal(turned, 1)
    for line in B:
        line = line.copy()
        line[0] = 1
    assert (row.tolist(), turned[0].tolist(), kept[0].tolist()) == ([1] * 3, [1, 1, 0], [1] * 3)
    assert np.array_equal(B, np.eye(3))


def test_updates_that_reach_the_matrix():
    B, A = gfla.BitMatrix.eye(3), gfla.eye(3, 2)
    for M in (A, B):
        M[0] += M[1]
        M[1] ^= 1
        M[1:] += M[:2]
        M[2, 1] += 1
    A[0][2] = B[0, 2] = 1
    assert A.tolist() == B.tolist() == [[1, 1, 1], [0, 1, 1], [1, 1, 0]]
