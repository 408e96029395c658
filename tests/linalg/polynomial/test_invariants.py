from unittest.mock import Mock

import flint
import numpy as np
import pytest

import gfla
from gfla.algorithms.krylov import shifted_form
from gfla.algorithms.krylov.smith import Decomposition
from gfla.linalg.polynomial.eigen import eigenspace, eigenspaces, eigenvalues
from gfla.linalg.polynomial.invariants import charpoly, invariant_factors, minpoly
from gfla.linalg.polynomial.similarity import frobenius, hessenberg, is_similar, krylov
from gfla.matrices.poly import Poly
from tests.support import FEW_FIELDS, FIELDS, assert_same, over, random_matrix
from tests.support.similar import (
    KRYLOV_METHODS,
    block_diagonal,
    check_frobenius,
    conjugated,
    random_factors,
    random_monic,
    structures,
)

each_method = pytest.mark.parametrize("method", ["auto", *KRYLOV_METHODS])


def check_all(A, factors, **options):
    assert invariant_factors(A, **options) == factors
    assert minpoly(A, **options) == factors[0]
    assert charpoly(A, **options) == np.prod(factors)
    check_frobenius(A, factors, **options)


@over(*FIELDS)
def test_every_family_of_fields(field, rng):
    factors = random_factors(field, rng)
    A = conjugated(block_diagonal(factors), rng)
    check_all(A, factors, seed=0)
    assert invariant_factors(A, method="block_krylov", seed=0) == factors
    check_frobenius(conjugated(block_diagonal(factors), rng, True), factors, method="lu_krylov")
    assert charpoly(A, method="keller_gehrig") == np.prod(factors)
    for method in ("storjohann_villard", "eberly"):
        check_frobenius(A, factors, method=method, seed=0)


@over(2, 3, 7, 65521)
@pytest.mark.parametrize("n", [1, 2, 33, 64, 65, 130])
@each_method
def test_random_matrices_match_flint(field, n, method):
    A = random_matrix(field, (n, n), seed=n)
    oracle = flint.nmod_mat(A.tolist(), field.order)
    for verb, expected in [(charpoly, oracle.charpoly()), (minpoly, oracle.minpoly())]:
        found = verb(A, method=method, seed=0)
        assert found.coeffs.tolist() == [int(x) for x in expected.coeffs()][::-1]


@over(2, 3, 65521)
@each_method
def test_larger_structures(field, method, rng):
    for factors in structures(field, rng):
        check_all(conjugated(block_diagonal(factors), rng), factors, method=method, seed=1)


@over(2, 65521)
@each_method
def test_triangular_matrices_trade_at_every_chain(field, method, rng, monkeypatch):
    monkeypatch.setattr(shifted_form, "PLAIN_SIZE", 100)
    for factors in structures(field, rng):
        A = conjugated(block_diagonal(factors).T, rng, triangular=True)
        check_frobenius(A, factors, method=method, seed=2)


@pytest.mark.parametrize("method", ["auto", "block_krylov"])
def test_zero_and_identity_over_gf2(method):
    for seed in range(200):
        n = 1 + seed % 8
        assert minpoly(gfla.zeros((n, n), 2), method=method, seed=seed) == Poly([1, 0], 2)
        assert minpoly(gfla.eye(n, 2), method=method, seed=seed) == Poly([1, 1], 2)


@over(*FEW_FIELDS)
@each_method
def test_scalar_permutation_and_empty_matrices(field, method):
    x, element = Poly([1, 0], field), gfla.array(field.order - 1, field)
    check_all(gfla.eye(70, field) * element, [x - element] * 70, method=method)
    check_all(gfla.zeros((5, 5), field), [x] * 5, method=method)
    cycles = gfla.eye(12, field)[[1, 2, 3, 4, 5, 0, 7, 8, 6, 10, 11, 9]]
    check_all(cycles, [x**6 - 1, x**3 - 1, x**3 - 1], method=method)
    empty = gfla.zeros((0, 0), field)
    assert charpoly(empty, method=method) == minpoly(empty, method=method) == 1
    assert invariant_factors(empty, method=method) == eigenspaces(empty, method=method) == []
    assert [M.shape for M in frobenius(empty) + hessenberg(empty)] == [(0, 0)] * 4
    assert is_similar(empty, empty, transform=True)[1].shape == krylov(empty, empty).shape == (0, 0)


