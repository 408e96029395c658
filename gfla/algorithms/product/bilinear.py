"""Products over GF(p^k) as a few products over GF(p), on the planes of coefficients.

A formula is data: `forms` says which sums of planes to multiply, and `weights` how the products
make up the planes of the result. Applying either is itself a matrix product over GF(p).
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.dense.ple import ple
from gfla.algorithms.dense.solve import solve
from gfla.algorithms.product import bilinear_formulas
from gfla.algorithms.product.method import Method, Work, faces, padded
from gfla.blocks import BitBlock, Block, ElementBlock, SliceBlock, plane_layout
from gfla.blocks.coefficients import Coefficients
from gfla.fields import elementwise
from gfla.fields.codes import to_codes
from gfla.fields.digits import split_codes
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.types import ADD, SET, Array

LARGEST_DEGREE = 300  # Finding the weights takes about k^4 operations.
GROUP_BITS = 2**26  # Products are done in groups whose operands take about 8 MiB.


class Formula(NamedTuple):
    forms: Block
    weights: Block


def _solved(plan: AbstractPlan, field: Field, system: Array, targets: Array) -> Block:
    """The transpose of an X with `system @ X == targets`, over the prime field."""
    base = field.prime_field
    left, right = (
        ElementBlock.from_codes(base, codes).converted(plan.layout(base, *system.shape)).copy()
        for codes in (system, targets)
    )
    outcome = solve(plan, ple(plan, left), right)
    if not outcome.is_solution:
        raise AssertionError(f"the forms do not determine a product over {field}")
    return outcome.block.transposed()


def _powers_of_x(field: Field, count: int) -> Array:
    return elementwise.power(field, to_codes(field, field.characteristic), np.arange(count))


def _solve_for_weights(
    plan: AbstractPlan, field: Field, rows: Array, layout: type[Block]
) -> Formula:
    """Find the weights that give x^(i + j) for every pair of coefficients i <= j."""
    base = field.prime_field
    forms, (i, j) = to_codes(base, rows), np.triu_indices(field.degree)
    products = elementwise.multiply(base, forms.T[i], forms.T[j])
    powers = split_codes(field, _powers_of_x(field, 2 * field.degree - 1))
    weights = _solved(plan, field, products, powers[i + j]).converted(layout)
    return Formula(layout.from_codes(base, forms), weights)


class _Bilinear(Method):
    """The `sliced` variant holds coefficients modulo 3, 5 and 7 as bit slices, for large sizes."""

    is_one_call = False

    def __init__(self, sliced: bool = False) -> None:
        self.sliced = sliced
        self._formulas: dict[Field, Formula] = {}

    @abstractmethod
    def has_formula(self, prime: int, degree: int) -> bool: ...

    def applies(self, field: Field) -> bool:
        has_layout = not self.sliced or plane_layout(field.prime_field) is SliceBlock
        return has_layout and self.has_formula(field.characteristic, field.degree)

    def _planes(self, field: Field) -> type[Block]:
        if field.characteristic == 2:
            return BitBlock
        return SliceBlock if self.sliced else ElementBlock

    @abstractmethod
    def forms(self, plan: AbstractPlan, field: Field) -> Array: ...

    @abstractmethod
    def count(self, prime: int, degree: int) -> int:
        """How many forms there are."""

    def work(self, field: Field, m: int, k: int, n: int) -> Work:
        base, degree = field.prime_field, field.degree
        count = self.count(field.characteristic, degree)
        layout = self._planes(field)
        depth, width = padded(k, layout.alignment), padded(n, layout.alignment)
        sizes = (m * depth, k * width, m * width)
        inner = (
            (count, base, layout, m, k, n),
            (1, base, layout, count, degree, sizes[0]),
            (1, base, layout, count, degree, sizes[1]),
            (1, base, layout, degree, count, sizes[2]),
        )
        inputs, outputs = sizes[0] + sizes[1], sizes[2]
        return Work(
            f"{'slices' if self.sliced else 'planes'} {representation_of(field).family}",
            inner,
            call=1,
            form=count,
            input=inputs,
            input_plane=inputs * degree,
            input_form=inputs * count,
            output=outputs,
            output_plane=outputs * degree,
            output_form=outputs * count,
        )

    def winograd_cutoff(self, field: Field) -> int:
        return 2**62  # The products over the prime field have their own.

    def bytes_per_entry(self, field: Field) -> int:
        return 4 * representation_of(field).dtype.itemsize

    def run(
        self, plan: AbstractPlan, c: ElementBlock, a: ElementBlock, b: ElementBlock, mode: int
    ) -> None:
        plan, field, layout = plan.automatic, c.field, self._planes(c.field)
        if field not in self._formulas:
            self._formulas[field] = _solve_for_weights(plan, field, self.forms(plan, field), layout)
        forms, weights = self._formulas[field]
        left, right = Coefficients.of(a, layout), Coefficients.of(b, layout)
        result = left.empty(field.degree, c.rows, c.columns)
        plane_bits = sum(faces(a.rows, a.columns, b.columns)) * forms.entry_bits * len(forms.raw)
        size = min(forms.rows, max(field.degree, GROUP_BITS // plane_bits))
        lefts, rights, products = (x.empty(size, *x.shape) for x in (left, right, result))
        for first in range(0, forms.rows, size):
            group = np.arange(first, min(forms.rows, first + size))
            plan.multiply(lefts.stack[: len(group)], forms[first : first + size], left.stack)
            plan.multiply(rights.stack[: len(group)], forms[first : first + size], right.stack)
            for operands in zip(
                products.planes(len(group)), lefts.planes(), rights.planes(), strict=False
            ):
                plan.multiply(*operands)
            used = weights if size == forms.rows else weights.take_columns(group)
            plan.multiply(result.stack, used, products.stack[: len(group)], ADD if first else SET)
        term = c if mode == SET else c.empty(c.rows, c.columns)
        result.store(term)
        if mode != SET:
            c.include(term, mode)


class Karatsuba(_Bilinear):
    name = "karatsuba"

    def has_formula(self, prime: int, degree: int) -> bool:
        lacks_points = prime < 2 * degree - 2
        return 1 < degree <= (LARGEST_DEGREE if lacks_points else 32)

    def forms(self, plan: AbstractPlan, field: Field) -> Array:
        return bilinear_formulas.karatsuba_forms(field.characteristic, field.degree)

    def count(self, prime: int, degree: int) -> int:
        return len(bilinear_formulas.karatsuba_forms(prime, degree))


class Tower(_Bilinear):
    """Binary fields as polynomials over GF(4), which has more points: 24 products for GF(2^8)."""

    name = "karatsuba"

    def has_formula(self, prime: int, degree: int) -> bool:
        return prime == 2 and degree in bilinear_formulas.TOWER_DEGREES

    def forms(self, plan: AbstractPlan, field: Field) -> Array:
        elements = (to_codes(field, code) for code in range(2, field.order))
        cube_roots = (elementwise.power(field, x, (field.order - 1) // 3) for x in elements)
        root, powers = next(w for w in cube_roots if w != 1), _powers_of_x(field, field.degree // 2)
        basis = np.concatenate([powers, elementwise.multiply(field, powers, root)])
        on_basis = to_codes(field.prime_field, bilinear_formulas.tower_forms(field.degree).T)
        return _solved(plan, field, split_codes(field, basis), on_basis).codes()

    def count(self, prime: int, degree: int) -> int:
        return len(bilinear_formulas.tower_forms(degree))


class Interpolation(_Bilinear):
    name = "interpolation"

    def has_formula(self, prime: int, degree: int) -> bool:
        return 1 < degree <= LARGEST_DEGREE and prime >= 2 * degree - 2

    def forms(self, plan: AbstractPlan, field: Field) -> Array:
        return bilinear_formulas.interpolation_forms(field.characteristic, field.degree)

    def count(self, prime: int, degree: int) -> int:
        return 2 * degree - 1
