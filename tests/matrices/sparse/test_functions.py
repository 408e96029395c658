import pickle

import numpy as np
import pytest
import scipy.sparse

import gfla
from gfla.matrices.sparse.matrix import SCIPY_FORMATS
from tests.support.sparse import same, sparse_random

ORDERS = [2, 251, 2**8, 2**127 - 1]


def is_sparse_form_of(S, dense):
    """Equal as stored: sorted, with no zeros."""
    return isinstance(S, gfla.SparseMatrix) and np.array_equal(S, gfla.SparseMatrix(dense))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_arithmetic(order):
    A, B = (sparse_random((9, 7), order, 3, seed) for seed in (0, 1))
    a, b, c = A.toarray(), B.toarray(), gfla.array(order - 1, order)
    pairs = [(A + B, a + b), (A - B, a - b), (-A, -a), (A * B, a * b), (A * b, a * b)]
    pairs += [(3 * A, 3 * a), (A * 0, a * 0), (c * A, c * a), (A / c, a / c), (A - A, a - a)]
    pairs += [(A * b[0], a * b[0]), (sum([A, B, A]), a + b + a), (np.negative(A), -a), (A.T, a.T)]
    for result, dense in pairs:
        assert is_sparse_form_of(result, dense)
    for result, dense in ((A + b, a + b), (b - A, b - a), (np.add(b, A), a + b)):
        assert isinstance(result, gfla.FieldArray)
        assert same(result, dense)


def test_bad_arithmetic():
    A = sparse_random((3, 4), 7, 2)
    for call, error, text in (
        (lambda: A + 1, TypeError, "fill"),
        (lambda: A + A.T, ValueError, "one shape"),
        (lambda: A * A.T, ValueError, "one shape"),
        (lambda: A + sparse_random((3, 4), 5, 2), TypeError, "different fields"),
        (lambda: A + np.ones((3, 4), int), TypeError, "convert"),
        (lambda: A / 7, ZeroDivisionError, "zero"),
        (lambda: A / A, TypeError, "divide"),
        (lambda: np.hstack([A, A.T]), ValueError, "cannot join"),
        (lambda: A.__setitem__((0, 0), 1), TypeError, "cannot be changed"),
        (lambda: A.to_scipy("dense"), ValueError, "format"),
    ):
        with pytest.raises(error, match=text):
            call()


KEYS = [
    *np.s_[2, -1, 1:5, ::-1, 5:2, 7:100, ..., [3, 3, 0], [], np.arange(9) % 2 == 0],
    *((slice(None), key) for key in np.s_[2, -7, 1:5, ::-2, 6:0:-3, 3:3, [6, 1, 1, -1], []]),
    *(np.s_[2, 3], np.s_[2, 1::2], np.s_[[1, 2], 3], np.s_[[1, 8, 1], [0, 6, 0]], np.s_[..., 1]),
    *(np.ix_([4, 0, 4], [5, 2]), np.s_[8:1:-3, [2, 0]], np.s_[[[0, 1]], [[2], [3]]], np.s_[1, []]),
]


@pytest.mark.parametrize("order", [251, 2**127 - 1])
def test_indexing_follows_numpy(order):
    A = sparse_random((9, 7), order, 4)
    for key in KEYS:
        dense = A.toarray()[key]
        assert is_sparse_form_of(A[key], dense) if dense.ndim == 2 else same(A[key], dense)


@pytest.mark.parametrize(
    "key", [9, -10, (0, 7), (0, 0, 0), 1.5, [True], None, ([0, 1], [0, 1, 2]), 2**70, "a"]
)
def test_bad_indices(key):
    with pytest.raises(IndexError):
        sparse_random((9, 7), 7, 2)[key]


@pytest.mark.parametrize("order", ORDERS)
def test_stacking_and_kron(order):
    A, B = sparse_random((4, 5), order, 2), sparse_random((4, 3), order, 1, seed=1)
    a, b, none = A.toarray(), B.toarray(), gfla.SparseMatrix.zeros((4, 0), order)
    assert is_sparse_form_of(np.hstack([A, none, b, B]), np.hstack([a, b, b]))
    assert is_sparse_form_of(np.vstack([a, A, a[0]]), np.vstack([a, a, a[0]]))
    assert is_sparse_form_of(np.concatenate([A[:0], B[:0]], axis=-1), gfla.zeros((0, 8), order))
    both = np.vstack([np.hstack([a, b]), np.hstack([b, a])])
    assert is_sparse_form_of(np.block([[A, B], [b, A]]), both)
    product = (a[:, None, :, None] * b[None, :, None, :]).reshape(16, 15)
    assert is_sparse_form_of(np.kron(A, B), product)
    assert is_sparse_form_of(np.kron(a, B), product)
    assert np.kron(A, none).shape == (16, 0)


@pytest.mark.parametrize("format", SCIPY_FORMATS)
def test_every_scipy_format(format):
    A = sparse_random((6, 8), 251, 3)
    exported = A.to_scipy(format)
    assert exported.format == format
    assert np.array_equal(exported.toarray(), np.asarray(A))
    for kind in ("array", "matrix"):
        given = getattr(scipy.sparse, f"{format}_{kind}")(np.asarray(A).astype(int) - 251)
        assert np.array_equal(gfla.SparseMatrix(given, 251), A)


def test_duplicates_are_summed_in_the_field_and_zeros_dropped():
    values = np.array([200, 200, 251, 1, 250], np.uint8)
    given = scipy.sparse.csr_array((values, [1, 1, 0, 2, 2], [0, 2, 5]), (2, 3))
    A = gfla.SparseMatrix(given, 251)
    assert (A.nnz, A.tolist()) == (1, [[0, 149, 0], [0, 0, 0]])
    assert given.nnz == 5


def test_indices_past_two_to_the_32():
    far = [5, 2**31 + 1, 2**32 + 5, 2**40 - 1]
    A = gfla.SparseMatrix.from_coo([0, 1, 1, 2], far, [1, 2, 3, 4], (3, 2**40), 7)
    assert A[:, far[::-1]].tolist() == [[0, 0, 0, 1], [0, 3, 2, 0], [4, 0, 0, 0]]
    assert int(A[1, 2**32 + 5]) == 3
    assert A[:, ::-1].indices.tolist() == [2**40 - 1 - far[i] for i in (0, 2, 1, 3)]
    assert np.hstack([A, A])[2:].indices.tolist() == [2**40 - 1, 2**41 - 1]
    assert (gfla.SparseMatrix([[1, 1, 1]], 7) @ (A + A)).indices.tolist() == far
    assert np.kron(A, A[:1, :8]).indices.tolist() == [8 * j + 5 for j in far]
    assert np.array_equal(gfla.SparseMatrix(A.to_scipy(), 7), A)
    assert np.array_equal(pickle.loads(pickle.dumps(A)), A)
    with pytest.raises(ValueError, match="below 2"):
        np.kron(A, A)
    with pytest.raises(MemoryError, match="needs"):
        _ = A.T


def test_patterns_are_read_without_filling_in():
    A = sparse_random((9, 7), 7, 2)
    for axis in (None, 0, 1):
        assert np.array_equal(np.count_nonzero(A, axis), np.count_nonzero(np.asarray(A), axis))
        assert np.array_equal(np.any(A, axis), np.any(np.asarray(A), axis))
    assert np.array_equal(np.nonzero(A), np.nonzero(np.asarray(A)))
