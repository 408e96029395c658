"""Products in characteristic two on instructions that map each byte of a vector."""

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.product.method import Method, Work, multiplier_of, padded
from gfla.blocks import BitBlock, ElementBlock
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.arithmetic import Arithmetic
from gfla.kernels.compiler.calls import Closure
from gfla.kernels.compiler.instructions import shuffle_bytes, transform_bytes
from gfla.kernels.compiler.target import vector_bits
from gfla.kernels.compiler.tracing import for_tracing
from gfla.kernels.product import bit_matrices, byte_fields, closures
from gfla.runtime.memory import scratch


class Shuffle(Method):
    """GF(2^k) for k up to 8, by tables of nibbles."""

    name = "shuffle"

    def applies(self, field: Field) -> bool:
        return field.characteristic == 2 and field.degree <= 8

    def is_fast_here(self, field: Field) -> bool:
        return shuffle_bytes.is_native() and not transform_bytes.is_native()

    def routine(self, field: Field) -> str:
        return f"shuffle {1 + (field.degree > 4)}"

    def maps(self, field: Arithmetic) -> byte_fields.Maps:
        return for_tracing(byte_fields.Nibbles, field)

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        runs, ragged = -(-k // byte_fields.BLOCK_DEPTH), n % byte_fields.tile_columns()
        m, n = padded(m, byte_fields.TILE_ROWS), padded(n, byte_fields.tile_columns())
        return Work(
            self.routine(field),
            call=1,
            ragged=ragged * (m * runs + k),
            b_entry=k * n,
            c_entry=m * n * runs,
            product=m * k * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 700 * vector_bits() // 256

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        byte_fields.multiply(self.maps(c.form.arithmetic), c.array, a.array, b.array, mode)

    def multiplier(self, plan: AbstractPlan, field: Field, *shape: int) -> Closure:
        return multiplier_of(closures.by_byte_maps, self.maps(representation_of(field).arithmetic))


class AffineBytes(Shuffle):
    """The same fields, by an 8 x 8 bit matrix for each entry of A."""

    name = "affine"

    def is_fast_here(self, field: Field) -> bool:
        return transform_bytes.is_native()

    def routine(self, field: Field) -> str:
        return "affine bytes"

    def maps(self, field: Arithmetic) -> byte_fields.Maps:
        return for_tracing(byte_fields.Matrices, field)


class AffineBits(Method):
    """GF(2), by products of 8 x 8 blocks."""

    name = "affine"
    layout = BitBlock

    def applies(self, field: Field) -> bool:
        return field.order == 2

    def is_fast_here(self, field: Field) -> bool:
        return transform_bytes.is_native()

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        runs, passes = -(-k // bit_matrices.BLOCK_DEPTH), -(-n // bit_matrices.BLOCK_COLUMNS)
        m, k = padded(m, bit_matrices.TILE_ROWS), padded(k, 16)
        n = padded(n, bit_matrices.tile_columns())
        return Work(
            "affine bits",
            call=1,
            a_entry=m * padded(k, 256) * passes,
            b_entry=k * n,
            c_entry=m * n * runs,
            product=m * k * n,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 7000

    def run(self, plan: AbstractPlan, c: BitBlock, a: BitBlock, b: BitBlock, mode: int) -> None:
        space = scratch(bit_matrices.SCRATCH_BYTES)
        bit_matrices.multiply(c.words[0], a.words[0], b.words[0], c.columns, mode, space)

    def multiplier(self, plan: AbstractPlan, field: Field, *shape: int) -> Closure:
        return multiplier_of(closures.by_bit_matrices, bit_matrices.SCRATCH_BYTES)
