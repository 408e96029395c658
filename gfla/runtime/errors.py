"""The exceptions that gfla adds to Python's and NumPy's."""

from typing import Any, Self

from numpy.linalg import LinAlgError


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
