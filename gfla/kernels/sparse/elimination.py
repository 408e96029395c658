"""Right-looking sparse elimination with linear pivoting, for every family of fields.

Rows lie unsorted in a pool, and move to its end when they outgrow their room. Rows of one length
form a doubly linked list. Each column has an exact count, and a chain of links to the rows that
have had an entry there.
"""

from gfla.kernels.arithmetic import Arithmetic, add_multiple, invert, scale, subtract
from gfla.kernels.arithmetic.interface import Family
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, Span, part, row
from gfla.kernels.compiler.tracing import Variable, index, loop, traced
from gfla.kernels.compiler.vector import I64, Value, select
from gfla.kernels.sparse.rows import (
    NONE,
    clear_element,
    emit_clear,
    emit_is_stored,
    emit_move,
    move_element,
)
from gfla.kernels.types import Array

FIRST, LENGTH, ROOM, BEFORE, AFTER = range(5)  # What is known of a row
COUNT, CHAIN = range(2)  # of a column
ROW, NEXT = range(2)  # of a link
PIVOT_ROW, PIVOT_COLUMN, PIVOT_LENGTH, LOWER_END = range(4)  # of a step
WORK_FOR_A_ROW = 24  # Beside its entries


@kernel
def _list_row(rows: Array, by_length: Array, i: int) -> None:
    after = by_length[rows[i, LENGTH]]
    rows[i, BEFORE], rows[i, AFTER], by_length[rows[i, LENGTH]] = NONE, after, i
    if after != NONE:
        rows[after, BEFORE] = i


@kernel
def _unlist_row(rows: Array, by_length: Array, i: int) -> None:
    before, after = rows[i, BEFORE], rows[i, AFTER]
    if before == NONE:
        by_length[rows[i, LENGTH]] = after
    else:
        rows[before, AFTER] = after
    if after != NONE:
        rows[after, BEFORE] = before


@kernel
def prepare(
    starts: Array, indices: Array, rows: Array, by_length: Array, columns: Array, links: Array
) -> None:
    """Fill the tables for a pool that starts as compressed rows."""
    for j in range(columns.shape[0]):
        columns[j, COUNT], columns[j, CHAIN] = 0, NONE
    for i in range(rows.shape[0] - 1, -1, -1):
        rows[i, FIRST] = starts[i]
        rows[i, LENGTH] = rows[i, ROOM] = starts[i + 1] - starts[i]
        _list_row(rows, by_length, i)
        for at in range(starts[i], starts[i + 1]):
            column = row(columns, indices[at])
            links[at, ROW], links[at, NEXT] = i, column[CHAIN]
            column[COUNT], column[CHAIN] = column[COUNT] + 1, at


@traced(int)
def _wide(number: Value) -> Value:
    """The tables may have 32 bits. Variables have 64, so that a helper is compiled only once."""
    return number


@traced(tuple[int, int])
def _follow(links: Grid, link: Value) -> tuple[Value, Value]:
    return links[link].load(ROW), links[link].load(NEXT)


@kernel
def _find(indices: Array, rows: Array, i: int, column: int) -> int:
    """Where row i has that column, or NONE."""
    first: int = rows[i, FIRST]
    stored = part(indices, first, first + rows[i, LENGTH])
    for at in range(len(stored)):
        if stored[at] == column:
            return first + at
    return NONE


@kernel
def _lightest_column(indices: Array, rows: Array, columns: Array, i: int) -> int:
    best = _wide(indices[rows[i, FIRST]])
    for at in range(rows[i, FIRST], rows[i, FIRST] + rows[i, LENGTH]):
        if columns[indices[at], COUNT] < columns[best, COUNT]:
            best = indices[at]
    return best


@kernel
def _sparsest_row(indices: Array, rows: Array, links: Array, link: int, column: int) -> int:
    best = NONE
    while link != NONE:
        i, link = _follow(links, link)
        is_shorter = best == NONE or rows[i, LENGTH] < rows[best, LENGTH]
        if is_shorter and _find(indices, rows, i, column) != NONE:
            best = i
    return best


@kernel
def _room_needed(rows: Array, links: Array, link: int, size: int) -> int:
    """The most that adding `size` entries to each row of a chain can take from the pool."""
    total = 0
    while link != NONE:
        i, link = _follow(links, link)
        if rows[i, LENGTH] and rows[i, LENGTH] + size > rows[i, ROOM]:
            total += 3 * (rows[i, LENGTH] + size) // 2
    return total


@traced(int)
def _take_out(
    field: Family,
    indices: Span,
    values: Span,
    first: Value,
    stop: Value,
    slots: Span,
    aligned: Span,
    had: Span,
) -> Value:
    """Move the entries that face the pivot row to `aligned`. Returns where the others now end.

    Columns outside the pivot row have slot zero, which is never read, so there is no branch.
    """
    end = Variable(index(first))
    for at in loop(first, stop):
        column = indices.load(at)
        slot = slots.load(column)
        emit_move(field, aligned, slot, values, at)
        had.store(slot, index(1))
        indices.store(end.value, column)
        emit_move(field, values, end.value, values, at)
        end.value += (slot == 0).cast(I64)
    return end.value


