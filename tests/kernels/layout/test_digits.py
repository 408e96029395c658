import numpy as np
import pytest

from gfla import GF
from gfla.fields.codes import to_codes
from gfla.fields.digits import join_digits, split_codes
from gfla.matrices.field_array import wrap
from tests.support import random_matrix


@pytest.mark.parametrize(
    ("prime", "degree"),
    [
        *((3, degree) for degree in (5, 10, 20, 40, 41, 130)),
        (2**31 - 1, 4),
        (2**64 - 59, 3),
        (2**127 - 1, 2),
    ],
)
def test_against_python_integers(prime, degree):
    field = GF(prime, degree)
    powers = [prime**place + step for place in range(1, degree) for step in (-1, 0)]
    numbers = [0, field.order - 1, *powers, *random_matrix(field, (21,)).tolist()]
    expected = [[x // prime**place % prime for place in range(degree)] for x in numbers]
    codes = to_codes(field, numbers)
    for digits in (split_codes(field, codes), split_codes(field, codes, planar=True).T):
        assert wrap(field.prime_field, digits).tolist() == expected
        assert np.array_equal(join_digits(field, digits), codes)
