"""The timed dense workloads. Each comes with a check of its answer."""

from typing import NamedTuple

import numpy as np

import gfla
from benchmarks.timing import field_named

PROBES = 40  # A wrong product survives this many random vectors with probability 2^-40 at most.


class Case(NamedTuple):
    operation: str
    field: str
    n: int
    peer: str
    target: float
    packed: bool = False

    @property
    def label(self):
        work = "product" if self.operation == "mul" else self.operation
        return f"{work} GF({self.field}){' packed' * self.packed} n={self.n}"

    def prepare(self):
        """A call that does the work through a public verb, and a check of what it returns."""
        field, n = field_named(self.field), self.n
        if self.operation == "mul":
            a, b = (self._held(gfla.random((n, n), field, seed)) for seed in (0, 1))
            return lambda: a @ b, lambda c: _is_product(c, a, b)
        a = self._held(_invertible(field, n))
        identity = self._held(gfla.eye(n, field))
        return {
            "rank": (lambda: gfla.rank(a), lambda rank: rank == n),
            "rref": (lambda: gfla.rref(a), lambda form: np.array_equal(form, identity)),
            "inv": (lambda: gfla.inv(a), lambda inverse: _is_product(identity, a, inverse)),
        }[self.operation]

    def _held(self, matrix):
        return gfla.BitMatrix(matrix) if self.packed else matrix


def _invertible(field, n):
    """Shuffled rows of a product of random unit triangles, so the rank is known in advance."""
    entries, identity = gfla.random((n, n), field, seed=0), gfla.eye(n, field)
    product = (np.tril(entries, -1) + identity) @ (np.triu(entries, 1) + identity)
    return product[np.random.default_rng(0).permutation(n)]


def _is_product(c, a, b):
    """Freivalds's test, on the schoolbook product, which the timed calls do not use."""
    count = -(-PROBES // (c.field.order.bit_length() - 1))
    x = gfla.random((c.shape[1], count), c.field, seed=2)

    def times(left, right):
        return gfla.matmul(left, right, method="classical")

    return np.array_equal(times(c, x), times(a, times(b, x)))


def _pair(field, n, peer, product, rank):
    return [Case("mul", field, n, peer, product), Case("rank", field, n, peer, rank)]


CASES = [
    *(Case("mul", "2", n, "M4RI", 2.5, packed=True) for n in (8192, 16384)),
    *(Case(verb, "2", 8192, "M4RI", 2, packed=True) for verb in ("rank", "rref", "inv")),
    *_pair("2", 8192, "M4RI", 1.5, 1.5),
    *_pair("3", 4096, "FFLAS-FFPACK", 10, 8),
    *_pair("5", 4096, "FFLAS-FFPACK", 4, 4),
    *_pair("7", 4096, "FFLAS-FFPACK", 4, 4),
    Case("mul", "11", 4096, "FFLAS-FFPACK", 2),
    *_pair("251", 4096, "FFLAS-FFPACK", 1.5, 2),
    *_pair("65521", 4096, "FFLAS-FFPACK", 1.5, 1.5),
    Case("inv", "65521", 4096, "FFLAS-FFPACK", 1),
    *(Case(verb, "2^19-1", 4096, "FFLAS-FFPACK", 1) for verb in ("mul", "rank", "inv")),
    Case("mul", "2^23-15", 4096, "FFLAS-FFPACK", 1),
    Case("mul", "2^26-5", 2048, "NTL", 1),
    *_pair("2^31-1", 2048, "FLINT", 2.5, 2),
    *_pair("2^61-1", 1024, "FLINT", 1.5, 1.2),
    *_pair("2^255-19", 512, "FLINT", 2, 2),
    *_pair("2^8", 2048, "M4RIE", 3, 3),
    *_pair("2^16", 1024, "M4RIE", 10, 10),
    *_pair("3^5", 512, "galois", 100, 30),
]

THREADED_CASES = [
    Case(verb, field, n, "one thread", target, packed=field == "2")
    for field, n in (("2", 16384), ("65521", 4096), ("2^19-1", 4096))
    for verb, target in (("mul", 1.7), ("rank", 1.5))
]
