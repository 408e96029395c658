"""The leaf of each layout does each task on a window, and leaves its surroundings alone."""

import numpy as np
import pytest

import gfla
from gfla import GF
from gfla.algorithms.dense.orders import order_of
from gfla.blocks import BitBlock, CoefficientElements, CoefficientSlices, ElementBlock, SliceBlock
from gfla.kernels.elimination.plans import eliminate_leaf
from gfla.kernels.elimination.tasks import FACTORS, NO_TALLY, RANK, REDUCED, TRANSFORM
from gfla.kernels.layout.work_space import work_space
from gfla.linalg.operands import result_like, shared_block
from tests.support import Oracle, assert_same, integers, planted, random_matrix
from tests.support.work_space import soil_work_space

ORDERS = {
    BitBlock: [2],
    SliceBlock: [3, 5, 7],
    CoefficientSlices: [4, 8, 16, 9, 5**2, 7**2, 3**5, 3**13],
    CoefficientElements: [251**2, 65521**2, 3**13],
    ElementBlock: [251, 65521, 2**31 - 1, 2**64 - 59, 2**127 - 1, 2**8, 2**128, 3**5, 65521**2],
}
CASES = [
    pytest.param(layout, GF(order), id=f"{layout.__name__}-{order % 1000}")
    for layout, orders in ORDERS.items()
    for order in orders
]


def run_leaf(layout, a, limit, task):
    """What is left of `a`, the order of its rows, and the pivots."""
    (rows, columns), left = a.shape, layout.alignment
    window = np.s_[1 : rows + 1, left : left + columns]
    before = random_matrix(a.field, (rows + 2, left + columns + 70))
    before[window] = a
    whole, (swaps, pivots) = shared_block(before, layout).copy(), np.full((2, min(a.shape)), -1)
    closure = layout.eliminator(a.field)
    soil_work_space()
    pane = whole[window].pane(work_space())
    rank = eliminate_leaf(closure.address, pane, limit, task, swaps, pivots, NO_TALLY)
    after = result_like(whole)
    before[window] = after[window]
    assert np.array_equal(after, before)
    return integers(after[window]), order_of(swaps[:rank], rows), pivots[:rank].tolist()


def inputs(layout, field):
    """Slices have larger tables for more rows."""
    shapes = [(1, 1, 1), (3, 4, 0), (9, 7, 7), (6, 35, 6), (19, 18, 11)]
    if layout.alignment > 1:
        shapes += [(5, 128, 5), (170, 5, 4), (67, 67, 66) if field.order < 10 else (9, 67, 9)]
    return [planted(field, (rows, columns), rank) for rows, columns, rank in shapes]


@pytest.mark.parametrize(("layout", "field"), CASES)
def test_every_task(layout, field):
    oracle = Oracle(field)
    for a, _, expected in inputs(layout, field):
        (rows, columns), rank = a.shape, len(expected)
        assert run_leaf(layout, a, columns, RANK)[2] == expected
        assert_same(run_leaf(layout, a, columns, REDUCED)[0], oracle.rref(a))

        both, order, pivots = run_leaf(layout, a, columns, FACTORS)
        assert pivots == expected
        echelon = both[:rank] * (np.arange(columns) > np.array(pivots)[:, np.newaxis])
        echelon[range(rank), pivots] = 1
        assert_same(oracle.matmul(np.tril(both[:, pivots]), echelon), a[order])

        limit = columns + -columns % layout.alignment
        wide = gfla.zeros((rows, limit + min(a.shape)), field)
        wide[:, :columns] = a
        both, order, pivots = run_leaf(layout, wide, limit, TRANSFORM)
        assert pivots == expected
        block = integers(a)[order[:rank]][:, pivots]
        assert_same(
            oracle.matmul(both[:rank, limit : limit + rank], block), np.eye(rank, dtype=int)
        )
