import numpy as np
import pytest

import gfla
from gfla.algorithms.sparse import product
from gfla.blocks import BitBlock, ElementBlock, SliceBlock
from gfla.linalg.operands import own_block, result_like
from gfla.matrices.sparse.matrix import multiplier_of
from tests.support.sparse import same, sparse_random

PRIMES = [2, 3, 251, 65521, 2**32 - 5, 2**64 - 59, 2**127 - 1]
EXTENSIONS = [2**8, 3**5]


def expected(A, X):
    if A.field.degree > 1:
        return gfla.matmul(A.toarray(), X.toarray() if X.ndim == 2 and hasattr(X, "nnz") else X)
    return gfla.array(np.asarray(A).astype(object) @ np.asarray(X).astype(object), A.field)


@pytest.mark.parametrize("order", PRIMES + EXTENSIONS)
@pytest.mark.parametrize("units", [0, 0.8, 1])
def test_dense_operands(order, units):
    A = sparse_random((23, 31), order, 5, units=units)
    for columns in (1, 2, 16, 33, 64, 96, 1000 if order < 4 else 3):
        X = gfla.random((31, columns), order, columns)
        assert same(A @ X, expected(A, X))
        assert same(X.T @ A.T, expected(A, X).T)
    assert same(A @ X[:, 1], expected(A, X[:, 1]))


@pytest.mark.parametrize("order", PRIMES + EXTENSIONS)
def test_sparse_operands(order):
    A, B = sparse_random((30, 40), order, 3), sparse_random((40, 600), order, 4, seed=1)
    B = np.vstack([B[1:], gfla.random((1, 600), order, 2)])
    assert isinstance(A @ B, gfla.SparseMatrix)
    assert np.array_equal(A @ B, gfla.SparseMatrix(expected(A, B)))
    assert (np.hstack([A, A]) @ np.vstack([B, -B])).nnz == 0


def test_sparse_operands_that_fill_in():
    A = sparse_random((90, 90), 65521, 60)
    assert same(A @ A, expected(A, A))


@pytest.mark.parametrize("order", [2, 251, 65521, 2**8])
def test_one_vector_with_rows_of_every_length(order):
    lengths = np.r_[0, 95, 96, 97, 512, 513, 1100, np.arange(1200) % 9]
    rows = np.repeat(np.arange(len(lengths)), lengths)
    columns = np.concatenate([np.random.default_rng(n).permutation(1100)[:n] for n in lengths])
    values = np.random.default_rng(0).integers(1, order, len(rows))
    A = gfla.SparseMatrix.from_coo(rows, columns, values, (len(lengths), 1100), order)
    x = gfla.random((1100,), order, 1)
    assert same(A @ x, A.toarray() @ x)


@pytest.mark.parametrize("prime", [251, 65521, 2**32 - 5, 2**64 - 59])
@pytest.mark.parametrize("length", [2**16, 2**16 + 1, 2**17 + 5])
def test_extreme_entries_at_the_delay(prime, length):
    A = gfla.SparseMatrix.from_coo(np.zeros(length, int), np.arange(length), -2, (1, length), prime)
    for columns in (1, 32):
        X = -gfla.ones((length, columns), prime)
        assert (A @ X).tolist() == [[2 * length % prime] * columns]


@pytest.mark.parametrize(
    ("order", "layout"),
    [(2, BitBlock), (3, SliceBlock), (7, SliceBlock), (65521, ElementBlock), (256, ElementBlock)],
)
@pytest.mark.parametrize("columns", [1, 70, 128])
def test_multiplying_and_accumulating_into_a_window(order, layout, columns, monkeypatch):
    monkeypatch.setattr(product, "WORK_FOR_THREADS", 1)
    monkeypatch.setattr(product, "WORK_FOR_ONE_CALL", 50)
    A = sparse_random((40, 30), order, 4, units=0.6)
    X, Y = gfla.random((30, 200), order, 1), gfla.random((40, 200), order, 2)
    out, wanted = own_block(Y, layout), Y.copy()
    with gfla.options(threads=2):
        multiplier_of(A).multiply(out[:, :columns], own_block(X, layout)[:, :columns])
    wanted[:, :columns] = expected(A, X[:, :columns])
    assert same(result_like(out), wanted)

    layout = product.vector_layout(A.field)
    columns += -columns % product.lane_count(A.field, layout)
    for accumulate in (False, True):
        state, wanted = own_block(np.vstack([X, Y]), layout), Y.copy()
        multiplier_of(A).substitute(state[:, :columns], len(X), accumulate)
        wanted[:, :columns] = expected(A, X[:, :columns]) + Y[:, :columns] * int(accumulate)
        assert same(result_like(state), np.vstack([X, wanted]))


def test_packed_operands_give_packed_products():
    A, X = sparse_random((50, 70), 2, 4), gfla.BitMatrix.random((70, 130), 1)
    assert isinstance(A @ X, gfla.BitMatrix)
    assert same(A @ X, expected(A, X))
    assert same(X.T @ A.T, expected(A, X).T)


@pytest.mark.parametrize("order", [2, 3, 65521, 256])
@pytest.mark.parametrize("shape", [(0, 3, 2), (11, 0, 1), (3, 2, 0), (0, 0, 0), (2, 0, 64)])
def test_empty_shapes(order, shape):
    m, k, n = shape
    A, B = gfla.SparseMatrix.zeros((m, k), order), gfla.SparseMatrix.zeros((k, n), order)
    for left, right in ((A, B), (A, B.toarray()), (A.toarray(), B)):
        assert same(left @ right, gfla.zeros((m, n), order))


def test_blocks_of_the_wrong_shape_are_refused():
    block = ElementBlock.allocate(gfla.GF(7), 3, 1)
    with pytest.raises(ValueError, match="cannot multiply"):
        multiplier_of(gfla.SparseMatrix.eye(4, 7)).multiply(block, block)
