"""What holds for every verb: any layout or kind of matrix, inputs unchanged, clear errors."""

import numpy as np
import pytest
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view

import gfla
from gfla.matrices.field_array import codes_of, wrap
from gfla.matrices.protocols import Matrix
from tests.support import FEW_FIELDS, assert_same, over, planted, strided_copies

VERBS = {
    **{
        name: getattr(gfla, name)
        for name in ["rank", "rank_profile", "det", "inv", "rref", "echelon", "row_space"]
    },
    **{name: getattr(gfla, name) for name in ["null_space", "left_null_space", "column_space"]},
    "transform": lambda a, **options: gfla.rref(a, transform=True, **options),
    "ple": lambda a, **options: tuple(gfla.ple(a, **options)),
    "solve": lambda a, **options: gfla.solve(a, a, **options),
    "power": lambda a, **options: gfla.matrix_power(a, 1, **options),
    "trsm": lambda a, **options: gfla.trsm(a, a, unit_diagonal=True, **options),
    "trmm": lambda a, **options: gfla.trmm(a, a, side="right", **options),
    "trtri": lambda a, **options: gfla.trtri(a, unit_diagonal=True, **options),
    "trtrm": lambda a, **options: gfla.trtrm(a, a, **options),
}


def results(verb, a, **options):
    result = verb(a, **options)
    return result if isinstance(result, tuple) else (result,)


@over(*FEW_FIELDS, 2**127 - 1, 65521**2)
def test_any_strides_and_no_input_changed_or_shared(field):
    for size in (1, 67 if field.dtype.itemsize <= 2 else 5):
        A = planted(field, (size, size), size)[0]
        copies = {"plain": A.copy(), **strided_copies(A)}
        for name, verb in VERBS.items():
            expected = results(verb, A.copy())
            for layout, B in copies.items():
                for found, wanted in zip(results(verb, B), expected, strict=True):
                    assert np.array_equal(found, wanted), (name, layout)
                    assert not np.shares_memory(found, B), (name, layout)
                assert np.array_equal(B, A), (name, layout)


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 130])
def test_a_bit_matrix_gives_bit_matrices(size):
    for rank in (size, size * 2 // 3):
        A = planted(gfla.GF(2), (size, size), rank)[0]
        B = gfla.BitMatrix(A)
        for name, verb in VERBS.items():
            if name == "inv" and rank < size:
                continue
            for found, wanted in zip(results(verb, B), results(verb, A), strict=True):
                # Words are compared, so stray bits past the last column would show.
                packed = gfla.BitMatrix(wanted) if np.ndim(wanted) == 2 else wanted
                assert type(found) is type(packed), name
                assert np.array_equal(found, packed), name
                assert not np.shares_memory(found, B), name
            assert np.array_equal(B, A), name


@over(*FEW_FIELDS, 2**127 - 1)
def test_rows_that_overlap_are_not_overwritten(field):
    sequence = gfla.array([1, 0, 0, 0, 0] * 80, field)
    before = sequence.copy()
    windows = sliding_window_view(codes_of(sequence)[:-1], 200, writeable=True)
    for V in (wrap(field, windows), wrap(field, windows[::-1])):
        assert gfla.rank(V, overwrite=True) == gfla.ple(V, overwrite=True).rank == 5
    assert np.array_equal(sequence, before)


class Stored(Matrix):
    """The least that a new kind of matrix offers."""

    def __init__(self, dense):
        self.field, self.dense = dense.field, dense

    shape = property(lambda self: self.dense.shape)
    T = property(lambda self: Stored(self.dense.T))

    def toarray(self):
        return self.dense.copy()


@over(2, 7)
@pytest.mark.parametrize("kind", [gfla.SparseMatrix, Stored])
@pytest.mark.usefixtures("tiny_cutoffs")
def test_other_kinds_of_matrix_can_go_through_the_dense_code(field, kind):
    A = planted(field, (8, 8), 8)[0]
    for verb in VERBS.values():
        for found, wanted in zip(
            results(verb, kind(A), method="dense"), results(verb, A), strict=True
        ):
            assert_same(found, wanted)
    assert_same(A @ gfla.solve(kind(A), A[0], method="low_rank"), A[0])
    assert_same(gfla.matmul(kind(A), A[0], method="dense"), A @ A[0])


@pytest.mark.parametrize("verb", VERBS.values(), ids=VERBS)
def test_bad_arguments(verb):
    with pytest.raises(TypeError, match=r"gfla\.array"):
        verb(np.eye(2, dtype=int))
    with pytest.raises(np.linalg.LinAlgError, match="two dimensions"):
        verb(gfla.ones(2, 7))
    with pytest.raises(ValueError, match=r"'m4rm' does not apply.*'float'"):
        verb(gfla.eye(2, 65521), method="m4rm")


@pytest.mark.parametrize("name", ["det", "inv", "power", "trsm", "trtri", "trtrm"])
def test_square_only(name):
    with pytest.raises(np.linalg.LinAlgError, match="square"):
        VERBS[name](gfla.ones((2, 3), 7))


@pytest.mark.parametrize("verb", [gfla.matmul, gfla.solve, gfla.trsm, gfla.trmm, gfla.trtrm])
def test_mixed_fields(verb):
    with pytest.raises(TypeError, match="different fields"):
        verb(gfla.eye(2, 256), gfla.eye(2, gfla.GF(256, modulus=0x11B)))


@pytest.mark.parametrize("kind", [gfla.array, gfla.SparseMatrix, gfla.LinearOperator.of])
@pytest.mark.parametrize(
    "b", [[8, -1], (1, 6), np.array([1, 6]), np.eye(2), scipy.sparse.csr_array(np.eye(2))]
)
def test_a_right_hand_side_is_read_in_the_field_of_the_matrix(kind, b):
    A, expected = gfla.array([[1, 2], [0, 4]], 7), gfla.array(b, 7)
    M = kind(A)
    solutions = [verb(M, b) for verb in (gfla.solve, np.linalg.solve, gfla.trsm)]
    for x in (*solutions, gfla.ple(M).solve(b), gfla.pluq(M).solve(b), gfla.solve(A[None], b)[0]):
        assert_same(A @ x, expected)
    assert_same(gfla.trmm(M, b), A @ expected)
    assert_same(gfla.krylov(M, b), gfla.krylov(A, expected))


def test_a_right_hand_side_that_does_not_fit():
    A = gfla.eye(2, 4)
    assert gfla.minpoly(A, [2, 3]).degree == 1
    for call, error in [
        (lambda: gfla.solve(A, [1, 4]), ValueError),
        (lambda: gfla.solve(A, [1, 0, 0]), np.linalg.LinAlgError),
        (lambda: gfla.solve(A, [gfla.GF(5)(1)] * 2), TypeError),
        (lambda: gfla.trsm(A, np.ones(2), overwrite=True), TypeError),
    ]:
        with pytest.raises(error):
            call()
