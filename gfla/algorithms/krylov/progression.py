"""The characteristic polynomial by Pernet and Storjohann's arithmetic progression.

After a random similarity every unit vector is a chain of degree one. Each step lengthens the first
chains by one vector, at the expense of the last, and splits off the chains that have closed. Step k
works on n / k rows, so all steps together cost a constant number of products.
"""

import numpy as np

from gfla.algorithms.dense.gauss_jordan import column_rank_profile
from gfla.algorithms.embedding import embedding_of, extension_of
from gfla.algorithms.krylov.basis import Basis, coordinates_in
from gfla.algorithms.krylov.iteration import ShiftedAction
from gfla.algorithms.krylov.shifted_form import ShiftedForm, random_rows, steps_within
from gfla.algorithms.polynomial.product import multiply_all
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block, ElementBlock
from gfla.fields.codes import is_nonzero
from gfla.kernels.types import SUBTRACT, Array
from gfla.runtime.errors import RetriesExhaustedError
from gfla.runtime.progress import Progress

# Each of at most n steps needs a few determinants not to vanish. The proof of success asks for
# 2 n^2 elements, so all attempts but the first few have those.
ELEMENTS_PER_ROW = 16
HOPEFUL_ATTEMPTS, ATTEMPTS = 4, 64


def characteristic_polynomial(plan: Plan, matrix: Block, rng: np.random.Generator) -> Array:
    """Las Vegas: every step checks the shape that it relies on. A small field is extended."""
    field, n, codes = matrix.field, matrix.rows, matrix.codes()
    for attempt in range(ATTEMPTS):
        least = n * max(ELEMENTS_PER_ROW, 2 * n if attempt >= HOPEFUL_ATTEMPTS else 0)
        maps = embedding_of(field, large := extension_of(field, least))
        factors = _attempt(plan, ElementBlock.from_codes(large, maps.embed(codes)), rng)
        if factors is not None:
            return maps.project(multiply_all(large, factors))
    raise RetriesExhaustedError(f"the arithmetic progression failed {ATTEMPTS} times")


def _attempt(plan: Plan, matrix: Block, rng: np.random.Generator) -> list[Array] | None:
    n, basis = matrix.rows, Basis(plan, matrix)
    if len(basis.extend(vectors := random_rows(matrix, n, rng))) < n:
        return None
    form = ShiftedForm(np.ones(n, np.int64), basis.coordinates(plan.product(vectors, matrix)))
    factors = []
    with Progress("arithmetic progression", n, "steps") as progress:
        while len(form.degrees) > 1:
            count = _growing_chains(plan, form)
            if (longer := _lengthened(plan, form, count)) is None:
                return None
            if (parts := _split(longer, count + 1)) is None:
                return None
            form = parts[0]
            factors += parts[1]
            progress.advance(1)
    return factors + form.polynomials()


def _growing_chains(plan: Plan, form: ShiftedForm) -> int:
    """The most chains from the first that are still independent with one more vector each."""
    starts, size = form.starts, form.tails.columns
    low, high = 0, int(np.count_nonzero(starts + np.arange(len(starts)) <= size)) - 1
    count = high  # Generic matrices reach the bound.
    while low < high:
        tails = form.tails[:count, int(starts[count]) :].copy()
        if len(column_rank_profile(plan, tails)) == count:
            low = count
        else:
            high = count - 1
        count = (low + high + 1) // 2
    return low


def _lengthened(plan: Plan, form: ShiftedForm, count: int) -> ShiftedForm | None:
    """The form after the first `count` tails join the basis and push out its last vectors.

    It is None unless those are the ends of their chains.
    """
    if not count:
        return form
    tails, starts, size = form.tails, form.starts, form.tails.columns
    joining, backwards = tails[:count], np.arange(size - 1, starts[count] - 1, -1)
    leaving = backwards[column_rank_profile(plan, joining.take_columns(backwards))]
    owners, staying = np.repeat(np.arange(len(starts)), form.degrees), np.ones(size, bool)
    staying[leaving] = False
    degrees = np.bincount(owners[staying], minlength=len(starts))
    if not np.array_equal(staying, steps_within(form.degrees) < degrees[owners]):
        return None
    # A shortened chain goes on with the first vector that it lost.
    following, cut = tails.copy(), np.flatnonzero(degrees < form.degrees)
    ShiftedAction(plan, form).apply(following[:count], joining)
    following.put_rows(cut, tails.unit_rows(starts[cut] + degrees[cut]))
    following = following.take_rows(np.flatnonzero(degrees))
    weights = coordinates_in(plan, joining.take_columns(leaving), following.take_columns(leaving))
    plan.multiply(following, weights, joining, SUBTRACT)
    following.converted(ElementBlock).array[:, leaving] = weights.converted(ElementBlock).array
    owners[leaving] = np.arange(count)
    places = np.arange(size)
    places[leaving] += size
    degrees[:count] += 1
    return ShiftedForm(degrees[degrees > 0], following.take_columns(np.lexsort((places, owners))))


def _split(form: ShiftedForm, count: int) -> tuple[ShiftedForm, list[Array]] | None:
    """The first `count` chains, and the polynomials of the others if those have all closed."""
    if count >= len(form.degrees):
        return form, []
    ends = form.lasts + 1
    size = int(ends[count - 1])
    beyond = np.arange(form.tails.columns) >= np.maximum(ends, size)[:, np.newaxis]
    if is_nonzero(form.tails.converted(ElementBlock).array[beyond]).any():
        return None
    closed = ShiftedForm(form.degrees[count:], form.tails[count:, size:])
    return ShiftedForm(form.degrees[:count], form.tails[:count, :size]), closed.polynomials()
