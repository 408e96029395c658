"""Large extensions of odd characteristic, as polynomials over the prime field's arithmetic.

A run is worked on in chunks, turned so that each coefficient lies in a contiguous plane. The base
field's vector operations then span many elements.
"""

from __future__ import annotations

from typing import NamedTuple

from gfla.kernels.arithmetic.interface import (
    MAX_LIMBS,
    MAX_WIDTH,
    Family,
    add,
    add_multiple,
    add_outer,
    dot,
    implements,
    invert,
    is_zero,
    multiply,
    scale,
    subtract,
)
from gfla.kernels.compiler.calls import inlined, subroutine
from gfla.kernels.compiler.memory import part, stack_array, table
from gfla.kernels.types import Array

PRODUCT_WIDTH = 2 * MAX_WIDTH
MODULUS_WIDTH = MAX_WIDTH + MAX_LIMBS


class Extension(NamedTuple):
    """An element is its k coefficients, lowest degree first."""

    width: int
    degree: int
    base: Family
    reduction: Array  # x^k modulo the modulus


@implements(add, Extension)
@inlined
def _add(field: Extension, out: Array, x: Array, y: Array) -> None:
    add(field.base, out, x, y)


@implements(subtract, Extension)
@inlined
def _subtract(field: Extension, out: Array, x: Array, y: Array) -> None:
    subtract(field.base, out, x, y)


@inlined
def _turn(out: Array, x: Array, rows: int, columns: int, limbs: int) -> None:
    """Transpose a `rows` by `columns` table of base elements."""
    for limb in range(limbs):
        for i in range(rows):
            for j in range(columns):
                out[(j * rows + i) * limbs + limb] = x[(i * columns + j) * limbs + limb]


