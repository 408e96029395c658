"""The closures with which the lower levels of a recursion are one compiled call."""

from collections.abc import Sequence
from functools import lru_cache

from gfla.algorithms.abstract_plan import AbstractPlan, LowerLevels
from gfla.algorithms.product.chooser import choose, choose_compiled
from gfla.algorithms.product.method import Method, multiplier_of
from gfla.blocks import Block
from gfla.blocks.planes import entry_bytes
from gfla.fields.field import Field
from gfla.kernels.compiler.tracing import for_tracing
from gfla.kernels.elimination.plans import CompiledPlan
from gfla.kernels.product.closures import by_size
from gfla.runtime.threads import available_threads

MOST_BYTES = 9 * 2**18  # For each block. It bounds the work space, which each thread keeps.
PYTHON_SECONDS = 2e-4  # What a level of a recursion takes in Python


def _shape(size: int) -> tuple[int, int, int]:
    """That of a usual update by a panel of this width."""
    return 2 * size, size, 3 * size


@lru_cache(maxsize=256)
def _bounds(
    plan: AbstractPlan, field: Field, layout: type[Block], is_alone: bool
) -> tuple[int, float]:
    """The side of the largest square for one call, and the most entries in a block.

    Beyond it Python is hidden, and has threads, Strassen-Winograd and more methods to offer.
    """
    side, longest = 0, plan.cutoffs.compiled_seconds / (1 if is_alone else 4)
    for size in (round(2 ** (exponent / 2)) for exponent in range(6, 25)):
        if (route := choose_compiled(field, layout, size, size, size)) is None:
            break
        in_python = choose(field, "auto", layout, size, size, size).seconds + PYTHON_SECONDS
        if route.seconds > min(longest, 1.5 * in_python):
            break
        side = size
    return side, MOST_BYTES / entry_bytes(field, layout)


@lru_cache(maxsize=256)
def _compiled(plan: AbstractPlan, field: Field, layout: type[Block]) -> LowerLevels | None:
    if (eliminator := layout.eliminator(field)) is None:
        return None
    leaf, side = plan.cutoffs.leaf(field, layout), _bounds(plan, field, layout, True)[0]
    starts: dict[Method, int] = {}  # The least width at which each method wins
    for size in (leaf << step for step in range(max(1, (side // (2 * leaf)).bit_length()))):
        if route := choose_compiled(field, layout, *_shape(size)):
            starts.setdefault(route.method, size)
    multiplier = None
    for method, size in starts.items():
        if (larger := method.multiplier(plan, field, *_shape(size))) is None:
            return None
        if multiplier:
            held = 3 * size // 4, multiplier.address, larger.address
            larger = multiplier_of(by_size, held, multiplier, larger)
        multiplier = larger
    if multiplier is None:
        return None
    members = multiplier.address, eliminator.address, leaf, plan.cutoffs.spare_rows(field)
    return LowerLevels(for_tracing(CompiledPlan, *members), (multiplier, eliminator))


def lower_levels(plan: AbstractPlan, blocks: Sequence[Block]) -> LowerLevels | None:
    like = blocks[0]
    side, most = _bounds(plan, like.field, type(like), available_threads() == 1)
    entries = max([block.rows * (block.columns + 64) for block in blocks])
    if entries > most or entries * min(like.rows, like.columns) > side * side * (side + 64):
        return None
    # A lone leaf is not worth the compilation of a product.
    if len(blocks) == 1 and max(like.rows, like.columns) <= 2 * plan.leaf_size(like):
        return None
    return _compiled(plan, like.field, type(like))
