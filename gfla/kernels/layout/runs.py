"""Clearing, copying and exchanging contiguous runs of words, inlined in the kernels that do so."""

from gfla.kernels.compiler.memory import Grid, Span, map_lanes
from gfla.kernels.compiler.tracing import loop, traced
from gfla.kernels.compiler.vector import Value, constant


@traced()
def clear_run(out: Span) -> None:
    # The plain loop becomes a call of memset, which is slow for rows of a few words of bits.
    lanes = 8 if out.kind.bits == 64 else 1
    map_lanes(out, lanes, lambda: constant(0, out.kind))


@traced()
def copy_run(out: Span, x: Span) -> None:
    """Fill `out` from the start of `x`."""
    for j in loop(0, out.size):
        out.store(j, x.load(j))


@traced()
def copy_column(out: Span, x: Grid, at: Value, width: Value) -> None:
    """The entries that start at word `at` of each row."""
    for j in loop(0, width):
        for i in loop(0, x.shape[0]):
            out.store(i * width + j, x[i].load(at + j))


@traced()
def exchange_runs(x: Span, y: Span) -> None:
    for j in loop(0, x.size):
        first, second = x.load(j), y.load(j)
        x.store(j, second)
        y.store(j, first)
