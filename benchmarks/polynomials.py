"""Prints the polynomial and normal-form targets as ratios, and checks every answer that it times.

    python -m benchmarks.polynomials [PATTERN] [--no-peers]

PATTERN is a regular expression for the rows to run, such as "frobenius" or "65521".
"""

import argparse
import re
import sys
from functools import cache, partial
from itertools import pairwise

import flint
import numpy as np

import gfla
from benchmarks.compare import checked_seconds
from benchmarks.peers import MissingPeerError, peer_seconds
from benchmarks.timing import best_time

PROBES = 40  # A wrong identity survives this many random vectors with probability 2^-40 at most.


def held(matrix):
    return gfla.BitMatrix(matrix) if matrix.field.order == 2 else matrix


def planted(order, n, blocks):
    """A random matrix with this many equal invariant factors, and those."""
    f = gfla.Poly([1, *gfla.random(n // blocks, order, seed=0).tolist()], order)
    form, change = gfla.zeros((n, n), order), gfla.random((n, n), order, seed=1, rank=n)
    for at in range(0, n, f.degree):
        form[at : at + f.degree, at : at + f.degree] = f.companion()
    return change @ form @ gfla.inv(change), [f] * blocks


def is_frobenius(a, form, change):
    """The factors that `form` shows, if it is the Frobenius form of `a`, and otherwise None."""
    a, form, change, n = gfla.array(a), gfla.array(form), gfla.array(change), a.shape[0]
    ends = [*(np.flatnonzero(np.diag(np.asarray(form), -1) == 0) + 1), n]
    factors, expected = [], gfla.zeros((n, n), a.field)
    for start, stop in zip([0, *ends], ends, strict=False):
        factors.append(gfla.Poly([1, *(-form[start:stop, stop - 1]).tolist()[::-1]], a.field))
        expected[start:stop, start:stop] = factors[-1].companion()
    x = gfla.random((n, PROBES), a.field, seed=2)
    is_right = (
        np.array_equal(form, expected)
        and not any(f % g for f, g in pairwise(factors))
        and np.array_equal(a @ (change @ x), change @ (form @ x))
        and gfla.rank(change) == n
    )
    return factors if is_right else None


@cache
def workload(kind, order, n):
    """A matrix and its invariant factors: known by construction, or proved by a transform."""
    if kind == "random":
        a = held(gfla.random((n, n), order, seed=0))
        return a, is_frobenius(a, *gfla.frobenius(a, seed=9))
    if kind == "50 blocks":
        a, factors = planted(order, n, 50)
        return held(a), factors
    value = int(kind == "identity")
    return held(gfla.eye(n, order) * value), [gfla.Poly([1, -value], order)] * n


@cache
def seconds(verb, kind, order, n):
    """The mean over three seeds of the best time for each."""
    a, factors = workload(kind, order, n)
    check = {
        "charpoly": lambda f: f == np.prod(factors),
        "minpoly": lambda f: f == factors[0],
        "frobenius": lambda pair: is_frobenius(a, *pair) == factors,
    }[verb]
    calls = (partial(getattr(gfla, verb), a, seed=seed) for seed in range(3))
    with gfla.options(threads=1):
        results = [best_time(call, repeats=1) for call in calls]
    if not all(check(answer) for _, answer in results):
        sys.exit("wrong answer")
    return sum(best for best, _ in results) / len(results)


def product_seconds(order, n):
    a = workload("random", order, n)[0]
    with gfla.options(threads=1):
        return best_time(lambda: a @ a)[0]


def polynomial_seconds(order, n):
    """Those of gfla's product of two polynomials, and of FLINT's."""
    f, g = (gfla.Poly(gfla.random(n, order, seed)) for seed in (0, 1))

    def as_flint(h):
        return flint.nmod_poly(h.coefficients(order="asc").tolist(), order)

    x, y = as_flint(f), as_flint(g)
    theirs, expected = best_time(lambda: x * y, repeats=1)
    return checked_seconds(lambda: f * g, lambda h: as_flint(h) == expected, 1), theirs


def rows(peers):
    """Each is a label, its yardstick, the most of those that gfla may take, and both timings."""

    def row(work, against, limit, other):
        verb, kind, order, n = work
        return f"{verb} {kind} {order} n={n}", against, limit, lambda: (seconds(*work), other())

    for order, speedup in [(65521, 1.3), (3, 3)] if peers else []:
        peer = partial(peer_seconds, "FFLAS-FFPACK", "charpoly", gfla.GF(order), 2000)
        yield row(("charpoly", "random", order, 2000), "FFLAS-FFPACK", 1 / speedup, peer)
    for verb in ("charpoly", "minpoly"):
        yield row((verb, "random", 2, 4096), "product", 40, partial(product_seconds, 2, 4096))
    for order, n in [(2, 4096), (3, 2000), (65521, 2000)]:
        generic = partial(seconds, "charpoly", "random", order, n)
        yield row(("minpoly", "random", order, n), "charpoly", 1.5, generic)
    for order in (2, 65521):
        for kind in ("random", "50 blocks"):
            generic = partial(seconds, "charpoly", "random", order, 1000)
            yield row(("frobenius", kind, order, 1000), "random charpoly", 10, generic)
    for order in (2, 65521):
        for verb in ("charpoly", "minpoly", "frobenius"):
            for kind in ("identity", "zero"):
                generic = partial(seconds, verb, "random", order, 2000)
                yield row((verb, kind, order, 2000), f"random {verb}", 1, generic)
    for order in (65521, 998244353) if peers else ():
        yield f"Poly product {order} n=2^20", "FLINT", 2, partial(polynomial_seconds, order, 2**20)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--no-peers", action="store_true", help="time gfla alone")
    arguments = parser.parse_args()
    print("| Work | gfla, s | Against | Its time, s | Ratio | Target |\n|---|---|---|---|---|---|")
    for label, against, limit, measure in rows(not arguments.no_peers):
        if re.search(arguments.pattern, label):
            try:
                ours, theirs = measure()
            except MissingPeerError as error:
                print(f"{against} is missing: {error}", file=sys.stderr)
                continue
            ratio = f"{theirs / ours:.3g}" + " (miss)" * (ours > limit * theirs)
            cells = (label, f"{ours:.4f}", against, f"{theirs:.4f}", ratio, f"{1 / limit:.3g}")
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
