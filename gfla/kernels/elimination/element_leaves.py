"""`Block.eliminate` on small blocks of elements, for every family of fields.

Adding multiples of rows suits fields whose arithmetic runs in vector lanes. Dot products, which
reduce once for each entry, suit the others. Matrices have `field.width` words for each entry.
"""

from gfla.kernels.arithmetic import (
    Arithmetic,
    add_outer,
    dot,
    invert,
    is_zero,
    scale,
    subtract,
    vector_words,
)
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import part, row, table
from gfla.kernels.elimination.tasks import ECHELON, FACTORS, REDUCED, TRANSFORM, product_in
from gfla.kernels.layout.panes import Pane
from gfla.kernels.layout.runs import clear_run, exchange_runs
from gfla.kernels.types import Array


@subroutine
def eliminate_by_rows(
    field: Arithmetic,
    a: Array,
    limit: int,
    task: int,
    swaps: Array,
    pivots: Array,
    product: Array,
    spare: Array,
) -> int:
    """`spare` is as long as two rows and a column, and one entry more."""
    width, rows, end, rank = field.width, a.shape[0], a.shape[1], 0
    zeros, negated = part(spare, 0, end), part(spare, end, 2 * end)
    factor, column = part(spare, 2 * end, 2 * end + width), part(spare, 2 * end + width, len(spare))
    vector = vector_words(field, spare)
    clear_run(zeros)
    for at in range(0, limit * width, width):
        found, after, stop = rank, at + width, end
        while found < rows and is_zero(part(row(a, found), at, after)):
            found += 1
        if found == rows:
            continue
        if found != rank:
            exchange_runs(row(a, rank), row(a, found))
        swaps[rank], pivots[rank], line = found, at // width, row(a, rank)
        if task == TRANSFORM:
            line[(limit + rank) * width] = 1
            stop = min(end, (limit + rank + 1) * width + vector - 1 & -vector)
        pivot, rank = part(line, at, after), rank + 1
        if len(product):
            scale(field, product, product, pivot)
        begin = at if task >= ECHELON else after
        if begin == end:
            break
        invert(field, factor, pivot, pivot)
        # A part of a vector is slow, so runs are lengthened to the left, where they gain zeros.
        start = max(0, stop + (begin - stop & -vector))
        tail, kept = part(line, begin, stop), part(negated, begin, stop)
        scale(field, tail, tail, factor)
        clear_run(part(negated, start, begin))
        subtract(field, kept, part(zeros, begin, stop), tail)
        top = 0 if task >= REDUCED else found + 1
        for i in range(top, rows):
            for j in range(width):
                column[(i - top) * width + j] = a[i, at + j]
        if task >= REDUCED:
            clear_run(part(column, (rank - 1) * width, rank * width))
        add_outer(field, a[top:, start:stop], part(negated, start, stop), column)
    return rank


@subroutine
def eliminate_by_dots(
    field: Arithmetic, a: Array, swaps: Array, pivots: Array, product: Array, spare: Array
) -> int:
    """`FACTORS` in Crout's order: each entry is updated once, when it is needed.

    `spare` is zero, and as long as a row for each column, and one more. Row j of `upper` becomes
    column j of -E, with each entry at the place of its row's pivot, in line with the multipliers.
    """
    width, end, rank, known = field.width, a.shape[1], 0, 0
    upper = table(spare, end)
    zero, factor = part(row(upper, 0), 0, width), part(row(upper, end // width), 0, width)
    for column in range(end // width):
        at, after, found = column * width, (column + 1) * width, -1
        for i in range(rank, a.shape[0]):
            entry = part(row(a, i), at, after)
            dot(field, entry, part(row(a, i), 0, known), part(row(upper, column), 0, known))
            if found < 0 and not is_zero(entry):
                found = i
        if found < 0:
            continue
        if found != rank:
            exchange_runs(row(a, rank), row(a, found))
        swaps[rank], pivots[rank] = found, column
        line, pivot = row(a, rank), part(row(a, rank), at, after)
        rank += 1
        if len(product):
            scale(field, product, product, pivot)
        if after == end:
            break
        for j in range(column + 1, end // width):
            entry = part(line, j * width, (j + 1) * width)
            dot(field, entry, part(line, 0, known), part(row(upper, j), 0, known))
        invert(field, factor, pivot, pivot)
        scale(field, part(line, after, end), part(line, after, end), factor)
        for j in range(column + 1, end // width):
            entry = part(line, j * width, (j + 1) * width)
            subtract(field, part(row(upper, j), at, after), zero, entry)
        known = after
    return rank


Held = tuple[tuple[Arithmetic, Array]]


@subroutine
def rows_on_pane(
    held: Held, a: Pane, limit: int, task: int, swaps: Array, pivots: Array, tally: Array
) -> int:
    field, like = held[0]
    spare = a.run_like(like, (2 * a.columns + a.rows + 1) * field.width)
    product = product_in(tally, like, field.width)
    return eliminate_by_rows(field, a.words(like), limit, task, swaps, pivots, product, spare)


@subroutine
def dots_on_pane(
    held: Held, a: Pane, limit: int, task: int, swaps: Array, pivots: Array, tally: Array
) -> int:
    if task > FACTORS:
        return rows_on_pane(held, a, limit, task, swaps, pivots, tally)
    field, like = held[0]
    spare = a.run_like(like, (a.columns + 1) * a.columns * field.width)
    clear_run(spare)
    product = product_in(tally, like, field.width)
    return eliminate_by_dots(field, a.words(like), swaps, pivots, product, spare)
