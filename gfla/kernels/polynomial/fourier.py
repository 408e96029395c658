"""Number-theoretic transforms modulo one prime below 2^30, eight 32-bit lanes at a time.

A constant factor w comes with Shoup's quotient `floor(w 2^32 / prime)`. Values stay below four
times the prime, which fits a lane, and are reduced only at the end.

At every level, block j is split by the root `w[j]`, in bit-reversed order. For each `TILE` points
the table `roots` has seven vectors of roots, each followed by its quotients: `w[j]`, `w[2 j + h]`
and `w[4 j + h]` for that tile's eight blocks j. A longer table starts with every shorter one.
"""

from collections.abc import Callable
from functools import partial

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Cube, Grid, Span, part, row
from gfla.kernels.compiler.tracing import Variable, loop, traced, when
from gfla.kernels.compiler.vector import U32, Value, constant, transpose
from gfla.kernels.layout.runs import clear_run
from gfla.kernels.types import Array

LANES = 8
TILE = LANES * LANES
TILE_ROOTS = 14 * LANES
CACHED_POINTS = 2048  # Blocks up to this size go through all their levels at once.

Factor = tuple[Value, Value]
Butterfly = Callable[[Value, Value, Factor, Value], tuple[Value, Value]]


def below(x: Value, bound: Value) -> Value:
    """`x` modulo `bound`, for `x < 2 bound`."""
    return x.minimum(x - bound)


def _times(x: Value, factor: Factor, prime: Value) -> Value:
    """A value below `2 prime` that is congruent to `x w`, for any word `x` and `prime <= 2^31`."""
    return x * factor[0] - x.multiply_high(factor[1]) * prime


def _split(x: Value, y: Value, root: Factor, prime: Value) -> tuple[Value, Value]:
    """`x + w y` and `x - w y`. Inputs and outputs are below `4 prime`."""
    x, y = below(x, 2 * prime), _times(y, root, prime)
    return x + y, x - y + 2 * prime


def _merge(x: Value, y: Value, root: Factor, prime: Value) -> tuple[Value, Value]:
    """The transpose of `_split`. Inputs and outputs are below `2 prime`."""
    return below(x + y, 2 * prime), _times(x - y + 2 * prime, root, prime)


def _levels(
    values: list[Value], root: Callable[[int], Factor], prime: Value, butterfly: Butterfly
) -> None:
    """All levels on a few vectors in registers. Blocks are numbered as in a heap, from one."""
    levels = range(len(values).bit_length() - 1)
    for level in levels if butterfly is _split else reversed(levels):
        half = len(values) >> level + 1
        for block in range(1 << level):
            factor = root((1 << level) + block)
            for i in range(2 * half * block, 2 * half * block + half):
                values[i], values[i + half] = butterfly(values[i], values[i + half], factor, prime)


def _wide_pass(radix: int, butterfly: Butterfly) -> Callable[..., None]:
    """One or two levels on the blocks of `size` points from `start` to `stop`."""

    @traced()
    def run(x: Span, roots: Span, prime: Value, start: Value, stop: Value, size: Value) -> None:
        step, first = size // radix, Variable(start // size)
        for at in loop(start, stop, size):
            j, factors = first.value, {}
            first.value = j + 1
            for node, number in list(enumerate((j, 2 * j, 2 * j + 1), 1))[: radix - 1]:
                place = (number >> 3) * TILE_ROOTS + (number & 7)
                root, quotient = (roots.load(place + k).broadcast(LANES) for k in (0, LANES))
                factors[node] = root, quotient
            for i in loop(at, at + step, LANES):
                values = [x.load(i + k * step, LANES) for k in range(radix)]
                _levels(values, factors.__getitem__, prime.cast(U32), butterfly)
                for k, value in enumerate(values):
                    x.store(i + k * step, value)

    return run


