"""Running one variant of one product method directly, past the chooser."""

import flint
import numpy as np

import gfla
from gfla.algorithms.product.chooser import applicable
from gfla.algorithms.product.plan import Plan
from gfla.kernels.types import ADD, SET, SUBTRACT
from gfla.linalg.operands import result_like, shared_block
from tests.support.oracle import Oracle, assert_same
from tests.support.planted import random_matrix


def variants(field, name):
    found = [method for method in applicable(field) if method.name == name]
    assert found, f"{name} does not apply over {field}"
    return found


def _beside_ones(a, layout):
    """A window whose neighbour must not count."""
    wider = np.hstack([a, gfla.ones((len(a), 3), a.field)])
    return shared_block(wider, layout)[:, : a.shape[1]]


def check_product(method, a, b, product, modes=(SET, ADD, SUBTRACT)):
    """Multiply into a window of a wider matrix, in each mode. The margin must not change."""
    field, (m, n), left = a.field, product.shape, method.layout.alignment
    oracle, before = Oracle(field), random_matrix(field, (m + 2, left + n + 3), seed=9)
    operands = [_beside_ones(x, method.layout) for x in (a, b)]
    for mode in modes:
        whole, expected = shared_block(before, method.layout).copy(), before.copy()
        method.run(Plan.of(field), whole[1 : m + 1, left : left + n], *operands, mode)
        old = before[1 : m + 1, left : left + n]
        combine = {SET: lambda _, x: x, ADD: oracle.add, SUBTRACT: oracle.subtract}[mode]
        expected[1 : m + 1, left : left + n] = gfla.array(combine(old, product), field)
        assert_same(result_like(whole), expected)


def check_shapes(field, name, shapes):
    for method in variants(field, name):
        check_method(method, field, shapes)


def check_method(method, field, shapes):
    for m, k, n in shapes:
        a, b = random_matrix(field, (m, k), seed=m), random_matrix(field, (k, n), seed=n + 1)
        check_product(method, a, b, Oracle(field).matmul(a, b))


def check_extremes(method, field, codes, depths):
    """Every pair of these elements, each repeated along a whole row or column."""
    oracle, codes = Oracle(field), np.array(sorted(set(codes)), object)
    column = gfla.array(codes[:, np.newaxis], field)
    pairs = oracle.multiply(codes[:, np.newaxis], codes)
    for depth in depths:
        a, b = column[:, np.zeros(depth, int)], column.T[np.zeros(depth, int)]
        product = oracle.multiply(pairs, np.array(depth % field.characteristic, object))
        check_product(method, a, b, product, modes=(SET, SUBTRACT))


def around(delay):
    """The depths that just fit one run, just need two, and fill two."""
    return (delay, delay + 1, 2 * delay)


def extreme_residues(prime):
    """The largest in size, whether residues are centred or not."""
    return [1, prime // 2, prime // 2 + 1, prime - 1]


def prime_below(bound):
    return next(n for n in range(bound - 1, 0, -1) if flint.fmpz(n).is_prime())
