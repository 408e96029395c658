"""What dense elimination takes, against which the other routes are weighed."""

from typing import NamedTuple

from gfla.algorithms.prices import seconds_of
from gfla.algorithms.product.chooser import product_seconds
from gfla.blocks.planes import dense_layout, entry_bytes
from gfla.fields.field import Field


class Cost(NamedTuple):
    seconds: float
    bytes: float


def dense_cost(field: Field, rows: int, columns: int, sides: int = 0) -> Cost:
    """PLE, if the rank is full, and substitution for this many right-hand sides.

    The products use about half as much storage again as the matrix.
    """
    if not (rank := min(rows, columns)):
        return Cost(0, 0)
    layout = dense_layout(field)
    size = 1 << min(rank, 4096).bit_length() - 1  # Rounded, because the chooser remembers each.
    each = product_seconds(field, layout, size, size, size) / size**3
    products = rank * (rows * columns - (rows + columns) * rank / 2 + rank**2 / 3)
    stored = rows * columns * entry_bytes(field)
    seconds = 1.5 * each * products + product_seconds(field, layout, rank, rank, sides)
    seconds += seconds_of("dense elimination", byte=stored, pivot=rank)
    return Cost(seconds, 1.5 * stored)
