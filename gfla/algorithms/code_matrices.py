"""The product and PLE, for algorithms that hold their matrices as arrays of codes."""

from gfla.algorithms.dense.ple import Factors, ple
from gfla.algorithms.product.plan import Plan
from gfla.blocks import ElementBlock
from gfla.fields.field import Field
from gfla.kernels.types import Array


def product_of_codes(field: Field, a: Array, b: Array) -> Array:
    """`a @ b`."""
    blocks = (ElementBlock.from_codes(field, x) for x in (a, b))
    return Plan.of(field).product(*blocks).codes()


def factors_of_codes(plan: Plan, field: Field, a: Array) -> Factors:
    """The PLE factors of a copy of `a`."""
    layout = plan.layout(field, *a.shape)
    block = layout.from_codes(field, a)
    return ple(plan, block.copy() if layout is ElementBlock else block)
