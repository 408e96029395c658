"""The keywords that verbs share, so that each overload of a verb need not spell them out."""

from typing import TypedDict

from gfla.matrices.bit_matrix import Seed
from gfla.runtime.files import PathLike


class InPlace(TypedDict, total=False):
    overwrite: bool
    method: str


class Seeded(TypedDict, total=False):
    method: str
    seed: Seed


class MonteCarlo(Seeded, total=False):
    error: float


class Resumable(MonteCarlo, total=False):
    checkpoint: PathLike | None
