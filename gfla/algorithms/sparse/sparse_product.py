"""Products and triangular solves in which both operands and the result are sparse."""

import numpy as np

from gfla.blocks.sparse import SparseBlock
from gfla.kernels.sparse.rows import NONE
from gfla.kernels.sparse.sparse_product import RUN, multiply_rows
from gfla.kernels.types import Array
from gfla.runtime.memory import require_memory


def sparse_product(a: SparseBlock, b: SparseBlock) -> SparseBlock:
    """`a @ b`, with unsorted rows."""
    narrow, kept = b.without_empty_columns()
    return substituted(a, narrow).band(b.rows, b.rows + a.rows).renamed(kept, b.columns)


def substituted(a: SparseBlock, known: SparseBlock) -> SparseBlock:
    """X that starts with the rows `known` and goes on with `a @ X`, each row from earlier ones."""
    form, first = a.form, known.rows
    starts = np.concatenate([known.starts, np.empty(a.rows, np.int64)])
    indices, values = known.indices, known.values
    position = np.full(known.columns, NONE)
    spare = np.empty(RUN * form.arithmetic.width, form.word)
    done = 0
    while done < a.rows:
        used = int(starts[first + done])
        if used + known.columns >= len(indices):
            size = 2 * used + known.columns + a.nnz + 1
            require_memory(size * (8 + form.dtype.itemsize), "a product of sparse matrices")
            indices, values = _grown(indices[:used], size), _grown(values[:used], size)
        entries = (indices, form.words(values))
        done += multiply_rows(
            form.arithmetic,
            *(starts[first + done :], *entries),
            *(a.starts[done:], a.indices, a.words),
            *(starts, *entries),
            *(position, spare),
        )
    used = starts[-1]
    return SparseBlock(form, known.columns, starts, indices[:used].copy(), values[:used].copy())


def _grown(array: Array, size: int) -> Array:
    larger = np.empty(size, array.dtype)
    larger[: len(array)] = array
    return larger
