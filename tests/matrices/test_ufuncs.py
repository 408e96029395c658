import operator

import numpy as np
import pytest

import gfla
from tests.support import assert_same, random_matrix
from tests.support.doubts import doubted, never_doubted


@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_an_integer_is_a_multiple_of_one_and_compares_as_a_code():
    x = gfla.array([1, 2, 3], 4)
    assert (x * 2).tolist() == [0, 0, 0]
    assert (x * gfla.array(2, 4)).tolist() == [2, 3, 1]
    assert (np.int8(-3) - x).tolist() == [0, 3, 2]
    assert (np.array([1, 2, 3]) * x).tolist() == [1, 0, 3]
    assert (x == 2).tolist() == [False, True, False]
    assert (x != [1, 6, 3]).tolist() == [False, True, False]
    assert (gfla.array([6, 1], 7) == -1).tolist() == [True, False]
    assert (3 in x, 0 in x, x == "text") == (True, False, False)


@pytest.mark.parametrize("shape", [(0, 3), (3, 0)])
def test_an_empty_shape_survives(shape):
    assert (gfla.array(5, 256) * gfla.zeros(shape, 256)).shape == shape


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv"])
def test_in_place_with_overlap(name):
    x = gfla.array(np.arange(1, 100), 251)
    expected, view = getattr(operator, name)(x[1:], x[-2::-1]), x[1:]
    assert getattr(operator, f"i{name}")(view, x[-2::-1]) is view
    assert_same(x[1:], expected)


def test_a_failed_update_changes_nothing():
    x = gfla.array([1, 2, 0], 7)
    with pytest.raises(ZeroDivisionError):
        x /= x
    with pytest.raises(ValueError, match="shape"):
        x += gfla.ones((2, 3), 7)
    assert x.tolist() == [1, 2, 0]


@pytest.mark.parametrize("other", [1.5, [1, 2], np.ones(2), np.ones(2, int), gfla.ones(2, 5)])
def test_operands_that_are_not_over_the_field(other):
    x = random_matrix(gfla.GF(7), 2)
    for operands in ((x, other), (other, x)):
        with pytest.raises(TypeError, match=r"gfla\.array|different fields"):
            operator.add(*operands)


def test_an_exponent_is_an_integer():
    x = gfla.array([1, 2], 7)
    for exponent in (x, 0.5):
        with pytest.raises(TypeError, match="exponent"):
            x**exponent


@pytest.mark.parametrize(
    "kind", [gfla.array, gfla.SparseMatrix, gfla.LinearOperator.of, lambda A: gfla.Toeplitz(A[0])]
)
@pytest.mark.parametrize(("order", "n"), [(2**8, 2), (2**8, np.int8(-2)), (9, 3), (9, 3**200)])
@never_doubted
def test_a_factor_that_looks_like_a_code(kind, order, n):
    M = kind(gfla.ones((2, 2), order))
    with doubted("gfla.array(n, field)"):
        product = n * M
    assert not np.asarray(product).any()
    assert not np.asarray(M * (n % M.field.characteristic)).any()
    assert np.asarray(M * M.field(2)).tolist() == [[2, 2]] * 2


@never_doubted
def test_other_operands_that_look_like_codes():
    x = gfla.array([4, 5], 2**8)
    for call, expected in [
        (lambda: x + 0x63, [5, 4]),
        (lambda: 0x63 - x, [5, 4]),
        (lambda: x / 3, [4, 5]),
        (lambda: x[0] * 3, 4),
        (lambda: x * np.array([1, 2]), [4, 0]),
        (lambda: (gfla.Poly(x) + 3).coeffs, [4, 4]),
        (lambda: gfla.SparseMatrix([x]) + 2, [[4, 5]]),
    ]:
        with doubted("that many times one"):
            assert call().tolist() == expected
    assert [(x - 1).tolist(), (-1 * x).tolist(), (x**2).tolist()] == [[5, 4], [4, 5], [16, 17]]
    assert (gfla.array([1], 7) * 100 + 8).tolist() == [3]
