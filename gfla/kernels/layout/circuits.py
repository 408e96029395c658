"""Boolean circuits for GF(2), GF(3), GF(5) and GF(7) on bit planes, lowest plane first.

They use only `&`, `|`, `^` and `~`, so they run on Python ints as well as on traced vectors.
Over GF(5) and GF(7) every pattern `x0 + 2 x1 + 4 x2` is a valid input, and `canonical` brings it
below the prime. Matrices are stored in canonical form.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import Cube
from gfla.kernels.compiler.tracing import loop, traced, when
from gfla.kernels.compiler.vector import Value
from gfla.kernels.layout.planes import column_mask
from gfla.kernels.types import Array

Bit = TypeVar("Bit", int, Value)
Bits = list[Bit]


def _add_three_bits(x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
    """A ripple-carry adder with four output bits, in 12 operations."""
    total: Bits[Bit] = [x[0] ^ y[0]]
    carry = x[0] & y[0]
    for a, b in zip(x[1:], y[1:], strict=True):
        differ = a ^ b
        total.append(differ ^ carry)
        carry = a & b | differ & carry
    return [*total, carry]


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
        s, t = x[0] ^ y[1], x[1] ^ y[0]
        return [s ^ x[1] | t ^ y[1], s & t]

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

    def subtract(self, x: Bits[Bit], y: Bits[Bit]) -> Bits[Bit]:
        return self.add(x, self.negate(y))

    def negate(self, x: Bits[Bit]) -> Bits[Bit]:
        return [~bit for bit in x]

    def double(self, x: Bits[Bit]) -> Bits[Bit]:
        return [x[2], x[0], x[1]]

    def canonical(self, x: Bits[Bit]) -> Bits[Bit]:
        seven = x[0] & x[1] & x[2]
        return [bit ^ seven for bit in x]


Circuits = Binary | Ternary | Quinary | Septenary
CIRCUITS: dict[int, Circuits] = {x.prime: x for x in (Binary(), Ternary(), Quinary(), Septenary())}


def plane_count(circuits: Circuits) -> int:
    """Known at compile time, since it depends on the class alone."""
    return int(type(circuits)().prime - 1).bit_length()


def _combining(name: str) -> Callable[..., None]:
    @traced()
    def combine(circuits: Circuits, out: Cube, x: Cube, y: Cube, columns: Value) -> None:
        planes, whole = range(plane_count(circuits)), (columns >> 8) * 4
        mask = column_mask(columns, whole, 4)
        for i in loop(0, out.shape[1]):
            for j in loop(0, whole, 4):
                operands = ([z[plane][i].load(j, 4) for plane in planes] for z in (x, y))
                for plane, bits in enumerate(
                    circuits.canonical(getattr(circuits, name)(*operands))
                ):
                    out[plane][i].store(j, bits)
            with when(whole < out.shape[2]):
                operands = ([z[plane][i].load_padded(whole, 4) for plane in planes] for z in (x, y))
                for plane, bits in enumerate(
                    circuits.canonical(getattr(circuits, name)(*operands))
                ):
                    kept = out[plane][i].load_padded(whole, 4) & ~mask
                    out[plane][i].store_clipped(whole, kept | bits & mask)

    return combine


_add, _subtract = _combining("add"), _combining("subtract")


@kernel
def add(circuits: Circuits, out: Array, x: Array, y: Array, columns: int) -> None:
    """`out = x + y` on windows of bit planes. Bits past `columns` are left alone."""
    _add(circuits, out, x, y, columns)


@kernel
def subtract(circuits: Circuits, out: Array, x: Array, y: Array, columns: int) -> None:
    _subtract(circuits, out, x, y, columns)
