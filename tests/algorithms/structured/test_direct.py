import numpy as np
import pytest

import gfla
from tests.support import over
from tests.support.structured import check_verbs


@over(2, 7, 2**8, 2**127 - 1)
@pytest.mark.parametrize("n", [1, 2, 7, 8, 12])
def test_circulants(field, n):
    random = gfla.Circulant(gfla.random(n, field, seed=n))
    difference = gfla.Circulant(gfla.array(np.eye(n)[0], field) - gfla.array(np.eye(n)[-1], field))
    for matrix in (
        random,
        random @ difference,
        random * 0,
        difference + gfla.Circulant(random.row),
    ):
        check_verbs(matrix, ["direct"])
