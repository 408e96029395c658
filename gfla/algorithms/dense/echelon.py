"""Echelon forms and their transforms from PLE, by triangular operations; profiles and kernels."""

from collections.abc import Sequence

import numpy as np

from gfla.algorithms.abstract_plan import AbstractPlan
from gfla.algorithms.dense.gauss_jordan import column_rank_profile, reduce_rows
from gfla.algorithms.dense.orders import inverse_order, reorder_columns
from gfla.algorithms.dense.ple import Factors
from gfla.algorithms.dense.triangular import Triangle, filled, trmm, trsm, trtri, trtrm
from gfla.blocks import Block
from gfla.blocks.sparse import complement
from gfla.fields import elementwise
from gfla.fields.field import Field
from gfla.kernels.types import SUBTRACT, Array


def solved_columns(plan: AbstractPlan, factors: Factors, places: Array) -> Block:
    """U1^-1 U2, on these columns of U."""
    columns = factors.block[: factors.rank].take_columns(places)
    trsm(plan, factors.upper, columns)
    return columns


def echelon_form(plan: AbstractPlan, factors: Factors, rows: int, reduced: bool) -> Block:
    """The echelon form, padded with zeros to `rows` rows."""
    block, rank = factors.block, factors.rank
    padded = block.zeros(rows, block.columns)
    result, diagonal = padded[:rank], np.arange(rank)
    if not reduced:
        result.assign_triangle(block[:rank], lower=False, strict=True)
    elif rank < block.columns:
        # A window may have to start among the pivot columns. There the solve turns U1 into the
        # identity, which costs little and saves shifting every row.
        start = rank // block.alignment * block.alignment
        result[:, start:].assign(block[:rank, start:])
        result[start:, start:rank].assign(
            filled(Triangle(block[start:rank, start:rank], False, True))
        )
        trsm(plan, factors.upper, result[:, start:])
        diagonal = diagonal[:start]
    result.set_ones(diagonal, diagonal)
    reorder_columns(result, inverse_order(factors.column_order))
    return padded


def echelon_transform(plan: AbstractPlan, factors: Factors, reduced: bool) -> Block:
    """The invertible X that takes A to its echelon form. This destroys the factors."""
    block, rank = factors.block, factors.rank
    if rank == block.rows == block.columns and reduced:
        x = block
    else:
        x = block.zeros(block.rows, block.rows)
        x[:, :rank].assign_triangle(block[:, :rank], lower=True, strict=False)
        x.set_ones(np.arange(rank, x.rows), np.arange(rank, x.rows))
    x1, x2 = Triangle(x[:rank, :rank], lower=True), x[rank:, :rank]
    trtri(plan, x1)
    trmm(plan, x1, x2, right=True, sign=SUBTRACT)
    if reduced:
        trtri(plan, factors.upper)
        trtrm(plan, factors.upper, x1)
    reorder_columns(x, inverse_order(factors.row_order))
    return x


def signed_product(field: Field, factors: Sequence[Array], exchanges: int = 0) -> Array:
    """The product of all the codes in these arrays, negated once for each exchange."""
    codes = np.concatenate([np.zeros(0, field.dtype), *factors], axis=None)
    product = elementwise.fold(field, elementwise.multiply, codes, identity=1)
    return elementwise.negate(field, product) if exchanges % 2 else product


def determinant(factors: Factors) -> Array:
    """The code of the determinant of a square matrix."""
    field = factors.block.field
    if factors.rank < factors.block.rows:
        return np.zeros((), field.dtype)
    return signed_product(field, [factors.block.diagonal()], factors.exchanges)


def rank_profiles(plan: AbstractPlan, a: Block) -> tuple[Array, Array]:
    """The first independent rows and columns. `a` is left unchanged."""
    columns = column_rank_profile(plan, a.copy())
    if len(columns) == a.rows:
        return np.arange(a.rows), columns
    # The pivot columns span the others, so they have the same dependencies among their rows.
    return column_rank_profile(plan, a.take_columns(columns).transposed()), columns


def kernel_basis(plan: AbstractPlan, a: Block, count: int | None = None) -> Block:
    """The first `count` rows of the reduced echelon basis of the right kernel. `a` is unchanged.

    With pivots chosen from the right, each kernel vector leads with its free column, so the
    textbook basis is already in reduced echelon form.
    """
    last = a.columns - 1
    reduced = a.take_columns(np.arange(last, -1, -1))
    pivots = reduce_rows(plan, reduced)
    free = complement(pivots, a.columns)[::-1][:count]
    solved = reduced[: len(pivots)].take_columns(free)
    del reduced
    solved.negate()
    vectors = solved.spread(last - pivots, a.columns)
    vectors.set_ones(last - free, np.arange(len(free)))
    del solved
    return vectors.transposed()
