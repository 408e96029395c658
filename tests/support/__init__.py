"""What tests share: fields of every family, independent oracles, planted inputs, tiny cutoffs."""

from tests.support.fields import EVERY_LAYOUT, FEW_FIELDS, FIELDS, over
from tests.support.oracle import Oracle, assert_same, integers
from tests.support.planted import planted, random_matrix, strided_copies
from tests.support.recursion import TINY_CUTOFFS, in_python, is_in_python, watching

__all__ = [
    "EVERY_LAYOUT",
    "FEW_FIELDS",
    "FIELDS",
    "TINY_CUTOFFS",
    "Oracle",
    "assert_same",
    "in_python",
    "integers",
    "is_in_python",
    "over",
    "planted",
    "random_matrix",
    "strided_copies",
    "watching",
]
