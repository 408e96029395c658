"""What the numbers in a file mean: its field, and whether they are integers, codes or exponents."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gfla.fields import elementwise, moduli
from gfla.fields.codes import multiples_of_one, to_codes
from gfla.fields.field import GF, Field, FieldLike
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import Blame, Numbers, Places, first_true
from gfla.kernels.types import Array
from gfla.matrices.field_array import FieldArray, wrap

# Our names for the three readings, and QDistRnd's.
READINGS = {"integers": "AdditiveInt", "codes": "VectorInt", "exponents": "PowerInt"}
LARGEST_FIELD_FOR_EXPONENTS = 2**128  # Finding a generator takes the factors of q - 1.

_FIELD = re.compile(r"field\s*:\s*gf\(\s*(\d+)\s*(?:(?:\^|\*\*|,)\s*(\d+)\s*)?\)")
_MODULUS = re.compile(r"primitivep\s*\(x\)\s*:((?:[-+*^x\d]|\s)*)")
_FORMAT = re.compile(r"format\s*:\s*(\w*)")


@dataclass(frozen=True)
class Declaration:
    """What a file says about its values."""

    field: Field
    line: int | None = None
    has_modulus: bool = False
    reading: str | None = None


def parse_declaration(text: str, line: int | None) -> Declaration:
    """From `Field: GF(25) PrimitiveP(x): x^2-x+2 Format: PowerInt`."""
    if not (order := _FIELD.match(lowered := text.lower())):
        raise FileFormatError(f"expected 'Field: GF(q)', got {shown(text)}", line)
    modulus, spelling = _MODULUS.search(lowered), _FORMAT.search(lowered)
    names = {theirs.lower(): ours for ours, theirs in READINGS.items()}
    if spelling and spelling[1] not in names:
        known = ", ".join(READINGS.values())
        raise FileFormatError(f"the Format must be one of {known}, got {shown(spelling[1])}", line)
    if "primitive" in lowered and not modulus:
        raise FileFormatError("expected a modulus such as 'PrimitiveP(x): x^2+x+1'", line)
    try:
        prime, degree = int(order[1]), int(order[2]) if order[2] else None
        field = GF(prime, degree, modulus=modulus[1] if modulus else None)
    except ValueError as error:
        raise FileFormatError(str(error), line) from None
    return Declaration(field, line, bool(modulus), names[spelling[1]] if spelling else None)


def declaration_of(field: Field) -> str:
    """The comment that `parse_declaration` reads, for values that are codes."""
    if field.modulus is None:
        return f"Field: GF({field.order})"
    coefficients = moduli.coefficients_of(field.modulus, field.characteristic, field.degree + 1)
    terms = [
        f"{coefficient}*x^{power}".removeprefix("1*").removesuffix("^1") if power else coefficient
        for power, coefficient in enumerate(coefficients)
        if coefficient
    ]
    order, modulus = f"{field.characteristic}^{field.degree}", "+".join(map(str, terms[::-1]))
    return f"Field: GF({order}) PrimitiveP(x): {modulus} Format: {READINGS['codes']}"


def extension_comment(field: Field, mark: str) -> bytes:
    """For formats whose other readers take no comments: one only where values need it."""
    return f"{mark} {declaration_of(field)}\n".encode() if field.degree > 1 else b""


def is_named_by(field: Field, asked: FieldLike) -> bool:
    """An order names a field with any modulus."""
    return field == asked if isinstance(asked, Field) else field.order == asked


@dataclass(frozen=True)
class Meaning:
    """What the caller asked for, and what the file declares."""

    asked: FieldLike | None
    reading: str | None
    declared: Declaration | None
    presumed: str | None = None
    """The reading over an extension field when neither of them gives one."""

    @cached_property
    def order(self) -> int | None:
        """That of the field, if anyone has named it."""
        if self.asked is not None:
            return GF(self.asked).order
        return self.declared.field.order if self.declared else None

    def with_order(self, order: int, line: int | None) -> "Meaning":
        """For a header that gives the order of the field."""
        if self.declared is None:
            try:
                return replace(self, declared=Declaration(GF(order), line))
            except ValueError as error:
                raise FileFormatError(str(error), line) from None
        if self.declared.field.order != order:
            raise FileFormatError(f"q is {shown(order)}, not that of {self.declared.field}", line)
        return self

    def field(self, default: int | None = None) -> Field:
        declared, asked = self.declared, self.asked
        if declared is None:
            if (chosen := default if asked is None else asked) is None:
                raise FileFormatError("the file does not name its field: give field=")
            return GF(chosen)
        if asked is None or is_named_by(declared.field, asked):
            return declared.field
        field = GF(asked)
        # Integers make sense in every field: many codes are published as "any prime will do".
        if declared.field.degree == 1 and declared.reading in (None, "integers"):
            return field
        if field.order == declared.field.order and not declared.has_modulus:
            return field
        raise FileFormatError(f"the file is over {declared.field}, not {field}", declared.line)

    def _reading(self, field: Field, values: Array, blame: Blame) -> str:
        declared = self.declared
        if declared and declared.reading:
            if self.reading not in (None, declared.reading):
                cause = f"the file says that its values are {declared.reading}, not {self.reading}"
                raise FileFormatError(cause, declared.line)
            return declared.reading
        if self.reading or field.degree == 1 or (declared and declared.field.degree == 1):
            return self.reading or "integers"
        if self.presumed:
            return self.presumed
        # Zeros and ones in a file that names no field are taken at their word.
        doubtful = first_true(np.ones(len(values), bool) if declared else values >> 1 != 0)
        if doubtful is None:
            return "integers"
        raise blame(
            doubtful,
            f"the file does not say what {shown(int(values[doubtful]))} means in {field}: "
            'give values="integers", values="codes" or values="exponents"',
        )

    def for_numbers(self, numbers: Numbers) -> "Meaning":
        return replace(self, presumed="codes") if numbers.has_prefixes else self

    def elements(self, numbers: Numbers, places: Places) -> FieldArray:
        """The numbers at these places as elements of the field."""
        return self.for_numbers(numbers).convert(numbers.exact(places), numbers.blame(places))

    def convert(self, values: Array, blame: Blame) -> FieldArray:
        """A vector of integers as elements of the field."""
        field = self.field()
        reading = self._reading(field, values, blame)
        if reading == "integers":
            convert = to_codes if field.degree == 1 else multiples_of_one
            return wrap(field, convert(field, values))
        if reading == "codes" and self.declared and self.declared.reading and (values < 0).any():
            # In VectorInt, a negative value is an integer.
            values = values.astype(
                np.int64 if field.order < 2**63 and values.dtype != object else object
            )
            values = np.where(values < 0, values % field.characteristic, values)
        is_wrong = values < -1 if reading == "exponents" else (values < 0) | (values >= field.order)
        if (wrong := first_true(is_wrong)) is not None:
            value, what = shown(int(values[wrong])), reading.removesuffix("s")
            cause = f"{value} is not the {what} of an element of {field}"
            is_open = self.reading is None and not (self.declared and self.declared.reading)
            raise blame(wrong, cause + ': to reduce it, give values="integers"' * is_open)
        return wrap(field, (to_codes if reading == "codes" else _powers)(field, values))


def _powers(field: Field, exponents: Array) -> Array:
    """Powers of x, or of the least primitive root in GF(p). The exponent -1 stands for zero."""
    distinct, positions = np.unique(exponents, return_inverse=True)
    codes = elementwise.power(field, to_codes(field, _generator(field)), np.maximum(distinct, 0))
    codes[distinct < 0] = to_codes(field, 0)
    return codes[positions]


def _generator(field: Field) -> int:
    if field.order > LARGEST_FIELD_FOR_EXPONENTS:
        raise FileFormatError("values can be exponents only in fields of order up to 2**128")
    prime, generator = field.characteristic, int(field.primitive_element)
    if field.degree > 1 and generator != prime:
        raise FileFormatError(f"exponents need a primitive modulus, and that of {field} is not")
    return generator
