"""What dense products and elimination take, against which the other routes are weighed.

The route decides which solution of a singular system is returned, and one seed must give one answer
on every CPU. So nothing here depends on the target: the rows called *typical* have the prices of a
Zen 2 and are never calibrated, and no model asks which product method this CPU would choose.
"""

from functools import lru_cache
from typing import NamedTuple

from gfla.algorithms.prices import seconds_of
from gfla.algorithms.product.chooser import conversion_work
from gfla.algorithms.product.classical import Dots, Rows
from gfla.algorithms.product.method import Work, faces, padded
from gfla.blocks import dense_layout, plane_layout
from gfla.blocks.planes import entry_bytes
from gfla.fields.field import Field

PRICED_BITS = (1, 2, 3, 14, 16, 24, 32, 46, 64)  # Each row serves the primes up to that length.
WINOGRAD_SIZE, WINOGRAD_GAIN = 1024, 0.93  # From that size on, each doubling adds a level.


class Cost(NamedTuple):
    seconds: float
    bytes: float


def _seconds(work: Work) -> float:
    return seconds_of(f"typical {work.routine}", **work.steps)


@lru_cache(maxsize=256)
def entry_seconds(field: Field) -> float:
    """One product of elements in a long run."""
    return _seconds(Rows().work(field, 64, 64, 1024)) / 2**22


def _blocked_seconds(field: Field, m: int, k: int, n: int) -> float:
    """By tiles or tables, in the field's fastest layout."""
    p, degree, entries = field.characteristic, field.degree, sum(faces(m, k, n))
    if degree > 1:
        # Interpolation needs 2 k - 1 points. With too few it is about as good as Karatsuba's rule.
        count = 2 * degree - 1 if p + 1 >= 2 * degree - 1 else degree**1.48
        planes = seconds_of("typical planes", call=1, entry=entries, odd_entry=entries * (p > 2))
        seconds: float = count * (planes + _blocked_seconds(field.prime_field, m, k, n))
        if p > 2 or degree > 8:
            return seconds
        steps = {"product": m * k * n, "nibble_product": m * k * n * -(-degree // 4)}
        return min(seconds, seconds_of("typical shuffles", call=1, entry=entries, **steps))
    bits, products = (p - 1).bit_length(), m * k * (padded(n, 256) if plane_layout(field) else n)
    if row := next((row for row in PRICED_BITS if bits <= row), None):
        return seconds_of(f"typical product {row}", call=1, entry=entries, product=products)
    return bits * seconds_of("typical product for a bit", call=1, entry=entries, product=products)


@lru_cache(maxsize=2**12)
def typical_product_seconds(field: Field, m: int, k: int, n: int, codes: bool = False) -> float:
    """A product of shape m by k by n. With `codes`, the operands are not yet in bit planes."""
    if not (m and k and n):
        return 0.0
    levels = 0 if plane_layout(field.prime_field) else (min(m, k, n) // WINOGRAD_SIZE).bit_length()
    seconds = _blocked_seconds(field, m, k, n) * WINOGRAD_GAIN**levels
    if codes and plane_layout(field):
        seconds += _seconds(conversion_work(field, dense_layout(field), m, k, n))
    return min(seconds, *(_seconds(method.work(field, m, k, n)) for method in (Dots(), Rows())))


def dense_cost(field: Field, rows: int, columns: int) -> Cost:
    """PLE of a matrix that is filled in from a sparse one, if the rank is full.

    The products use about half as much storage again as the matrix.
    """
    if not (rank := min(rows, columns)):
        return Cost(0, 0)
    size = 1 << min(rank, 4096).bit_length() - 1  # Rounded, because each is remembered.
    each = typical_product_seconds(field, size, size, size) / size**3
    products = rank * (rows * columns - (rows + columns) * rank / 2 + rank**2 / 3)
    stored = rows * columns * entry_bytes(field)
    seconds = 1.5 * each * products + seconds_of("dense elimination", byte=stored, pivot=rank)
    return Cost(seconds, 1.5 * stored)
