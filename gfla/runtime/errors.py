"""The exceptions and the warning that gfla adds to Python's and NumPy's."""

import os
import sys
import warnings
from typing import Any, Self

from numpy.linalg import LinAlgError

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class SingularMatrixError(LinAlgError):
    """A matrix that had to be invertible is not."""

    @classmethod
    def of(cls, size: int, rank: int, field: object) -> Self:
        return cls(f"the {size} x {size} matrix is singular: it has rank {rank} over {field}")


class InconsistentSystemError(LinAlgError):
    """`A @ x == b` has no solution.

    `certificate` is a vector `u` that proves it: `u @ A` is zero and `u @ b` is not.
    """

    def __init__(self, message: str, certificate: Any = None) -> None:
        super().__init__(message)
        self.certificate = certificate


class RetriesExhaustedError(LinAlgError):
    """A randomised method gave up. That says nothing about whether an answer exists."""


class CheckpointError(ValueError):
    """A checkpoint is damaged or belongs to another job. The message names the file."""


class AmbiguousInputWarning(UserWarning):
    """An input was read in one way, and probably means something else.

    The message names the other reading, and the call that chooses either one without a warning.
    `warnings.simplefilter("error", gfla.AmbiguousInputWarning)` makes it an exception.
    """


def warn_ambiguous(message: str) -> None:
    """Raise an `AmbiguousInputWarning` at the line that called into gfla."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AmbiguousInputWarning, stacklevel=level)
