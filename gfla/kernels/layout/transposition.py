"""Transposing a matrix of words in tiles, which NumPy is slow at."""

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import Grid
from gfla.kernels.compiler.tracing import loop, traced
from gfla.kernels.compiler.vector import Value, transpose
from gfla.kernels.types import Array

TILE = 64


@traced()
def _transpose_tile(out: Grid, x: Grid, top: Value, left: Value) -> None:
    side = min(256 // x.kind.bits, 16 if x.kind.bits == 8 else 8)
    rows, columns = (x.shape[0] - top).minimum(TILE), (x.shape[1] - left).minimum(TILE)
    whole_rows, whole_columns = rows & -side, columns & -side
    for i in loop(top, top + whole_rows, side):
        for j in loop(left, left + whole_columns, side):
            square = transpose([x[i + offset].load(j, side) for offset in range(side)])
            for offset, column in enumerate(square):
                out[j + offset].store(i, column)
    for j in loop(left + whole_columns, left + columns):
        for i in loop(top, top + whole_rows):
            out[j].store(i, x[i].load(j))
    for i in loop(top + whole_rows, top + rows):
        for j in loop(left, left + columns):
            out[j].store(i, x[i].load(j))


@subroutine
def transpose_words(out: Array, x: Array) -> None:
    for top in range(0, x.shape[0], TILE):
        for left in range(0, x.shape[1], TILE):
            _transpose_tile(out, x, top, left)
