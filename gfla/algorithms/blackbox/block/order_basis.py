"""Order bases: all rows p with `p @ series == 0` up to the series' length, of least degrees.

`degrees` holds the shifted degree of each row of the series. Both algorithms return a square basis
and the shifted degrees of its own rows, which need not come in the same order.
"""

from collections.abc import Callable

import numpy as np

from gfla.algorithms.blackbox.block.polynomial_blocks import PolynomialBlock, multiply
from gfla.algorithms.dense.echelon import solved_columns
from gfla.algorithms.dense.ple import ple
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block
from gfla.kernels.types import SUBTRACT, Array

LEAF_ORDER = 24

Tick = Callable[[int], None]


def _dependencies(plan: Plan, head: Block, degrees: Array) -> tuple[Array, Block]:
    """The rows with the independent ones first, and each other row in terms of those.

    Rows are tried by increasing degree, so none depends on one of higher degree.
    """
    order = np.argsort(degrees, kind="stable")
    factors = ple(plan, head.take_rows(order).transposed())
    weights = solved_columns(plan, factors, np.arange(factors.rank, head.rows))
    return order[factors.column_order], weights.transposed()


def _reduced(plan: Plan, rows: Block, order: Array, weights: Block) -> tuple[Block, Block]:
    """The independent rows, and the others less their combinations of them."""
    rows = rows.take_rows(order)
    pivots, others = rows[: weights.columns], rows[weights.columns :]
    plan.multiply(others, weights, pivots, SUBTRACT)
    return pivots, others


def m_basis(
    plan: Plan, series: PolynomialBlock, degrees: Array, tick: Tick
) -> tuple[PolynomialBlock, Array]:
    """One elimination for each order, in time quadratic in the length."""
    size, width, residual = series.block.rows, series.columns, series.block
    basis = residual.identity(size)
    for _ in range(series.length):
        order, weights = _dependencies(plan, residual[:, :width], degrees)
        rank, degrees = weights.columns, degrees[order]
        degrees[:rank] += 1
        # The independent rows are multiplied by x. The others now vanish to one more order.
        pivots, others = _reduced(plan, basis, order, weights)
        grows = not pivots[:, basis.columns - size :].is_zero()
        basis = basis.zeros(size, basis.columns + size * grows)
        basis[:rank, size:].assign(pivots[:, : basis.columns - size])
        basis[rank:, : others.columns].assign(others)
        pivots, others = _reduced(plan, residual, order, weights)
        residual = residual.empty(size, residual.columns - width)
        residual[:rank].assign(pivots[:, : residual.columns])
        residual[rank:].assign(others[:, width:])
        tick(1)
    return PolynomialBlock(basis, size), degrees


def pm_basis(
    plan: Plan, series: PolynomialBlock, degrees: Array, tick: Tick
) -> tuple[PolynomialBlock, Array]:
    """Giorgi, Jeannerod and Villard's halving, in the time of a few polynomial products."""
    if series.length <= LEAF_ORDER:
        return m_basis(plan, series, degrees, tick)
    half = series.length // 2
    first, degrees = pm_basis(plan, series.part(0, half), degrees, tick)
    second, degrees = pm_basis(
        plan, multiply(plan, first, series, half, series.length), degrees, tick
    )
    return multiply(plan, second, first).trimmed(), degrees
