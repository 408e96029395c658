"""Multiplicative orders in GF(p^k), which need factors of p^k - 1.

Those may be out of reach, so the number is factored only as far as the element at hand requires.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from gfla.fields import moduli

# Each of these takes FLINT some seconds at most. A composite of up to `SIEVED_BITS` is factored
# whole. In a longer one, factors of so many bits are sought if it has at most so many.
SIEVED_BITS = 210
SEARCHES = ((16, 2**16), (32, 4096), (48, 1100), (56, 400))


def excess_factors(prime: int, degree: int, is_one: Callable[[int], bool]) -> Iterator[int]:
    """Numbers whose product is `prime**degree - 1` over the order of an element of that field.

    So a primitive element has none. `is_one(e)` says whether its e-th power is one.
    """
    multiple, pending = prime**degree - 1, sorted(_cyclotomic_values(prime, degree))
    while pending:
        if (factor := heapq.heappop(pending)) == 1:
            continue
        if is_one(multiple // factor):
            multiple //= factor
            yield factor
        elif not moduli.is_prime(factor):
            if len(parts := _split(factor)) == 1:
                raise ValueError(
                    f"this needs the prime factors of {prime}**{degree} - 1, "
                    f"and a part of {factor.bit_length()} bits is too hard to factor"
                )
            for part in parts:
                heapq.heappush(pending, part)


def _cyclotomic_values(prime: int, degree: int) -> list[int]:
    """The factors of `prime**degree - 1` that algebra gives."""
    values = {d: prime**d - 1 for d in range(1, degree + 1) if degree % d == 0}
    for d, multiple in itertools.combinations(values, 2):
        if multiple % d == 0:
            values[multiple] //= values[d]
    return list(values.values())


@lru_cache(maxsize=1024)
def _split(composite: int) -> list[int]:
    """Numbers with this product, which need not be prime. It is alone if none is found."""
    import flint

    number, size = flint.fmpz(composite), composite.bit_length()
    searches = [partial(number.factor_smooth, bits) for bits, most in SEARCHES if size <= most]
    for search in [number.factor] if size <= SIEVED_BITS else searches:
        if len(parts := [int(part) for part, count in search() for _ in range(count)]) > 1:
            return parts
    return [composite]


def power_code(prime: int, degree: int, modulus: int | None, code: int, exponent: int) -> int:
    """A power of one element, for when the field's own arithmetic is not there yet."""
    if modulus is None:
        return pow(code, exponent, prime)
    base, divisor = (
        moduli.flint_polynomial(moduli.coefficients_of(x, prime, degree + 1), prime)
        for x in (code, modulus)
    )
    return moduli.code_of(base.pow_mod(exponent, divisor).coeffs(), prime)


@lru_cache(maxsize=256)
def primitive_code(prime: int, degree: int, modulus: int | None) -> int:
    """The least code whose powers are all the elements but zero."""
    is_tabulated = degree > 1 and moduli.has_conway_polynomial(prime, degree)
    if is_tabulated and modulus == moduli.default_modulus(prime, degree):
        return prime  # Conway's polynomials are primitive by definition.

    def is_primitive(code: int) -> bool:
        power = partial(power_code, prime, degree, modulus, code)
        return not any(excess_factors(prime, degree, lambda exponent: power(exponent) == 1))

    return next(filter(is_primitive, itertools.count(1 if degree == 1 else prime)))
