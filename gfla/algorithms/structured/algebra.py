"""Sums and products of structured matrices, and changes of their operators."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from gfla.algorithms.structured.base import Form
from gfla.algorithms.structured.generators import Displacement
from gfla.algorithms.structured.operators import Operator, Shift, unit_vectors
from gfla.algorithms.structured.stein import SteinForm
from gfla.fields import elementwise
from gfla.kernels.types import Array


def _change(new: Operator, old: Operator) -> tuple[Array, Array] | None:
    """Rows u and w with `new - old == u.T @ w`, unless two near operators are equal."""
    if not (isinstance(new, Shift) and isinstance(old, Shift)) or new == old:
        return None
    field, ends = new.field, new.oriented(unit_vectors(new.field, new.size, [0, new.size - 1]))
    difference = elementwise.subtract(field, new.corner_code, old.corner_code)
    return elementwise.multiply(field, ends[:1], difference), ends[1:]


def _moved(form: Form, known: Displacement, left: Operator, right: Operator) -> Displacement:
    """The displacement under operators near the known ones."""
    result = known._replace(left=left, right=right)
    if change := _change(left, known.left):
        result = result.plus(change[0], form.times(change[1], transposed=True))
    if change := _change(known.right, right):
        result = result.plus(form.times(change[0]), change[1])
    return result


def _orientations(form: Form) -> Iterator[tuple[Operator, Operator]]:
    """Its operators and, if they can be made invertible, their inverses."""
    yield form.left, form.right
    if (left := form.left.invertible_pair()) and (right := form.right.invertible_pair()):
        yield left[1], right[1]


def suits(form: Form, left: Operator, right: Operator) -> bool:
    """Whether the displacement under these operators follows from the form's own."""
    return any(left.is_near(own[0]) and right.is_near(own[1]) for own in _orientations(form))


def displacement_under(form: Form, left: Operator, right: Operator) -> Displacement:
    """For operators that suit the form. It is not compressed."""
    if 0 in form.shape:
        return Displacement.zero(left, right)
    known = form.displacement
    if not (left.is_near(form.left) and right.is_near(form.right)):
        # A^-1 M - M B^-1 = -A^-1 (A M - M B) B^-1
        first, second = form.left.invertible_pair(), form.right.invertible_pair()
        assert first
        assert second
        _, _, g, h = _moved(form, known, first[0], second[0])
        g = elementwise.negate(form.field, first[1].times(g))
        known = Displacement(first[1], second[1], g, second[1].T.times(h))
    return _moved(form, known, left, right)


class Implicit(Form):
    """A combination of other forms, from which its products and its generators are worked out."""

    def __init__(
        self,
        operators: tuple[Operator, Operator],
        times: Callable[[Array, bool], Array],
        generators: Callable[[], Displacement],
    ) -> None:
        super().__init__(*operators)
        self._product, self._find_generators = times, generators

    def _times(self, vectors: Array, transposed: bool) -> Array:
        return self._product(vectors, transposed)

    def _generators(self) -> Displacement:
        return self._find_generators()


def scaled(form: Form, factor: Array) -> Form:
    def times(vectors: Array, transposed: bool) -> Array:
        return elementwise.multiply(form.field, form.times(vectors, transposed), factor)

    def generators() -> Displacement:
        known = form.displacement
        return known._replace(g=elementwise.multiply(form.field, known.g, factor))

    return Implicit((form.left, form.right), times, generators)


def sum_of(a: Form, b: Form) -> Form | None:
    """`a + b`, or None if they have no operators in common."""
    if not suits(b, a.left, a.right):
        return None

    def times(vectors: Array, transposed: bool) -> Array:
        return elementwise.add(a.field, a.times(vectors, transposed), b.times(vectors, transposed))

    def generators() -> Displacement:
        return a.displacement.plus(*displacement_under(b, a.left, a.right)[2:])

    return Implicit((a.left, a.right), times, generators)


def _common_operator(a: Form, b: Form) -> tuple[Operator, Operator, Operator] | None:
    """Operators that suit `a` and `b`, with the middle one shared."""
    # A factor under two shifts is the one to turn around, because that inverts no points.
    turn_a = isinstance(a.left, Shift) and isinstance(a.right, Shift)
    for kept in _orientations(b if turn_a else a):
        for turned in _orientations(a if turn_a else b):
            first, second = (turned, kept) if turn_a else (kept, turned)
            if first[1].is_near(second[0]):
                return first[0], first[1], second[1]
    return None


def product_of(a: Form, b: Form) -> Form | None:
    """`a @ b`, or None if they have no operator in common."""
    if (operators := _common_operator(a, b)) is None:
        return None
    left, middle, right = operators

    def times(vectors: Array, transposed: bool) -> Array:
        inner, outer = (a, b) if transposed else (b, a)
        return outer.times(inner.times(vectors, transposed), transposed)

    def generators() -> Displacement:
        # A a b - a b C = (A a - a B) b + a (B b - b C)
        first, second = displacement_under(a, left, middle), displacement_under(b, middle, right)
        known = Displacement(left, right, first.g, b.times(first.h, transposed=True))
        return known.plus(a.times(second.g), second.h)

    return Implicit((left, right), times, generators)


def stein_of(form: Form) -> SteinForm:
    """With as few generators as possible, for a form whose operators shift the same way."""
    field, (m, n) = form.field, form.shape
    if 0 in form.shape:
        return SteinForm(field, np.zeros((0, m), field.dtype), np.zeros((0, n), field.dtype))
    known = displacement_under(form, Shift(field, m), Shift(field, n))
    return SteinForm.of(known, form.columns([0]))
