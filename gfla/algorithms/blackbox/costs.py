"""What the iterative methods would take, from the time of one product."""

import math
import time

import numpy as np

from gfla.algorithms.blackbox.block.block_wiedemann import form_count
from gfla.algorithms.blackbox.boxes import Box
from gfla.algorithms.blackbox.vectors import layout_for, random_block
from gfla.algorithms.prices import seconds_of
from gfla.algorithms.product.chooser import product_seconds


def measured_seconds(box: Box, width: int) -> float:
    """The time of one product, after another that compiles and lays out what it needs."""
    vectors = random_block(box.field, box.columns, width, np.random.default_rng(0))
    box.times(vectors)
    start = time.perf_counter()
    box.times(vectors)
    return time.perf_counter() - start + seconds_of("black box", call=1)


def wiedemann_seconds(box: Box, width: int) -> float:
    """A sequence of 2n terms, and one evaluation on `width` vectors."""
    return box.rows * (2 * measured_seconds(box, 1) + measured_seconds(box, width))


def block_wiedemann_seconds(box: Box, width: int) -> float:
    """One run of the three stages."""
    field, size, height = box.field, min(box.rows, box.columns), form_count(box.field, width)
    order, side = size / width + size / height, width + height
    square = product_seconds(field, layout_for(field, width), side, side, 16 * side) / 16
    # Each order of the generator takes about log^2 products of its square coefficients.
    generator = order * square * math.log2(order + 2) ** 2
    generator += seconds_of("black box", generator_order=order)
    return 1.2 * (order + size / width) * measured_seconds(box, width) + generator
