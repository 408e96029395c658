"""The schoolbook product for every family of fields, in the two orders that thin shapes need."""

from gfla.kernels.arithmetic import Arithmetic, add_inner, add_multiple, add_outer, is_zero
from gfla.kernels.arithmetic.interface import MAX_WIDTH
from gfla.kernels.compiler.calls import inlined, subroutine
from gfla.kernels.compiler.memory import part, row, stack_array
from gfla.kernels.layout.runs import copy_column
from gfla.kernels.types import Array

CACHE_BYTES = 2**18
CHUNK_BYTES = 2**12
FEW_ROWS, SHORT_BYTES = 3, 2**9


@subroutine
def add_dots(field: Arithmetic, c: Array, a: Array, b_transposed: Array) -> None:
    """`c += a @ b`, with one delayed reduction for each entry."""
    width, columns = field.width, b_transposed.shape[0]
    step = max(1, CACHE_BYTES // (a.shape[1] * a.itemsize))
    for left in range(0, columns, step):
        band, right = b_transposed[left : left + step], min(columns, left + step)
        for i in range(c.shape[0]):
            add_inner(field, part(row(c, i), left * width, right * width), band, row(a, i))


@inlined
def _add_outers(field: Arithmetic, c: Array, a: Array, b: Array) -> None:
    """With short rows, what a product needs of a row of `b` is best found once for many of `c`."""
    width, column = field.width, stack_array(MAX_WIDTH, a)
    step = min(MAX_WIDTH // width, CACHE_BYTES // 8 // (c.shape[1] * c.itemsize))
    for top in range(0, c.shape[0], step):
        for k in range(b.shape[0]):
            copy_column(column, a[top : top + step], k * width, width)
            add_outer(field, c[top : top + step], row(b, k), column)


@subroutine
def add_rows(field: Arithmetic, c: Array, a: Array, b: Array) -> None:
    """`c += a @ b`, adding a multiple of a row of `b` for each non-zero entry of `a`."""
    width, depth = field.width, b.shape[0]
    if c.shape[0] > FEW_ROWS and c.shape[1] * c.itemsize <= SHORT_BYTES:
        _add_outers(field, c, a, b)
        return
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
