"""What one call of a black-box verb may use, and the shape of its blocks."""

from dataclasses import dataclass, field

import numpy as np

from gfla.algorithms.blackbox.attempts import vectors_for
from gfla.algorithms.blackbox.block.stages import Runner
from gfla.algorithms.blackbox.vectors import lanes_of
from gfla.fields.field import Field

LEAST_WIDTH = 8
# A sparse product takes about as long for four words of vectors as for one. From these sizes on,
# that outweighs the dense work, which for block Lanczos grows too fast to go beyond two words.
TWO_WORDS_FROM, FOUR_WORDS_FROM = 2**13, 2**15
SPARE_CHANCE = 2**-12  # Roughly that of the spare columns of a block being too few


@dataclass(frozen=True)
class IterationJob:
    method: str
    rng: np.random.Generator
    error: float
    width: int | None = None
    """The least number of vectors in a block, in place of the one that suits the field."""
    runner: Runner = field(default_factory=Runner)

    def block_width(self, over: Field, size: int, reserved: int, attempt: int) -> int:
        """Room for `reserved` vectors and some random ones, which make up for a small field."""
        needed = reserved + vectors_for(over, SPARE_CHANCE) + 2 * attempt
        lanes = lanes_of(over) if self.width is None or self.width % 64 == 0 else 1
        usual = LEAST_WIDTH
        if lanes == 64 and size >= TWO_WORDS_FROM:
            usual = 256 if size >= FOUR_WORDS_FROM and self.method != "block_lanczos" else 128
        width = max(needed, self.width or usual)
        return width + -width % lanes


def batch_size(over: Field) -> int:
    """The most right-hand sides in one run."""
    return 224 if lanes_of(over) == 64 else 56
