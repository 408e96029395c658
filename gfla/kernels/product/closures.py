"""The products as closures: each takes what it holds, and then the panes C, A and B and a mode.

Over a prime field, temporaries come from C: A may be a formula's constant, with no work space.
"""

import numpy as np

from gfla.kernels.arithmetic import Arithmetic, LimbPrime, subtract
from gfla.kernels.compiler.calls import call_closure, inlined, subroutine
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import row
from gfla.kernels.compiler.tracing import traced
from gfla.kernels.compiler.vector import Value
from gfla.kernels.layout.circuits import Circuits
from gfla.kernels.layout.panes import Pane, TracedPane, pane_over
from gfla.kernels.product import (
    bit_matrices,
    byte_fields,
    classical,
    four_russians,
    residues,
    sliced,
    thin_bits,
    tiled,
)
from gfla.kernels.product.integer_tiles import add_oversized
from gfla.kernels.types import ADD, SET, SUBTRACT, Array

Residues = tuple[
    LimbPrime[int, np.uint64, Array], Array, Array, Array, Array, Array, int, Array, Array
]


@traced()
def _call(closure: Value, c: TracedPane, a: TracedPane, b: TracedPane, mode: Value) -> None:
    call_closure(closure, None, c, a, b, mode)


@subroutine
def multiply(closure: int, c: Pane, a: Pane, b: Pane, mode: int) -> None:
    _call(closure, c, a, b, mode)


@kernel
def multiply_words(
    closure: int, c: Array, a: Array, b: Array, n: int, bits: int, space: int
) -> None:
    """`c = a @ b` in one plane, with n columns whose entries have so many bits."""
    left, right = pane_over(a, b.shape[0], bits, space), pane_over(b, n, bits, space)
    _call(closure, pane_over(c, n, bits, space), left, right, SET)


@subroutine
def by_size(held: tuple[tuple[int, int, int]], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    size, small, large = held[0]
    _call(small if min(a.rows, a.columns, b.columns) < size else large, c, a, b, mode)


@subroutine
def in_turn(held: tuple[Array], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    """The sum of the products by several closures."""
    for place in range(len(held[0])):
        _call(held[0][place], c, a, b, ADD if mode == SET and place else mode)


@subroutine
def by_tiles(
    held: tuple[tuple[tiled.Tile, int, int, Array]], c: Pane, a: Pane, b: Pane, mode: int
) -> None:
    tile, delay, size, like = held[0]
    tiled.multiply(tile, c.words(like), a.words(like), b.words(like), mode, delay, c.scratch(size))


@subroutine
def by_oversized(
    held: tuple[tuple[Arithmetic, np.uint64, Array]], c: Pane, a: Pane, b: Pane, mode: int
) -> None:
    field, prime, like = held[0]
    add_oversized(field, prime, c.words(like), a.words(like), b.words(like), mode)


@subroutine
def by_residues(held: tuple[Residues], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    """`products` has a closure for each modulus. Sums of `depth` terms fit the moduli's product."""
    field, moduli, left, right, back, products, depth, like, digit = held[0]
    if mode == SET:
        c.clear()
    bits, space = 8 * digit.itemsize, c.scratch(residues.SCRATCH_BYTES)
    m, k, n = a.rows, min(depth, a.columns), b.columns
    # The spare cache line keeps the residues of an entry in different sets.
    lefts = c.allocate(len(moduli), (m * k + 63 & -64) + 64, 1, bits)
    rights = c.allocate(len(moduli), (k * n + 63 & -64) + 64, 1, bits)
    sums = c.allocate(len(moduli), (m * n + 63 & -64) + 64, 1, bits)
    for front in range(0, a.columns, depth):
        k = min(depth, a.columns - front)
        residues.split(lefts.words(digit), a[:, front : front + k].words(like), left, moduli, space)
        residues.split(rights.words(digit), b[front : front + k].words(like), right, moduli, space)
        for t in range(len(moduli)):
            _call(
                products[t],
                sums.matrix(t, m, n),
                lefts.matrix(t, m, k),
                rights.matrix(t, k, n),
                SET,
            )
        weights = back[np.int64(mode == SUBTRACT)]
        residues.add_joined(field, c.words(like), sums.words(digit), weights, moduli, space)


@subroutine
def by_byte_maps(held: tuple[byte_fields.Maps], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    like = c.scratch(0)
    byte_fields.multiply(held[0], c.words(like), a.words(like), b.words(like), mode)


@subroutine
def by_bit_matrices(held: tuple[int], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    bit_matrices.multiply(c.bits(), a.bits(), b.bits(), c.columns, mode, c.scratch(held[0]))


@subroutine
def by_bit_tables(held: tuple[int], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    four_russians.multiply(c.bits(), a.bits(), b.bits(), c.columns, mode, c.scratch(held[0]))


@subroutine
def by_bit_rows(_: tuple[int], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    thin_bits.multiply_by_rows(c.bits(), a.bits(), b.bits(), c.columns, mode)


@subroutine
def by_slice_tables(held: tuple[Circuits], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    left, right, space = a.bit_planes(), b.bit_planes(), c.scratch(sliced.SCRATCH_BYTES)
    sliced.multiply(held[0], c.bit_planes(), left, right, c.columns, mode, space)


@subroutine
def by_slice_rows(held: tuple[Circuits], c: Pane, a: Pane, b: Pane, mode: int) -> None:
    sliced.multiply_by_rows(
        held[0], c.bit_planes(), a.bit_planes(), b.bit_planes(), c.columns, mode
    )


Elements = tuple[tuple[Arithmetic, Array]]


@inlined
def _signed(field: Arithmetic, like: Array, c: Pane, x: Pane, mode: int) -> Pane:
    """`x`, or a negated copy for a subtraction."""
    if mode != SUBTRACT:
        return x
    negated = c.zeros(x.rows, x.columns)
    for i in range(x.rows):
        line = row(negated.words(like), i)
        subtract(field, line, line, row(x.words(like), i))
    return negated


@subroutine
def by_rows(held: Elements, c: Pane, a: Pane, b: Pane, mode: int) -> None:
    field, like = held[0]
    if mode == SET:
        c.clear()
    classical.add_rows(
        field, c.words(like), _signed(field, like, c, a, mode).words(like), b.words(like)
    )


@subroutine
def by_dots(held: Elements, c: Pane, a: Pane, b: Pane, mode: int) -> None:
    field, like = held[0]
    if mode == SET:
        c.clear()
    width, right = field.width, _signed(field, like, c, b, mode).words(like)
    turned = c.empty(b.columns, b.rows).words(like)
    for i in range(b.rows):
        for word in range(width):
            for j in range(b.columns):
                turned[j, i * width + word] = right[i, j * width + word]
    classical.add_dots(field, c.words(like), a.words(like), turned)
