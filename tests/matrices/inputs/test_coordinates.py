"""SciPy's sparse matrices, as entries and in products."""

import operator

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
import sympy

import gfla
from gfla.matrices.sparse.matrix import SCIPY_FORMATS

CLASSES = [getattr(scipy.sparse, f"{x}_{y}") for x in SCIPY_FORMATS for y in ("array", "matrix")]
PLAIN = np.uint8([[200, 255], [0, 199]])


@pytest.mark.parametrize("theirs", CLASSES)
def test_products_on_either_side_are_in_the_field(theirs):
    M, exact, A = theirs(PLAIN), PLAIN.astype(int), gfla.array([[200, 250], [250, 200]], 251)
    assert gfla.array(M, 251).tolist() == (exact % 251).tolist()
    for ours in (A, A[0], gfla.SparseMatrix(A), gfla.Circulant(A[0]), gfla.LinearOperator.of(A)):
        entries = np.asarray(ours, int)
        for multiply in (operator.matmul, gfla.matmul, np.matmul):
            assert gfla.array(multiply(ours, M)).tolist() == (entries @ exact % 251).tolist()
            assert gfla.array(multiply(M, ours)).tolist() == (exact @ entries % 251).tolist()
    B = gfla.BitMatrix([[1, 1], [1, 1]])
    assert [type(x) for x in (M @ B, B @ M)] == [gfla.BitMatrix] * 2
    assert ((M @ B).tolist(), (B @ M).tolist()) == ([[1, 1], [1, 1]], [[0, 0], [0, 0]])


@pytest.mark.parametrize("theirs", CLASSES)
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_other_operators_never_answer_in_integers(theirs, operation):
    M, A = theirs(PLAIN), gfla.ones((2, 2), 251)
    for ours in (A, A[0, 0], gfla.SparseMatrix(A), gfla.Circulant(A[0])):
        for operands in ((M, ours), (ours, M)):
            with pytest.raises(TypeError):
                operation(*operands)


def test_other_libraries_get_no_turn():
    for other in (scipy.sparse.linalg.aslinearoperator(PLAIN), sympy.Matrix(PLAIN)):
        with pytest.raises(TypeError, match="over a field"):
            gfla.ones((2, 2), 251) @ other


def test_scipy_still_takes_the_entries():
    assert scipy.sparse.csr_array(gfla.array(PLAIN, 256)).toarray().tolist() == PLAIN.tolist()


@pytest.mark.parametrize("order", [2, 251])
def test_a_cell_that_is_stored_twice(order):
    places = [0, 0, 1], [1, 1, 0]
    flags = scipy.sparse.coo_array((np.ones(3, bool), places))
    rows = scipy.sparse.csr_array((np.ones(3, bool), places[1], [0, 2, 3]))
    counts = scipy.sparse.coo_array((np.uint8([201, 201, 1]), places))
    for make in [gfla.array, gfla.SparseMatrix] + [lambda x, _: gfla.BitMatrix(x)] * (order == 2):
        assert make(flags, order).tolist() == make(rows, order).tolist() == [[0, 1], [1, 0]]
        assert make(counts, order).tolist() == [[0, 402 % order], [1, 0]]
    assert flags.nnz == rows.nnz == 3


def test_vectors_and_empty_shapes():
    vector = scipy.sparse.coo_array(np.array([0, 9]))
    assert gfla.array(vector, 7).tolist() == (gfla.eye(2, 7) @ vector).tolist() == [0, 2]
    assert gfla.array([vector, vector], 7).tolist() == [[0, 2]] * 2
    for shape in ((0, 3), (3, 0)):
        empty = scipy.sparse.csr_array(shape)
        assert gfla.array(empty, 7).shape == gfla.BitMatrix(empty).shape == shape


def test_packing_takes_no_byte_for_each_entry():
    M = scipy.sparse.random_array((1000, 2000), density=0.01, format="csr", random_state=0) != 0
    with gfla.options(memory="1 MB"):
        B = gfla.BitMatrix(M)
    assert np.array_equal(B, M.toarray())


@pytest.mark.parametrize("axis", [0, 1])
def test_a_place_outside_the_matrix(axis):
    M = scipy.sparse.coo_array(PLAIN)
    M.coords[axis][0] = 2
    with pytest.raises(ValueError, match="coordinates"):
        gfla.SparseMatrix(M, 251)
