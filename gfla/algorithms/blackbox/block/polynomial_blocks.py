"""Polynomial matrices in a working layout, so that over GF(2) a coefficient takes one bit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfla.algorithms.polynomial.product import multiply_matrices
from gfla.algorithms.product.chooser import product_seconds
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, ElementBlock
from gfla.kernels.types import ADD, SUBTRACT, Array
from gfla.runtime.memory import memory_limit

KARATSUBA_SECONDS = 1.5e-3  # A product predicted to take less than this is not split.
TRANSFORM_LENGTH = 12  # From here on, prime fields in elements multiply by transforms.
BAND_BYTES = 2**25  # The left factor is transformed in bands of rows of about this size.
SPECTRUM_GROWTH = 16  # At most about this many bytes of spectrum for a byte of a product


class PolynomialBlock(NamedTuple):
    """The coefficients side by side, lowest first. In bit planes each fills whole words."""

    block: Block
    columns: int

    @property
    def length(self) -> int:
        return self.block.columns // self.columns

    def part(self, start: int, stop: int | None = None) -> PolynomialBlock:
        """A view of the coefficients from `start` to `stop`, of those that there are."""
        block, columns = self
        right = block.columns if stop is None else min(block.columns, stop * columns)
        window = block.window(0, block.rows, min(start * columns, right), right)
        return PolynomialBlock(window, columns)

    def coefficient(self, degree: int) -> Block:
        return self.part(degree, degree + 1).block

    def zeros(self, rows: int, length: int) -> PolynomialBlock:
        return PolynomialBlock(self.block.zeros(rows, length * self.columns), self.columns)

    def include(self, term: PolynomialBlock, shift: int, mode: int = ADD) -> None:
        """Add or subtract `x^shift term`, which must fit."""
        self.part(shift, shift + term.length).block.include(term.block, mode)

    def trimmed(self) -> PolynomialBlock:
        length = self.length
        while length > 1 and self.coefficient(length - 1).is_zero():
            length -= 1
        return self.part(0, length)


def multiply(
    plan: Plan, a: PolynomialBlock, b: PolynomialBlock, start: int = 0, stop: int | None = None
) -> PolynomialBlock:
    """The coefficients of `a @ b` from `start` to `stop`, in a new block."""
    stop = a.length + b.length - 1 if stop is None else stop
    out = b.zeros(a.block.rows, stop - start)
    is_prime = isinstance(out.block, ElementBlock) and out.block.field.degree == 1
    line = SPECTRUM_GROWTH * a.block.field.dtype.itemsize * a.columns * (a.length + out.length)
    is_long = min(a.length, b.length, out.length) >= TRANSFORM_LENGTH
    if is_prime and is_long and 2 * line * b.columns < memory_limit():
        band = max(b.columns // 2, int(min(BAND_BYTES, memory_limit() / 2) // line), 1)
        _by_transforms(out, a, b, start, band)
    else:
        _add_window(plan, out, a, b, start)
    return out


def _entries(a: PolynomialBlock) -> Array:
    """For elements of a prime field: a view of the codes, shaped `(rows, columns, length)`."""
    return a.block.codes().reshape(a.block.rows, a.length, a.columns).swapaxes(1, 2)


def _by_transforms(
    out: PolynomialBlock, a: PolynomialBlock, b: PolynomialBlock, start: int, step: int
) -> None:
    left, right, target = _entries(a), np.ascontiguousarray(_entries(b)), _entries(out)
    for top in range(0, len(left), step):
        target[top : top + step] = multiply_matrices(
            out.block.field, left[top : top + step], right, start, start + out.length
        )


def _add_window(
    plan: Plan, out: PolynomialBlock, a: PolynomialBlock, b: PolynomialBlock, start: int
) -> None:
    """Add the coefficients of `a @ b` from `start` on, by Karatsuba's rule or its transpose."""
    # Whatever cannot reach the window is dropped.
    stop = start + out.length
    a, b = a.part(0, max(0, stop)), b.part(0, max(0, stop))
    skip_a, skip_b = max(0, start - b.length + 1), max(0, start - a.length + 1)
    if skip_a >= a.length or skip_b >= b.length or not out.length:
        return
    a, b, start = a.part(skip_a), b.part(skip_b), start - skip_a - skip_b
    out = out.part(0, a.length + b.length - 1 - start)
    if start < 0:
        out, start = out.part(-start), 0
    run = min(b.length, out.length)
    shape = (a.block.rows, a.columns, (1 << run.bit_length() - 1) * b.columns)
    seconds = a.length * product_seconds(a.block.field, type(a.block), *shape)
    if min(a.length, run) < 4 or seconds < KARATSUBA_SECONDS:
        for i in range(a.length):
            low, high = max(start, i), min(start + out.length, i + b.length)
            target, source = out.part(low - start, high - start), b.part(low - i, high - i)
            plan.multiply(target.block, a.coefficient(i), source.block, ADD)
    elif out.length == a.length + b.length - 1:
        _add_whole(plan, out, a, b)
    else:
        _add_middle(plan, out, a, b, start)


def _folded(a: PolynomialBlock, half: int) -> PolynomialBlock:
    total = PolynomialBlock(a.part(0, half).block.copy(), a.columns)
    total.include(a.part(half), 0)
    return total


def _add_whole(plan: Plan, out: PolynomialBlock, a: PolynomialBlock, b: PolynomialBlock) -> None:
    half = -(-max(a.length, b.length) // 2)
    if min(a.length, b.length) <= half:
        for at in (0, half):
            x, y = (z.part(at, at + half) if z.length > half else z for z in (a, b))
            _add_window(plan, out.part(at), x, y, 0)
        return
    _add_window(plan, out.part(half), _folded(a, half), _folded(b, half), 0)
    for at in (0, half):
        x, y = a.part(at, at + half), b.part(at, at + half)
        product = out.zeros(out.block.rows, x.length + y.length - 1)
        _add_window(plan, product, x, y, 0)
        out.include(product, 2 * at)
        out.include(product, half, SUBTRACT)


def _padded(b: PolynomialBlock, start: int, length: int) -> PolynomialBlock:
    """A copy of some coefficients, with zeros outside `b`."""
    result = b.zeros(b.block.rows, length)
    if start < b.length and start + length > 0:
        result.include(b.part(max(0, start), start + length), max(0, -start))
    return result


def _add_middle(
    plan: Plan, out: PolynomialBlock, a: PolynomialBlock, b: PolynomialBlock, start: int
) -> None:
    """A Toeplitz matrix of the coefficients of `b` times `a`: three products of half the size."""
    half = -(-max(a.length, out.length) // 2)
    a_low, a_high, out_low, out_high = (
        z.part(*cut) for z in (a, out) for cut in ((0, half), (half,))
    )
    if 2 * a_high.length < half or 2 * out_high.length < half:
        for x, shift in ((a_low, 0), (a_high, half)):
            _add_window(plan, out_low, x, b, start - shift)
            _add_window(plan, out_high, x, b, start + half - shift)
        return
    shared = out.zeros(out.block.rows, half)
    _add_window(plan, shared, _folded(a, half), b, start)
    out_low.include(shared, 0)
    out_high.include(shared.part(0, out_high.length), 0)
    first, length = start - half + 1, 2 * half - 1
    middle = _padded(b, first, length)
    for target, x, shift in ((out_low, a_high, -half), (out_high, a_low, half)):
        difference = _padded(b, first + shift, length)
        difference.include(middle, 0, SUBTRACT)
        _add_window(plan, target, x, difference, half - 1)
