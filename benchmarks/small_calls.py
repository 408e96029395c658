"""Times calls on small matrices, where the cost of Python shows. Every answer is checked.

    python -m benchmarks.small_calls [FIELD ...]

The unit is NumPy's `x @ x` on 8 x 8 floats, timed in turn with each call. A matrix is 8 x 8. For
the field `bits` it is a `BitMatrix` of 16 x 32, or of 16 x 16 where it must be square. The last
column is python-flint's time over gfla's, in GF(251).
"""

import sys
from timeit import Timer

import flint
import numpy as np

import gfla
from benchmarks.sweep import print_heading, print_row
from benchmarks.timing import field_named

FIELDS = ("bits", "2", "251", "65521", "2^31-1", "2^61-1", "2^8", "2^32", "3^5")
ROUNDS, REPEATS = 300, 20

# Each statement, with the most units that it should take and a test of its `result`. A and B have
# one shape, S is invertible, and H has half the rank that it could.
CALLS = {
    "A[1, 2]": (2, "result == np.asarray(A)[1, 2]"),
    "B[1, 2] = 1": (2, "np.asarray(B)[1, 2] == 1"),
    "A + B": (3, "np.array_equal(result - B, A)"),
    "A * B": (3, "np.array_equal(result[1], A[1] @ np.diag(B[1]))"),
    "S @ A": (3, "np.array_equal(result, matmul(S, A, method='dense'))"),
    "B[1] += B[2]": (8, "np.array_equal(B[1] - B[2], before[1])"),
    "rank(A)": (4, "result == rank(A, method='dense')"),
    "det(S)": (4, "result == det(S, method='dense')"),
    "inv(S)": (6, "np.array_equal(result, inv(S, method='dense'))"),
    "rref(A)": (6, "np.array_equal(result, rref(A, method='dense'))"),
    "solve(S, A)": (6, "np.array_equal(S @ result, A)"),
    "null_space(H)": (10, "np.array_equal(result, null_space(H, method='dense'))"),
    "charpoly(S)": (12, "result == charpoly(S, method='lu_krylov')"),
}

# The statements that python-flint has, as it spells them. Its kernel is not reduced.
IN_FLINT = {
    "A[1, 2]": "A[1, 2]",
    "B[1, 2] = 1": "B[1, 2] = 1",
    "A + B": "A + B",
    "S @ A": "S * A",
    "rank(A)": "A.rank()",
    "det(S)": "S.det()",
    "inv(S)": "S.inv()",
    "rref(A)": "A.rref()",
    "solve(S, A)": "S.solve(A)",
    "null_space(H)": "H.nullspace()",
    "charpoly(S)": "S.charpoly()",
}


def operands(name):
    """The names that a statement may use."""
    field = gfla.GF(2) if name == "bits" else field_named(name)
    kind, (m, n) = (gfla.BitMatrix, (16, 32)) if name == "bits" else (gfla.array, (8, 8))
    shapes = {"A": (n, m), "B": (n, m), "S": (m, m), "H": (n, m // 2)}
    matrices = {
        letter: kind(gfla.random((m, columns), field, seed, rank=rank))
        for seed, (letter, (columns, rank)) in enumerate(shapes.items())
    }
    return {**vars(gfla), **matrices, "np": np}


def is_right(statement, names):
    names = {**names, "B": names["B"].copy(), "before": names["B"]}
    exec(statement if "=" in statement else f"result = {statement}", names)
    return bool(eval(CALLS[statement][1], names))


def units(statement, names):
    """The best time of the statement over the best time of the unit."""
    timers = Timer(statement, globals=names), Timer("x @ x", globals={"x": np.ones((8, 8))})
    ours, unit = np.min([[timer.timeit(REPEATS) for timer in timers] for _ in range(ROUNDS)], 0)
    return ours / unit


def beside_flint(statement):
    if statement not in IN_FLINT:
        return ""
    ours = operands("251")
    theirs = {letter: flint.nmod_mat(ours[letter].tolist(), 251) for letter in "ABSH"}
    return f"{units(IN_FLINT[statement], theirs) / units(statement, ours):.2f}"


def main(fields):
    print_heading("Call", "At most", *fields, "python-flint")
    spaces = [operands(name) for name in fields]
    for statement, (target, _) in CALLS.items():
        if not all(is_right(statement, names) for names in spaces):
            sys.exit(f"wrong answer from {statement}")
        cells = (f"{units(statement, names):.1f}" for names in spaces)
        print_row(f"`{statement}`", target, *cells, beside_flint(statement))


if __name__ == "__main__":
    main(sys.argv[1:] or FIELDS)