@traced(tuple[int, int])
def _put_back(
    field: Family,
    indices: Span,
    values: Span,
    start: Value,
    pattern: Span,
    aligned: Span,
    had: Span,
    columns: Grid,
    links: Grid,
    linked: Value,
    i: Value,
) -> tuple[Value, Value]:
    """Append what is not zero in `aligned` to row i, and clear it. Returns both new ends."""
    end, link = Variable(index(start)), Variable(index(linked))
    for k in loop(0, pattern.size):
        column, before = pattern.load(k), had.load(k + 1).cast(I64)
        now = emit_is_stored(field, aligned, k + 1).cast(I64)
        indices.store(end.value, column)
        emit_move(field, values, end.value, aligned, k + 1)
        emit_clear(field, aligned, k + 1)
        had.store(k + 1, index(0))
        end.value += now
        known, chain = columns[column], columns[column].load(CHAIN).cast(I64)
        known.store(COUNT, known.load(COUNT).cast(I64) + now - before)
        links[link.value].store(ROW, i)
        links[link.value].store(NEXT, chain)
        known.store(CHAIN, select(now > before, link.value, chain))
        link.value += (now > before).cast(I64)
    return end.value, link.value


@kernel
def eliminate(
    field: Arithmetic,
    indices: Array,
    values: Array,
    rows: Array,
    by_length: Array,
    columns: Array,
    links: Array,
    lower_rows: Array,
    lower_values: Array,
    steps: Array,
    marks: Array,
    spare: Array,
    entries: int,
    lanes: int,
    ordered: bool,
    budget: int,
) -> int:
    """Eliminate until nothing is left, a pool is full or `budget` is spent. Returns the steps.

    The pivot is the lightest column of the sparsest row or, if `ordered`, the sparsest row of the
    first column. Pivot rows stay in the pool as U. The multipliers of each step are a run of
    `lower_rows` and `lower_values`. The two rows of `marks` and the three of `spare` start at zero.
    """
    width, pooled, linked = field.width, entries, entries
    slots, had = row(marks, 0), row(marks, 1)
    aligned, negated, inverse = row(spare, 0), row(spare, 1), part(row(spare, 2), 0, width)
    done, work, lowered, least, column = 0, 0, 0, 1, 0
    while work < budget:
        if ordered:
            while column < columns.shape[0] and columns[column, COUNT] == 0:
                column += 1
            if column == columns.shape[0]:
                break
            pivot = _sparsest_row(indices, rows, links, _wide(columns[column, CHAIN]), column)
        else:
            while least < len(by_length) and by_length[least] == NONE:
                least += 1
            if least == len(by_length):
                break
            pivot = by_length[least]
            column = _lightest_column(indices, rows, columns, pivot)
        top, size, others = rows[pivot, FIRST], rows[pivot, LENGTH], columns[column, COUNT] - 1
        link = _wide(columns[column, CHAIN]) if others else NONE
        if (
            pooled + _room_needed(rows, links, link, size) >= len(indices)
            or linked + others * size >= links.shape[0]
            or lowered + others > len(lower_rows)
        ):
            break
        pattern, at = part(indices, top, top + size), _find(indices, rows, pivot, column)
        _unlist_row(rows, by_length, pivot)
        rows[pivot, LENGTH] = 0
        for k in range(size):
            slots[pattern[k]] = k + 1
            columns[pattern[k], COUNT] -= 1
        # Runs are padded to whole vectors. Past `size`, `aligned` stays zero.
        padded = (size + lanes - 1) // lanes * lanes * width
        sums, terms = part(aligned, width, width + padded), part(negated, 0, padded)
        if others:
            entry = part(values, at * width, (at + 1) * width)
            invert(field, inverse, entry, entry)
            for k in range(size):
                move_element(field, terms, k, values, top + k)
            scale(field, terms, terms, inverse)
            subtract(field, terms, sums, terms)
        while link != NONE:
            i, link = _follow(links, link)
            found = _find(indices, rows, i, column)
            if found == NONE:
                continue
            first, length = rows[i, FIRST], rows[i, LENGTH]
            lower_rows[lowered] = i
            move_element(field, lower_values, lowered, values, found)
            factor = part(lower_values, lowered * width, (lowered + 1) * width)
            end = _take_out(field, indices, values, first, first + length, slots, aligned, had)
            add_multiple(field, sums, terms, factor)
            if end - first + size > rows[i, ROOM]:
                for k in range(end - first):
                    indices[pooled + k] = indices[first + k]
                    move_element(field, values, pooled + k, values, first + k)
                first, end = pooled, pooled + end - first
                rows[i, FIRST], rows[i, ROOM] = first, 3 * (end - first + size) // 2
                pooled += rows[i, ROOM]
            end, linked = _put_back(
                field, indices, values, end, pattern, aligned, had, columns, links, linked, i
            )
            _unlist_row(rows, by_length, i)
            rows[i, LENGTH] = end - first
            _list_row(rows, by_length, i)
            least, lowered = max(1, min(least, end - first)), lowered + 1
            work += length + size + WORK_FOR_A_ROW
        if others:
            multipliers = part(lower_values, (lowered - others) * width, lowered * width)
            scale(field, multipliers, multipliers, inverse)
        for k in range(size):
            slots[pattern[k]] = 0
            clear_element(field, terms, k)
        steps[done, PIVOT_ROW], steps[done, PIVOT_COLUMN] = pivot, column
        steps[done, PIVOT_LENGTH], steps[done, LOWER_END] = size, lowered
        done, work = done + 1, work + size + WORK_FOR_A_ROW
    return done
