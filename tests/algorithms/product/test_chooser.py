from functools import partial

import pytest

import gfla
from gfla.algorithms.product import chooser
from gfla.blocks import ElementBlock
from gfla.kernels.compiler.target import target_has
from tests.support import FIELDS, Oracle, assert_same, over, random_matrix


@over(*FIELDS)
def test_a_named_method_runs_that_algorithm(field, monkeypatch):
    a, b = random_matrix(field, (5, 6)), random_matrix(field, (6, 7), seed=1)
    started = []

    def recorded(name, run, *arguments):
        started.append(name)
        run(*arguments)

    for method in chooser.METHODS:
        monkeypatch.setattr(method, "run", partial(recorded, method.name, method.run))
    for name in chooser.method_names(field)[1:-1]:
        started.clear()
        assert_same(gfla.matmul(a, b, method=name), Oracle(field).matmul(a, b))
        assert started[0] == name


@pytest.mark.parametrize("prime", [2, 3, 251, 65521, 2**31 - 1, 2**61 - 1, 2**127 - 1])
@pytest.mark.parametrize("degree", [1, 2, 3, 5, 9, 17, 30])
def test_every_field_has_its_costs(prime, degree):
    field = gfla.GF(prime, degree if prime < 2**32 else min(degree, 3))
    for name in chooser.method_names(field):
        assert chooser.choose(field, name, ElementBlock, 100, 100, 100).seconds > 0


def test_a_method_that_does_not_apply_lists_those_that_do():
    a = gfla.eye(2, 65521)
    with pytest.raises(ValueError, match=r"'m4rm' does not apply.*'float'"):
        gfla.matmul(a, a, method="m4rm")


@pytest.mark.skipif(not target_has("avx2"), reason="the costs are those of AVX2")
@pytest.mark.parametrize(
    ("order", "name"),
    [(2, "m4rm"), (3, "bitsliced"), (251, "integer"), (2**255 - 19, "rns"), (2**16, "karatsuba")],
)
def test_large_products_get_their_family_kernel(order, name):
    route = chooser.choose(gfla.GF(order), "auto", ElementBlock, 2048, 2048, 2048)
    assert route.method.name == name
