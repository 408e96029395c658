"""Single elements behave like numbers."""

import copy
import operator
import pickle
from collections.abc import Hashable

import numpy as np
import pytest

import gfla
from tests.support import over

SOME = (2, 251, 2**8, 2**127 - 1)


@over(*SOME)
def test_every_result_with_no_axes_is_hashable_and_immutable(field):
    A = field([[1, 1], [0, 1]])
    S, T, v = gfla.SparseMatrix(A), gfla.Toeplitz(A[:, 0], A[0]), A[1]
    ones = [field(1), field(gfla.ones((), field)), A[0, 0], A[0][1], next(iter(A[0])), S[0, 0]]
    ones += [T[0, 0], v @ v, v.sum(), A[0].prod(), np.take(v, 1), np.vecdot(v, v), +A[0, 0]]
    ones += [np.einsum("i,i", v, v), np.tensordot(v, v, 1), A[0, 0] ** -1, gfla.Poly(v)(0)]
    ones += [*map(gfla.det, (A, S, T, A[:0, :0])), gfla.pluq(S).det(), gfla.det(A, method="dense")]
    if field.order == 2:
        ones += [(B := gfla.BitMatrix(A))[0, 0], gfla.det(B), B[0][0]]
    assert {*ones, 1, gfla.Poly([1], field)} == {1}
    for one in ones:
        assert isinstance(one, gfla.FieldArray)
        with pytest.raises(TypeError, match="cannot be changed"):
            one[...] = 0


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "xor"])
def test_an_update_binds_a_new_element(name):
    A = gfla.array([[5, 9]], 2**8)
    a = A[0, 0]
    b = getattr(operator, f"i{name}")(a, A[0, 1])
    assert (int(a), A.tolist()) == (5, [[5, 9]])
    assert b == getattr(operator, name)(a, A[0, 1]) != a


def test_entries_and_arrays_are_still_updated_in_place():
    A = gfla.array([[2, 3]], 7)
    A[0, 0] *= 3
    a = A[0, 1]
    a **= 2
    a += A[0]
    assert (A.tolist(), a.tolist()) == ([[6, 3]], [1, 5])


@over(*SOME)
def test_nothing_reaches_the_element(field):
    one = field(1)
    for change in (
        lambda: one.fill(0),
        lambda: np.copyto(one, 0),
        lambda: np.put(one, 0, 0),
        lambda: np.add(one, one, out=one),
        lambda: np.sum(field([0]), out=one),
    ):
        with pytest.raises(TypeError, match="cannot be changed"):
            change()
    for other in (one.copy(), one.reshape(1), one[None], one.ravel(), np.asarray(one), one[...]):
        other[...] = 0
        assert not other.any()
    assert one == 1


@over(*SOME)
def test_an_array_with_no_axes_stays_writable(field):
    A = gfla.zeros((2, 2), field)
    made = [gfla.zeros((), field), gfla.array(0, field), gfla.array(field(0)), A[0, 1, ...]]
    made += [np.zeros_like(field(1)), A[1, :1].reshape(()), np.squeeze(A[1, 1:])]
    made += [pickle.loads(pickle.dumps(made[0])), copy.copy(made[0]), made[0].copy().T]
    for x in made:
        alias = x
        alias += 1
        assert x == 1
        assert not isinstance(x, Hashable)
    assert A.tolist() == [[0, 1], [1, 1]]


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_elements_serve_as_keys(clone):
    fields = [gfla.GF(order) for order in (5, 7, 2**127 - 1)]
    table = clone({field(3): field for field in fields})
    assert [table[clone(field(3))] for field in fields] == fields
    assert fields[0](3) != fields[1](3)
    with pytest.raises(TypeError, match="different fields"):
        fields[0](3) + fields[1](3)


def test_text():
    x = gfla.GF(2**8)(27)
    assert (f"{x} {x:#04x} {x:>3}", repr(x)) == ("27 0x1b  27", "FieldArray(27, GF(2**8))")


def test_calling_a_field_copies():
    F = gfla.GF(7)
    A = F([[8, -1]])
    F(A)[0, 0] = 0
    assert (A.tolist(), A.field) == ([[1, 6]], F)
    with pytest.raises(TypeError, match="different fields"):
        gfla.GF(5)(A)
