"""What keeps the Monte Carlo methods right: the bounds, and the checks behind each bad draw."""

from fractions import Fraction

import numpy as np
import pytest

import gfla
from gfla.algorithms.blackbox import attempts, preconditioners
from gfla.algorithms.blackbox.boxes import Identity
from gfla.algorithms.blackbox.scalar import invariants, wiedemann
from gfla.matrices.operator import box_of
from tests.support import over
from tests.support.similar import block_diagonal, conjugated, random_factors


@pytest.mark.parametrize("order", [2, 3, 65521, 2**127 - 1])
@pytest.mark.parametrize("error", [0.3, 1e-9, 1e-300])
def test_vector_counts_meet_the_bound_and_no_more(order, error):
    count = attempts.vectors_for(gfla.GF(order), error, 1000)
    assert Fraction(1000, order**count) <= error
    assert count == 1 or Fraction(1000, order ** (count - 1)) > error


def test_a_smaller_error_takes_more_vectors():
    box = box_of(gfla.SparseMatrix.eye(100, 65521))
    assert [wiedemann.vector_count(box, error) for error in (0.1, 1e-9, 1e-30)] == [1, 3, 7]


def test_zero_and_identity_over_the_smallest_field():
    for size in range(1, 9):
        zero, one = gfla.SparseMatrix.zeros((size, size), 2), gfla.SparseMatrix.eye(size, 2)
        for seed in range(100):
            assert gfla.minpoly(zero, method="wiedemann", seed=seed).coeffs.tolist() == [1, 0]
            assert gfla.minpoly(one, method="wiedemann", seed=seed).coeffs.tolist() == [1, 1]


@pytest.mark.parametrize("longest", [4, 2000])
def test_nilpotent_blocks_under_a_similarity(longest, rng, monkeypatch):
    monkeypatch.setattr(invariants, "LONGEST_GCD", longest)
    x = gfla.Poly([1, 0], 7)
    factors = [x**size for size in (13, 9, 7, 5, 1)]
    A = conjugated(block_diagonal(factors), rng)
    assert gfla.invariant_factors(A, method="wiedemann", seed=0) == factors
    assert gfla.charpoly(A, method="wiedemann", seed=0) == x**35
    assert gfla.minpoly(A, method="wiedemann", seed=0) == x**13


@over(2, 3)
def test_sequences_stopped_too_soon_are_caught(field, rng, monkeypatch):
    """With a margin of one term, most first attempts end on a polynomial that divides nothing."""
    verdicts, holds = [], wiedemann.Projection.holds

    def watched(*arguments):
        verdicts.append(holds(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(wiedemann, "vectors_for", lambda *_: 0)
    monkeypatch.setattr(wiedemann, "CHECK_INTERVAL", 1)
    monkeypatch.setattr(wiedemann.Projection, "holds", watched)
    for seed in range(40):
        A = conjugated(block_diagonal(random_factors(field, rng, 20)), rng)
        v = gfla.random(len(A), field, rng)
        assert gfla.minpoly(A, v, method="wiedemann", seed=seed) == gfla.minpoly(A, v)
    assert verdicts.count(False) > 10


def test_a_low_degree_ends_the_sequence_early():
    calls = []
    reversal = gfla.LinearOperator((5000, 5000), 65521, lambda X: calls.append(1) or X[::-1])
    assert gfla.minpoly(reversal, method="wiedemann", seed=0).coeffs.tolist() == [1, 0, 65520]
    assert len(calls) < 30


@over(2, 65521)
@pytest.mark.parametrize("method", ["wiedemann", "block_wiedemann"])
def test_useless_preconditioners_give_an_error_and_no_rank(field, method, monkeypatch):
    """The Krylov spaces of a projector are tiny, and must not pass for its range."""
    size = 400
    monkeypatch.setattr(attempts, "MOST_ATTEMPTS", 2)
    monkeypatch.setattr(
        preconditioners, "squaring", lambda box, *_, **__: Identity(box.field, size)
    )
    monkeypatch.setattr(
        preconditioners, "scaled_transpose", lambda box, _: Identity(box.field, size)
    )
    A = gfla.SparseMatrix.from_coo(np.arange(300), np.arange(300), 1, (size, size), field)
    with pytest.raises(gfla.RetriesExhaustedError, match="rank"):
        gfla.rank(gfla.LinearOperator.of(A), method=method, seed=0)


@pytest.mark.parametrize("rank", [3, 40, 290])
def test_the_sparse_preconditioner_keeps_any_rank_over_the_smallest_field(rank, rng):
    L = gfla.LinearOperator.sparse_preconditioner((300, 300), 2, rng).toarray()
    assert np.count_nonzero(np.asarray(L)) < 300 * 3 * np.log(300)
    assert gfla.rank(L[: rank + 10][:, rng.permutation(300)[:rank]]) >= rank - 2