def test_nilpotent_blocks_modulo_37(rng):
    x = Poly([1, 0], 37)
    factors = [x**k for k in (13, 9, 7, 5, 1)]
    check_all(conjugated(block_diagonal(factors), rng), factors)


@over(*FEW_FIELDS)
def test_krylov_matrices_and_vector_polynomials(field, rng):
    factors = [random_monic(field, 40, rng)] * 2
    A, V = conjugated(block_diagonal(factors), rng), random_matrix(field, (80, 3))
    columns = [V]
    while len(columns) < 80:
        columns.append(A @ columns[-1])
    assert_same(krylov(A, V, 5), np.hstack(columns[:5]))
    assert_same(K := krylov(A, V[:, 0]), np.hstack(columns)[:, ::3])
    f = minpoly(A, V[:, 0])
    assert f.degree == gfla.rank(K)
    assert not (f(A) @ V[:, 0]).any()
    assert minpoly(A, gfla.zeros(80, field)) == 1


@over(*FEW_FIELDS)
@each_method
def test_the_hessenberg_form(field, method, rng):
    A = conjugated(block_diagonal(random_factors(field, rng, 70)), rng)
    H, K = hessenberg(A, method=method, seed=0)
    assert np.array_equal(A @ K, K @ H)
    assert gfla.rank(K) == len(A)
    entries = np.asarray(H)
    assert not np.tril(entries, -2).any()
    shifts = np.flatnonzero(np.diag(entries, -1))
    assert np.array_equal(entries[:, shifts], np.eye(len(A))[:, shifts + 1])


@over(*FEW_FIELDS)
def test_similarity(field, rng):
    f = random_monic(field, 2, rng)
    A, B = (conjugated(block_diagonal([f**3, f**2, f**2]), rng) for _ in range(2))
    other = conjugated(block_diagonal([f**3, f**3, f]), rng)
    similar, X = is_similar(A, B, transform=True)
    assert similar is is_similar(A, B) is True
    assert np.array_equal(A @ X, X @ B)
    assert gfla.rank(X) == 14
    assert is_similar(A, other) is is_similar(A, B[1:, 1:]) is False
    assert is_similar(A, other, transform=True) == (False, None)


def test_nilpotent_forms_differ_only_in_their_degrees():
    x = Poly([1, 0], 7)
    A, B = block_diagonal([x, x**3]), block_diagonal([x**2, x**2])
    assert is_similar(A, B, transform=True) == (False, None)
    check_frobenius(A, [x**3, x], method="lu_krylov")


@over(7, 2**8)
def test_eigenvalues_and_eigenspaces(field, rng):
    f = Poly.from_roots([2, 2, 5], field)
    A = conjugated(block_diagonal([f, Poly.from_roots([2], field)]), rng)
    values, counts = eigenvalues(A, multiplicity=True)
    assert (values.tolist(), counts.tolist()) == ([2, 5], [3, 1])
    assert [len(V) for _, V in eigenspaces(A)] == [2, 1]
    assert all(np.array_equal(V @ A.T, V * value) for value, V in eigenspaces(A))
    assert eigenspace(A, 3).shape == (0, 4)


def test_bit_and_sparse_matrices():
    A = random_matrix(gfla.GF(2), (70, 70))
    bits = gfla.BitMatrix(A)
    assert charpoly(bits) == charpoly(A) == charpoly(gfla.SparseMatrix(A, 2), method="dense")
    C, P = frobenius(bits)
    assert type(C) is type(P) is type(eigenspace(bits, 0)) is gfla.BitMatrix
    assert_same(bits @ P, P @ C)


