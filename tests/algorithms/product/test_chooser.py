import json
from functools import partial
from pathlib import Path

import pytest

import gfla
from gfla.algorithms import prices
from gfla.algorithms.product import chooser
from gfla.blocks import ElementBlock
from gfla.kernels.compiler.instructions import transform_bytes
from gfla.kernels.compiler.target import target_has
from tests.support import FIELDS, Oracle, assert_same, over, random_matrix


@over(*FIELDS)
def test_a_named_method_runs_that_algorithm(field, monkeypatch):
    a, b = random_matrix(field, (5, 6)), random_matrix(field, (6, 7), seed=1)
    started = []

    def recorded(names, run, *arguments):
        started.append(names)
        run(*arguments)

    for method in chooser.METHODS:
        monkeypatch.setattr(method, "run", partial(recorded, method.names, method.run))
    for name in chooser.method_names(field)[1:-1]:
        started.clear()
        assert_same(gfla.matmul(a, b, method=name), Oracle(field).matmul(a, b))
        assert name in started[0]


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


@pytest.mark.skipif(not target_has("avx2"), reason="only vector instructions make these win")
@pytest.mark.parametrize(
    ("order", "name"),
    [(2, "m4rm"), (3, "bitsliced"), (251, "integer"), (2**255 - 19, "rns"), (2**16, "karatsuba")],
)
def test_large_products_get_their_family_kernel(order, name):
    route = chooser.choose(gfla.GF(order), "auto", ElementBlock, 2048, 2048, 2048)
    assert route.method.name == ("affine" if order == 2 and transform_bytes.is_native() else name)


@pytest.mark.parametrize("prime", [2, 251, 4093, 65521, 2**19 - 1, 2**31 - 1, 2**127 - 1])
def test_every_variant_is_priced_at_both_widths(prime):
    """The rows for 256 bits stand in for any that are missing at 512."""
    field, stored = (
        gfla.GF(prime),
        json.loads(Path(prices.__file__).with_name("prices.json").read_text()),
    )
    for method in chooser.applicable(field):
        work = method.work(field, 100, 100, 100)
        assert (
            stored[work.routine].keys()
            == prices.prices_of(work.routine).keys()
            == work.steps.keys()
        )


@pytest.mark.parametrize(("order", "name"), [(251, "integer"), (2**61 - 1, "rns")])
def test_a_name_gets_a_variant_that_suits_the_target(order, name):
    field = gfla.GF(order)
    suited = [x for x in chooser.applicable(field) if x.name == name and x.is_fast_here(field)]
    method = chooser.choose(field, name, ElementBlock, 999, 999, 999).method
    assert method in suited if suited else method.name == name
