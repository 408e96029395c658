"""Cubic elimination and triangular solving on small blocks, for every family of fields.

Each comes in two orders. Adding multiples of rows suits fields whose arithmetic runs in vector
lanes. Dot products, which reduce once for each entry, suit the others.

Matrices have `field.width` words for each entry. `spare` is three scratch rows as long as the
longest of theirs, filled with zeros. `vector` is a power of two: runs are lengthened to a multiple
of that many words where they can be, because a part of a vector is slow.
"""

from gfla.kernels.arithmetic import Arithmetic, add_multiple, dot, invert, is_zero, scale, subtract
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, row
from gfla.kernels.layout.runs import clear_run, copy_run, exchange_runs
from gfla.kernels.types import Array


@kernel
def eliminate_by_rows(
    field: Arithmetic, a: Array, swaps: Array, pivots: Array, spare: Array, vector: int
) -> int:
    """Gaussian elimination in place. Returns the rank.

    Pivots and multipliers stay in the pivot columns. The rest of each pivot row is divided by
    its pivot.
    """
    width, end, rank = field.width, a.shape[1], 0
    factor, negated = part(row(spare, 1), 0, width), row(spare, 2)
    for at in range(0, end, width):
        found, after = rank, at + width
        while found < a.shape[0] and is_zero(part(row(a, found), at, after)):
            found += 1
        if found == a.shape[0]:
            continue
        if found != rank:
            exchange_runs(row(a, rank), row(a, found))
        swaps[rank], pivots[rank] = found, at // width
        pivot, tail = part(row(a, rank), at, after), part(row(a, rank), after, end)
        rank += 1
        if after == end:
            break
        invert(field, factor, pivot, pivot)
        scale(field, tail, tail, factor)
        subtract(field, part(negated, after, end), part(row(spare, 0), after, end), tail)
        start = max(0, end + ((after - end) & -vector))
        clear_run(part(negated, start, after))
        for i in range(found + 1, a.shape[0]):
            copy_run(factor, part(row(a, i), at, after))
            if not is_zero(factor):
                add_multiple(field, part(row(a, i), start, end), part(negated, start, end), factor)
    return rank


@kernel
def eliminate_by_dots(
    field: Arithmetic, a: Array, swaps: Array, pivots: Array, spare: Array, upper: Array
) -> int:
    """The same result in Crout's order: each entry is updated once, when it is needed.

    `upper` is square and zero. Its row j becomes column j of -E, with each entry at the place of
    its row's pivot, so that it lines up with the multipliers.
    """
    width, end, rank, known = field.width, a.shape[1], 0, 0
    factor = part(row(spare, 1), 0, width)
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
        if after == end:
            break
        for j in range(column + 1, end // width):
            entry = part(line, j * width, (j + 1) * width)
            dot(field, entry, part(line, 0, known), part(row(upper, j), 0, known))
        invert(field, factor, pivot, pivot)
        scale(field, part(line, after, end), part(line, after, end), factor)
        for j in range(column + 1, end // width):
            entry = part(line, j * width, (j + 1) * width)
            subtract(field, part(row(upper, j), at, after), part(row(spare, 0), 0, width), entry)
        known = after
    return rank


@kernel
def substitute_by_rows(
    field: Arithmetic, triangle: Array, b: Array, lower: bool, unit: bool, spare: Array, vector: int
) -> None:
    """`b = triangle^-1 @ b`. A `vector` above zero says that `b` is such a triangle too."""
    width, size, end = field.width, triangle.shape[0], b.shape[1]
    inverse, negated = part(row(spare, 1), 0, width), part(row(spare, 2), 0, size * width)
    for step in range(size):
        j = step if lower else size - 1 - step
        start, stop = 0, end
        if vector and lower:
            stop = min(end, -(-(j + 1) * width & -vector))
        elif vector:
            start = max(0, end + ((j * width - end) & -vector))
        solved = part(row(b, j), start, stop)
        if not unit:
            pivot = part(row(triangle, j), j * width, (j + 1) * width)
            invert(field, inverse, pivot, pivot)
            scale(field, solved, solved, inverse)
        first, last = (j + 1, size) if lower else (0, j)
        for i in range(first, last):
            entry = part(row(triangle, i), j * width, (j + 1) * width)
            copy_run(part(negated, i * width, (i + 1) * width), entry)
        subtract(field, negated, part(row(spare, 0), 0, size * width), negated)
        for i in range(first, last):
            multiplier = part(negated, i * width, (i + 1) * width)
            if not is_zero(multiplier):
                add_multiple(field, part(row(b, i), start, stop), solved, multiplier)


@kernel
def substitute_by_dots(
    field: Arithmetic, triangle: Array, vectors: Array, lower: bool, unit: bool, spare: Array
) -> None:
    """Replace each row v of `vectors` by the x with `triangle @ x == v`."""
    width, size = field.width, triangle.shape[0]
    inverse = part(row(spare, 1), 0, width)
    for step in range(size):
        at = width * (step if lower else size - 1 - step)
        equation = row(triangle, at // width)
        start, stop = (0, at) if lower else (at + width, size * width)
        negated, zeros = part(row(spare, 2), start, stop), part(row(spare, 0), start, stop)
        subtract(field, negated, zeros, part(equation, start, stop))
        if not unit:
            pivot = part(equation, at, at + width)
            invert(field, inverse, pivot, pivot)
        for v in range(vectors.shape[0]):
            unknown = part(row(vectors, v), at, at + width)
            dot(field, unknown, negated, part(row(vectors, v), start, stop))
            if not unit:
                scale(field, unknown, unknown, inverse)
