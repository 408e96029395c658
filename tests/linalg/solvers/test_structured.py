import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfla
from gfla.algorithms.structured import halving, stein, superfast
from gfla.linalg.solvers import structured
from tests.support import FIELDS, Oracle, assert_same, integers, over, random_matrix, watching
from tests.support.structured import KINDS, PLAIN, example, hankel_from, points, toeplitz_from

F = gfla.GF(65521)
INVERSES = {
    gfla.Toeplitz: gfla.ToeplitzLike,
    gfla.Hankel: gfla.HankelLike,
    gfla.Cauchy: gfla.CauchyLike,
    gfla.Vandermonde: gfla.InverseVandermonde,
    gfla.TransposedVandermonde: gfla.InverseVandermonde,
    gfla.ToeplitzPlusHankel: gfla.InverseToeplitzPlusHankel,
}


@pytest.fixture
def tiny_leaves(monkeypatch):
    monkeypatch.setattr(superfast, "LEAF_SIZES", (3,))


def methods_of(matrix):
    return ["superfast", *["direct"] * isinstance(matrix, structured.WITH_FORMULAS)]


def check_verbs(matrix, methods=None, entries=None):
    """All five verbs against the oracle."""
    field, (m, n), oracle = matrix.field, matrix.shape, Oracle(matrix.field)
    entries = integers(matrix) if entries is None else entries
    kernel = oracle.null_space(entries)
    rank, b = n - len(kernel), random_matrix(field, (m,), 3)
    sides = gfla.array(oracle.matmul(entries, random_matrix(field, (n, 2), 4)), field)
    for method in methods or methods_of(matrix):
        assert gfla.rank(matrix, method=method) == rank
        assert_same(gfla.null_space(matrix, method=method), kernel)
        assert_same(oracle.matmul(entries, gfla.solve(matrix, sides, method=method)), sides)
        if rank < m and oracle.rank(np.column_stack([entries, integers(b)])) > rank:
            with pytest.raises(gfla.InconsistentSystemError) as caught:
                gfla.solve(matrix, b, method=method)
            assert not oracle.matmul(caught.value.certificate, entries).any()
            assert oracle.matmul(caught.value.certificate, b) != 0
        if m == n:
            assert int(gfla.det(matrix, method=method)) == oracle.det(entries)
        if m == n == rank:
            inverse = gfla.inv(matrix, method=method)
            assert type(inverse) is INVERSES.get(type(matrix), type(matrix))
            assert_same(oracle.matmul(inverse, entries), np.eye(n, dtype=int))
        elif m == n:
            with pytest.raises(gfla.SingularMatrixError, match=f"rank {rank} "):
                gfla.inv(matrix, method=method)


@over(*FIELDS)
def test_every_class_over_every_family(field, tiny_leaves):
    oracle, b = Oracle(field), random_matrix(field, (7,), 1)
    with watching(halving.Halving, "invert") as calls:
        for kind in KINDS:
            matrix, entries = example(kind, field, (7, 7))
            sides = gfla.array(oracle.matmul(entries, b), field)
            for method in methods_of(matrix):
                assert_same(oracle.matmul(entries, gfla.solve(matrix, sides, method=method)), sides)
            assert int(gfla.det(matrix, method=method)) == oracle.det(entries)
    assert calls.depth > 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(1, 1), (12, 12), (5, 9), (10, 6)])
def test_every_verb(kind, shape, tiny_leaves):
    matrix, entries = example(kind, F, shape)
    check_verbs(matrix, [*methods_of(matrix), "auto"], entries)


@given(
    st.sampled_from([2, 3, 7]),
    st.sampled_from(KINDS),
    st.tuples(st.integers(1, 16), st.integers(1, 16)),
    st.booleans(),
    st.integers(0, 999),
)
def test_small_fields_with_zero_minors_and_repeated_points(
    tiny_leaves, order, kind, shape, is_square, seed
):
    check_verbs(example(kind, gfla.GF(order), shape[:1] * 2 if is_square else shape, seed)[0])


def recurrent(field, length, order, seed=0):
    """A sequence whose Hankel and Toeplitz matrices have rank at most `order`."""
    weights, values = (
        gfla.random(order, field, seed=seed),
        gfla.random(length, field, seed=seed + 1),
    )
    for i in range(order, length):
        values[i] = weights @ values[i - order : i]
    return values


