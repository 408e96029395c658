"""Prints a peer's time over gfla's on small and middling matrices, and checks every answer.

    python -m benchmarks.middling [PATTERN]

PATTERN is a regular expression for the rows to run, such as "FLINT.*rank". binar comes from PyPI,
and ISA-L from the system's packages.
"""

import re
import sys
from typing import NamedTuple

import numpy as np

import gfla
from benchmarks.cases import Case
from benchmarks.peers import MissingPeerError, peer_seconds
from benchmarks.timing import best_time, field_named

ROUNDS = 3  # The two sides take turns, since a shared machine changes speed.
VERBS = ("mul", "rank", "rref", "inv")


class Row(NamedTuple):
    peer: str
    operation: str
    field: str
    targets: dict[int, float]  # For each number of rows
    width: float = 1  # The columns for each row

    @property
    def label(self):
        return f"{self.peer} {self.operation} GF({self.field})"

    def prepare(self, n):
        """A call that does the work, and a check of what it returns."""
        field = field_named(self.field)
        if self.operation == "encode":
            a, b = gfla.random((4, 10), field, seed=0), gfla.random((10, n), field, seed=1)
            out, expected = gfla.zeros((4, n), field), gfla.matmul(a, b, method="classical")
            return lambda: gfla.matmul(a, b, out), lambda c: np.array_equal(c, expected)
        if self.width == 1:
            return Case(self.operation, self.field, n, "", 0, packed=field.order == 2).prepare()
        a = gfla.BitMatrix.random((n, self.width * n), seed=0)
        expected = gfla.rref(a, transform=True)[1]  # By another algorithm
        return lambda: gfla.rref(a), lambda form: np.array_equal(form, expected)

    def ratio(self, n):
        (call, check), field, times = self.prepare(n), field_named(self.field), []
        if not check(call()):
            sys.exit(f"wrong answer from {self.label} at {n}")
        for _ in range(ROUNDS):
            theirs = peer_seconds(self.peer, self.operation, field, n, self.width * n)
            times.append((theirs, best_time(call, least=0.02)[0]))
        theirs, ours = np.min(times, axis=0)
        return theirs / ours


ROWS = [
    *(
        Row("FLINT", verb, prime, {32: 1, 64: 1, 128: 2, 256: 2})
        for prime in ("251", "65521", "2^31-1", "2^40+15", "2^61-1", "2^64-59")
        for verb in VERBS
    ),
    *(
        Row("FFLAS-FFPACK", verb, prime, {64: 1, 128: 1, 256: 1 if verb == "mul" else 2})
        for prime in ("251", "65521", "2^23-15")
        for verb in VERBS
    ),
    Row("M4RI", "rref", "2", dict.fromkeys((128, 256, 453, 512, 1024, 2048), 2), width=2),
    Row("binar", "rref", "2", {64: 0.5, 128: 0.5, 256: 2, 512: 2, 1024: 2}, width=2),
    *(Row("M4RI", verb, "2", {8192: 4}) for verb in ("rank", "rref")),
    Row("ISA-L", "encode", "2^8", {2**20: 1}),
]


def main(pattern=""):
    print("| Work | Rows: ratio |\n|---|---|")
    for row in ROWS:
        if re.search(pattern, row.label):
            try:
                ratios = {n: row.ratio(n) for n in row.targets}
            except MissingPeerError as error:
                print(f"{row.peer} is missing: {error}", file=sys.stderr)
                continue
            cells = (
                f"{n}: {x:.2f}" + " (miss)" * int(x < row.targets[n]) for n, x in ratios.items()
            )
            print(f"| {row.label} | {', '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with gfla.options(threads=1):
        main(*sys.argv[1:])
