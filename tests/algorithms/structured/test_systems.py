import pytest

import gfla
from gfla.algorithms.structured import halving
from tests.support.structured import example

F = gfla.GF(65521)


def test_a_wrong_solution_is_never_returned(monkeypatch):
    monkeypatch.setattr(halving.BlockSolver, "_solve", lambda _, sides, transposed: sides)
    with pytest.raises(ArithmeticError, match="structured solver"):
        gfla.solve(example("toeplitz", F, (5, 5))[0], gfla.ones(5, F), method="superfast")