def degenerate(field, n):
    """Matrices with long runs of zero leading minors."""
    shape, values = (n, n), [gfla.zeros(2 * n - 1, field) for _ in range(5)]
    values[1][n - 1] = 1
    values[2][n + n // 3] = 1
    values[3][[n // 2 - 1, n + n // 2 - 1]] = 1
    values[4] = gfla.random(2 * n - 1, field, seed=0)
    values[4][n // 2 : n + n // 3] = 0
    values += [gfla.ones(2 * n - 1, field), recurrent(field, 2 * n - 1, n // 2)]
    return [build(x, shape) for x in values for build in (toeplitz_from, hankel_from)]


@over(2, 65521)
def test_zero_minors_are_preconditioned_away(field, tiny_leaves):
    with watching(superfast, "_random_triangle") as calls:
        for matrix in degenerate(field, 15):
            check_verbs(matrix)
    assert calls.count


@over(2, 7, 2**8)
def test_small_fields_go_through_an_extension(field, tiny_leaves, monkeypatch):
    monkeypatch.setattr(superfast, "OWN_FIELD_ROUNDS", 0)
    with watching(superfast, "extension_of") as calls:
        for matrix in degenerate(field, 14)[3:7]:
            check_verbs(matrix)
    assert calls.count


def test_retries_are_bounded(tiny_leaves, monkeypatch):
    monkeypatch.setattr(superfast, "random_codes", lambda field, shape, _: np.zeros(shape, "u2"))
    monkeypatch.setattr(superfast, "ROUNDS", 5)
    with pytest.raises(gfla.RetriesExhaustedError, match="5 rounds"):
        gfla.rank(degenerate(F, 14)[4], method="superfast")


def test_a_wrong_solution_is_never_returned(monkeypatch):
    monkeypatch.setattr(halving.BlockSolver, "_solve", lambda _, sides, transposed: sides)
    with pytest.raises(ArithmeticError, match="structured solver"):
        gfla.solve(example("toeplitz", F, (5, 5))[0], gfla.ones(5, F), method="superfast")


@over(2, 65521)
def test_default_leaves(field):
    n = 800 if field.order == 2 else 450
    with watching(halving.Halving, "invert") as calls:
        for matrix in [
            *degenerate(field, n)[7:],
            toeplitz_from(gfla.random(2 * n - 1, field, seed=1), (n, n)),
        ]:
            dense = matrix.toarray()
            b = dense @ gfla.random(n, field, seed=0)
            assert np.array_equal(dense @ gfla.solve(matrix, b, method="superfast"), b)
            assert gfla.rank(matrix, method="superfast") == gfla.rank(dense)
    assert calls.depth > 1


@over(7, 65521)
def test_many_generators_go_through_polynomial_matrices(field, tiny_leaves, monkeypatch):
    monkeypatch.setattr(stein, "MATRIX_LENGTH", 5)
    monkeypatch.setattr(stein, "MATRIX_WORK", 0)
    with watching(stein, "sum_of_truncated_products") as calls:
        for shape in [(19, 19), (12, 17)]:
            check_verbs(example("toeplitz-like", field, shape, length=5)[0])
    assert calls.count


@over(2, 7, 2**8, 2**127 - 1)
@pytest.mark.parametrize("n", [1, 2, 7, 8, 12])
def test_circulants(field, n):
    random = gfla.Circulant(gfla.random(n, field, seed=n))
    difference = gfla.Circulant(gfla.array(np.eye(n)[0], field) - gfla.array(np.eye(n)[-1], field))
    for matrix in (
        random,
        random @ difference,
        random * 0,
        difference + gfla.Circulant(random.row),
    ):
        check_verbs(matrix, ["direct"])


def test_inverses_are_matrices_like_any_other(tiny_leaves):
    for kind in PLAIN:
        matrix, entries = example(kind, F, (9, 9))
        inverse = gfla.inv(matrix)
        assert_same(inverse.T, Oracle(F).inv(entries.T))
        assert_same(gfla.inv(inverse), entries)
        assert_same(gfla.inv(matrix, method="dense"), inverse)
        for method in methods_of(inverse):
            assert_same(gfla.solve(inverse, gfla.eye(9, F), method=method), entries)
            assert int(gfla.det(inverse, method=method) * gfla.det(matrix)) == 1


def test_counts_formats_and_right_hand_sides():
    T = example("toeplitz", gfla.GF(2), (4, 9))[0]
    some = gfla.null_space(T, 2, method="superfast", format="packed", seed=1)
    assert (type(some), gfla.rank(some), (T @ some.T).any()) == (gfla.BitMatrix, 2, False)
    assert gfla.left_null_space(T.T, 20, method="superfast").shape == (9 - gfla.rank(T), 9)
    for b in (gfla.BitMatrix(T[:, :2]), gfla.SparseMatrix(T[:, :2]), T, T[:, :0]):
        x = gfla.solve(T, b, method="superfast")
        assert isinstance(x, gfla.BitMatrix) == isinstance(b, gfla.BitMatrix)
        assert_same(T @ x, b)


def test_auto_stays_structured_when_large():
    n = 3000
    x, y, b = points(F, n, 0, 0, 2), points(F, n, 0, 1, 2), gfla.random(n, F, seed=0)
    matrices = [gfla.Toeplitz(x), gfla.Circulant(b), gfla.Vandermonde(x).T, gfla.Cauchy(x, y)]
    for matrix in matrices:
        with watching(structured, "_densely") as calls:
            assert np.array_equal(matrix @ np.linalg.solve(matrix, b), b)
        assert not calls.count
    low = hankel_from(gfla.Vandermonde(x[:5], 2 * n - 1).T @ b[:5], (n, n))
    with gfla.options(memory=n * n):
        assert gfla.rank(low) == 5
        assert not (low @ gfla.null_space(low, 3).T).any()


def test_auto_goes_dense_when_small():
    with watching(structured, "solver_for") as calls:
        check_verbs(example("toeplitz", F, (20, 21))[0], ["auto"])
    assert not calls.count


@pytest.mark.parametrize("kind", [*PLAIN, "toeplitz-like", "cauchy-like"])
def test_the_other_verbs(kind):
    matrix, entries = example(kind, F, (8, 8))
    dense = gfla.array(entries, F)
    for method in ("auto", "wiedemann"):
        assert gfla.charpoly(matrix, method=method, seed=0) == gfla.charpoly(dense)
        assert gfla.minpoly(matrix, method=method, seed=0) == gfla.minpoly(dense)
    b = dense @ gfla.random(8, F, seed=0)
    for method in ("wiedemann", "block_wiedemann", "lanczos"):
        assert_same(dense @ gfla.solve(matrix, b, method=method, seed=0), b)
    for verb in (gfla.rref, gfla.row_space, lambda a: gfla.matrix_power(a, -2)):
        assert_same(verb(matrix), verb(dense))
