"""A choice that can change an answer is the same on every CPU."""

import json
import math
import os
import subprocess
import sys

import pytest

import gfla
from gfla.algorithms.dense_costs import dense_cost
from gfla.algorithms.structured import chooser
from gfla.linalg.solvers import race
from gfla.matrices.structured.base import form_of
from tests.support.prices import assert_same_on_any_cpu
from tests.support.sparse import sparse_random

ORDERS = (2, 3, 251, 65521, 2**31 - 1, 2**61 - 1, 2**127 - 1, 2**8, 2**64, 3**5)


def predictions():
    """All that the structured and sparse routes weigh, and whether an operator fills a form in."""
    found = []
    for field in map(gfla.GF, ORDERS):
        for size in (40, 300, 700, 1500):
            x = gfla.ones(size, field)
            T, H, G = gfla.Toeplitz(x), gfla.Hankel(x), gfla.ones((size, 3), field)
            found.append(dense_cost(field, size, 2 * size).seconds)
            for form in map(form_of, (T, T + H, gfla.Circulant(x), gfla.ToeplitzLike(G, G))):
                for sides in (1, 32):
                    found += [
                        chooser.dense_seconds(form, sides),
                        chooser.superfast_seconds(form, sides),
                        chooser.best_method(form, "solve", sides),
                        chooser.is_kernel_cheap(form, sides),
                    ]
            found.append(form_of(T).entries_if_faster(size, typical=True) is None)
    return found


def test_predictions_are_the_same_on_every_target():
    script = f"import json, {__name__} as test; print(json.dumps(test.predictions()))"
    for target in ({"NUMBA_CPU_NAME": "generic"}, {}):
        environment = os.environ | target | {"GFLA_VECTOR_BITS": "256" if target else "512"}
        output = subprocess.check_output([sys.executable, "-c", script], env=environment)
        assert json.loads(output) == predictions()


def test_calibrating_changes_no_prediction():
    assert_same_on_any_cpu(predictions)


@pytest.mark.parametrize("method", ["auto", "hybrid"])
def test_the_solution_of_a_singular_sparse_system_owes_nothing_to_this_cpu(method, monkeypatch):
    monkeypatch.setattr(race, "QUICK_SECONDS", math.inf)
    A = sparse_random((600, 640), 65521, 5)
    b = A @ gfla.random(640, 65521, 0)
    assert_same_on_any_cpu(lambda: gfla.solve(A, b, method=method).tolist())
