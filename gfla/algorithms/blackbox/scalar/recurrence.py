"""The minimal polynomial of a scalar sequence that arrives term by term."""

import numpy as np

from gfla.fields.codes import multiples_of_one
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.polynomial import recurrences
from gfla.kernels.polynomial.recurrences import DEGREE, DONE, KEPT, OLD_ROW
from gfla.kernels.types import Array
from gfla.runtime.memory import allocate
from gfla.runtime.progress import Progress

CALL_PRODUCTS = 2**24  # The most products of words in one kernel call


class Recurrence:
    """Berlekamp-Massey on `terms`, a row of working elements that the caller fills in."""

    def __init__(self, field: Field, capacity: int) -> None:
        self._form = form = representation_of(field)
        self.terms = allocate((1, capacity), form.dtype, zeros=True)
        self._polynomials = allocate((3, capacity + 1), form.dtype, zeros=True)
        self._polynomials[:2, -1] = form.one
        self._counters, self._scalars = np.zeros(5, np.int64), np.zeros((5, 1), form.dtype)
        self._counters[OLD_ROW] = 1
        self._scalars[KEPT] = form.decode(multiples_of_one(field, [-1]))

    @property
    def length(self) -> int:
        """How many terms have been taken in."""
        return int(self._counters[DONE])

    @property
    def degree(self) -> int:
        return int(self._counters[DEGREE])

    def take(self, stop: int) -> None:
        form = self._form
        terms, polynomials, scalars = map(
            form.words, (self.terms, self._polynomials, self._scalars)
        )
        recurrences.berlekamp_massey(
            form.arithmetic, terms[0], stop, polynomials, self._counters, scalars
        )

    def polynomial(self) -> Array:
        """The codes of a monic generator of least degree, lowest first."""
        return self._form.encode(self._polynomials[0, -self.degree - 1 :].copy())


def minimal_generator(field: Field, codes: Array) -> Array:
    form, recurrence = representation_of(field), Recurrence(field, len(codes))
    recurrence.terms[0] = form.decode(codes)
    step = max(1, CALL_PRODUCTS // max(1, len(codes) * form.arithmetic.width**2))
    with Progress("Berlekamp-Massey", len(codes), "terms") as progress:
        for start in range(0, len(codes), step):
            recurrence.take(min(len(codes), start + step))
            progress.advance(recurrence.length - start)
    return recurrence.polynomial()
