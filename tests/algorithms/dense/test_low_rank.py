import numpy as np
import pytest

import gfla
from gfla.algorithms.dense.low_rank import solve_low_rank
from gfla.algorithms.product.plan import Plan
from gfla.blocks import ElementBlock
from gfla.linalg.solvers import dense
from tests.support import FEW_FIELDS, assert_same, over, planted, random_matrix, watching


@over(*FEW_FIELDS)
def test_it_reads_only_as_many_lines_as_the_rank(field):
    A, read = planted(field, (30, 40), 3)[0], set()
    b = A @ random_matrix(field, (40, 2))

    def block(a):
        return ElementBlock.from_codes(field, np.array(a))

    def reader(name, lines):
        def lines_of(indices):
            read.update((name, int(i)) for i in indices)
            return block(lines[indices])

        return lines_of

    arguments = (Plan.of(field), reader("row", A), reader("column", A.T), 40, block(b))
    assert_same(A @ gfla.array(solve_low_rank(*arguments, 3).block.codes(), field), b)
    assert len(read) <= 6
    assert solve_low_rank(*arguments, 0) is None


@pytest.mark.parametrize("kind", [gfla.array, gfla.BitMatrix])
@pytest.mark.parametrize(("rank", "eliminates"), [(3, False), (120, True)])
@pytest.mark.usefixtures("tiny_cutoffs")
def test_auto_eliminates_only_when_a_few_steps_are_not_enough(kind, rank, eliminates):
    A = kind(planted(gfla.GF(2), (130, 140), rank)[0])
    b = A @ gfla.random(140, 2, seed=0)
    with watching(dense, "factored") as calls:
        assert_same(A @ gfla.solve(A, b), b)
    assert bool(calls.count) == eliminates
