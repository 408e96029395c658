"""Products and Gauss-Jordan elimination for many small matrices, over every family of fields.

Each matrix is copied into `work`, whose rows are padded to whole vectors, because a part of a
vector costs several times as much. Matrices have `field.width` words for each entry.
"""

import numpy as np

from gfla.kernels.arithmetic import Arithmetic, add_multiple, invert, is_zero, scale
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Span, part, row, stack_array
from gfla.kernels.compiler.tracing import loop, traced, when
from gfla.kernels.elimination.tasks import DETERMINANT, ECHELON, INCONSISTENT, REDUCED, SOLUTION
from gfla.kernels.layout.runs import clear_run, exchange_runs
from gfla.kernels.types import Array

SPARE_ROWS = 2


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
    work: Array,
    vector: int,
) -> int:
    """Eliminate in each `a[t]`, with `b[t]` beside it. Fills `ranks`, and returns the last.

    `x[t]` starts as zeros. By the task, it gets the determinant, an echelon form with what became
    of `b[t]` beside it, or the solution whose free unknowns are zero. A system with none has the
    rank `INCONSISTENT`. `work` is zero, with `SPARE_ROWS` more rows than `a[t]`, each a multiple
    of `vector` long.
    """
    width, rows, split, padded = field.width, a.shape[1], a.shape[2], work.shape[1]
    end, rank = split + b.shape[2], 0
    factor = part(row(work, rows), 0, width)
    product = part(row(work, rows + 1), 0, max(width, vector))
    # An inversion costs as much as many rows, so those of a field of bytes are remembered.
    inverses, remembers = stack_array(256, work), width * work.itemsize == 1
    clear_run(inverses)
    for t in range(a.shape[0]):
        matrix, sides, result = a[t], b[t], x[t]
        for i in range(rows):
            _copy_short(part(row(work, i), 0, split), row(matrix, i))
            _copy_short(part(row(work, i), split, end), row(sides, i))
        _copy_short(part(product, 0, width), minus_one)
        rank, is_negated = 0, True
        for at in range(0, split, width):
            found, after, start = rank, at + width, at & -vector
            while found < rows and is_zero(part(row(work, found), at, after)):
                found += 1
            if found == rows:
                continue
            if found != rank:
                exchange_runs(row(work, rank), row(work, found))
                is_negated = not is_negated
            pivot, line = part(row(work, rank), at, after), part(row(work, rank), start, padded)
            if task == DETERMINANT:
                scale(field, product, product, pivot)
            if remembers and inverses[np.uint8(pivot[0])]:
                factor[0] = inverses[np.uint8(pivot[0])]
            else:
                invert(field, factor, pivot, pivot)
                inverses[np.uint8(pivot[0])] = factor[0]
            # With a pivot of -1, an entry is the very multiple of this row that clears it.
            scale(field, line, line, factor)
            scale(field, line, line, minus_one)
            for i in range(0 if task >= REDUCED else found + 1, rows):
                if i != rank:
                    _copy_short(factor, part(row(work, i), at, after))
                    add_multiple(field, part(row(work, i), start, padded), line, factor)
            rank += 1
        if task == DETERMINANT and rank == rows:
            if is_negated:
                scale(field, product, product, minus_one)
            _copy_short(row(result, 0), product)
        at = 0
        for i in range(rows if task >= ECHELON else 0):
            line = row(work, i)
            if i < rank:
                while is_zero(part(line, at, at + width)):
                    at += width
                scale(field, line, line, minus_one)
                place, start = (at // width, split) if task == SOLUTION else (i, 0)
                _copy_short(row(result, place), part(line, start, end))
            elif task != SOLUTION:
                _copy_short(row(result, i), line)
            elif not is_zero(part(line, split, end)):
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
