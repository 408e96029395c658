"""`LinearOperator`: lazy arithmetic, and what it does with a user's functions."""

import pickle

import numpy as np
import pytest

import gfla
from gfla.algorithms.embedding import embedding_of
from gfla.blocks import ElementBlock
from gfla.matrices.field_array import codes_of, wrap
from gfla.matrices.operator import box_of
from tests.support import over
from tests.support.black_box import as_operator
from tests.support.doubts import doubted, never_doubted
from tests.support.sparse import same

Operator = gfla.LinearOperator


@over(2, 3, 4, 65521)
@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_lazy_arithmetic_matches_dense(field, rng):
    A, B, C = (gfla.random(shape, field, rng) for shape in ((4, 6), (4, 6), (6, 6)))
    a, b, c, element = as_operator(A), gfla.SparseMatrix(B), Operator.of(C), A[0, 0]
    for lazy, dense in (
        (a + b, A + B),
        (b + a, A + B),
        (B - a, B - A),
        (a - b, A - B),
        (sum([a, a, a]), 3 * A),
        (-a, -A),
        (5 * a, 5 * A),
        (element * a * element, element**2 * A),
        (a @ c, A @ C),
        (b @ c, B @ C),
        (a @ b.T, A @ B.T),
        ((2 * a @ c + b).T, (2 * A @ C + B).T),
        (c**5, gfla.matrix_power(C, 5)),
        (c**0, gfla.eye(6, field)),
        (c + Operator.low_rank(A.T, b), C + A.T @ B),
        (Operator.eye(4, field) @ a.T.T, A),
        (Operator.diagonal(C[0]), np.diag(C[0])),
        (Operator.bidiagonal(C[0]), gfla.eye(7, field) + np.diag(C[0], 1)),
    ):
        assert isinstance(lazy, Operator)
        assert same(lazy.toarray(), dense)


def test_products_with_dense_operands_follow_numpy(rng):
    A = gfla.random((4, 6), 7, rng)
    a = as_operator(A)
    for shape in ((6,), (6, 3), (6, 0), (2, 5, 6, 3)):
        x = gfla.random(shape, 7, rng)
        assert same(a @ x, A @ x)
    for shape in ((4,), (3, 4), (2, 3, 4)):
        x = gfla.random(shape, 7, rng)
        assert same(x @ a, x @ A)
    bits, X = gfla.BitMatrix.random((70, 70), seed=0), gfla.BitMatrix.random((70, 70), seed=1)
    for found, expected in ((Operator.of(bits) @ X, bits @ X), (X @ Operator.of(bits), X @ bits)):
        assert isinstance(found, gfla.BitMatrix)
        assert same(found, expected)


def test_other_verbs_fill_an_operator_in(rng):
    A = gfla.random((300, 300), 7, rng, rank=300)
    assert same(gfla.inv(as_operator(A)), gfla.inv(A))
    assert same(gfla.row_space(as_operator(A[:5])), gfla.row_space(A[:5]))


def test_a_long_chain_needs_no_recursion():
    step = Operator.bidiagonal(gfla.array([1], 65521))
    assert (step**3000).toarray().tolist() == [[1, 3000], [0, 1]]


@pytest.mark.parametrize(("order", "extension"), [(2, 2**8), (3, 3**6), (4, 2**8)])
def test_an_operator_works_over_an_extension(order, extension, rng):
    A, X = gfla.random((5, 7), order, rng), gfla.random((7, 3), extension, rng)
    expected = wrap(X.field, embedding_of(A.field, X.field).embed(codes_of(A))) @ X
    box = box_of(as_operator(A) + gfla.SparseMatrix(A) - A).over(X.field)
    found = box.times(ElementBlock.from_codes(X.field, codes_of(X)))
    assert found.codes().tolist() == expected.tolist()


def test_a_function_may_change_its_argument_and_reuse_its_result(rng):
    A, buffers = gfla.random((30, 30), 65521, rng), {}

    def careless(X):
        out = buffers.setdefault(X.shape, X.copy())
        out[...] = A @ X
        X[...] = 0
        return out

    a, b = Operator(A.shape, 65521, careless), A[0].copy()
    assert same(A @ gfla.solve(a, b, method="wiedemann"), A[0])
    assert same(b, A[0])
    assert gfla.det(a, method="block_wiedemann") == gfla.det(A)


