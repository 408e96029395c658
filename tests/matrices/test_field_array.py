import copy
import io
import pickle

import numpy as np
import pytest

import gfla
from gfla.matrices.field_array import codes_of
from tests.support import FIELDS, assert_same, integers, over, random_matrix

KEYS = [
    *np.s_[1, -1, ::-2, ..., None, [2, 0, 2], [], 1:1],
    *[(1, 2), np.s_[:, 1], np.s_[1:, ::2], ([0, 1], [3, 2]), np.eye(3, 4, dtype=bool)],
]


@over(7, 2**64 - 59, 2**127 - 1)
def test_indexing_follows_numpy(field):
    A = random_matrix(field, (3, 4))
    for key in KEYS:
        B, plain = A.copy(), integers(A)
        assert_same(B[key], plain[key])
        B[key], plain[key] = -1, field.order - 1
        assert_same(B, plain)


@over(7, 2**127 - 1)
def test_slices_are_views_and_elements_are_not(field):
    A = gfla.zeros((2, 3), field)
    element, twin, made = A[0, 0], copy.copy(A), gfla.array(A)
    A.T[1:][0] += 2
    element += 1
    assert (A.tolist(), int(element)) == ([[0, 2, 0], [0, 2, 0]], 1)
    A[:, 1:] = A[:, :-1]
    assert A.tolist() == [[0, 0, 2], [0, 0, 2]]
    assert [twin.any(), made.any()] == [False, False]


def test_residues_are_shared_on_the_way_out_only():
    source = np.array([1, 2], np.uint8)
    A = gfla.array(source, 7)
    assert not np.shares_memory(A, source)
    assert np.shares_memory(np.asarray(A), A)
    assert not np.shares_memory(np.array(A), A)


@over(*FIELDS)
def test_round_trips(field):
    A = random_matrix(field, (3, 4)).T
    for B in (A, A[0, 0], A[:0]):
        twins = [pickle.loads(pickle.dumps(B)), copy.deepcopy(B), gfla.array(np.asarray(B), field)]
        for twin in twins:
            assert twin.field == field
            assert_same(twin, B)
    assert_same(gfla.array([list(row) for row in A]), A)
    assert_same(eval(repr(A), vars(gfla)), A)
    assert type(A.item(1, 2)) is type(A.tolist()[1][2]) is int


def test_repr_summarises_and_shows_hidden_shapes():
    assert repr(gfla.array(3, 7)) == "FieldArray(3, GF(7))"
    assert str(gfla.array([[1, 10], [2, 3]], 11)) == "[[ 1 10]\n [ 2  3]]"
    assert repr(gfla.ones(2000, 7)) == "FieldArray([1, 1, 1, ..., 1, 1, 1], GF(7), shape=(2000,))"


def test_misuse():
    A = gfla.array([1, 2], 7)
    for action, cause in [
        (lambda: gfla.array([1]), "give the field"),
        (lambda: gfla.array(A, 5), "different fields"),
        (lambda: gfla.array([A, gfla.ones(2, 5)]), "different fields"),
        (lambda: A.__setitem__(0, gfla.array(1, 5)), "different fields"),
        (lambda: A[A], "not indices"),
        (lambda: int(A), "single element"),
        (lambda: len(A[0]), "no length"),
        (lambda: hash(A), "unhashable"),
    ]:
        with pytest.raises(TypeError, match=cause):
            action()
    with pytest.raises(ValueError, match="ambiguous"):
        bool(A)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: gfla.zeros((n, n), 2),
        lambda n: gfla.random((n, n), 2),
        lambda n: gfla.eye(n, 2),
        lambda n: gfla.BitMatrix.zeros((n, n)),
        lambda n: gfla.BitMatrix.random((n, n)),
        lambda n: gfla.zeros((n, 0), 2) @ gfla.zeros((0, n), 2),
    ],
)
def test_a_matrix_that_cannot_fit(make):
    with pytest.raises(MemoryError, match="GiB"):
        make(2**30)


def test_the_names_in_saved_pickles_stay_valid():
    class Loader(pickle.Unpickler):
        def persistent_load(self, _):
            return np.array([1, 3], np.uint8)

    saved = b"cgfla.matrices.field_array\nwrap\n("
    saved += b"cgfla.fields.field\n_field\n(I2\nI2\nI7\ntRPcodes\ntR."
    assert np.array_equal(Loader(io.BytesIO(saved)).load(), gfla.array([1, 3], 4))


@pytest.mark.parametrize("order", [251, 65521, 2**31 - 1, 2**61 - 1, 2**127 - 1])
def test_a_large_copy_changes_the_order_of_storage(order):
    a = gfla.random((150, 210), order, seed=0)
    for view in (a.T, a[3:, 5:].T, a[::-2].T, a, a[:, ::2]):
        for layout in "CF":
            copied = view.copy(layout)
            assert copied.tolist() == view.tolist()
            assert codes_of(copied).flags[layout]
            assert not np.may_share_memory(copied, a)
