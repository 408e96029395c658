"""The schoolbook product for every family of fields, in the two orders that thin shapes need."""

from gfla.kernels.arithmetic import Arithmetic, add_multiple, dot, is_zero
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import part, row
from gfla.kernels.types import Array

CACHE_BYTES = 2**18
CHUNK_BYTES = 2**12


@subroutine
def add_dots(field: Arithmetic, c: Array, a: Array, b_transposed: Array) -> None:
    """`c += a @ b`, with one delayed reduction for each entry."""
    width, columns = field.width, b_transposed.shape[0]
    step = max(1, CACHE_BYTES // (a.shape[1] * a.itemsize))
    for left in range(0, columns, step):
        for i in range(c.shape[0]):
            for j in range(left, min(columns, left + step)):
                entry = part(row(c, i), j * width, (j + 1) * width)
                dot(field, entry, row(a, i), row(b_transposed, j))


@subroutine
def add_rows(field: Arithmetic, c: Array, a: Array, b: Array) -> None:
    """`c += a @ b`, adding a multiple of a row of `b` for each non-zero entry of `a`."""
    width, depth = field.width, b.shape[0]
    # One row of C reads B once whatever the order, and whole rows suit the prefetcher best.
    chunk = max(1, (CHUNK_BYTES if c.shape[0] > 1 else CACHE_BYTES) // (width * b.itemsize)) * width
    step = CACHE_BYTES // CHUNK_BYTES
    for left in range(0, c.shape[1], chunk):
        right = min(c.shape[1], left + chunk)
        for front in range(0, depth, step):
            for i in range(c.shape[0]):
                target = part(row(c, i), left, right)
                for k in range(front, min(depth, front + step)):
                    factor = part(row(a, i), k * width, (k + 1) * width)
                    if not is_zero(factor):
                        add_multiple(field, target, part(row(b, k), left, right), factor)
