"""How kernels hold the elements of a field, and which family of arithmetic serves them."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from gfla.fields import moduli, orders
from gfla.fields.codes import to_codes
from gfla.fields.digits import join_digits, split_codes
from gfla.fields.field import Field
from gfla.kernels import arithmetic as families
from gfla.kernels.arithmetic import elementwise
from gfla.kernels.types import Array

LARGEST_TABLE_FIELD = 2**20  # Its tables take 64 MiB.


class Representation:
    """A *working element* is the code itself, except in large odd extensions: there, its digits.

    `dtype` holds one working element, and is `arithmetic.width` items of `word`.
    """

    def __init__(self, field: Field, arithmetic: families.Arithmetic) -> None:
        self.field, self.arithmetic = field, arithmetic
        self.holds_digits = isinstance(arithmetic, families.Extension)
        unit = field.prime_field.dtype if self.holds_digits else field.dtype
        self.word = np.dtype(np.uint64) if unit.kind == "V" else unit
        self.dtype = np.dtype(f"V{field.degree * unit.itemsize}") if self.holds_digits else unit
        self.one = self.decode(to_codes(field, 1))
        self.family = f"{type(arithmetic).__name__} {8 * self.word.itemsize}"
        # How many elements one vector instruction handles.
        self.lanes = 1
        if isinstance(arithmetic, families.WordPrime) and self.word.itemsize <= 4:
            self.lanes = min(16, 32 // self.word.itemsize)
        elif isinstance(arithmetic, families.BinaryWord) and self.word.itemsize <= 2:
            self.lanes = 32 // self.word.itemsize
        # Whether a dot product's one reduction saves more than adding whole rows would.
        by_rows = isinstance(arithmetic, families.Logarithms | families.Extension)
        self.prefers_dots = self.lanes == 1 and not by_rows

    def words(self, elements: Array) -> Array:
        """The view that kernels take. The last axis must be contiguous."""
        return elements if self.dtype is self.word else elements.view(self.word)

    def decode(self, codes: Array) -> Array:
        """Working elements for these codes, shared with them where the two agree."""
        if not self.holds_digits:
            return codes
        return split_codes(self.field, codes).view(self.dtype).reshape(codes.shape)

    def encode(self, elements: Array) -> Array:
        if not self.holds_digits:
            return elements
        return join_digits(self.field, self._digits(elements)).reshape(elements.shape)

    def _digits(self, elements: Array) -> Array:
        return np.ascontiguousarray(elements).reshape(-1, 1).view(self.field.prime_field.dtype)


@lru_cache(maxsize=256)
def representation_of(field: Field) -> Representation:
    return Representation(field, _arithmetic(field))


def _arithmetic(field: Field) -> families.Arithmetic:
    in_limbs = field.dtype.kind == "V"
    if field.characteristic == 2:
        return (families.BinaryLimbs if in_limbs else families.BinaryWord).of(field.modulus or 0b11)
    if field.modulus is None:
        return (families.LimbPrime if in_limbs else families.WordPrime).of(field.order)
    base = representation_of(field.prime_field)
    coefficients = moduli.coefficients_of(field.modulus, field.characteristic, field.degree)
    reduction = base.words(to_codes(base.field, [-coefficient for coefficient in coefficients]))
    polynomials = families.Extension(len(reduction), field.degree, base.arithmetic, reduction)
    if field.order > LARGEST_TABLE_FIELD:
        return polynomials
    powers = _generator_powers(Representation(field, polynomials))
    return families.Logarithms.of(powers, field.characteristic)


def _generator_powers(polynomials: Representation) -> Array:
    """The codes of all powers of some generator of the multiplicative group."""
    field = polynomials.field
    period, parameters = field.order - 1, (field.characteristic, field.degree, field.modulus)
    power = partial(orders.power_code, *parameters, orders.primitive_code(*parameters))
    powers = np.empty((1, 2 * period), polynomials.dtype)
    powers[0, 0], known = polynomials.one, 1
    while known < period:
        factor = polynomials.decode(to_codes(field, [[power(known)]]))
        windows = (powers[:, known : 2 * known], powers[:, :known], factor)
        elementwise.scale(polynomials.arithmetic, *map(polynomials.words, windows))
        known *= 2
    return polynomials.encode(powers[0, :period])
