"""Each layout does what NumPy does, on a window, and leaves the window's surroundings alone."""

import numpy as np
import pytest

from gfla import GF
from gfla.blocks import (
    BitBlock,
    CoefficientElements,
    CoefficientSlices,
    ElementBlock,
    SliceBlock,
    side_by_side,
    stacked,
)
from gfla.fields.codes import to_codes, to_integers
from tests.support import Oracle, assert_same, integers, random_matrix

LAYOUTS = [(BitBlock, 2), *((SliceBlock, p) for p in (3, 5, 7))]
LAYOUTS += [(ElementBlock, q) for q in (251, 2**127 - 1, 65521**2)]
LAYOUTS += [(CoefficientElements, q) for q in (3**5, 65521**2)]
LAYOUTS += [(CoefficientSlices, q) for q in (4, 2**128, 7**2, 3**13)]
WINDOW = np.s_[1:36, 64:133]


def contents(block):
    return to_integers(block.codes())


@pytest.fixture(params=LAYOUTS, ids=lambda x: f"{x[0].__name__}-{x[1] % 1000}")
def make(request):
    """Makes a block, and a mirror of it in Python integers."""
    layout, field = request.param[0], GF(request.param[1])

    def block_and_mirror(seed=0):
        mirror = integers(random_matrix(field, (37, 140), seed))
        return layout.from_codes(field, to_codes(field, mirror)), mirror

    return block_and_mirror


def test_reading(make, rng):
    whole, mirror = make()
    block, expected = whole[WINDOW], mirror[WINDOW]
    assert_same(contents(block.copy()), expected)
    assert_same(contents(block.transposed()), expected.T)
    assert_same(contents(block.take_rows(np.array([3, 0, 3]))), expected[[3, 0, 3]])
    orders = np.arange(0), np.arange(3, 69), np.arange(1, 69, 3), np.r_[60:69, 0:5]
    for columns in (*orders, rng.permutation(69)):
        assert_same(contents(block.take_columns(columns)), expected[:, columns])
    assert_same(to_integers(block.diagonal()), np.diagonal(expected))
    lower, upper = (block.zeros(35, 69) for _ in range(2))
    lower.assign_triangle(block, lower=True, strict=False)
    assert_same(contents(lower), np.tril(expected))
    upper.assign_triangle(block, lower=False, strict=True)
    upper.set_diagonal(0)
    assert_same(contents(upper), np.triu(expected, 1) + np.eye(35, 69, dtype=int))


def test_writing(make):
    (whole, mirror), (other, other_mirror) = make(), make(1)
    block, source, oracle = whole[WINDOW], other[:35, :69], Oracle(whole.field)
    x, y = mirror[WINDOW], other_mirror[:35, :69]
    upper = np.triu(np.ones(x.shape, bool), 1)
    for action, expected in [
        (lambda: block.set_sum(block, source), lambda: oracle.add(x, y)),
        (lambda: block.set_difference(source, block), lambda: oracle.subtract(y, x)),
        (block.negate, lambda: oracle.subtract(0, x)),
        (lambda: block.swap_rows(np.array([2, 2])), lambda: x[[2, 0, 1, *range(3, 35)]]),
        (lambda: block.assign_triangle(source, False, True), lambda: np.where(upper, y, x)),
        (lambda: block.assign_rows(source, np.arange(34, -1, -1)), lambda: y[::-1]),
        (lambda: block.assign(source), lambda: y),
        (block.clear, lambda: 0),
    ]:
        action()
        x[...] = expected()
        assert_same(contents(whole), mirror)
    assert block.first_nonzero_row() is None
    block.set_ones(np.array([7]), np.array([68]))
    assert block.first_nonzero_row() == 7


def test_joining_and_comparing(make):
    whole, mirror = make()
    block, expected = whole[WINDOW], mirror[WINDOW]
    elements = block.converted(ElementBlock)
    assert_same(contents(stacked([block, elements[:2]])), np.vstack([expected, expected[:2]]))
    assert_same(contents(side_by_side([block, elements], type(block))), np.tile(expected, 2))
    assert_same(contents(block.unit_rows(np.array([68, 0]))), np.eye(69, dtype=int)[[68, 0]])
    assert block.equals(elements)
    assert not block.equals(whole[:35, :69])
    assert [x.is_zero() for x in (block, block[:0], block[:, :0])] == [False, True, True]


def test_cuts_are_aligned_and_make_progress(make):
    block = make()[0]
    for size in [*range(block.alignment + 1, 300), 1024, 1025, 1537, 5000]:
        assert 0 < block.cut(size) < size
        assert block.cut(size) % block.alignment == 0
