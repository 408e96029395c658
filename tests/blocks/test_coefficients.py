import numpy as np
import pytest

from gfla import GF
from gfla.blocks import BitBlock, ElementBlock, SliceBlock
from gfla.blocks.coefficients import Coefficients
from gfla.fields.codes import to_codes
from tests.support import assert_same, integers, random_matrix


@pytest.mark.parametrize(
    ("order", "layout"),
    [
        *((order, BitBlock) for order in (2**8, 2**128)),
        *((order, ElementBlock) for order in (3**5, 65521**2)),
        *((order, SliceBlock) for order in (9, 5**3, 7**5, 3**13)),
    ],
)
def test_planes_are_the_digits_of_the_codes(order, layout, monkeypatch):
    monkeypatch.setattr("gfla.blocks.coefficients.BAND_BYTES", 140)
    field = GF(order)
    codes, prime = integers(random_matrix(field, (3, 70))), field.characteristic
    block = ElementBlock.from_codes(field, to_codes(field, codes))[:, 1:68]
    coefficients = Coefficients.of(block, layout)
    planes = [plane.codes() for plane in coefficients.planes()]
    assert_same(np.stack(planes), [codes[:, 1:68] // prime**i % prime for i in range(field.degree)])
    coefficients.store(restored := block.empty(block.rows, block.columns))
    assert np.array_equal(restored.array, block.array)
