import copy
import pickle

import numpy as np
import pytest

import gfla
from tests.support import Oracle, assert_same, over, planted, random_matrix


def rows_with_repeats(field, columns, rank):
    A = planted(field, (rank + 4, columns), rank)[0]
    return np.vstack([A[:2], 0 * A[:1], A[:1] + A[1:2], A[2:]])


@over(2, 251, 2**8, 2**127 - 1, gfla.GF(65521, 2))
@pytest.mark.parametrize(("columns", "rank"), [(1, 1), (6, 6), (40, 18), (130, 5)])
def test_rows_one_at_a_time_and_together(field, columns, rank):
    oracle, A = Oracle(field), rows_with_repeats(field, columns, rank)
    original, new = A.copy(), list(oracle.pivots(A.T))
    single, mixed = (gfla.IncrementalEchelon(columns, field) for _ in range(2))
    assert np.flatnonzero([single.add(row) for row in A]).tolist() == new
    flags = [*mixed.extend(A[:3]), *map(mixed.add, A[3:6]), *mixed.extend(A[6:])]
    assert np.flatnonzero(flags).tolist() == new
    for span in (single, mixed):
        assert (span.rank, span.pivots.tolist()) == (rank, list(oracle.pivots(A)))
        assert_same(span.basis(), oracle.row_space(A))
        assert all(row in span for row in A)
    assert np.array_equal(A, original)


@over(2, 251)
def test_remainders(field):
    A, V = planted(field, (70, 140), 66)[0], random_matrix(field, (5, 140))
    span = gfla.IncrementalEchelon(140, field)
    assert_same(span.reduce(V), V)
    span.extend(gfla.SparseMatrix(A))
    assert_same(span.reduce(V), V - V[:, span.pivots] @ span.basis())
    assert_same(span.reduce(V[0] + A[3]), span.reduce(V)[0])
    assert V[0] not in span
    assert span.rank == 66


def test_packed_rows_stay_packed():
    B = gfla.BitMatrix.random((9, 70), seed=0)
    span = gfla.IncrementalEchelon(70, 2)
    assert span.add(B[:1])
    assert span.extend(B).tolist() == [False] + [True] * 8
    assert isinstance(span.reduce(B), gfla.BitMatrix)
    assert np.array_equal(span.basis(packed=True).words, gfla.rref(B).words)


@over(2, 251)
@pytest.mark.parametrize("clone", [copy.copy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_grows_alone(field, clone):
    span = gfla.IncrementalEchelon(3, field)
    assert clone(span).rank == 0
    span.add([0, 1, 1])
    other = clone(span)
    assert (other.add([0, 1, 1]), other.add([1, 0, 0])) == (False, True)
    assert (span.rank, other.rank) == (1, 2)


@over(2, 251)
def test_no_columns_and_no_rows(field):
    span = gfla.IncrementalEchelon(0, field)
    assert (span.add([]), span.extend([]).shape, span.basis().shape) == (False, (0,), (0, 0))


def test_a_bad_row_changes_nothing():
    span = gfla.IncrementalEchelon(2, 251)
    for call, rows in [(span.add, [1, 2, 3]), (span.add, np.eye(2)), (span.extend, [1, 2])]:
        with pytest.raises(ValueError, match="2 entries"):
            call(rows)
    for call in (span.add, span.extend, span.reduce, lambda _: span.basis(packed=True)):
        with pytest.raises(TypeError, match="different fields"):
            call(gfla.ones((1, 2), 7))
    assert span.rank == 0
