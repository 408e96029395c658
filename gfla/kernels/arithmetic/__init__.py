"""Field arithmetic on runs of elements: one interface, and one file for each family of fields.

A family is a named tuple of constants. Kernels take it as an argument, so they are compiled once
for each family and word type, never for each field.
"""

import numpy as np

from gfla.kernels.arithmetic.binary_limbs import BinaryLimbs
from gfla.kernels.arithmetic.binary_word import BinaryWord
from gfla.kernels.arithmetic.extension import Extension
from gfla.kernels.arithmetic.interface import (
    MAX_FIELD_BITS,
    add,
    add_inner,
    add_multiple,
    add_outer,
    dot,
    invert,
    is_zero,
    multiply,
    scale,
    subtract,
    vector_words,
)
from gfla.kernels.arithmetic.limb_prime import LimbPrime
from gfla.kernels.arithmetic.logarithms import Logarithms
from gfla.kernels.arithmetic.word_prime import WordPrime
from gfla.kernels.types import Array

Arithmetic = (
    WordPrime[np.uint64]
    | LimbPrime[int, np.uint64, Array]
    | BinaryWord[int, np.uint64, Array]
    | BinaryLimbs[int, np.uint64, Array]
    | Logarithms[int, Array]
    | Extension
)

__all__ = [
    "MAX_FIELD_BITS",
    "Arithmetic",
    "BinaryLimbs",
    "BinaryWord",
    "Extension",
    "LimbPrime",
    "Logarithms",
    "WordPrime",
    "add",
    "add_inner",
    "add_multiple",
    "add_outer",
    "dot",
    "invert",
    "is_zero",
    "multiply",
    "scale",
    "subtract",
    "vector_words",
]
