"""Conventions that programs written for galois rely on."""

import galois
import numpy as np
import pytest

import gfla
from tests.support import assert_same, over, planted


def counterpart(field):
    """In plain Python, since galois takes seconds to compile for each field."""
    kind = galois.GF(field.order, compile="python-calculate")
    assert field.degree == 1 or int(kind.irreducible_poly) == field.modulus
    return kind


@over(2, 7, 65521, 2**8, 3**5)
@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_same_answers(field):
    kind = counterpart(field)
    for shape, rank in [((5, 8), 3), ((7, 4), 4), ((5, 5), 5)]:
        A = planted(field, shape, rank)[0]
        G = kind(A.tolist())
        assert np.array_equal(gfla.array(G), A)
        assert_same(gfla.rref(A), G.row_reduce())
        for name in ("null_space", "left_null_space", "row_space", "column_space"):
            assert_same(getattr(gfla, name)(A), getattr(G, name)())
        for function in (np.linalg.matrix_rank, lambda x: -3 * x**5 - x * x[0], lambda x: x @ x.T):
            assert_same(function(A), function(G))
    for function in (np.linalg.inv, np.linalg.det, lambda x: np.linalg.solve(x, x[0])):
        assert_same(function(A), function(G))


def test_an_array_from_galois_keeps_its_field():
    G = counterpart(gfla.GF(256))([1, 2])
    assert gfla.GF(256, modulus=type(G).irreducible_poly) == gfla.GF(256)
    with pytest.raises(TypeError, match="different fields"):
        gfla.array(G, gfla.GF(256, modulus=0x11B))
