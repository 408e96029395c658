"""Operations that some CPUs have one instruction for, each with a portable equivalent."""

from functools import reduce
from operator import or_, xor

from llvmlite import ir
from numba import types

from gfla.kernels.compiler import (
    I8,
    I16,
    I32,
    U8,
    U16,
    U32,
    U64,
    U128,
    Kind,
    Value,
    concatenate,
    constant,
    target_has,
    traced,
)
from gfla.kernels.compiler.vector import Emitter, call


def _avx2(name: str, kind: Kind, x: Value, y: Value) -> Value:
    result = kind.llvm(256 // kind.bits)
    return Value(call(f"llvm.x86.avx2.{name}", result, x.ir, y.ir), kind)


def _add_pairs(products: Value) -> Value:
    even, odd = (products.shuffle(range(start, products.lanes, 2)) for start in (0, 1))
    total: Value = even + odd
    return total


def multiply_add_bytes(unsigned: Value, signed: Value) -> Value:
    """32 byte products, added in pairs into 16 lanes. Each sum must fit 16 signed bits."""
    if target_has("avx2"):
        return _avx2("pmadd.ub.sw", I16, unsigned, signed)
    return _add_pairs(unsigned.view(U8).cast(I16) * signed.view(I8).cast(I16))


def multiply_add_halves(x: Value, y: Value) -> Value:
    """16 signed 16-bit products, added in pairs into 8 lanes of 32 bits."""
    if target_has("avx2"):
        return _avx2("pmadd.wd", I32, x, y)
    return _add_pairs(x.view(I16).cast(I32) * y.view(I16).cast(I32))


def multiply_high(x: Value, y: Value) -> Value:
    """The upper halves of unsigned products. `y` may be a scalar.

    LLVM widens a loop's constant operand ahead of the loop and then misses these instructions.
    """
    if x.lanes * x.kind.bits != 256 or not target_has("avx2"):
        return x.multiply_high(y)
    y = y.broadcast(x.lanes)
    if x.kind == U16:
        return _avx2("pmulhu.w", U16, x, y)
    odd_lanes = [lane | 1 for lane in range(8)]
    even, odd = (
        ((a.view(U64) & 2**32 - 1) * (b.view(U64) & 2**32 - 1)).view(U32)
        for a, b in ((x, y), (x.shuffle(odd_lanes), y.shuffle(odd_lanes)))
    )
    return even.shuffle([1, 9, 3, 11, 5, 13, 7, 15], odd)  # type: ignore[no-any-return]


def look_up_nibbles(table: Value, nibbles: Value) -> Value:
    """`table[nibbles]` for a table of 16 bytes and 32 indices below 16."""
    if target_has("avx2"):
        return _avx2("pshuf.b", U8, concatenate([table, table]), nibbles)
    # LLVM turns this pattern into the target's own table instruction where there is one.
    builder, halves = Emitter.builder, []
    for half in (nibbles & 15).pieces(16):
        found = ir.Constant(U8.llvm(16), ir.Undefined)
        for lane in range(16):
            entry = builder.extract_element(table.ir, half.lane(lane).ir)
            found = builder.insert_element(found, entry, I32.llvm()(lane))
        halves.append(Value(found, U8))
    return concatenate(halves)


def carryless_multiply(x: Value, y: Value) -> Value:
    """The 128-bit product of two words as polynomials over GF(2)."""
    if target_has("pclmul"):
        low_halves = constant(0, U8).ir
        operands = (word.broadcast(2).ir for word in (x, y))
        return Value(call("llvm.x86.pclmulqdq", U64.llvm(2), *operands, low_halves), U64).view(U128)
    # Keep every fifth bit: a column of the integer product then sums at most 13 ones, so no carry
    # reaches the next column that matters.
    masks = [sum(1 << bit for bit in range(start, 128, 5)) for start in range(5)]
    xs, ys = ([word.cast(U128) & mask for mask in masks] for word in (x, y))
    columns = [reduce(xor, (xs[i] * ys[(k - i) % 5] for i in range(5))) for k in range(5)]
    product: Value = reduce(or_, (sums & mask for sums, mask in zip(columns, masks, strict=True)))
    return product


@traced(types.int64)
def trailing_zeros(word: Value) -> Value:
    """The position of the lowest set bit of a non-zero word."""
    zero_is_poison = ir.Constant(ir.IntType(1), 1)
    return Value(call(f"llvm.cttz.{word.suffix}", word.ir.type, word.ir, zero_is_poison), word.kind)
