"""The descriptor of a finite field, which plays the part of NumPy's dtype."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar, SupportsIndex

import numpy as np

from gfla.fields import moduli, orders
from gfla.kernels.arithmetic import MAX_FIELD_BITS
from gfla.runtime.memory import require_memory


@dataclass(frozen=True, init=False, repr=False)
class Field:
    """GF(p^k). Make one with `GF`. Two fields are equal when p, k and the modulus agree.

    Call it to make an element or an array, from anything that `gfla.array` takes.

    >>> import gfla
    >>> F = gfla.GF(7)
    >>> F(3) * F(5), F([[1, 2]])
    (FieldArray(1, GF(7)), FieldArray([[1, 2]], GF(7)))
    >>> F.elements.tolist(), int(F.primitive_element)
    ([0, 1, 2, 3, 4, 5, 6], 3)
    """

    characteristic: int
    """The prime p."""
    degree: int = 1
    """The dimension k over GF(p)."""
    modulus: int | None = None
    """The irreducible polynomial as an integer in base p, or None for a prime field."""
    # Set by `matrices/constructors.py`. Its result is a `FieldArray`, which this floor cannot name.
    _make: ClassVar[Callable[[Field, Any], Any]]

    def __new__(
        cls,
        characteristic: SupportsIndex,
        degree: SupportsIndex = 1,
        modulus: SupportsIndex | None = None,
    ) -> Field:
        prime, power = _integer(characteristic, "characteristic"), _integer(degree, "degree")
        return _interned(prime, power, None if modulus is None else _integer(modulus, "modulus"))

    @cached_property
    def order(self) -> int:
        """The number of elements."""
        return int(self.characteristic**self.degree)

    @cached_property
    def dtype(self) -> np.dtype[np.unsignedinteger | np.void]:
        """The smallest unsigned type that holds an element, or 64-bit limbs as one void item."""
        size = -(-(self.order - 1).bit_length() // 8)
        if size > 8:
            return np.dtype(f"V{-(-size // 8) * 8}")
        return np.dtype(f"u{1 << (size - 1).bit_length()}")

    @cached_property
    def prime_field(self) -> Field:
        """GF(p), whose elements are the codes 0 to p - 1."""
        return GF(self.characteristic)

    def __call__(self, data: object) -> Any:
        """A new `FieldArray`. A single element is immutable and hashable."""
        return self._make(data)

    @property
    def elements(self) -> Any:
        """A new `FieldArray` of all the elements, in the order of their codes."""
        require_memory(2 * self.order * self.dtype.itemsize, f"an array of all of {self}")
        return self(np.arange(self.order, dtype=self.dtype))

    @property
    def primitive_element(self) -> Any:
        """The element with the least code whose powers are all the others but zero.

        That is x for a Conway polynomial. Otherwise `order - 1` is factored, which is a
        `ValueError` if it has a part too hard for a few seconds of work.
        """
        return self(orders.primitive_code(self.characteristic, self.degree, self.modulus))

    def __hash__(self) -> int:
        return hash(self.modulus or self.characteristic)

    def __repr__(self) -> str:
        if self.modulus is None:
            return f"GF({self.characteristic})"
        if self.modulus == moduli.default_modulus(self.characteristic, self.degree, quick=True):
            return f"GF({self.characteristic}**{self.degree})"
        spelling = hex(self.modulus) if self.characteristic == 2 else self.modulus
        return f"GF({self.characteristic}**{self.degree}, modulus={spelling})"

    def __reduce__(self) -> tuple[object, ...]:
        """A call of the public constructor, which is promised anyway and so needs no version."""
        return Field, (self.characteristic, self.degree, self.modulus)


FieldLike = Field | SupportsIndex


@lru_cache(maxsize=1024)
def _interned(characteristic: int, degree: int, modulus: int | None) -> Field:
    """Each field is checked once, and is one object, which makes comparing fields quick."""
    _check_size(characteristic, degree)
    if not moduli.is_prime(characteristic):
        raise ValueError(f"the characteristic must be prime, got {characteristic}")
    if degree > 1 or modulus is not None:
        moduli.check_modulus(characteristic, degree, modulus)
    field = object.__new__(Field)
    vars(field).update(characteristic=characteristic, degree=degree, modulus=modulus)
    return field


def _check_size(base: int, degree: int) -> None:
    if degree < 1:
        raise ValueError(f"the degree must be at least 1, got {degree}")
    too_large = (base.bit_length() - 1) * degree > MAX_FIELD_BITS
    if too_large or (abs(base) > 1 and abs(base) ** degree > 2**MAX_FIELD_BITS):
        raise ValueError(f"the order of a field can be at most 2**{MAX_FIELD_BITS}")


def _integer(value: object, name: str) -> int:
    if type(value) is int:  # Checking against a protocol takes microseconds.
        return value
    if isinstance(value, bool) or not isinstance(value, SupportsIndex):
        raise TypeError(f"the {name} of a field must be an integer, got {type(value).__name__}")
    return operator.index(value)


def GF(  # noqa: N802
    order: FieldLike,
    degree: SupportsIndex | None = None,
    *,
    modulus: moduli.Modulus | None = None,
) -> Field:
    """The field with `order` elements, or GF(p^k) when called as `GF(p, k)`.

    An element of GF(p^k) is the integer whose base-p digits are its coefficients. `modulus` is a
    monic irreducible polynomial of degree k, given as such an integer, as text, as a `Poly`, or as
    coefficients from the highest degree. The default is the Conway polynomial where one is
    tabulated.

    >>> import gfla
    >>> gfla.GF(65521), gfla.GF(3, 5), gfla.GF(2**8, modulus="x^8 + x^4 + x^3 + x + 1")
    (GF(65521), GF(3**5), GF(2**8, modulus=0x11b))
    """
    if isinstance(order, Field):
        if degree is None and modulus is None:
            return order
        order = order.order
    base = _integer(order, "order")
    power = 1 if degree is None else _integer(degree, "degree")
    _check_size(base, power)
    prime, exponent = moduli.prime_power(base) if degree is None else (base, power)
    if degree is not None and not moduli.is_prime(prime):
        raise ValueError(f"the characteristic must be prime, got {prime}")
    if modulus is None:
        return _interned(prime, exponent, moduli.default_modulus(prime, exponent))
    code = moduli.parse_modulus(modulus, prime, exponent)
    if exponent == 1:
        moduli.check_degree(prime, 1, code)  # Every monic linear modulus gives the same residues.
    return _interned(prime, exponent, code if exponent > 1 else None)


def same_field(first: Field, second: Field) -> Field:
    if first is not second and first != second:
        raise TypeError(f"operands are over different fields: {first} and {second}")
    return first
