"""A sparse matrix times one vector, with the rows in SIMD lanes.

Rows are sorted by decreasing length. Long ones are stored whole. The others are cut into bands,
and a band is stored by jagged diagonals: every first entry, then every second entry, and so on.
"""

from gfla.kernels.arithmetic import Arithmetic, add, dot, multiply
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, stack_array
from gfla.kernels.sparse.rows import gather_elements
from gfla.kernels.types import Array

BAND = 512
LONG_ROW = 96


@kernel
def lay_diagonals(firsts: Array, lengths: Array, places: Array) -> None:
    """The order in which `multiply_vector` reads the entries of rows that start at `firsts`."""
    to, top = 0, 0
    while top < len(lengths):
        count = 1 if lengths[top] >= LONG_ROW else min(BAND, len(lengths) - top)
        bottom = top + count
        for diagonal in range(lengths[top]):
            while lengths[top + count - 1] <= diagonal:
                count -= 1
            for i in range(top, top + count):
                places[to] = firsts[i] + diagonal
                to += 1
        top = bottom


@kernel
def multiply_vector(
    field: Arithmetic,
    out: Array,
    order: Array,
    lengths: Array,
    indices: Array,
    values: Array,
    x: Array,
    all_ones: bool,
) -> None:
    """Row i of the layout gives `out[order[i]]`. Elements have one word."""
    totals, terms = stack_array(BAND, out), stack_array(BAND, out)
    at, top = 0, 0
    while top < len(lengths):
        size = 1 if lengths[top] >= LONG_ROW else min(BAND, len(lengths) - top)
        for i in range(size):
            totals[i] = 0
        count, done = size, 0
        while done < lengths[top]:
            if lengths[top] >= LONG_ROW:
                count = min(BAND, lengths[top] - done)
            else:
                while lengths[top + count - 1] <= done:
                    count -= 1
            run, factors = part(terms, 0, count), part(values, at, at + count)
            gather_elements(field, run, x, part(indices, at, at + count))
            at += count
            if lengths[top] >= LONG_ROW:
                dot(field, part(totals, 0, 1), run, factors)
                done += count
                continue
            if not all_ones:
                multiply(field, run, run, factors)
            add(field, part(totals, 0, count), part(totals, 0, count), run)
            done += 1
        for i in range(size):
            out[order[top + i]] = totals[i]
        top += size
