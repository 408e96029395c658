"""A matrix in a basis of chains, where only the last row of each chain is not a shift."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfla.blocks import Block, ElementBlock
from gfla.fields import elementwise
from gfla.fields.codes import random_codes, to_codes
from gfla.kernels.types import Array


class ShiftedForm(NamedTuple):
    """Row i of `tails` has the coordinates of the vector that would come next in chain i.

    In a *Hessenberg* form, that vector depends on no later chain.
    """

    degrees: Array
    tails: Block

    @property
    def starts(self) -> Array:
        return np.asarray(np.cumsum(self.degrees) - self.degrees)

    @property
    def lasts(self) -> Array:
        return np.asarray(np.cumsum(self.degrees) - 1)

    def equals(self, other: ShiftedForm) -> bool:
        return np.array_equal(self.degrees, other.degrees) and np.array_equal(
            self.tails.converted(ElementBlock).array, other.tails.converted(ElementBlock).array
        )

    def dense(self) -> Block:
        size = self.tails.columns
        matrix, shifts = self.tails.zeros(size, size), np.delete(np.arange(size), self.lasts)
        matrix.set_ones(shifts, shifts + 1)
        matrix.put_rows(self.lasts, self.tails)
        return matrix

    def polynomials(self) -> list[Array]:
        """Those of the diagonal blocks. In a Hessenberg form they multiply to the charpoly."""
        field, count = self.tails.field, len(self.degrees)
        chains, places = np.repeat(np.arange(count), self.degrees), np.arange(self.tails.columns)
        codes = np.full(len(places) + count, to_codes(field, 1))
        codes[places + chains] = elementwise.negate(field, self.tails.entries(chains, places))
        ends = np.cumsum(self.degrees + 1).tolist()
        return [codes[start:stop] for start, stop in zip([0, *ends], ends, strict=False)]

    @staticmethod
    def of_companions(like: Block, polynomials: list[Array]) -> ShiftedForm:
        """The block diagonal matrix for these monic polynomials."""
        degrees = np.array([len(f) - 1 for f in polynomials], np.int64)
        lower = np.concatenate([f[:-1] for f in polynomials])
        codes = np.zeros((len(degrees), len(lower)), lower.dtype)
        places = np.repeat(np.arange(len(degrees)), degrees), np.arange(len(lower))
        codes[places] = elementwise.negate(like.field, lower)
        return ShiftedForm(degrees, block_like(like, codes))


def block_like(like: Block, codes: Array) -> Block:
    """A matrix of codes in the field and layout of another block."""
    return like.from_codes(like.field, codes)


def random_rows(like: Block, count: int, generator: np.random.Generator) -> Block:
    return block_like(like, random_codes(like.field, (count, like.columns), generator))


def unit_rows(like: Block, places: Array) -> Block:
    rows = like.zeros(len(places), like.columns)
    rows.set_ones(np.arange(len(places)), places)
    return rows


def stacked(parts: list[Block]) -> Block:
    """A new block with these, one above the other."""
    result, top = parts[0].empty(sum(part.rows for part in parts), parts[0].columns), 0
    for part in parts:
        result[top : top + part.rows].assign(part)
        top += part.rows
    return result


def steps_within(degrees: Array) -> Array:
    """For each vector of chains of these degrees, its place in its own chain."""
    return np.asarray(np.arange(degrees.sum()) - np.repeat(np.cumsum(degrees) - degrees, degrees))


def by_chains(degrees: Array) -> Array:
    """Where each chain's vectors are, in rows that go through all chains at each step."""
    count = len(degrees)
    return np.asarray(steps_within(degrees) * count + np.repeat(np.arange(count), degrees))
