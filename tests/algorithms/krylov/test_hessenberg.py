import pytest

import gfla
from gfla.algorithms.krylov import hessenberg as reductions
from tests.support import over, watching
from tests.support.prices import assert_same_on_any_cpu
from tests.support.similar import (
    KRYLOV_METHODS,
    block_diagonal,
    check_frobenius,
    conjugated,
    structures,
)


@over(4, 251, 65521)
def test_through_the_shifted_form(field, rng, monkeypatch):
    monkeypatch.setattr(reductions, "_shifting_pays", lambda *_: True)
    monkeypatch.setattr(reductions, "BLOCK_WIDTH", 5)
    with watching(reductions, "_shifted") as calls:
        for factors in structures(field, rng):
            check_frobenius(
                conjugated(block_diagonal(factors), rng), factors, method=KRYLOV_METHODS[0], seed=3
            )
    assert calls.count == 6


@pytest.mark.parametrize("size", [200, 400, 700])
def test_the_basis_owes_nothing_to_this_cpu(size):
    A = gfla.random((size, size), 65521, 0)
    assert_same_on_any_cpu(lambda: gfla.hessenberg(A, seed=1)[1].tolist())
