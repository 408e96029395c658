from dataclasses import replace

import pytest

import gfla
from gfla.algorithms.cutoffs import Cutoffs, using_cutoffs
from gfla.algorithms.dense import gauss_jordan, ple, triangular
from gfla.algorithms.product.plan import Plan
from gfla.kernels.compiler.target import target_has
from tests.support import FEW_FIELDS, TINY_CUTOFFS, in_python, over, watching


def block(field, rows, columns):
    return Plan.of(field).layout(field, 999, 999, 999).allocate(field, rows, columns)


@pytest.mark.skipif(not target_has("avx2"), reason="other CPUs may multiply faster from Python")
@over(*FEW_FIELDS, 9, 2**127 - 1, 65521**2)
@pytest.mark.parametrize(
    ("verb", "owner", "name"),
    [
        (gfla.rank, gauss_jordan, "eliminate"),
        (gfla.ple, ple, "factor"),
        (gfla.trtri, triangular, "trtri"),
    ],
)
def test_a_small_recursion_is_one_call(field, verb, owner, name):
    a = gfla.eye({2: 140, 9: 270}.get(field.order, 20), field)
    with using_cutoffs(replace(TINY_CUTOFFS, slice_leaf=128)):
        with watching(owner, name) as compiled:
            verb(a)
        with in_python(), watching(owner, name) as calls:
            verb(a)
    assert compiled.count == 1 < calls.count


@over(*FEW_FIELDS)
@pytest.mark.parametrize("shape", [(10**4, 10**4), (2, 10**7), (10**6, 2)])
def test_a_large_block_is_left_to_python_whatever_its_shape(field, shape):
    """Only Python answers Ctrl-C and frees its temporaries."""
    with using_cutoffs(Cutoffs(compiled_seconds=100)):
        assert Plan.of(field).lower_levels([block(field, *shape)]) is None


@over(251)
def test_a_named_method_is_not_replaced_by_a_closure(field):
    assert Plan.of(field, "float").lower_levels([block(field, 100, 100)]) is None
