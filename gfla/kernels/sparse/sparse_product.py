"""Gustavson's product of two sparse matrices, one row of the result at a time."""

from gfla.kernels.arithmetic import Arithmetic, add_multiple
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part
from gfla.kernels.sparse.rows import NONE, clear_element, is_stored, move_element
from gfla.kernels.types import Array

RUN = 256  # The elements in `spare`
WORK = 2**25  # Words multiplied in one call, so that Ctrl-C gets through


@kernel
def multiply_rows(
    field: Arithmetic,
    c_starts: Array,
    c_indices: Array,
    c_values: Array,
    a_starts: Array,
    a_indices: Array,
    a_values: Array,
    b_starts: Array,
    b_indices: Array,
    b_values: Array,
    position: Array,
    spare: Array,
) -> int:
    """Rows of `c = a @ b`, unsorted, from `c_starts[0]` on. Returns how many there was room for.

    `position` has NONE for each column, before and after. `c` may be a later part of `b`.
    """
    width, work = field.width, 0
    for i in range(len(a_starts) - 1):
        end, most = c_starts[i], 0
        for at in range(a_starts[i], a_starts[i + 1]):
            most += b_starts[a_indices[at] + 1] - b_starts[a_indices[at]]
        if end + min(most, len(position)) > len(c_indices) or work > WORK:
            return i
        work += most * width * width
        for at in range(a_starts[i], a_starts[i + 1]):
            factor, k = part(a_values, at * width, (at + 1) * width), a_indices[at]
            for start in range(b_starts[k], b_starts[k + 1], RUN):
                count = min(RUN, b_starts[k + 1] - start)
                for j in range(count):
                    column = b_indices[start + j]
                    if position[column] < 0:
                        position[column], c_indices[end] = end, column
                        clear_element(field, c_values, end)
                        end += 1
                    move_element(field, spare, j, c_values, position[column])
                terms = part(b_values, start * width, (start + count) * width)
                add_multiple(field, part(spare, 0, count * width), terms, factor)
                for j in range(count):
                    move_element(field, c_values, position[b_indices[start + j]], spare, j)
        kept = c_starts[i]
        for at in range(kept, end):
            position[c_indices[at]] = NONE
            if is_stored(field, c_values, at):
                c_indices[kept] = c_indices[at]
                move_element(field, c_values, kept, c_values, at)
                kept += 1
        c_starts[i + 1] = kept
    return len(a_starts) - 1
