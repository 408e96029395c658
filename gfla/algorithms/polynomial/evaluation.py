"""One polynomial at elements, or at a square matrix."""

import math

import numpy as np

from gfla.algorithms.polynomial.product import resized
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, ElementBlock, PlaneBlock
from gfla.fields import elementwise
from gfla.fields.codes import to_codes
from gfla.fields.field import Field
from gfla.kernels.types import ADD, Array
from gfla.runtime.memory import allocate

CHUNK_TERMS = 2**20


def at_elements(field: Field, a: Array, points: Array) -> Array:
    """Estrin's scheme: pair the coefficients and square the points, so each step is a long run."""
    flat, step = points.reshape(-1), max(1, CHUNK_TERMS // max(1, len(a)))
    values = np.zeros(len(flat), field.dtype)
    for start in range(0, len(flat) if len(a) else 0, step):
        x, terms = flat[start : start + step], a[:, np.newaxis]
        while len(terms) > 1:
            sums = np.empty(((len(terms) + 1) // 2, len(x)), field.dtype)
            odd = elementwise.multiply(field, terms[1::2], x)
            sums[-1] = terms[-1]
            sums[: len(odd)] = elementwise.add(field, terms[: 2 * len(odd) : 2], odd)
            x, terms = elementwise.multiply(field, x, x), sums
        values[start : start + step] = terms[0]
    return values.reshape(points.shape)


def _flattened(stack: Block, count: int) -> Block:
    """A view of a new block of `count` matrices, one above the other, with a row for each."""
    if isinstance(stack, PlaneBlock):
        words = stack.words.reshape(len(stack.words), count, -1)
        return type(stack)(stack.field, words, 64 * words.shape[2])
    elements = stack.converted(ElementBlock)
    return ElementBlock(elements.form, elements.array.reshape(count, -1))


def at_matrix(plan: Plan, a: Array, x: Block) -> Block:
    """Paterson and Stockmeyer's scheme: about twice the square root of the degree in products.

    It keeps fewer powers of `x`, and so takes more products, when they would not fit the cutoff.
    """
    n = x.rows
    if not (n and len(a)):
        return x.zeros(n, n)
    step = max(1, min(math.isqrt(len(a)), plan.cutoffs.product_bytes // (2 * x.raw.size)))
    count = -(-len(a) // step)
    powers, giant = x.zeros(step * n, n), x
    powers.set_ones(np.arange(n), np.arange(n))
    for i in range(1, step):
        powers[i * n : i * n + n].assign(giant)
        giant = plan.product(giant, x)
    # Row i has the i-th chunk of coefficients from the top, for Horner's rule in the giant step.
    chunks = resized(a, count * step).reshape(count, step)[::-1].copy()
    weights = x.from_codes(x.field, chunks)
    result = None
    for first in range(0, count, step):
        group = weights[first : first + step]
        sums = x.zeros(group.rows * n, n)
        plan.multiply(_flattened(sums, group.rows), group, _flattened(powers, step))
        for top in range(0, sums.rows, n):
            term = sums[top : top + n].copy()
            if result is not None:
                plan.multiply(term, result, giant, ADD)
            result = term
    assert result is not None
    return result


def companion(field: Field, a: Array) -> Array:
    """For a monic polynomial: ones below the diagonal, and the negated coefficients last."""
    degree = len(a) - 1
    matrix = np.zeros((degree, degree), field.dtype)
    matrix[np.arange(1, degree), np.arange(degree - 1)] = a[-1]
    matrix[:, -1:] = elementwise.negate(field, a[:-1, np.newaxis])
    return matrix


def powers_of(field: Field, points: Array, count: int) -> Array:
    """Row j has the points to the power j, for j below a positive `count`."""
    powers = allocate((count, len(points)), field.dtype)
    powers[0], step, known = to_codes(field, 1), points, 1
    while known < count:
        new = powers[known : 2 * known]
        new[...] = elementwise.multiply(field, powers[: len(new)], step)
        step, known = elementwise.multiply(field, step, step), 2 * known
    return powers
