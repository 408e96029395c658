"""Times calls on 8 x 8 matrices beside galois, and a stack of inverses. Every answer is checked.

python -m benchmarks.notebook
"""

import operator
import sys
from functools import partial

import flint
import galois
import numba
import numpy as np

import gfla
from benchmarks.sweep import print_heading, print_row
from benchmarks.timing import best_time, field_named

SIZE, STACK, CALLS, PRIME = 8, 100_000, 20, 251
SINGLE_CALLS = {
    "product": (operator.matmul, 3),
    "rank": (lambda a, _: np.linalg.matrix_rank(a), 30),
    "inverse": (lambda a, _: np.linalg.inv(a), 30),
}


def report(work, peer, ours, theirs, target):
    times = (f"{seconds * 1e6:.1f}" for seconds in (ours, theirs))
    print_row(work, peer, *times, f"{theirs / ours:.1f}x", f"{target}x")


def one_call(function, *operands):
    seconds, results = best_time(lambda: [function(*operands) for _ in range(CALLS)])
    return seconds / CALLS, results[0]


def single_calls(name):
    field = field_named(name)
    operands = [gfla.random((SIZE, SIZE), field, seed, rank=SIZE) for seed in (0, 1)]
    converted = [galois.GF(field.order)(np.asarray(x)) for x in operands]
    for verb, (function, target) in SINGLE_CALLS.items():
        ours, result = one_call(function, *operands)
        theirs, expected = one_call(function, *converted)
        if not np.array_equal(np.asarray(result), np.asarray(expected)):
            sys.exit(f"wrong {verb} over {field}")
        report(f"one 8 x 8 {verb}, GF({name})", "galois", ours, theirs, target)


def stacked_inverses():
    drawn = gfla.random((STACK + STACK // 10, SIZE, SIZE), PRIME, seed=0)
    stack = drawn[gfla.rank(drawn) == SIZE][:STACK]
    ready = [flint.nmod_mat(rows, PRIME) for rows in stack.tolist()]
    ours, inverses = best_time(partial(gfla.inv, stack))
    theirs, expected = best_time(lambda: [matrix.inv() for matrix in ready])
    if expected != [flint.nmod_mat(rows, PRIME) for rows in inverses.tolist()]:
        sys.exit("wrong inverse in the stack")
    report(f"{STACK} stacked 8 x 8 inverses, GF({PRIME})", "python-flint", ours, theirs, 3)


def beside_galois():
    print_heading("Work", "Peer", "gfla, µs", "Peer, µs", "Ratio", "Target")
    for name in ("2", "251", "2^8"):
        single_calls(name)
    stacked_inverses()


if __name__ == "__main__":
    numba.set_num_threads(1)
    with gfla.options(threads=1):
        beside_galois()
