import numpy as np
import pytest

from gfla import GF
from gfla.blocks import CoefficientElements, CoefficientSlices, ElementBlock
from gfla.fields.codes import to_codes, to_integers
from tests.support import assert_same, integers, random_matrix

CASES = [(order, CoefficientSlices) for order in (2**8, 2**128, 9, 5**3, 7**5, 3**13, 3**40)]
CASES += [(order, CoefficientElements) for order in (3**5, 3**13, 65521**2, (2**127 - 1) ** 2)]


@pytest.mark.parametrize(("order", "layout"), CASES, ids=lambda x: getattr(x, "__name__", None))
def test_planes_are_the_digits_of_the_codes(order, layout):
    field = GF(order)
    whole, prime = integers(random_matrix(field, (3, 70))), field.characteristic
    codes, expected = to_codes(field, whole), whole[:, 1:68]
    elements = ElementBlock.from_codes(field, codes)[:, 1:68]
    for block in (elements.converted(layout), layout.from_codes(field, codes[:, 1:68])):
        planes = [to_integers(plane.codes()) for plane in block.coefficients()]
        assert_same(np.stack(planes), [expected // prime**i % prime for i in range(field.degree)])
        assert np.array_equal(block.converted(ElementBlock).array, elements.array)
        assert_same(to_integers(block.codes()), expected)
        assert_same(to_integers(block[1:, :5].codes()), expected[1:, :5])


@pytest.mark.parametrize(("order", "layout"), CASES, ids=lambda x: getattr(x, "__name__", None))
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty_shapes(order, layout, shape):
    field = GF(order)
    elements = ElementBlock.allocate(field, *shape)
    for block in (elements.converted(layout), layout.from_codes(field, elements.codes())):
        assert block.codes().shape == block.converted(ElementBlock).array.shape == shape
        assert block.transposed().copy().codes().shape == shape[::-1]
        assert block.is_zero()