def _tile_pass(butterfly: Butterfly) -> Callable[..., None]:
    """The three levels within a vector. Each tile of a spectrum stays transposed."""

    @traced()
    def run(x: Span, roots: Span, prime: Value, start: Value, stop: Value) -> None:
        prime = prime.cast(U32)
        for at in loop(start, stop, TILE):

            def root(node: int, at: Value = at) -> Factor:
                place = (at >> 6) * TILE_ROOTS + 2 * LANES * (node - 1)
                return roots.load(place, LANES), roots.load(place + LANES, LANES)

            values = [x.load(at + k * LANES, LANES) for k in range(LANES)]
            if butterfly is _split:
                values = transpose(values)
                _levels(values, root, prime, butterfly)
                values = [below(below(value, 2 * prime), prime) for value in values]
            else:
                _levels(values, root, prime, butterfly)
                values = transpose(values)
            for k, value in enumerate(values):
                x.store(at + k * LANES, value)

    return run


_split_two, _split_four = _wide_pass(2, _split), _wide_pass(4, _split)
_merge_two, _merge_four = _wide_pass(2, _merge), _wide_pass(4, _merge)
_split_tiles, _merge_tiles = _tile_pass(_split), _tile_pass(_merge)


@traced()
def _combine(out: Span, planes: Cube, at: Value, factors: Grid, prime: Value) -> None:
    prime, size = prime.cast(U32), planes.shape[2]

    def total(load: Callable[[Span], Value]) -> Value:
        result = Variable(constant(0, U32, LANES))
        for t in loop(0, factors.shape[0]):
            term = _times(load(planes[t][at]), (factors[t].load(0), factors[t].load(1)), prime)
            result.value = below(result.value + below(term, prime), prime)
        return result.value

    whole = size & -LANES
    for j in loop(0, whole, LANES):
        out.store(j, total(partial(Span.load, at=j, lanes=LANES)))
    with when(whole < size):
        out.store_clipped(whole, total(partial(Span.load_padded, at=whole, lanes=LANES)))


@kernel
def combine(out: Array, planes: Array, factors: Array, prime: int) -> None:
    """The sum of `planes[t] * factors[t]` modulo a prime up to 2^31. `out` may be a plane."""
    for i in range(out.shape[0]):
        _combine(row(out, i), planes, i, factors, prime)


@kernel
def _quartered(points: int) -> int:
    """The largest block, `points` or half of it, that pairs of levels take down to a vector."""
    size = LANES
    while 4 * size <= points:
        size *= 4
    return size


@kernel
def forward(out: Array, planes: Array, factors: Array, roots: Array, prime: int) -> None:
    """Transform each row of what `combine` gives, padded with zeros. The results are reduced."""
    points = out.shape[1]
    top, chunk = _quartered(points), min(points, CACHED_POINTS)
    for i in range(out.shape[0]):
        x = row(out, i)
        _combine(x, planes, i, factors, prime)
        clear_run(part(x, planes.shape[2], points))
        if top < points:
            _split_two(x, roots, prime, 0, points, points)
        for at in range(0, points, chunk):
            size = top
            while size > LANES:
                if at & (size - 1) == 0:
                    _split_four(x, roots, prime, at, at + max(size, chunk), size)
                size >>= 2
            _split_tiles(x, roots, prime, at, at + chunk)


@traced()
def _read_backwards(out: Span, x: Span, start: Value) -> None:
    """`out[j] = x[-(start + j)]`, with indices modulo the length of `x`."""
    out.store(0, x.load((0 - start) & (x.size - 1)))
    end, whole = x.size - start, 1 + ((out.size - 1) & -LANES)
    for j in loop(1, whole, LANES):
        out.store(j, x.load(end - j - (LANES - 1), LANES).shuffle(range(LANES - 1, -1, -1)))
    for j in loop(whole, out.size):
        out.store(j, x.load(end - j))


@kernel
def backward(out: Array, spectra: Array, start: int, roots: Array, prime: int) -> None:
    """Coefficients from `start` on, times the number of points. This destroys `spectra`.

    The transposed transform needs no table of inverse roots, and gives the coefficients in reverse.
    They are below `2 prime`.
    """
    points = spectra.shape[1]
    top, chunk = _quartered(points), min(points, CACHED_POINTS)
    for i in range(out.shape[0]):
        x = row(spectra, i)
        for end in range(chunk, points + 1, chunk):
            _merge_tiles(x, roots, prime, end - chunk, end)
            size = 4 * LANES
            while size <= top and end & (size - 1) == 0:
                _merge_four(x, roots, prime, end - max(size, chunk), end, size)
                size <<= 2
        if top < points:
            _merge_two(x, roots, prime, 0, points, points)
        _read_backwards(row(out, i), x, start)
