"""`trsm`, `trmm`, `trtri` and `trtrm`, in place. Each reads one triangle and ignores the other.

A lower triangle is an upper one with its halves taken in the other order, so each recursion is
written for `[[T11, T12], [0, T22]]` and serves both.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.blocks import Block
from gfla.kernels.types import ADD, SUBTRACT
from gfla.runtime.threads import over_ranges


class Triangle(NamedTuple):
    """One triangle of a square block. With `unit`, its diagonal is taken as ones and not read."""

    block: Block
    lower: bool
    unit: bool = False

    def halves(self) -> tuple[slice, slice]:
        cut = self.block.cut(self.block.rows)
        top, bottom = slice(0, cut), slice(cut, None)
        return (bottom, top) if self.lower else (top, bottom)

    def on(self, half: slice) -> Triangle:
        return Triangle(self.block[half, half], self.lower, self.unit)

    def is_leaf(self, plan: AbstractPlan) -> bool:
        return self.block.rows <= plan.cutoffs.triangle(self.block)

    def dense(self) -> Block:
        return self.block.triangle(self.lower, self.unit)

    def inverse(self) -> Block:
        return self.block.triangle_inverse(self.lower, self.unit)


def trsm(plan: AbstractPlan, t: Triangle, b: Block, right: bool = False) -> None:
    """`b = t^-1 @ b`, or `b = b @ t^-1`. The diagonal must have no zero."""
    _in_bands(_solve, plan, t, b, right)


def trmm(plan: AbstractPlan, t: Triangle, b: Block, right: bool = False) -> None:
    """`b = t @ b`, or `b = b @ t`."""
    _in_bands(_multiply, plan, t, b, right)


def _in_bands(
    recursion: Callable[[AbstractPlan, Triangle, Block, bool], None],
    plan: AbstractPlan,
    t: Triangle,
    b: Block,
    right: bool,
) -> None:
    """The right-hand sides are independent, so each thread runs a whole recursion on its own."""
    size, count = t.block.rows, b.rows if right else b.columns
    if not (size and count):
        return
    shape = (count, size // 2, size) if right else (size, size // 2, count)
    over_ranges(
        lambda start, stop: recursion(plan, t, b[start:stop] if right else b[:, start:stop], right),
        count,
        parallel=count >= 64 and plan.is_worth_threads(b, *shape),
        alignment=1 if right else 4 * b.alignment,
    )


def _split(t: Triangle, b: Block, right: bool) -> tuple[Triangle, Block, Triangle, Block, Block]:
    """The half of `b` that depends on itself alone and the other, each after its triangle; T12."""
    first, second = t.halves()
    if right:
        return t.on(first), b[:, first], t.on(second), b[:, second], t.block[first, second]
    return t.on(second), b[second], t.on(first), b[first], t.block[first, second]


def _ordered(factor: Block, b: Block, right: bool) -> tuple[Block, Block]:
    return (b, factor) if right else (factor, b)


def _solve(plan: AbstractPlan, t: Triangle, b: Block, right: bool) -> None:
    if t.is_leaf(plan):
        if not t.block.substitute(b, t.lower, t.unit, right):
            b.assign(plan.product(*_ordered(t.inverse(), b, right)))
        return
    t_free, free, t_bound, bound, corner = _split(t, b, right)
    _solve(plan, t_free, free, right)
    plan.multiply(bound, *_ordered(corner, free, right), SUBTRACT)
    _solve(plan, t_bound, bound, right)


def _multiply(plan: AbstractPlan, t: Triangle, b: Block, right: bool) -> None:
    if t.is_leaf(plan):
        b.assign(plan.product(*_ordered(t.dense(), b, right)))
        return
    t_free, free, t_bound, bound, corner = _split(t, b, right)
    _multiply(plan, t_bound, bound, right)
    plan.multiply(bound, *_ordered(corner, free, right), ADD)
    _multiply(plan, t_free, free, right)


def trtri(plan: AbstractPlan, t: Triangle) -> None:
    """Replace a triangle by its inverse. The diagonal must have no zero."""
    if t.is_leaf(plan):
        t.block.assign_triangle(t.inverse(), t.lower, strict=t.unit)
        return
    first, second = t.halves()
    trtri(plan, t.on(first))
    trtri(plan, t.on(second))
    corner = t.block[first, second]
    trmm(plan, t.on(second), corner, right=True)
    trmm(plan, t.on(first), corner)
    corner.negate()


def trtrm(plan: AbstractPlan, u: Triangle, l: Triangle) -> None:  # noqa: E741
    """Replace the whole block of `l` by `u @ l`, for triangles on opposite sides.

    The two may share one block, with one of them unit.
    """
    if u.is_leaf(plan):
        plan.multiply(l.block, u.dense(), l.dense())
        return
    first, second = u.halves()
    u12, l21, a12 = u.block[first, second], l.block[second, first], l.block[first, second]
    trtrm(plan, u.on(first), l.on(first))
    plan.multiply(l.block[first, first], u12, l21, ADD)
    a12.assign(u12)
    trmm(plan, l.on(second), a12, right=True)
    trmm(plan, u.on(second), l21)
    trtrm(plan, u.on(second), l.on(second))
