import numpy as np
import pytest

import gfla
from gfla.algorithms.structured import halving, superfast
from tests.support import over, watching
from tests.support.structured import check_verbs, hankel_from, toeplitz_from

F = gfla.GF(65521)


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


@over(2, 65521)
def test_default_leaves(field):
    n = 800  # The largest leaf takes up to 768 rows, and the prices say which leaf is used.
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
