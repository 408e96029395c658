"""Powers of a square block."""

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.blocks import Block


def power(plan: AbstractPlan, a: Block, exponent: int) -> Block:
    """`a ** exponent` in a new block, for a non-negative exponent, by repeated squaring."""
    if exponent < 2:
        return a.copy() if exponent else a.identity(a.rows)
    result = a
    for bit in f"{exponent:b}"[1:]:
        result = plan.product(result, result)
        if bit == "1":
            result = plan.product(result, a)
    return result
