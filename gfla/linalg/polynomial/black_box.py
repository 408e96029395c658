"""The polynomial verbs by Wiedemann's method, and when "auto" takes it.

Each function returns None to leave the matrix to the dense methods.
"""

import logging
import math

from gfla.algorithms.blackbox import costs
from gfla.algorithms.blackbox.scalar import invariants, wiedemann
from gfla.algorithms.dense_costs import dense_cost
from gfla.blocks import Block
from gfla.kernels.types import Array
from gfla.linalg.solvers.race import QUICK_SECONDS
from gfla.linalg.solvers.request import Request
from gfla.linalg.types import AnyMatrix
from gfla.matrices.operator import box_of
from gfla.matrices.protocols import DenseMatrix
from gfla.runtime.memory import memory_limit
from gfla.runtime.seeds import independent_generator

logger = logging.getLogger("gfla")

WIEDEMANN = "wiedemann"
KRYLOV_ELIMINATIONS = 4  # A dense Krylov method takes about this many, in time and in memory.
SEARCH_POLYNOMIALS = 20  # A search for invariant factors takes about this many minimal ones.


def _advantage(a: AnyMatrix, request: Request) -> float:
    """How many minimal polynomials could be had in the time of a dense method."""
    if request.method == WIEDEMANN:
        return math.inf
    if request.method != "auto" or isinstance(a, DenseMatrix) or not request.error:
        return 0
    seconds, size = (KRYLOV_ELIMINATIONS * x for x in dense_cost(a.field, *a.shape))
    if size > memory_limit():
        logger.info("minimal polynomial: wiedemann, since a dense method needs too much memory")
        return math.inf
    if seconds < QUICK_SECONDS:
        return 0
    box = box_of(a)
    predicted = costs.wiedemann_seconds(box, wiedemann.vector_count(box, request.error))
    logger.info(
        "minimal polynomial: %s, since a dense method takes about %.2g s and iterating %.2g s",
        *(WIEDEMANN if predicted < seconds else "dense", seconds, predicted),
    )
    return seconds / predicted


def minimal_polynomial(a: AnyMatrix, request: Request, vector: Block | None) -> Array | None:
    if _advantage(a, request) <= 1:
        return None
    rng = independent_generator(request.seed)
    if vector is not None:
        return wiedemann.annihilator(box_of(a), vector, rng)
    return wiedemann.minimal_polynomial(box_of(a), request.require_error(), rng)


def invariant_factors(a: AnyMatrix, request: Request) -> list[Array] | None:
    if (advantage := _advantage(a, request)) <= 1:
        return None
    box, error, rng = box_of(a), request.require_error(), independent_generator(request.seed)
    share = max(error / 2, math.ulp(0))
    minimal = wiedemann.minimal_polynomial(box, share, rng)
    if len(minimal) <= box.rows and advantage < SEARCH_POLYNOMIALS:
        logger.info("invariant factors: dense, since there are several")
        return None
    return invariants.invariant_factors(box, minimal, share, rng)
