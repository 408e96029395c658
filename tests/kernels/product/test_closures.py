"""Each product as kernels call it, whether or not this CPU would choose it."""

import gc

import pytest

from gfla import GF
from gfla.algorithms.product import chooser
from gfla.algorithms.product.method import multiplier_of
from gfla.algorithms.product.plan import Plan
from gfla.algorithms.product.residue_system import COMPILED_RUN
from gfla.kernels.layout.work_space import work_space
from gfla.kernels.product import closures
from gfla.kernels.product.integer_tiles import LARGEST_ENTRY
from gfla.kernels.product.tiled import MAX_DEPTH
from tests.support import FIELDS, over
from tests.support.products import around, check_extremes, check_method, variants
from tests.support.work_space import soil_work_space

SHAPES = [(1, 1, 1), (5, 63, 7), (3, 65, 66), (18, 3, 130)]


class Compiled:
    """A method that runs through a closure, on a work space that is full of rubbish."""

    def __init__(self, layout, closure):
        self.layout, self.closure = layout, closure

    def run(self, plan, c, a, b, mode):
        soil_work_space()
        space = work_space()
        # Over a prime field, an operand may be a constant of a formula, which has no work space.
        operands = (x.pane(space if c.field.degree > 1 else 0) for x in (a, b))
        closures.multiply(self.closure.address, c.pane(space), *operands, mode)


def compiled(field, methods):
    """Formulas have no closure on a CPU whose best product over the prime field has none."""
    found = [(x.layout, x.multiplier(Plan.of(field), field, 64, 32, 96)) for x in methods]
    gc.collect()
    return [Compiled(layout, closure) for layout, closure in found if closure]


def extremes(field):
    return {1, field.order // 2, field.order // 2 + 1, field.order - 1} - {field.order}


@over(*FIELDS, 4, 5, 9, 7**2, 3**13, 2**19 - 1)
def test_every_closure_in_every_mode(field):
    methods = compiled(field, chooser.applicable(field))
    assert len(methods) >= 2
    for method in methods:
        check_method(method, field, SHAPES)
        check_extremes(method, field, extremes(field), [1, 130])


@over(251, 65521, 2**31 - 1, 2**64 - 59)
def test_tiles_beyond_their_longest_run(field):
    tiled = [x for x in chooser.applicable(field) if x.name in ("integer", "split")]
    codes = extremes(field) | {(LARGEST_ENTRY + 1) % field.order}
    for method in compiled(field, tiled):
        check_extremes(method, field, codes, around(MAX_DEPTH))


@pytest.mark.parametrize(
    "prime", [2**31 - 1, 2**64 - 59, 2**127 - 1, 2**1024 - 105], ids=int.bit_length
)
def test_residues_beyond_their_depth(prime):
    field = GF(prime)
    methods = compiled(field, variants(field, "rns"))
    assert len(methods) >= 2
    for method in methods:
        check_extremes(method, field, [1, prime - 1], (*around(COMPILED_RUN), 2 * COMPILED_RUN + 1))
        check_method(method, field, [(9, COMPILED_RUN + 3, 10)])


@over(251)
def test_a_choice_by_size(field):
    small, large = (x.closure for x in compiled(field, variants(field, "classical")))
    either = multiplier_of(closures.by_size, (4, small.address, large.address), small, large)
    layout = variants(field, "classical")[0].layout
    check_method(Compiled(layout, either), field, [(3, 9, 9), (4, 4, 4), (9, 9, 3)])
