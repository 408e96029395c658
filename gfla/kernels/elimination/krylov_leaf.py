"""LU-Krylov on a small matrix in one call, for the families with one word an element."""

from gfla.kernels.arithmetic import Arithmetic, add_inner, add_multiple, invert, scale, subtract
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, row
from gfla.kernels.layout.runs import clear_run, copy_run
from gfla.kernels.types import Array


@kernel
def follow_chains(
    field: Arithmetic, transposed: Array, starts: Array, out: Array, work: Array, counts: Array
) -> int:
    """Grow a chain from each row of `starts` until the space is full. Returns how many grew.

    `out[0]` gets the chains' vectors, `out[1]` their tails and `counts[0]` their degrees. A row of
    `work` is a reduced vector with pivot -1, followed by its coordinates in the basis. Those three
    arrays start as zeros: `(2, n + 1, n)`, `(n + 3, 2 n + 1)` and `(2, n + 1)`.
    """
    n = transposed.shape[0]
    basis, tails, degrees, pivots = out[0], out[1], row(counts, 0), row(counts, 1)
    zeros, factor = row(work, n + 1), part(row(work, n + 2), 0, 1)
    rank = chains = used = 0
    while rank < n or degrees[chains]:
        vector, x = row(basis, rank), row(work, rank)
        if degrees[chains]:
            clear_run(vector)
            add_inner(field, vector, transposed, row(basis, rank - 1))
        else:
            copy_run(vector, row(starts, used))
        for j in range(n):
            x[j], x[n + j] = vector[j], 0
        x[n + rank] = 1
        for i in range(rank):
            if x[pivots[i]]:
                factor[0], first, end = x[pivots[i]], pivots[i], n + i + 1
                add_multiple(field, part(x, first, end), part(row(work, i), first, end), factor)
        pivot = 0
        while pivot < n and not x[pivot]:
            pivot += 1
        if pivot < n:
            invert(field, factor, part(x, pivot, pivot + 1), part(x, pivot, pivot + 1))
            subtract(field, factor, part(zeros, 0, 1), factor)
            scale(field, x, x, factor)
            pivots[rank] = pivot
            degrees[chains] += 1
            rank += 1
            continue
        used += 1
        if degrees[chains]:
            tail = part(row(tails, chains), 0, rank)
            subtract(field, tail, part(zeros, 0, rank), part(x, n, n + rank))
            chains += 1
    return chains


@kernel
def multiply_chains(field: Arithmetic, product: Array, tails: Array, degrees: Array) -> None:
    """Multiply the polynomials of the chains that `follow_chains` found. Its tails are destroyed.

    `product` starts as zeros of shape `(2, n + 1)`, and its first row gets the coefficients.
    """
    f, before, at = row(product, 0), row(product, 1), 0
    f[0] = 1
    for chain in range(len(degrees)):
        degree = degrees[chain]
        terms = part(row(tails, chain), at, at + degree)
        for j in range(at + 1):
            before[j], f[j] = f[j], 0
        subtract(field, terms, part(f, 0, degree), terms)
        for j in range(at + 1):
            f[degree + j] = before[j]
        for j in range(at + 1):
            add_multiple(field, part(f, j, j + degree), terms, part(before, j, j + 1))
        at += degree
