"""Four Russians products on bit planes."""

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.product.method import Method, Work, multiplier_of, padded
from gfla.blocks import BitBlock, SliceBlock, plane_layout
from gfla.fields.field import Field
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.compiler.target import vector_bits
from gfla.kernels.layout.circuits import CIRCUITS
from gfla.kernels.product import closures, four_russians, sliced
from gfla.runtime.memory import scratch


class FourRussians(Method):
    name = "m4rm"
    layout = BitBlock

    def applies(self, field: Field) -> bool:
        return field.order == 2

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        k, n, large = padded(k, 32), padded(n, 256), m >= four_russians.ROWS_FOR_LARGE_TABLES
        return Work(
            "m4rm",
            call=1,
            a_entry=m * k,
            c_entry=m * n,
            large_table_entry=k * n * large,
            b_entry=k * n,
            product=m * k * n,
            small_table_product=m * k * n * (not large),
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 5000

    def run(self, plan: AbstractPlan, c: BitBlock, a: BitBlock, b: BitBlock, mode: int) -> None:
        space = scratch(four_russians.SCRATCH_BYTES)
        four_russians.multiply(c.words[0], a.words[0], b.words[0], c.columns, mode, space)

    def multiplier(self, plan: AbstractPlan, field: Field, *shape: int) -> Closure:
        return multiplier_of(closures.by_bit_tables, four_russians.SCRATCH_BYTES)


class Bitsliced(Method):
    name = "bitsliced"
    layout = SliceBlock

    def applies(self, field: Field) -> bool:
        return plane_layout(field) is SliceBlock

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        digits = sliced.best_digits(field.order, m)
        groups, n = padded(k, digits * sliced.tables_at_once()) // digits, padded(n, 256)
        return Work(
            f"bitsliced {field.order}",
            call=1,
            a_group=m * groups,
            c_entry=m * n,
            b_group=groups * n,
            table_entry=groups * n * field.order**digits,
            lookup=m * groups * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 2800 * vector_bits() // 256

    def run(
        self, plan: AbstractPlan, c: SliceBlock, a: SliceBlock, b: SliceBlock, mode: int
    ) -> None:
        space = scratch(sliced.SCRATCH_BYTES)
        sliced.multiply(c.circuits, c.words, a.words, b.words, c.columns, mode, space)

    def multiplier(self, plan: AbstractPlan, field: Field, *shape: int) -> Closure:
        return multiplier_of(closures.by_slice_tables, CIRCUITS[field.order])
