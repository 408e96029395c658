import numpy as np
import pytest

import gfla
from gfla import GF
from gfla.algorithms.product import bilinear
from gfla.algorithms.product.bilinear_formulas import (
    TOWER_DEGREES,
    interpolation_forms,
    karatsuba_forms,
    tower_forms,
)
from tests.support import over
from tests.support.products import check_extremes, check_shapes, variants

SHAPES = [(1, 1, 1), (3, 5, 4), (2, 65, 3), (2, 3, 66)]


@over(4, 2**8, GF(2**8, modulus=0x11B), 2**16, 2**64, 2**128, 9, 3**5, 7**5, 251**2, 65521**2)
def test_karatsuba(field):
    check_shapes(field, "karatsuba", SHAPES)
    for method in variants(field, "karatsuba"):
        check_extremes(method, field, [1, field.order - 1], [1, 9])


@pytest.mark.parametrize("degree", TOWER_DEGREES)
def test_towers_over_four_elements(degree):
    assert len(tower_forms(degree)) == 9 * degree // 2 - 12 < len(karatsuba_forms(2, degree))
    check_shapes(GF(2**degree), "karatsuba", [(3, 5, 4)])


@over(4, 9, 5**3, 251**2, GF(2**31 - 1, 4), GF(2**127 - 1, 2))
def test_interpolation(field):
    check_shapes(field, "interpolation", SHAPES)
    for method in variants(field, "interpolation"):
        check_extremes(method, field, [1, field.order - 1], [1, 9])


@over(2**8, 3**5)
def test_products_in_several_groups(field, monkeypatch):
    # Only in Python: a kernel that was compiled now would keep the changed constant, on disk too.
    monkeypatch.setattr(bilinear, "MOST_COMPILED_BYTES", 0)
    check_shapes(field, "karatsuba", SHAPES)
    monkeypatch.setattr(bilinear, "GROUP_BITS", 1)
    assert len(karatsuba_forms(field.characteristic, field.degree)) > field.degree
    check_shapes(field, "karatsuba", [(3, 5, 4)])


@over(2**128)
def test_compiled_products_in_several_groups(field):
    a, b = (gfla.random((190, 190), field, seed) for seed in range(2))
    assert 3 * a.nbytes <= bilinear.MOST_COMPILED_BYTES
    assert 3 * a.size * len(karatsuba_forms(2, field.degree)) > bilinear.GROUP_BITS
    products = [gfla.matmul(a, b, method=name) for name in ("karatsuba", "classical")]
    assert np.array_equal(*products)


@pytest.mark.parametrize(("degree", "most"), [(2, 3), (3, 6), (4, 9), (8, 26), (16, 64)])
def test_binary_formulas_are_short(degree, most):
    assert len(karatsuba_forms(2, degree)) <= most


def test_interpolation_takes_the_fewest_products():
    assert [len(interpolation_forms(101, degree)) for degree in (2, 5, 9)] == [3, 9, 17]
