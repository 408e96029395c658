"""A reduced echelon form is planted, hidden by a product, and must be found again."""

import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import gfla
from gfla.algorithms.cutoffs import using_cutoffs
from gfla.algorithms.dense import gauss_jordan
from gfla.algorithms.product.plan import Plan
from gfla.linalg.solvers import dense
from gfla.linalg.solvers.dense import HEAD_SPARE_ROWS
from tests.support import (
    EVERY_LAYOUT,
    TINY_CUTOFFS,
    Oracle,
    assert_same,
    in_python,
    over,
    random_matrix,
    strided_copies,
    watching,
)
from tests.support.work_space import soil_work_space

CUTOFFS = replace(
    TINY_CUTOFFS, vector_leaf=3, scalar_leaf=3, wide_leaf=2, spare_bits=3, winograd=None
)


def hidden_form(field, rows, columns, rank, rng, late=0):
    """A matrix, its form and its pivots. The last `late` dimensions show only in the last rows."""
    pivots = np.sort(rng.choice(columns, rank, replace=False))
    form = random_matrix(field, (rank, columns), rng) * (np.arange(columns) > pivots[:, np.newaxis])
    form[:, pivots] = gfla.eye(rank, field)
    weights = random_matrix(field, (rows, rank), rng)
    weights[:, rng.permutation(rank)[:late]] = 0
    weights[rows - rank :] = gfla.eye(rank, field)
    # The oracle is slow over extensions, where the schoolbook product shares little with the rest.
    if field.degree > 1:
        return gfla.matmul(weights, form, method="classical"), form, pivots
    return gfla.array(Oracle(field).matmul(weights, form), field), form, pivots


def check(a, form, pivots):
    rank, before = len(pivots), a.copy()
    soil_work_space()
    reduced = gfla.rref(a)
    assert_same(reduced[:rank], form)
    assert not reduced[rank:].any()
    assert_same(gfla.row_space(a), form)
    assert gfla.rank(a) == rank
    assert gfla.rank_profile(a)[1].tolist() == pivots.tolist()
    kernel = gfla.null_space(a)
    assert kernel.shape[0] == a.shape[1] - rank
    assert not (form @ kernel.T).any()
    factors = gfla.ple(a)
    assert np.array_equal(factors.L @ factors.E, a[factors.row_order])
    assert np.array_equal(a, before)


def shapes(field):
    """Widths around one leaf and two, and heights around each at which a head is tried."""
    leaf = CUTOFFS.leaf(field, Plan.of(field).layout(field, 999, 999, 999))
    for columns in (leaf, leaf + 1, 2 * leaf, 2 * leaf + 1):
        head = columns + CUTOFFS.spare_rows(field)
        for rows in (columns // 2, 2 * head, 2 * head + 1, 4 * (columns + HEAD_SPARE_ROWS)):
            yield rows, columns
    yield 3 * (leaf + CUTOFFS.spare_rows(field)) + 1, leaf


@over(*EVERY_LAYOUT)
def test_sizes_on_both_sides_of_each_cutoff(field, rng):
    heads = 0
    with using_cutoffs(CUTOFFS):
        for (rows, columns), late in itertools.product(shapes(field), (0, 1)):
            for rank in {min(rows, columns), (min(rows, columns) + 1) // 2}:
                a, form, pivots = hidden_form(field, rows, columns, rank, rng, late)
                a = gfla.BitMatrix(a) if field.order == 2 and late else a
                check(a, form, pivots)
                with in_python(), watching(gauss_jordan, "_step") as steps:
                    check(a, form, pivots)
                heads += steps.count
    assert heads


@over(2, 3, 251, 2**64 - 59, 4, 3**5, 3**13, 251**2, 65521**2)
def test_strided_views(field, rng):
    a, form, pivots = hidden_form(field, 300, 70, 33, rng)
    with using_cutoffs(CUTOFFS):
        for view in strided_copies(a).values():
            check(view, form, pivots)


@over(2, 3, 251, 65521, 2**31 - 1, 2**64 - 59)
@pytest.mark.parametrize("late", [0, 2])
def test_default_cutoffs(field, late, rng):
    size = 600 if field.order == 2 else 170
    check(*hidden_form(field, 2 * size, size, size // 2, rng, late))


@over(*EVERY_LAYOUT)
def test_both_sides_of_the_default_change_of_layout(field, rng):
    plan = Plan.of(field)
    least = plan.cutoffs.least_size(field, plan.layout(field, 999, 999, 999))
    for size in (least - 1, least):
        check(*hidden_form(field, size, size + 3, size // 3, rng, late=1))


@over(4, 8, 9, 7**2, 3**13, 2**32)
@pytest.mark.parametrize("size", [5, 140])
def test_bit_slices_by_name_over_extensions(field, size, rng):
    a, form, pivots = hidden_form(field, size, size + 9, size // 2, rng)
    with using_cutoffs(CUTOFFS):
        assert_same(gfla.row_space(a, method="bitsliced"), form)
        assert_same(gfla.matmul(a[:, pivots], form, method="bitsliced"), a)


@over(251)
def test_a_tall_matrix_short_of_rank_has_one_update_if_its_head_spans_it(field, rng):
    a, _, _ = hidden_form(field, 2000, 60, 40, rng)
    with in_python(), watching(gauss_jordan, "subtract_rows") as calls:
        assert gfla.rank(a) == 40
    assert calls.count == 1


@over(251)
def test_a_tall_matrix_of_full_rank_is_not_read_to_its_end(field, rng):
    a, form, _ = hidden_form(field, 2000, 200, 200, rng)
    with mock.patch.object(dense, "prepare", wraps=dense.prepare) as prepare:
        assert_same(gfla.row_space(a), form)
    assert [len(call.args[0]) for call in prepare.mock_calls] == [200 + HEAD_SPARE_ROWS]
