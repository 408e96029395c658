"""Products and Gauss-Jordan elimination for many small matrices, over every family of fields.

Each matrix is copied into `work`, whose rows are padded to whole vectors, because a part of a
vector costs several times as much. Matrices have `field.width` words for each entry.
"""

import numpy as np

from gfla.kernels.arithmetic import Arithmetic, add_multiple, is_zero, scale, vector_words
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Span, part, row, stack_array, table
from gfla.kernels.compiler.tracing import loop, traced, when
from gfla.kernels.elimination.element_leaves import eliminate
from gfla.kernels.elimination.tasks import DETERMINANT, ECHELON, INCONSISTENT, SOLUTION
from gfla.kernels.layout.runs import clear_run
from gfla.kernels.types import Array

MOST_PIVOTS = 256


@traced()
def _copy_short(out: Span, x: Span) -> None:
    """`copy_run` in moves of 8 bytes, the last of which may overlap the one before."""
    lanes = 64 // out.kind.bits
    with when(out.size >= lanes):
        for j in loop(0, out.size, lanes):
            at = j.minimum(out.size - lanes)
            out.store(at, x.load(at, lanes))
    with when(out.size < lanes):
        for j in loop(0, out.size):
            out.store(j, x.load(j))


@kernel
def multiply_each(field: Arithmetic, c: Array, a: Array, b: Array, work: Array) -> None:
    """`c[t] = a[t] @ b[t]`. `work` is zero, with a row for each row of `b[t]` and of `c[t]`."""
    width, rows, depth, end = field.width, c.shape[1], b.shape[1], c.shape[2]
    for t in range(c.shape[0]):
        left, right, product = a[t], b[t], c[t]
        for k in range(depth):
            _copy_short(part(row(work, k), 0, end), row(right, k))
        for i in range(rows):
            clear_run(row(work, depth + i))
        for k in range(depth):
            for i in range(rows):
                factor = part(row(left, i), k * width, (k + 1) * width)
                add_multiple(field, row(work, depth + i), row(work, k), factor)
        for i in range(rows):
            _copy_short(row(product, i), row(work, depth + i))


@kernel
def eliminate_each(
    field: Arithmetic,
    task: int,
    a: Array,
    b: Array,
    x: Array,
    ranks: Array,
    minus_one: Array,
    space: Array,
    padded: int,
) -> int:
    """Eliminate in each `a[t]`, with `b[t]` beside it. Fills `ranks`, and returns the last.

    `x[t]` starts as zeros. By the task, it gets the determinant, an echelon form with what became
    of `b[t]` beside it, or the solution whose free unknowns are zero. A system with none has the
    rank `INCONSISTENT`. `space` is zero, with room for rows of `padded` words, one more, and the
    leaf's scratch.
    """
    width, rows, split, rank = field.width, a.shape[1], a.shape[2], 0
    end, size = split + b.shape[2], rows * padded
    work, spare = table(part(space, 0, size), padded), part(space, size + padded, len(space))
    whole = min(padded, vector_words(field, space)) if width == 1 else width
    product = part(space, size, size + whole * (task == DETERMINANT))
    swaps, pivots = stack_array(MOST_PIVOTS, np.int64), stack_array(MOST_PIVOTS, np.int64)
    # An inversion costs as much as many rows, so those of a field of bytes are remembered.
    inverses = part(stack_array(256, space), 0, 256 * (width * space.itemsize == 1 < a.shape[0]))
    clear_run(inverses)
    for t in range(a.shape[0]):
        matrix, sides, result = a[t], b[t], x[t]
        for i in range(rows):
            _copy_short(part(row(work, i), 0, split), row(matrix, i))
            _copy_short(part(row(work, i), split, end), row(sides, i))
        _copy_short(part(product, 0, min(width, len(product))), minus_one)
        rank = eliminate(field, work, split // width, task, swaps, pivots, product, inverses, spare)
        if task == DETERMINANT and rank == rows:
            is_negated = True
            for i in range(rows):
                is_negated ^= swaps[i] != i
            if is_negated:
                scale(field, product, product, minus_one)
            _copy_short(row(result, 0), product)
        for i in range(rows if task >= ECHELON else 0):
            if task != SOLUTION:
                _copy_short(row(result, i), row(work, i))
            elif i < rank:
                _copy_short(row(result, pivots[i]), part(row(work, i), split, end))
            elif not is_zero(part(row(work, i), split, end)):
                rank = INCONSISTENT
        ranks[t] = rank
    return rank


@kernel
def read_kernel(
    field: Arithmetic, basis: Array, reduced: Array, minus_one: Array, places: Array
) -> None:
    """Fill rows of zeros with the first vectors of the reduced echelon basis of a right kernel.

    `reduced` is the matrix with its columns reversed, in reduced echelon form.
    `places` is scratch space, with an integer for each pivot.
    """
    width, last = field.width, basis.shape[1] - field.width
    rank, found, at = len(places), 0, 0
    for i in range(rank):
        while is_zero(part(row(reduced, i), at, at + width)):
            at += width
        places[i] = last - at
    for at in range(0, last + width, width):
        if rank and places[rank - 1] == at:
            rank -= 1
        elif found < basis.shape[0]:
            vector = row(basis, found)
            for j in range(width):
                vector[at + j] = minus_one[j]
                for i in range(rank):
                    vector[places[i] + j] = reduced[i, last - at + j]
            scale(field, vector, vector, minus_one)
            found += 1
