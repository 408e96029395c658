"""Unsigned integers of several 64-bit limbs, lowest first, for traced code."""

from collections.abc import Callable

from gfla.kernels.compiler.memory import Span
from gfla.kernels.compiler.tracing import Variable, loop
from gfla.kernels.compiler.vector import U64, U128, Value, constant, select


def clear(x: Span, width: Value) -> None:
    for i in loop(0, width):
        x.store(i, constant(0, U64))


def add(out: Span, x: Span, y: Span, width: Value, mask: Value | int = -1) -> Value:
    """`out = x + (y & mask)`, returning the carry."""
    carry = Variable(constant(0, U64))
    for i in loop(0, width):
        total = x.load(i).cast(U128) + (y.load(i) & mask).cast(U128) + carry.value.cast(U128)
        out.store(i, total)
        carry.value = (total >> 64).cast(U64)
    return carry.value


def subtract(out: Span, x: Span, y: Span, width: Value) -> Value:
    """`out = x - y`, returning the borrow."""
    borrow = Variable(constant(0, U64))
    for i in loop(0, width):
        total = x.load(i).cast(U128) - y.load(i).cast(U128) - borrow.value.cast(U128)
        out.store(i, total)
        borrow.value = (total >> 127).cast(U64)
    return borrow.value


def add_multiple(out: Span, x: Span, factor: Value, width: Value) -> Value:
    """`out += x * factor`, returning the carry. A step is at most (2^64 - 1)(2^64 + 1)."""
    carry = Variable(constant(0, U64))
    for i in loop(0, width):
        total = x.load(i).cast(U128) * factor.cast(U128) + out.load(i).cast(U128)
        total += carry.value.cast(U128)
        out.store(i, total)
        carry.value = (total >> 64).cast(U64)
    return carry.value


def add_rows(
    out: Span, x: Span, factor: Callable[[Value], Value], rows: Value, width: Value
) -> Value:
    """Add `x * factor(i)` at limb i for each row i, returning the carry out of `rows + width`."""
    pending = Variable(constant(0, U64))
    for i in loop(0, rows):
        carry = add_multiple(out.part(i, i + width), x, factor(i), width)
        top = out.load(i + width).cast(U128) + carry.cast(U128) + pending.value.cast(U128)
        out.store(i + width, top)
        pending.value = (top >> 64).cast(U64)
    return pending.value


def reduce_once(out: Span, x: Span, carry: Value, prime: Span, width: Value) -> None:
    """`out = x mod prime` for `x`, with `carry` above it, below twice the prime."""
    borrow = subtract(out, x, prime, width)
    add(out, out, prime, width, select(borrow > carry, constant(-1, U64), 0))