def test_an_eigenspace_does_not_fill_a_sparse_matrix_in():
    size, places = 3000, np.arange(3000)
    cycles = gfla.SparseMatrix.from_coo(places, (places + 2) % size, 3, (size, size), 7)
    with gfla.options(memory="4 MiB"):
        assert eigenspace(cycles, 3).tolist() == [[1, 0] * 1500, [0, 1] * 1500]
        assert eigenspace(cycles, 0).shape == (0, size)


def test_eigenspaces_of_packed_matrices():
    A = gfla.array([[1, 1, 0], [0, 1, 0], [1, 0, 0]], 2)
    for value in (0, 1):
        assert eigenspace(gfla.BitMatrix(A), value).tolist() == eigenspace(A, value).tolist() != []


@pytest.mark.parametrize(
    "verb", [eigenvalues, eigenspaces, lambda A, **options: is_similar(A, A, **options)]
)
def test_verbs_that_can_be_monte_carlo_take_an_error(verb):
    A = gfla.SparseMatrix([[1, 1], [0, 1]], 7)
    assert repr(verb(A, method="wiedemann", error=1e-20)) == repr(verb(A.toarray(), error=0))
    with pytest.raises(ValueError, match="Monte Carlo"):
        verb(A, method="wiedemann", error=0)
    with pytest.raises(ValueError, match="below 1"):
        verb(A, error=1.5)


def test_the_polynomials_of_small_diagonal_matrices():
    assert minpoly(gfla.array(np.diag([1, 1, 2]), 7)) == Poly([1, 4, 2], 7)
    assert minpoly(gfla.array([[5]], 7)) == Poly([1, 2], 7)


def test_bad_input():
    A = gfla.eye(3, 7)
    for verb in (charpoly, minpoly, invariant_factors, frobenius, hessenberg, eigenvalues):
        with pytest.raises(ValueError, match="square"):
            verb(A[:2])
        with pytest.raises(TypeError, match="field"):
            verb(np.eye(3))
        with pytest.raises(ValueError, match="lu_krylov"):
            verb(A, method="danilevsky")
    with pytest.raises(TypeError, match="different fields"):
        is_similar(A, gfla.eye(3, 5))
    with pytest.raises(ValueError, match="3 entries"):
        krylov(A, A[0, :2])
    with pytest.raises(ValueError, match="negative"):
        krylov(A, A[0], -1)
    with pytest.raises(ValueError, match="one vector"):
        minpoly(A, A)
    with pytest.raises(ValueError, match="one element"):
        eigenspace(A, [1, 2])


@pytest.mark.parametrize("method", ["lu_krylov", "keller_gehrig"])
def test_a_deterministic_hessenberg_form_starts_from_unit_vectors(method):
    A = np.triu(gfla.random((70, 70), 251, seed=0))
    H, K = gfla.hessenberg(A, method=method)
    assert (H.tolist(), K.tolist()) == (A.tolist(), np.eye(70, dtype=int).tolist())


def test_a_seed_that_also_made_the_matrix_gives_few_chains(monkeypatch):
    """The rows of P are the worst vectors to start from: each would be a chain of its own."""
    degrees = np.arange(1, 16)
    shifts, P = np.eye(120, k=-1, dtype=int), gfla.random((120, 120), 65521, seed=0)
    shifts[np.cumsum(degrees[:-1])] = 0
    spy = Mock(wraps=Decomposition)
    monkeypatch.setattr("gfla.linalg.polynomial.invariants.Decomposition", spy)
    A = gfla.inv(P) @ gfla.array(shifts, 65521) @ P
    found = invariant_factors(A, method="block_krylov", seed=0)
    assert found == [Poly([1, 0], 65521) ** degree for degree in degrees[::-1]]
    assert len(spy.call_args.args[0].degrees) <= 16