def test_plain_integers_are_reduced():
    a = Operator((2, 2), 7, lambda X: -10 * np.asarray(X).astype(int))
    assert a.toarray().tolist() == [[4, 0], [0, 4]]


def test_pickling(rng):
    A = gfla.random((5, 5), 2, rng)
    lazy = (Operator.of(A) @ gfla.SparseMatrix(A)).T + A
    assert same(pickle.loads(pickle.dumps(lazy)).toarray(), (A @ A).T + A)


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (lambda X: X[:2], ValueError, r"matmat must return shape \(3, 3\)"),
        (lambda X: None, TypeError, "matmat must return a matrix, not NoneType"),
        (lambda X: gfla.eye(3, 5), TypeError, "different fields"),
    ],
)
def test_a_bad_product_is_named(function, error, message):
    with pytest.raises(error, match=message):
        Operator((3, 3), 7, function).toarray()


def test_a_missing_or_false_transpose_is_named(rng):
    A = gfla.random((5, 5), 7, rng)
    with pytest.raises(TypeError, match="rmatmat"):
        gfla.solve(as_operator(A, transposable=False), A[0], method="lanczos")
    with pytest.raises(ValueError, match="must be the transpose"):
        gfla.left_null_space(Operator(A.shape, 7, lambda X: A @ X, lambda X: A @ X))


def test_bad_arguments():
    a = Operator.of(gfla.ones((2, 3), 7))
    for error, message, call in (
        (TypeError, "functions", lambda: Operator((2, 2), 7, None)),
        (ValueError, "shape", lambda: Operator((2, 2, 2), 7, abs)),
        (ValueError, "do not fit", lambda: a @ a),
        (ValueError, "do not fit", lambda: a + a.T),
        (ValueError, "square", lambda: a**2),
        (TypeError, "different fields", lambda: a + gfla.ones((2, 3), 5)),
        (TypeError, "over a field", lambda: a + 1),
        (TypeError, "one element", lambda: a * a),
        (TypeError, "FieldArray", lambda: Operator.diagonal([1, 2])),
        (ValueError, "weight", lambda: Operator.sparse_preconditioner((2, 2), 7, weight=0)),
    ):
        with pytest.raises(error, match=message):
            call()


def test_numpy_sees_the_entries_as_for_other_kinds():
    operator = gfla.LinearOperator.of(gfla.array([[1, 2], [3, 4]], 7))
    assert np.asarray(operator).tolist() == [[1, 2], [3, 4]]
    with pytest.raises(ValueError, match="copy"):
        np.asarray(operator, copy=False)


@pytest.mark.parametrize(
    ("order", "entries", "convert"),
    [
        (251, np.uint8([[200, 200]]), np.asarray),
        (251, np.ones((1, 2), np.uint8), np.asarray),
        (3, np.ones((1, 200), np.uint8), np.asarray),
        (2**61 - 1, np.full((2, 2), 2**40, np.uint64), np.asarray),
        (2, np.ones((2, 9), bool), lambda X: X != 0),
    ],
)
@never_doubted
def test_a_product_that_overflows_is_noticed(order, entries, convert):
    with doubted("not linear"):
        Operator(entries.shape, order, lambda X: gfla.array(entries @ convert(X), order))
    A = gfla.array(entries, order)
    for mended in (lambda X: A @ X, lambda X: entries @ np.asarray(X, object)):
        assert same(Operator(entries.shape, order, mended).toarray(), A)


@pytest.mark.parametrize("function", [lambda X: X + 1, lambda X: X * X])
def test_other_functions_that_are_not_linear(function):
    with doubted("not linear"):
        Operator((3, 3), 2**8, function)


def test_a_function_need_not_be_ready():
    late = Operator((2, 2), 7, lambda X: A @ X)
    A = gfla.ones((2, 2), 7)
    assert same(late.toarray(), A)
