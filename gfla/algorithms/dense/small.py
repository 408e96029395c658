"""Elimination of one matrix so small that planning would cost more than the work.

What depends only on the field and the shape is worked out once. None says that it is not small.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from gfla.algorithms.dense import stacks
from gfla.blocks.planes import word_count
from gfla.fields.binding import bound
from gfla.fields.field import Field
from gfla.fields.representation import Representation, representation_of
from gfla.kernels.elimination.bit_echelon import reduce_bits
from gfla.kernels.elimination.bit_leaves import PANEL_COLUMNS, PANEL_WORDS, eliminate
from gfla.kernels.elimination.element_leaves import eliminate_by_rows
from gfla.kernels.elimination.stacks import SPARE_ROWS, eliminate_each, read_kernel
from gfla.kernels.elimination.tasks import (
    DETERMINANT,
    ECHELON,
    INCONSISTENT,
    RANK,
    REDUCED,
    SOLUTION,
)
from gfla.kernels.layout import planes
from gfla.kernels.types import Array
from gfla.runtime.memory import ALWAYS_FITS

# Measured: past these counts of steps, the blocked algorithms repay the time to start them.
VECTOR_STEPS, SCALAR_STEPS = 2**16, 2**17
MOST_TALL_ENTRIES = 2**12  # They also find the rank of a tall matrix from its first rows.
MOST_BIT_ROWS = 512
MOST_UNPACKED_ROWS = 16  # With so few rows of one word, packing costs more than it saves.

Outcome = tuple[int, Array]  # The rank or `INCONSISTENT`, and what the task asks for
Eliminator = Callable[[Array, Array | None], Outcome | None]

_WORD, _BYTE, _INDEX = np.dtype(np.uint64), np.dtype(np.uint8), np.dtype(np.int64)
_NO_BITS = np.zeros((1, MOST_BIT_ROWS, 0), _WORD)
_UNREAD = np.zeros(PANEL_COLUMNS, _INDEX)  # For ranks, swaps and pivots that nothing reads


def packed(codes: Array) -> Array:
    words = np.empty((1, len(codes), word_count(codes.shape[1])), _WORD)
    planes.pack(words, np.ascontiguousarray(codes), 0)
    return words


def unpacked(words: Array, columns: int) -> Array:
    codes = np.empty((words.shape[1], columns), _BYTE)
    planes.unpack(codes, words, 0)
    return codes


def eliminate_bits(task: int, a: Array, columns: int, b: Array | None = None) -> Outcome | None:
    """A task of `eliminate_each` on one plane of bits. `b` is only for a `SOLUTION`."""
    _, rows, split = a.shape
    end = split if b is None else split + b.shape[2]
    if not (split and 0 < rows <= MOST_BIT_ROWS and end <= PANEL_WORDS):
        return None
    if task == RANK:
        pivots, panel = np.empty(rows, _INDEX), np.empty(rows * PANEL_WORDS, _WORD)
        return eliminate(a[0].copy(), columns, columns, RANK, _UNREAD, pivots, panel), a
    x = np.empty(a.shape, _WORD) if b is None else np.zeros((1, columns, end - split), _WORD)
    space = np.empty(2 * rows * PANEL_WORDS, _WORD)
    return reduce_bits(task, a, columns, _NO_BITS if b is None else b, x, space), x


def _packing(task: int, columns: int, sides: int) -> Eliminator:
    def on_bits(a: Array, b: Array | None) -> Outcome | None:
        right = None if b is None else packed(b)
        found = eliminate_bits(RANK if task == DETERMINANT else task, packed(a), columns, right)
        if found is None or task == RANK or found[0] == INCONSISTENT:
            return found
        if task == DETERMINANT:
            return found[0], np.array(found[0] == columns, _BYTE)
        return found[0], unpacked(found[1], sides or columns)

    return on_bits


@lru_cache(maxsize=256)
def _gauss_jordan(
    form: Representation,
) -> Callable[[int, Array, Array, Array, Array, Array, Array, int], int]:
    stack, run = np.zeros((1, 1, 1), form.word), stacks.minus_one(form)
    samples = RANK, stack, stack, stack, _UNREAD, run, stack[0], form.lanes
    return bound(eliminate_each, form.arithmetic, *samples)


@lru_cache(maxsize=256)
def _ranker(form: Representation) -> Eliminator:
    """The leaf of the blocked algorithm serves for a rank, and is quicker to compile."""
    sample, none = np.zeros((1, 1), form.word), np.zeros(0, form.word)
    leaf = bound(eliminate_by_rows, form.arithmetic, sample, 0, RANK, _UNREAD, _UNREAD, none, none)
    width = form.arithmetic.width

    def on_words(a: Array, _: Array | None) -> Outcome:
        rows, end = a.shape
        spare = np.empty(2 * end + (rows + 1) * width, a.dtype)
        return leaf(a.copy(), end // width, RANK, _UNREAD, _UNREAD, none, spare), a

    return on_words


def _reducer(form: Representation, task: int, rows: int, columns: int, sides: int) -> Eliminator:
    kernel, minus_one, lanes = _gauss_jordan(form), stacks.minus_one(form), form.lanes
    height, length = stacks.result_shape(task, rows, columns, sides)
    shape, word = (1, height, length * form.arithmetic.width), form.word
    space, nothing = (
        stacks.work_shape(form, rows + SPARE_ROWS, columns + sides),
        np.zeros((1, rows, 0), word),
    )

    def on_words(a: Array, b: Array | None) -> Outcome:
        left = np.ascontiguousarray(a)[None]
        right = nothing if b is None else np.ascontiguousarray(b)[None]
        x, work = np.zeros(shape, word), np.zeros(space, word)
        return kernel(task, left, right, x, _UNREAD, minus_one, work, lanes), x[0]

    return on_words


def _is_small(form: Representation, task: int, rows: int, columns: int, sides: int) -> bool:
    # What may be over the memory budget is left to the general path. So `_UNREAD` is long enough.
    if max(rows * (columns + sides), columns * sides) * form.dtype.itemsize > ALWAYS_FITS:
        return False
    if task == RANK and rows > 4 * columns and rows * columns > MOST_TALL_ENTRIES:
        return False
    if form.dtype is not form.word:
        return stacks.is_small_system(form, rows, columns, sides)
    steps = stacks.product_steps(form, rows, min(rows, columns), columns + sides)
    return 0 < steps <= (VECTOR_STEPS if form.lanes > 1 else SCALAR_STEPS)


@lru_cache(maxsize=4096)
def eliminator(field: Field, task: int, shape: tuple[int, ...], sides: int) -> Eliminator | None:
    """A function that does a task of `eliminate_each` on the codes of one matrix and its sides."""
    if len(shape) != 2 or (task == DETERMINANT and shape[0] != shape[1]):
        return None
    form, (rows, columns) = representation_of(field), shape
    if field.order == 2:
        # The leaf for bits picks other pivot rows, which shows in a transform or an unreduced form.
        if sides and task != SOLUTION:
            return None
        if task in (RANK, ECHELON) or rows > MOST_UNPACKED_ROWS or columns + sides > 64:
            fits = 0 < rows <= MOST_BIT_ROWS and 0 < columns <= PANEL_COLUMNS - sides
            return _packing(task, columns, sides) if fits else None
    if not _is_small(form, task, rows, columns, sides):
        return None
    on_words = _ranker(form) if task == RANK else _reducer(form, task, rows, columns, sides)

    def on_codes(a: Array, b: Array | None) -> Outcome | None:
        right = None if b is None else stacks.words_of(form, b)
        found = on_words(stacks.words_of(form, a), right)
        if found is None or task == RANK:
            return found
        return found[0], form.encode(found[1].view(form.dtype))

    return on_words if form.dtype is form.word else on_codes


@lru_cache(maxsize=1024)
def kernel_finder(
    field: Field, rows: int, columns: int
) -> Callable[[Array, int | None], Array | None] | None:
    """A function that does the work of `echelon.kernel_basis` on codes."""
    form = representation_of(field)
    if columns * columns * form.dtype.itemsize > ALWAYS_FITS:
        return None
    if (reduce := eliminator(field, REDUCED, (rows, columns), 0)) is None:
        return None
    sample, minus_one = np.zeros((1, 1), form.word), stacks.minus_one(form)
    read = bound(read_kernel, form.arithmetic, sample, sample, minus_one, _UNREAD)

    def find(a: Array, count: int | None) -> Array | None:
        if (found := reduce(a[:, ::-1], None)) is None:
            return None
        rank, reduced = found
        nullity = columns - rank if count is None else min(count, columns - rank)
        basis, places = np.zeros((nullity, columns), form.dtype), np.empty(rank, _INDEX)
        if form.dtype is form.word:
            read(basis, reduced, minus_one, places)
            return basis
        read(form.words(basis), stacks.words_of(form, reduced), minus_one, places)
        return form.encode(basis)

    return find
