"""The product that all recursions call: threads, then Strassen-Winograd, then one method."""

from __future__ import annotations

from collections.abc import Callable

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.cutoffs import current_cutoffs
from gfla.algorithms.product.chooser import applicable, choose, method_names
from gfla.algorithms.product.method import faces
from gfla.algorithms.product.winograd import winograd, worth_splitting
from gfla.blocks import Block, ElementBlock, PlaneBlock, SliceBlock, plane_layout
from gfla.fields.field import Field
from gfla.kernels.types import ADD, SET
from gfla.runtime.threads import available_threads, over_ranges, stop_if_cancelled


class Plan(AbstractPlan):
    """Multiplies by the method with the least predicted time, unless one was asked for."""

    __slots__ = ()

    @staticmethod
    def of(field: Field, method: str = "auto", others: tuple[str, ...] = ()) -> Plan:
        """Check a method's name. `others` are the verb's own methods, which leave products free."""
        if method != "auto" and method not in (names := method_names(field) + others):
            listed = ", ".join(map(repr, names))
            raise ValueError(f"method {method!r} does not apply over {field}; use one of {listed}")
        return Plan("auto" if method in others else method, current_cutoffs())

    def layout(self, field: Field, rows: int, columns: int) -> type[Block]:
        planes = plane_layout(field)
        if planes is None:
            return ElementBlock
        if self.method not in ("auto", "winograd"):
            layouts = {method.layout for method in applicable(field) if method.name == self.method}
            return planes if planes in layouts else ElementBlock
        is_leaf = planes is SliceBlock and min(rows, columns) <= self.cutoffs.slice_leaf
        return ElementBlock if is_leaf else planes

    def is_worth_threads(self, block: Block, m: int, k: int, n: int) -> bool:
        if min(m, k, n) == 0:
            return False
        seconds = choose(block.field, self.method, type(block), m, k, n).seconds
        return seconds > self.cutoffs.parallel_seconds and available_threads() > 1

    def multiply(self, c: Block, a: Block, b: Block, mode: int = SET) -> None:
        m, k, n = a.rows, a.columns, b.columns
        if not (m and k and n):
            if mode == SET:
                c.clear()
            return
        field, cutoffs = c.field, self.cutoffs
        seconds, method = choose(field, self.method, type(c), m, k, n)
        if self.method == "winograd" and worth_splitting(m, k, n, 0, c.alignment):
            winograd(self.automatic.multiply, c, a, b, mode)
        elif method.layout is not type(c):
            self._multiply_in(method.layout, c, a, b, mode)
        elif seconds > cutoffs.parallel_seconds and self._share(c, a, b, mode):
            pass
        elif worth_splitting(
            m, k, n, cutoffs.winograd or method.winograd_cutoff(field), c.alignment
        ):
            winograd(self.multiply, c, a, b, mode)
        elif not (
            (method.is_one_call and seconds > cutoffs.kernel_seconds)
            or method.bytes_per_entry(field) * sum(faces(m, k, n)) > cutoffs.product_bytes
        ) or not _in_halves(self.multiply, c, a, b, mode):
            stop_if_cancelled()
            method.run(self, c, a, b, mode)

    def _multiply_in(self, layout: type[Block], c: Block, a: Block, b: Block, mode: int) -> None:
        product = self.product(a.converted(layout), b.converted(layout))
        if mode == SET and isinstance(product, PlaneBlock) and isinstance(c, ElementBlock):
            product.unpack_into(c.array)
        else:
            c.include(product.converted(type(c)), mode)

    def _share(self, c: Block, a: Block, b: Block, mode: int) -> bool:
        """Give each thread a band of C, if there are threads and C can be cut."""
        if available_threads() == 1 or (c.rows == 1 and c.columns <= c.alignment):
            return False
        # Tables are built for all rows of C at once, so bit planes prefer bands of columns.
        strip = c.alignment * 8
        if c.rows == 1 or (c.columns >= c.rows and c.columns > strip):
            over_ranges(
                lambda left, right: self.multiply(c[:, left:right], a, b[:, left:right], mode),
                c.columns,
                parallel=True,
                alignment=strip if c.columns > strip else c.alignment,
            )
        else:
            over_ranges(
                lambda top, bottom: self.multiply(c[top:bottom], a[top:bottom], b, mode),
                c.rows,
                parallel=True,
            )
        return True


def _in_halves(
    multiply: Callable[[Block, Block, Block, int], None], c: Block, a: Block, b: Block, mode: int
) -> bool:
    """Cut the longest dimension in two, if it can be cut."""
    longest = max(a.rows, a.columns, b.columns)
    if (cut := c.cut(longest)) == longest:
        return False
    for half in (slice(0, cut), slice(cut, None)):
        if longest == a.rows:
            multiply(c[half], a[half], b, mode)
        elif longest == b.columns:
            multiply(c[:, half], a, b[:, half], mode)
        else:
            multiply(c, a[:, half], b[half], ADD if mode == SET and half.start else mode)
    return True
