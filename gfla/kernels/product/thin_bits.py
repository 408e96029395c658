"""Products over GF(2) with too few rows or columns to pay for tables."""

import numpy as np

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Grid, Span, part, row
from gfla.kernels.compiler.tracing import Variable, loop, traced
from gfla.kernels.compiler.vector import I64, U64, Value, constant
from gfla.kernels.layout.runs import clear_run
from gfla.kernels.types import SET, Array

CHUNK_WORDS = 512  # A chunk of C stays in the first-level cache, and 64 of B in the second.


@traced(np.uint64)
def _parity(x: Span, y: Span) -> Value:
    wide, narrow = Variable(constant(0, U64, 8)), Variable(constant(0, U64))
    for j in loop(0, x.size & -8, 8):
        wide.value ^= x.load(j, 8) & y.load(j, 8)
    for j in loop(x.size & -8, x.size):
        narrow.value ^= x.load(j) & y.load(j)
    return (wide.value.reduce("xor") ^ narrow.value).intrinsic("ctpop") & 1


@kernel
def multiply_by_dots(c: Array, a: Array, b_transposed: Array, mode: int) -> None:
    """Each entry is a parity. The rows of `b_transposed` must be padded with zeros."""
    columns = b_transposed.shape[0]
    for i in range(c.shape[0]):
        for word in range(c.shape[1]):
            count, bits = min(64, columns - 64 * word), np.uint64(0)
            for bit in range(count):
                bits |= _parity(row(a, i), row(b_transposed, 64 * word + bit)) << np.uint64(bit)
            if mode == SET:
                c[i, word] &= ~(~np.uint64(0) >> np.uint64(64 - count))
            c[i, word] ^= bits


@traced()
def add_chosen_rows(out: Span, b: Grid, first: Value, bits: Value, left: Value) -> None:
    """For each set bit i, add row `first + i` of `b`, from word `left` on."""
    done, count = constant(0, I64), bits.intrinsic("ctpop")
    for lanes in (32, 8, 1):
        for j in loop(done, out.size & -lanes, lanes):
            total, rest = Variable(out.load(j, lanes)), Variable(bits)
            for _ in loop(0, count):
                lowest = ((rest.value - 1) & ~rest.value).intrinsic("ctpop")
                total.value ^= b[first + lowest.cast(I64)].load(left + j, lanes)
                rest.value &= rest.value - 1
            out.store(j, total.value)
        done = out.size & -lanes


@subroutine
def multiply_by_rows(c: Array, a: Array, b: Array, columns: int, mode: int) -> None:
    """Add a row of `b` for each set bit of `a`."""
    words, outside = c.shape[1], ~(~np.uint64(0) >> np.uint64(-columns & 63))
    for left in range(0, words, CHUNK_WORDS):
        right = min(words, left + CHUNK_WORDS)
        for word in range(a.shape[1]):
            inside = ~np.uint64(0) >> np.uint64(max(0, 64 * word + 64 - b.shape[0]))
            for i in range(c.shape[0]):
                bits, last, target = (
                    a[i, word] & inside,
                    c[i, words - 1],
                    part(row(c, i), left, right),
                )
                if mode == SET and word == 0:
                    clear_run(target)
                if bits:
                    add_chosen_rows(target, b, 64 * word, bits, left)
                c[i, words - 1] ^= (c[i, words - 1] ^ last) & outside
