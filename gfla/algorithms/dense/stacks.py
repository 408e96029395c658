"""Many small matrices at once, as arrays of codes of shape (count, rows, columns).

One kernel call takes as many as Ctrl-C and the threads allow, usually all of them.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from gfla.algorithms.cutoffs import current_cutoffs
from gfla.fields.codes import to_codes
from gfla.fields.representation import Representation
from gfla.kernels.elimination import stacks as kernels
from gfla.kernels.elimination.element_leaves import spare_words
from gfla.kernels.elimination.tasks import DETERMINANT, SOLUTION
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate
from gfla.runtime.progress import Progress
from gfla.runtime.threads import in_short_calls

# A step is one product of two vectors of words, and takes a few nanoseconds. Past these counts for
# one matrix, the blocked algorithms repay the time that they take to start.
PRODUCT_STEPS = 2**13
ELIMINATION_STEPS = 2**15
STEPS_FOR_THREADS = 2**17
STEPS_IN_A_CALL = 2**25
INVERSION_STEPS = 16  # For each word of an element


def product_steps(form: Representation, m: int, k: int, n: int) -> int:
    return m * k * -(-n // form.lanes) * int(form.arithmetic.width) ** 2


def elimination_steps(form: Representation, m: int, n: int, sides: int) -> int:
    return product_steps(form, m + INVERSION_STEPS * form.arithmetic.width, min(m, n), n + sides)


def is_small_system(form: Representation, m: int, n: int, sides: int) -> bool:
    """Whether `eliminate_each` is the faster for m equations in n unknowns."""
    is_leaf = 0 < min(m, n) <= min(4 * current_cutoffs().vector_leaf, kernels.MOST_PIVOTS)
    return is_leaf and product_steps(form, m, min(m, n), n + sides) <= ELIMINATION_STEPS


def words_of(form: Representation, codes: Array) -> Array:
    if codes.strides[-1] != codes.itemsize:
        codes = np.ascontiguousarray(codes)
    return form.words(form.decode(codes))


def work_shape(form: Representation, rows: int, columns: int) -> tuple[int, int]:
    return rows, (columns + -columns % form.lanes) * form.arithmetic.width


def space_for(form: Representation, rows: int, columns: int) -> tuple[int, int]:
    """The words of the `space` of `eliminate_each`, and of each of its rows."""
    (_, padded), width = work_shape(form, rows, columns), form.arithmetic.width
    return (rows + 1) * padded + spare_words(rows, padded // width, width), padded


def result_shape(task: int, m: int, n: int, sides: int) -> tuple[int, int]:
    """That of what a task of `eliminate_each` gives for one matrix."""
    if task <= DETERMINANT:
        return 1, int(task == DETERMINANT)
    return (n, sides) if task == SOLUTION else (m, n + sides)


def _in_batches(call: Callable[..., None], steps: int, *stacks: Array) -> None:
    """`call(*stacks)`, in parts if that is long. Each matrix takes `steps`."""
    count = len(stacks[0])
    if count == 1 or count * steps < STEPS_FOR_THREADS:
        call(*stacks)
        return

    def work(start: int, stop: int) -> None:
        call(*(stack[start:stop] for stack in stacks))
        progress.advance(stop - start)

    with Progress("stack", count, "matrices") as progress:
        in_short_calls(work, count, max(1, STEPS_IN_A_CALL // steps), parallel=True)


def multiply_each(form: Representation, a: Array, b: Array) -> Array:
    """The product of each pair. No dimension may be zero."""
    (count, m, k), n = a.shape, b.shape[2]
    c = allocate((count, m, n), form.dtype)

    def call(c: Array, a: Array, b: Array) -> None:
        work = np.zeros(work_shape(form, k + m, n), form.word)
        kernels.multiply_each(form.arithmetic, c, a, b, work)

    _in_batches(
        call, product_steps(form, m, k, n), form.words(c), words_of(form, a), words_of(form, b)
    )
    return form.encode(c)


@lru_cache(maxsize=256)
def minus_one(form: Representation) -> Array:
    """The words of that one element."""
    return form.words(form.decode(to_codes(form.field, [form.field.characteristic - 1])))


@lru_cache(maxsize=64)
def identity(form: Representation, size: int) -> Array:
    """A stack of one identity matrix, which is shared."""
    return to_codes(form.field, np.eye(size, dtype=np.uint8)[np.newaxis])


def eliminate_each(
    form: Representation, task: int, a: Array, b: Array | None = None
) -> tuple[Array, Array]:
    """The ranks and the results of one of the kernel's tasks."""
    (count, m, n), sides = a.shape, 0 if b is None else b.shape[2]
    ranks = allocate((count,), np.int64)
    x = allocate((count, *result_shape(task, m, n, sides)), form.dtype, zeros=True)

    def call(a: Array, b: Array, x: Array, ranks: Array) -> None:
        size, padded = space_for(form, m, n + sides)
        space = np.zeros(size, form.word)
        kernels.eliminate_each(
            form.arithmetic, task, a, b, x, ranks, minus_one(form), space, padded
        )

    left = words_of(form, a)
    right = left[:, :, :0] if b is None else words_of(form, b)
    _in_batches(call, elimination_steps(form, m, n, sides), left, right, form.words(x), ranks)
    return ranks, form.encode(x) if x.size else x
