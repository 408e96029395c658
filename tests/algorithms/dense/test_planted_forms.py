"""A reduced echelon form is planted, hidden by a product, and must be found again."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import gfla
from gfla.algorithms.cutoffs import using_cutoffs
from gfla.algorithms.dense import ple
from gfla.algorithms.product.plan import Plan
from tests.support import (
    FIELDS,
    TINY_CUTOFFS,
    Oracle,
    assert_same,
    over,
    random_matrix,
    strided_copies,
    watching,
)

CUTOFFS = replace(
    TINY_CUTOFFS, vector_leaf=6, scalar_leaf=6, wide_leaf=4, spare_rows=3, winograd=None
)


def hidden_form(field, rows, columns, rank, rng, late=0):
    """A matrix, its form and its pivots. The last `late` dimensions show only in the last rows."""
    pivots = np.sort(rng.choice(columns, rank, replace=False))
    form = random_matrix(field, (rank, columns), rng) * (np.arange(columns) > pivots[:, np.newaxis])
    form[:, pivots] = gfla.eye(rank, field)
    weights = random_matrix(field, (rows, rank), rng)
    weights[:, rng.permutation(rank)[:late]] = 0
    weights[rows - rank :] = gfla.eye(rank, field)
    return gfla.array(Oracle(field).matmul(weights, form), field), form, pivots


def check(a, form, pivots):
    rank, before = len(pivots), a.copy()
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
    """Widths around a panel and two, and heights around each at which a head is tried."""
    plan = Plan.of(field)
    panel = plan.cutoffs.panel(plan.layout(field, 999, 999).allocate(field, 0, 0))
    for columns in (panel - 1, panel, panel + 1, 2 * panel + 1):
        head = min(columns, panel) + CUTOFFS.spare_rows
        for rows in (columns // 2, 2 * head, 2 * head + 1, 4 * (columns + CUTOFFS.spare_rows)):
            yield rows, columns
    yield 8 * (panel + CUTOFFS.spare_rows) + 1, panel


@over(*FIELDS)
def test_sizes_on_both_sides_of_each_cutoff(field, rng):
    with using_cutoffs(CUTOFFS), watching(ple, "_factor_by_head") as heads:
        for (rows, columns), late in itertools.product(shapes(field), (0, 1)):
            for rank in {min(rows, columns), (min(rows, columns) + 1) // 2}:
                a, form, pivots = hidden_form(field, rows, columns, rank, rng, late)
                check(gfla.BitMatrix(a) if field.order == 2 and late else a, form, pivots)
    assert heads.count


@over(2, 3, 251, 2**64 - 59, 3**5)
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


@over(251)
def test_a_panel_short_of_rank_is_not_split_if_its_head_spans_it(field, rng):
    a, _, _ = hidden_form(field, 2000, 100, 40, rng)
    with watching(ple, "_factor") as calls:
        assert gfla.ple(a).rank == 40
    assert calls.count == 1


@over(251)
def test_a_tall_matrix_of_full_rank_is_not_read_to_its_end(field, rng):
    a, form, _ = hidden_form(field, 2000, 200, 200, rng)
    with watching(ple, "_factor_by_head") as calls:
        assert_same(gfla.row_space(a), form)
    assert not calls.count
