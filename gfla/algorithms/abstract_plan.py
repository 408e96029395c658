"""What elimination and the product methods need of the matrix product.

Both are written against this class, and `product.plan.Plan` completes it. That lets a product over
an extension field find its formula by elimination, which multiplies over the prime field.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

from gfla.algorithms.cutoffs import Cutoffs
from gfla.blocks import Block
from gfla.blocks.base import B
from gfla.fields.field import Field
from gfla.kernels.types import SET


@dataclass(frozen=True, slots=True)
class AbstractPlan(ABC):
    """How one verb multiplies: the method that was asked for, and the cutoffs."""

    method: str
    cutoffs: Cutoffs

    @abstractmethod
    def layout(self, field: Field, rows: int, columns: int) -> type[Block]:
        """The layout in which to eliminate a matrix."""

    @abstractmethod
    def is_worth_threads(self, block: Block, m: int, k: int, n: int) -> bool:
        """Whether a product of this shape, on blocks like this one, should be shared."""

    @abstractmethod
    def multiply(self, c: Block, a: Block, b: Block, mode: int = SET) -> None:
        """`c = a @ b`, or with `mode`, `c += a @ b` or `c -= a @ b`. `c` overlaps neither."""

    def product(self, a: B, b: Block) -> B:
        """`a @ b` as a new block."""
        result = a.empty(a.rows, b.columns)
        self.multiply(result, a, b)
        return result

    @property
    def automatic(self) -> Self:
        """The plan for the products inside a method."""
        return self if self.method == "auto" else replace(self, method="auto")
