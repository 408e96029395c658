"""The coefficients of extension elements over the prime field."""

from functools import lru_cache

import numpy as np

from gfla.fields.codes import limbs_view
from gfla.fields.field import Field
from gfla.kernels.arithmetic.interface import limbs_of
from gfla.kernels.layout import digits as kernels
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate


def _with_limb_axis(digits: Array) -> Array:
    return limbs_view(digits) if digits.dtype.kind == "V" else digits[..., np.newaxis]


@lru_cache(maxsize=256)
def _word_power(prime: int) -> tuple[int, tuple[np.uint64, ...]]:
    """How many digits fit in a word, and the constants for dividing by that power."""
    count = max(count for count in range(1, 64) if prime**count < 2**64)
    shift = 64 - (prime**count).bit_length()
    divisor = prime**count << shift
    return count, tuple(map(np.uint64, (divisor, shift, (2**128 - 1) // divisor - 2**64)))


def split_codes(field: Field, codes: Array, planar: bool = False) -> Array:
    """Coefficients from the lowest degree, shaped `(size, k)`, or `(k, size)` when `planar`."""
    flat, prime = np.ascontiguousarray(codes).reshape(-1), field.characteristic
    shape = (field.degree, len(flat)) if planar else (len(flat), field.degree)
    digits = allocate(shape, field.prime_field.dtype)
    target = _with_limb_axis(digits.T if planar else digits)
    if flat.dtype.kind == "V" and prime < 2**64:
        kernels.split_by_word(target, limbs_view(flat), np.uint64(prime), *_word_power(prime))
    elif flat.dtype.kind == "V":
        shift = -prime.bit_length() % 64
        divisor = limbs_of(prime << shift, target.shape[2])
        reciprocal = np.uint64(min(2**128 // (int(divisor[-1]) + 1) - 2**64, 2**64 - 1))
        kernels.split_limbs(target, limbs_view(flat), divisor, shift, reciprocal)
    elif planar:
        kernels.split_planes(digits, flat, np.uint64(prime))
    else:
        kernels.split_words(target, flat, np.uint64(prime))
    return digits


def join_digits(field: Field, digits: Array) -> Array:
    """The codes for coefficients shaped `(size, k)`, with any strides."""
    codes, source = allocate((len(digits),), field.dtype), _with_limb_axis(digits)
    if codes.dtype.kind == "V":
        prime = limbs_of(field.characteristic, source.shape[2])
        kernels.join_limbs(limbs_view(codes), source, prime)
    elif digits.T.flags.c_contiguous:
        kernels.join_planes(codes, digits.T, np.uint64(field.characteristic))
    else:
        kernels.join_words(codes, source, np.uint64(field.characteristic))
    return codes
