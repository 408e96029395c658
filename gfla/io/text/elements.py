"""Entries that name their own field: GAP's `Z(4)^2`, PARI's `Mod(3, 7)` and their like."""

import math
import re
from dataclasses import replace

from gfla.fields.field import GF
from gfla.io.errors import FileFormatError, shown
from gfla.io.values import Declaration, Meaning

LARGEST_POWER_FIELD = 2**16  # GAP spells the elements of larger fields in other ways.

_RESIDUE = re.compile(r"(?:Mod|ZmodpZObj)\(\s*(-?\d+)\s*,\s*(\d{1,1300})\s*\)")
_POWER = re.compile(r"(0\s*\*\s*)?Z\((\d{1,5})(?:\^(\d{1,2}))?\)(?:\^(\d{1,5}))?")
_NUMPY_SCALAR = re.compile(r"np\.(?:u?int|float)\d+\(([^()]*)\)")


def as_integers(text: str, meaning: Meaning, line: int) -> tuple[str, Meaning]:
    """The text with such entries as plain integers, and what those then mean."""
    if "(" not in text:
        return text, meaning
    for modulus in {int(modulus) for _, modulus in _RESIDUE.findall(text)}:
        meaning = meaning.with_order(modulus, line)
        if meaning.field().characteristic != modulus:
            raise FileFormatError(
                f"the entries are modulo {modulus}, not in {meaning.field()}", line
            )
    text = _NUMPY_SCALAR.sub(r"\1", _RESIDUE.sub(r"\1", text))
    return _as_exponents(text, meaning, line) if "Z(" in text else (text, meaning)


def _as_exponents(text: str, meaning: Meaning, line: int) -> tuple[str, Meaning]:
    """Z(q) is a root of the Conway polynomial, so that of a subfield is a known power of it."""
    orders = {int(base) ** int(power or 1) for _, base, power, _ in _POWER.findall(text)}
    if not orders or max(orders) > LARGEST_POWER_FIELD or re.search(r"\d", _POWER.sub("", text)):
        raise FileFormatError("expected every entry to be 0*Z(q) or a power of Z(q)", line)
    try:
        fields = [GF(order) for order in orders]
    except ValueError as error:
        raise FileFormatError(str(error), line) from None
    order = meaning.order or fields[0].characteristic ** math.lcm(*(x.degree for x in fields))
    whole = GF(min(order, LARGEST_POWER_FIELD))
    for field in fields:
        is_inside = (
            field.characteristic == whole.characteristic and whole.degree % field.degree == 0
        )
        if order > LARGEST_POWER_FIELD or not is_inside:
            raise FileFormatError(
                f"the file has entries from {field}, not from GF({shown(order)})", line
            )

    def exponent(entry: re.Match[str]) -> str:
        step = (order - 1) // (int(entry[2]) ** int(entry[3] or 1) - 1)
        return "-1" if entry[1] else str(step * int(entry[4] or 1))

    declared = Declaration(whole, line, has_modulus=True, reading="exponents")
    return _POWER.sub(exponent, text), replace(meaning, declared=declared)
