import numpy as np

from gfla.blocks import ElementBlock
from gfla.blocks.coefficients import Coefficients
from gfla.fields.codes import to_codes
from tests.support import assert_same, integers, over, random_matrix


@over(2**8, 2**128, 3**5, 65521**2)
def test_planes_are_the_digits_of_the_codes(field):
    codes, prime = integers(random_matrix(field, (3, 70))), field.characteristic
    block = ElementBlock.from_codes(field, to_codes(field, codes))[:, 1:68]
    coefficients = Coefficients.of(block)
    planes = [plane.codes() for plane in coefficients.planes()]
    assert_same(np.stack(planes), [codes[:, 1:68] // prime**i % prime for i in range(field.degree)])
    coefficients.store(restored := block.empty(block.rows, block.columns))
    assert np.array_equal(restored.array, block.array)
