"""Prints what elimination costs in n x n products of the same field, and checks every answer.

    python -m benchmarks.elimination [PATTERN]

"Scattered" is the `rref` of an n x n matrix of rank n/2 whose pivots lie in a random half of the
columns, and "tall" that of 16n x n/8. PATTERN is a regular expression for the rows to run.
"""

import re
import sys
import time
from typing import NamedTuple

import numpy as np

import gfla
from benchmarks.cases import Case
from benchmarks.timing import field_named

WORK = ("rank", "inv", "scattered", "tall")
ANY_FIELD, WORD_PRIME = (1, 2.5, 1.25, 0.75), (0.55, 1.6, 0.7, 0.45)
ROUNDS = 5  # The product and the eliminations take turns, since a shared machine changes speed.


class Row(NamedTuple):
    field: str
    n: int
    targets: tuple[float, ...] = ANY_FIELD

    @property
    def label(self):
        return f"GF({self.field}), {self.n}"

    def prepare(self, work):
        """A call that does the work, and a check of what it returns."""
        field, n = field_named(self.field), self.n
        if work in ("mul", "rank", "inv"):
            return Case(work, self.field, n, "", 0, packed=field.order == 2).prepare()
        shape = (n, n, n // 2) if work == "scattered" else (16 * n, n // 8, n // 8)
        a, form = planted(field, *shape)
        a, form = (gfla.BitMatrix(x) if field.order == 2 else x for x in (a, form))
        return lambda: gfla.rref(a), lambda found: np.array_equal(found, form)


ROWS = [
    *(Row("2", 4096), Row("3", 2048), Row("2^2", 2048), Row("3^2", 1024), Row("2^32", 512)),
    *(Row("3^5", 512), Row("3^13", 256), Row("2^127-1", 384)),
    *(Row(prime, 2048, WORD_PRIME) for prime in ("251", "65521", "2^31-1")),
    Row("2^61-1", 1024, WORD_PRIME),
]


def planted(field, rows, columns, rank):
    """A matrix, and its reduced echelon form, whose pivots are in random columns."""
    pivots = np.sort(np.random.default_rng(0).choice(columns, rank, replace=False))
    form = gfla.zeros((rows, columns), field)
    right_of_pivot = np.arange(columns) > pivots[:, np.newaxis]
    form[:rank] = gfla.random((rank, columns), field, seed=1) * right_of_pivot
    form[:rank, pivots] = gfla.eye(rank, field)
    return gfla.random((rows, rank), field, seed=2, rank=rank) @ form[:rank], form


def best_times(prepared):
    best = [np.inf] * len(prepared)
    if not all(check(call()) for call, check in prepared):
        sys.exit("wrong answer")
    for place, (call, _) in [*enumerate(prepared)] * ROUNDS:
        start = time.perf_counter()
        call()
        best[place] = min(best[place], time.perf_counter() - start)
    return best


def main(pattern=""):
    print(f"| Field, n | Product, ms | {' | '.join(WORK)} |\n{'|---' * 6}|")
    for row in ROWS:
        if re.search(pattern, row.label):
            product, *times = best_times([row.prepare(work) for work in ("mul", *WORK)])
            cells = (
                f"{seconds / product:.2f}" + " (miss)" * (seconds > target * product)
                for seconds, target in zip(times, row.targets, strict=True)
            )
            print(f"| {row.label} | {1e3 * product:.3g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with gfla.options(threads=1):
        main(*sys.argv[1:])
