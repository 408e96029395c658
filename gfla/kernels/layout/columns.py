"""Gathering the columns of a window `raw[plane, row, byte]` in any layout."""

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.memory import Cube, Grid, Span, row_groups
from gfla.kernels.compiler.tracing import Variable, branch, index, loop, traced, when
from gfla.kernels.compiler.vector import I64, U8, U16, U32, U64, U128, Kind, Value, constant, select
from gfla.kernels.types import Array

ROWS_AT_ONCE = 4
WORDS_AT_ONCE = 8


def _gather_words(out: Grid, x: Grid, kind: Kind, width: Value, indices: Span) -> None:
    # Each index is read once for several rows.
    for top, sources in row_groups(x, ROWS_AT_ONCE):
        targets = (out[(top + i).minimum(out.shape[0] - 1)] for i in range(ROWS_AT_ONCE))
        rows = [(a.view(kind), b.view(kind)) for a, b in zip(targets, sources, strict=True)]
        for j in loop(0, indices.size):
            column = indices.load(j)
            for word in loop(0, width):
                for target, source in rows:
                    target.store(j * width + word, source.load(column * width + word))


def _compression_moves(mask: Value) -> list[Value]:
    """For each power of two, the bits that move down so far, to close the gaps in `mask`."""
    moves, gaps = [], ~mask << 1
    for stage in range(6):
        odd = gaps
        for shift in range(6):
            odd ^= odd << 2**shift
        moves.append(odd & mask)
        mask, gaps = mask ^ moves[-1] | moves[-1] >> 2**stage, gaps & ~odd
    return moves


def _gather_bits(out: Grid, x: Grid, indices: Span) -> None:
    """The gaps in each word are closed in vectors, and the words are then joined."""
    masks, closed = (Span.on_stack(U64, WORDS_AT_ONCE) for _ in range(2))
    done = Variable(index(0))
    for word in loop(0, (indices.load(indices.size - 1) >> 6) + 1, WORDS_AT_ONCE):
        first = done.value
        masks.store(0, constant(0, U64, WORDS_AT_ONCE))
        for j in loop(first, indices.size.minimum(first + 64 * WORDS_AT_ONCE)):
            at = indices.load(j) - 64 * word
            with when(at < 64 * WORDS_AT_ONCE):
                masks.store(at >> 6, masks.load(at >> 6) | 1 << (at & 63).cast(U64))
                done.value = j + 1
        mask = masks.load(0, WORDS_AT_ONCE)
        moves, counts = _compression_moves(mask), mask.intrinsic("ctpop")
        for i in loop(0, select(done.value > first, out.shape[0], 0)):
            bits, target = x[i].view(U64).load_padded(word, WORDS_AT_ONCE) & mask, out[i].view(U64)
            for stage, move in enumerate(moves):
                bits = bits & ~move | (bits & move) >> 2**stage
            closed.store(0, bits)
            at, last = first, target.size - 1
            pending = target.load(at >> 6) & (1 << (at & 63).cast(U64)) - 1
            for lane in range(WORDS_AT_ONCE):
                shifted = closed.load(lane).cast(U128) << (at & 63).cast(U128)
                pending |= shifted.cast(U64)
                target.store((at >> 6).minimum(last), pending)
                after = at + counts.lane(lane).cast(I64)
                is_next = (after >> 6).minimum(last) > at >> 6
                at, pending = after, select(is_next, (shifted >> 64).cast(U64), pending)
            target.store((at >> 6).minimum(last), pending)


def _gather_entries(out: Grid, x: Grid, bits: Value, indices: Span, kinds: list[Kind]) -> None:
    if not kinds:
        for in_words in branch(bits & 63 == 0):
            kind = U64 if in_words else U8
            _gather_words(out, x, kind, bits // kind.bits, indices)
        return
    for is_this in branch(bits == kinds[0].bits):
        if is_this:
            _gather_words(out, x, kinds[0], index(1), indices)
        else:
            _gather_entries(out, x, bits, indices, kinds[1:])


@traced()
def _gather(out: Cube, x: Cube, bits: Value, indices: Span) -> None:
    for plane in loop(0, out.shape[0]):
        for is_packed in branch(bits == 1):
            if is_packed:
                _gather_bits(out[plane], x[plane], indices)
            else:
                _gather_entries(out[plane], x[plane], bits, indices, [U8, U16, U32, U64])


@subroutine
def gather(out: Array, x: Array, entry_bits: int, indices: Array) -> None:
    """Fill a new block with at least one column of `x`. Columns of bits must be increasing."""
    _gather(out, x, entry_bits, indices)
