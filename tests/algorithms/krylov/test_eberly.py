import numpy as np
import pytest

import gfla
from gfla.algorithms.krylov import eberly
from tests.support import over, watching
from tests.support.similar import block_diagonal, check_frobenius, conjugated, random_factors


@over(2, 3, 4)
def test_the_decomposition_itself_is_nearly_always_the_frobenius_form(field, rng):
    misses = 0
    with watching(eberly, "action_of") as filters:
        for size in range(5, 45, 2):
            form = block_diagonal(random_factors(field, rng, size))
            H, K = gfla.hessenberg(A := conjugated(form, rng), method="eberly", seed=rng)
            assert np.array_equal(A @ K, K @ H)
            misses += not np.array_equal(H, form)
    assert misses <= 1
    assert filters.count


@over(2, 3)
def test_bad_luck_costs_only_time(field, rng, monkeypatch):
    monkeypatch.setattr(eberly, "MARGIN", 1)  # One trial for each stage
    misses = 0
    for seed in range(25):
        factors = random_factors(field, rng)
        A = conjugated(form := block_diagonal(factors), rng)
        check_frobenius(A, factors, method="eberly", seed=seed)
        misses += not np.array_equal(gfla.hessenberg(A, method="eberly", seed=seed)[0], form)
    assert misses


def test_retries_are_bounded(monkeypatch):
    monkeypatch.setattr(eberly, "random_rows", lambda like, count, _: like.zeros(count, 3))
    with pytest.raises(gfla.RetriesExhaustedError, match="64 times"):
        gfla.frobenius(gfla.eye(3, 2), method="eberly")