@subroutine
def _reduce_into(field: Extension, out: Array, product: Array, accumulate: bool) -> None:
    """Reduce the 2k - 1 planes of `product`, which is overwritten, into the elements of `out`."""
    degree, limbs = field.degree, field.base.width
    plane = len(out) // degree
    for top in range(2 * degree - 2, degree - 1, -1):
        leading = part(product, top * plane, (top + 1) * plane)
        lower = part(product, (top - degree) * plane, top * plane)
        if plane == limbs:
            add_multiple(field.base, lower, field.reduction, leading)
            continue
        for j in range(degree):
            coefficient = part(field.reduction, j * limbs, (j + 1) * limbs)
            if not is_zero(coefficient):
                target = part(lower, j * plane, (j + 1) * plane)
                add_multiple(field.base, target, leading, coefficient)
    result = part(stack_array(MAX_WIDTH, out), 0, len(out)) if accumulate else out
    _turn(result, product, degree, plane // limbs, limbs)
    if accumulate:
        add(field.base, out, out, result)


@subroutine
def _multiples(field: Extension, out: Array, x: Array, factor: Array, accumulate: bool) -> None:
    degree, limbs = field.degree, field.base.width
    planes, product = stack_array(MAX_WIDTH, out), stack_array(PRODUCT_WIDTH, out)
    step = MAX_WIDTH // field.width * field.width if degree < 32 else field.width
    for start in range(0, len(out), step):
        size = min(step, len(out) - start)
        plane = size // degree
        _turn(planes, part(x, start, start + size), plane // limbs, degree, limbs)
        for j in range(2 * size):
            product[j] = 0
        for i in range(degree):
            target = part(product, i * plane, i * plane + size)
            coefficient = part(factor, i * limbs, (i + 1) * limbs)
            add_multiple(field.base, target, part(planes, 0, size), coefficient)
        _reduce_into(field, part(out, start, start + size), product, accumulate)


@implements(scale, Extension)
@inlined
def _scale(field: Extension, out: Array, x: Array, y: Array) -> None:
    _multiples(field, out, x, y, False)


@implements(add_multiple, Extension)
@inlined
def _add_multiple(field: Extension, out: Array, x: Array, y: Array) -> None:
    _multiples(field, out, x, y, True)


@implements(add_outer, Extension)
@subroutine
def _add_outer(field: Extension, out: Array, x: Array, y: Array) -> None:
    """Coefficient d of each factor takes `x` times t^d, so no product needs a reduction."""
    base, limbs, width = field.base, field.base.width, field.width
    buffer, digits = stack_array(MAX_WIDTH, x), stack_array(MAX_WIDTH, x)
    columns, rows = MAX_WIDTH // width * width, MAX_WIDTH // limbs
    for left in range(0, len(x), columns):
        shifted = part(buffer, 0, min(columns, len(x) - left))
        for j in range(len(shifted)):
            shifted[j] = x[left + j]
        for at in range(0, width, limbs):
            for top in range(0, out.shape[0], rows):
                band = out[top : top + rows, left : left + columns]
                for i in range(band.shape[0]):
                    for limb in range(limbs):
                        digits[i * limbs + limb] = y[(top + i) * width + at + limb]
                add_outer(base, band, shifted, digits)
            for i in range(len(shifted) // width):
                element = part(shifted, i * width, (i + 1) * width)
                for limb in range(limbs):
                    digits[i * limbs + limb] = element[width - limbs + limb]
                    element[width - limbs + limb] = 0
            for j in range(len(shifted) - 1, limbs - 1, -1):
                shifted[j] = shifted[j - limbs]
            for limb in range(limbs):
                shifted[limb] = 0
            add_outer(base, table(shifted, width), field.reduction, digits)


@subroutine
def _products(field: Extension, out: Array, x: Array, y: Array, summed: bool) -> None:
    """`out = x * y` element by element or, when `summed`, `out += sum(x * y)`."""
    degree, limbs, width = field.degree, field.base.width, field.width
    left, right = stack_array(MAX_WIDTH, out), stack_array(MAX_WIDTH, out)
    terms, product = stack_array(MAX_WIDTH, out), stack_array(PRODUCT_WIDTH, out)
    step = MAX_WIDTH // width * width if degree < 32 else width
    for start in range(0, len(x), step):
        size = min(step, len(x) - start)
        target = out if summed else part(out, start, start + size)
        xs, ys = part(x, start, start + size), part(y, start, start + size)
        if size == width:
            _multiples(field, target, xs, ys, summed)
            continue
        plane = size // degree
        stride = limbs if summed else plane
        _turn(left, xs, plane // limbs, degree, limbs)
        _turn(right, ys, plane // limbs, degree, limbs)
        for j in range(2 * degree * stride):
            product[j] = 0
        for i in range(degree):
            for j in range(degree):
                total = part(product, (i + j) * stride, (i + j + 1) * stride)
                a, b = (
                    part(left, i * plane, (i + 1) * plane),
                    part(right, j * plane, (j + 1) * plane),
                )
                if summed:
                    dot(field.base, total, a, b)
                else:
                    multiply(field.base, part(terms, 0, plane), a, b)
                    add(field.base, total, total, part(terms, 0, plane))
        _reduce_into(field, target, product, summed)


@implements(multiply, Extension)
@inlined
def _multiply(field: Extension, out: Array, x: Array, y: Array) -> None:
    _products(field, out, x, y, False)


@implements(dot, Extension)
@inlined
def _dot(field: Extension, out: Array, x: Array, y: Array) -> None:
    _products(field, out, x, y, True)


@implements(invert, Extension)
@subroutine
def _invert(field: Extension, out: Array, x: Array, y: Array) -> None:
    """Euclid's algorithm, keeping `u == a * x` and `v == b * x` modulo the modulus."""
    base, limbs, width = field.base, field.base.width, field.width
    u, v = stack_array(MODULUS_WIDTH, out), stack_array(MODULUS_WIDTH, out)
    a, b = stack_array(MAX_WIDTH, out), stack_array(MAX_WIDTH, out)
    zero = part(stack_array(MAX_LIMBS, out), 0, limbs)
    factor = part(stack_array(MAX_LIMBS, out), 0, limbs)
    for j in range(width):
        v[j], a[j], b[j] = x[j], 0, j == 0
    for j in range(limbs):
        u[width + j], zero[j] = j == 0, 0
    subtract(base, part(u, 0, width), part(a, 0, width), field.reduction)
    top = width  # Where the leading coefficient of u starts. That of v starts at `lead`.
    while True:
        lead = top - limbs
        while lead and is_zero(part(v, lead, lead + limbs)):
            lead -= limbs
        divisor, leading = part(v, 0, lead), part(v, lead, lead + limbs)
        invert(base, factor, leading, leading)
        scale(base, part(b, 0, width), part(b, 0, width), factor)
        if not lead:
            break
        scale(base, divisor, divisor, factor)
        for j in range(limbs):
            leading[j] = j == 0
        for shift in range(top - lead, -1, -limbs):
            subtract(base, factor, zero, part(u, shift + lead, shift + lead + limbs))
            add_multiple(base, part(u, shift, shift + lead), divisor, factor)
            add_multiple(base, part(a, shift, width), part(b, 0, width - shift), factor)
        u, v, a, b, top = v, u, b, a, lead
    for j in range(width):
        out[j] = b[j]
