"""Products of limbs on floating-point multiply-add, for primes from 2^16 to 2^64.

Unlike BLAS, this converts residues while it packs them and reduces each tile as it is finished, so
no matrix of floats is ever written to memory.
"""

from typing import Any

import numpy as np

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, Span, map_lanes
from gfla.kernels.compiler.tracing import Variable, loop, traced
from gfla.kernels.compiler.vector import F64, Value, constant, select
from gfla.kernels.product.split_words import weighted_sum
from gfla.kernels.types import Array

TILE_ROWS, TILE_COLUMNS = 6, 8  # Twelve of the sixteen registers hold sums.
STEP = 4
MAX_DEPTH = 512  # Fewer reductions gain more than a panel that fits the first-level cache.
BLOCK_ROWS = 60  # The packed rows of A, 250 KiB, stay in the second-level cache.
BLOCK_COLUMNS = 1024

_ROW = MAX_DEPTH + 24
_LEFT = BLOCK_ROWS * _ROW
SCRATCH_BYTES = 8 * (_LEFT + BLOCK_COLUMNS * (MAX_DEPTH + 1))


def _packed_row(scratch: Span, i: Value) -> Span:
    return scratch.view(F64).part(i * _ROW, (i + 1) * _ROW)


def _whole_steps(depth: Value) -> Value:
    return (depth + (STEP - 1)) & -STEP


def _panel(scratch: Span, column: Value, depth: Value) -> Span:
    # The spare row keeps the panels, which are filled side by side, in different cache sets.
    size = _whole_steps(depth) + 1
    return scratch.view(F64).part(_LEFT + column * size, _LEFT + (column + TILE_COLUMNS) * size)


@traced()
def _pack_left(field: Any, combination: Any, scratch: Span, a: Grid) -> None:
    rows, depth = a.shape
    for i in loop(0, (rows + (TILE_ROWS - 1)) // TILE_ROWS * TILE_ROWS):
        source, ahead = a[i.minimum(rows - 1)], a[(i + 2).minimum(rows - 1)]
        for j in loop(0, depth, 8):
            ahead.prefetch(j)
            _packed_row(scratch, i).store(j, combination.at(source.load_padded(j, 8), field.prime))


@traced()
def _pack_right(field: Any, combination: Any, scratch: Span, b: Grid) -> None:
    depth, columns = b.shape
    for k in loop(0, _whole_steps(depth)):
        source, ahead = b[k.minimum(depth - 1)], b[(k + 1).minimum(depth - 1)]
        for j in loop(0, columns, TILE_COLUMNS):
            ahead.prefetch(j)
            limbs = combination.at(source.load_padded(j, TILE_COLUMNS), field.prime)
            _panel(scratch, j, depth).store(TILE_COLUMNS * k, select(k < depth, limbs, 0))


@traced()
def _multiply_block(field: Any, weight: Value, scratch: Span, c: Grid, depth: Value) -> None:
    (rows, columns), spill = c.shape, Span.on_stack(F64, TILE_ROWS * TILE_COLUMNS)
    lanes, include = weighted_sum(field, c.kind, weight)
    for j in loop(0, columns, TILE_COLUMNS):
        panel, stop = _panel(scratch, j, depth), columns.minimum(j + TILE_COLUMNS)
        for top in loop(0, rows, TILE_ROWS):
            for i in range(TILE_ROWS):
                c[(top + i).minimum(rows - 1)].prefetch(stop - 1)
            packed = scratch.view(F64).part(top * _ROW, (top + TILE_ROWS) * _ROW)
            sums = [Variable(constant(0, F64, TILE_COLUMNS)) for _ in range(TILE_ROWS)]
            for first in loop(0, depth, STEP):
                for k in (first + offset for offset in range(STEP)):
                    right = panel.load(TILE_COLUMNS * k, TILE_COLUMNS)
                    for i, total in enumerate(sums):
                        left = packed.load(i * _ROW + k)
                        total.value = right.intrinsic("fmuladd", left, total.value)
            for i, total in enumerate(sums):
                spill.store(TILE_COLUMNS * i, total.value)
            for at in loop(0, (rows - top).minimum(TILE_ROWS)):
                target = c[top + at].part(j, stop)
                finished = spill.part(TILE_COLUMNS * at, TILE_COLUMNS * (at + 1))
                map_lanes(target, lanes, include, target, finished)


@kernel
def add_product(
    field: Any,
    c: Array,
    a: Array,
    b: Array,
    combinations: tuple[Any, Any],
    weight: np.uint64,
    delay: int,
    scratch: Array,
) -> None:
    """`c += weight * (limbs of a) @ (limbs of b)`, reduced every `delay` terms.

    `delay` is at most `MAX_DEPTH`, and no dimension may be zero.
    """
    for left in range(0, c.shape[1], BLOCK_COLUMNS):
        right = left + BLOCK_COLUMNS
        for front in range(0, b.shape[0], delay):
            back = min(b.shape[0], front + delay)
            _pack_right(field, combinations[1], scratch, b[front:back, left:right])
            for top in range(0, c.shape[0], BLOCK_ROWS):
                bottom = top + BLOCK_ROWS
                _pack_left(field, combinations[0], scratch, a[top:bottom, front:back])
                _multiply_block(field, weight, scratch, c[top:bottom, left:right], back - front)
