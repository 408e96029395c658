"""Boolean circuits for GF(2), GF(3), GF(5) and GF(7) on bit planes, lowest plane first.

They use only `&`, `|`, `^` and `~`, so they run on Python ints as well as on traced vectors.
Over GF(5) and GF(7) every pattern `x0 + 2 x1 + 4 x2` is a valid input, and `canonical` brings it
below the prime. Matrices are stored in canonical form.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.instructions import Bit, exclusive_or, three_way
from gfla.kernels.compiler.memory import Cube
from gfla.kernels.compiler.tracing import loop, traced, when
from gfla.kernels.compiler.vector import U64, Value
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import Array

Bits = list[Bit]


def _full_adder(x: Bit, y: Bit, z: Bit, complemented: int = 0) -> tuple[Bit, Bit]:
    """The sum and the carry, after complementing so many of the first inputs."""

    def outputs(*bits: Bit) -> tuple[Bit, Bit]:
        a, b, c = (~bit if place < complemented else bit for place, bit in enumerate(bits))
        return a ^ b ^ c, a & b | (a ^ b) & c

    return (
        three_way(lambda a, b, c: outputs(a, b, c)[0], x, y, z),
        three_way(lambda a, b, c: outputs(a, b, c)[1], x, y, z),
    )


def _add_three_bits(x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
    """A ripple-carry adder with four output bits, in 12 operations."""
    middle, carry = _full_adder(x[1], y[1], x[0] & y[0])
    top, carry = _full_adder(x[2], y[2], carry)
    return [x[0] ^ y[0], middle, top, carry]


class Binary(NamedTuple):
    prime: int = 2

    def add(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return [x[0] ^ y[0]]

    def subtract(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return self.add(x, y)

    def canonical(self, x: Bits[Bit]) -> Bits[Bit]:
        return x


class Ternary(NamedTuple):
    """The planes mean "not zero" and "negative": 0 is [0, 0], 1 is [1, 0] and 2 is [1, 1]."""

    prime: int = 3

    def add(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        s = exclusive_or(x[0], y[1], x[1])
        return [
            three_way(lambda a, b, c: a ^ b | c, x[0], y[0], s),
            three_way(lambda a, b, c: (a ^ b) & (a ^ c), x[1], y[0], s),
        ]

    def total(self, terms: list[Bits[Bit]]) -> Bits[Bit]:
        """The sum plus a constant, which depends only on the number of terms."""
        return reduce(self.add, terms)

    def subtract(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        t = x[0] ^ y[0]
        return [t | x[1] ^ y[1], (t ^ y[1]) & (y[0] ^ x[1])]

    def negate(self, x: Bits[Bit]) -> Bits[Bit]:
        return [x[0], x[0] ^ x[1]]

    def double(self, x: Bits[Bit]) -> Bits[Bit]:
        return self.negate(x)

    def canonical(self, x: Bits[Bit]) -> Bits[Bit]:
        return x


class Quinary(NamedTuple):
    prime: int = 5

    @staticmethod
    def _fold(s: Bits[Bit]) -> Bits[Bit]:
        """Three bits congruent to a four-bit number of at most 14, in 8 operations."""
        upper = s[2] | s[1]
        r2 = s[0] ^ upper
        r1 = r2 & s[0] ^ s[3] ^ s[1]
        return [upper ^ s[2] | r1 & s[3], r1, r2]

    def add(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return self._fold(_add_three_bits(x, y))

    def total(self, terms: list[Bits[Bit]]) -> Bits[Bit]:
        """Four is minus one, so a bit worth four is its complement worth one, plus a constant."""
        ones, twos, fours = (list(plane) for plane in zip(*terms, strict=True))
        while len(ones) + len(fours) > 2 or len(twos) > 2:
            if len(twos) > 2:
                low, high = _full_adder(twos.pop(0), twos.pop(0), twos.pop(0))
                twos.append(low)
                fours.append(high)
            else:
                count = min(3, len(fours))
                a, b, c = ((fours or ones).pop(0) for _ in range(3))
                low, high = _full_adder(a, b, c, complemented=count)
                ones.append(low)
                twos.append(high)
        zero = terms[0][0] ^ terms[0][0]
        ones += [~bit for bit in fours] + [zero]
        low, high = _full_adder(twos[0], twos[1] if len(twos) > 1 else zero, ones[0] & ones[1])
        return [ones[0] ^ ones[1], low, high]

    def subtract(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return self.add(x, self.negate(y))

    def negate(self, x: Bits[Bit]) -> Bits[Bit]:
        return self.double(self.double(x))

    def double(self, x: Bits[Bit]) -> Bits[Bit]:
        return self._fold([x[0] ^ x[0], x[0], x[1], x[2]])

    def canonical(self, x: Bits[Bit]) -> Bits[Bit]:
        large = x[2] & (x[0] | x[1])
        return [x[0] ^ large, x[1] ^ large & ~x[0], x[2] ^ large]


class Septenary(NamedTuple):
    """Arithmetic modulo 2^3 - 1 is ones' complement: a carry comes back in at the bottom."""

    prime: int = 7

    def add(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        s0, s1, s2, s3 = _add_three_bits(x, y)
        carry = s0 & s3
        return [s0 ^ s3, s1 ^ carry, s2 ^ s1 & carry]

    def total(self, terms: list[Bits[Bit]]) -> Bits[Bit]:
        """Carries are saved, and pass along the bits only in the last addition."""
        sums, carries = terms[:2]
        for term in terms[2:]:
            added = [_full_adder(sums[i], carries[i], term[i]) for i in range(3)]
            sums, carries = [low for low, _ in added], self.double([high for _, high in added])
        return self.add(sums, carries)

    def subtract(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return self.add(x, self.negate(y))

    def negate(self, x: Bits[Bit]) -> Bits[Bit]:
        return [~bit for bit in x]

    def double(self, x: Bits[Bit]) -> Bits[Bit]:
        return [x[2], x[0], x[1]]

    def canonical(self, x: Bits[Bit]) -> Bits[Bit]:
        seven = x[0] & x[1] & x[2]
        return [bit ^ seven for bit in x]


OddCircuits = Ternary | Quinary | Septenary
Circuits = Binary | OddCircuits
CIRCUITS: dict[int, Circuits] = {x.prime: x for x in (Binary(), Ternary(), Quinary(), Septenary())}


def plane_count(circuits: Circuits) -> int:
    """Known at compile time, since it depends on the class alone."""
    return int(type(circuits)().prime - 1).bit_length()


def _combining(subtracts: bool) -> Callable[..., None]:
    def result(circuits: Circuits, x: Bits[Value], y: Bits[Value]) -> Bits[Value]:
        return circuits.canonical(circuits.subtract(x, y) if subtracts else circuits.add(x, y))

    @traced()
    def combine(circuits: Circuits, out: Cube, x: Cube, y: Cube, columns: Value) -> None:
        planes, lanes = range(plane_count(circuits)), U64.lanes
        whole = (columns >> 6) & -lanes
        mask = column_mask(columns, whole, lanes)
        for i in loop(0, out.shape[1]):
            for j in loop(0, whole, lanes):
                operands = ([z[plane][i].load(j, lanes) for plane in planes] for z in (x, y))
                for plane, bits in enumerate(result(circuits, *operands)):
                    out[plane][i].store(j, bits)
            with when(whole < out.shape[2]):
                operands = (
                    [z[plane][i].load_padded(whole, lanes) for plane in planes] for z in (x, y)
                )
                for plane, bits in enumerate(result(circuits, *operands)):
                    kept = out[plane][i].load_padded(whole, lanes) & ~mask
                    out[plane][i].store_clipped(whole, kept | bits & mask)

    return combine


_add, _subtract = _combining(subtracts=False), _combining(subtracts=True)


@kernel
def add(circuits: Circuits, out: Array, x: Array, y: Array, columns: int) -> None:
    """`out = x + y` on windows of bit planes. Bits past `columns` are left alone."""
    _add(circuits, out, x, y, columns)


@kernel
def subtract(circuits: Circuits, out: Array, x: Array, y: Array, columns: int) -> None:
    _subtract(circuits, out, x, y, columns)
