import itertools
import pickle

import flint
import galois
import numpy as np
import pytest

import gfla
from gfla.matrices.poly import Poly
from tests.support import FEW_FIELDS, FIELDS, Oracle, assert_same, over, random_matrix
from tests.support.doubts import doubted, never_doubted


def monic(field, degree, seed):
    return Poly([1, *random_matrix(field, (degree,), seed).tolist()], field)


def test_coefficients_in_either_order():
    f = Poly([0, 0, 1, -1, 9], 7)
    assert (f.degree, f.coeffs.tolist()) == (2, [1, 6, 2])
    assert f.coefficients(4, "asc").tolist() == [2, 6, 1, 0]
    assert f == Poly([2, 6, 1], 7, order="asc") == pickle.loads(pickle.dumps(f)) == Poly(f.coeffs)
    assert f != Poly([1, 6, 2], 11)
    assert len({f, +f, -f, Poly([3], 7), 3}) == 3
    f.coeffs[0] = 5
    assert f.coeffs.tolist() == [1, 6, 2]


def test_the_zero_polynomial():
    zero, f = Poly([], 7), Poly([3, 1], 7)
    assert (bool(zero), zero.degree, zero.coeffs.tolist(), str(zero)) == (False, 0, [0], "0")
    assert zero == f - f == f * zero == zero % f == f.lcm(zero) == zero.gcd(zero) == 0
    assert zero.gcd(f) == f.monic() == Poly([1, 5], 7)
    assert not zero(gfla.ones((2, 2), 7)).any()
    with pytest.raises(ZeroDivisionError):
        f // zero
    for call in (zero.factor, zero.roots, zero.companion):
        with pytest.raises(ValueError, match="zero polynomial"):
            call()


def test_text():
    f = Poly([1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 200, 1], 2**8)
    assert repr(f) == "Poly(x^11 + 200x + 1, GF(2**8))"
    assert f._repr_latex_() == f"${f.latex()}$" == "$x^{11} + 200x + 1$"
    long = Poly([1] * 1000, 2)
    assert repr(long) == "Poly(x^999 + x^998 + x^997 + ... + x^2 + x + 1, GF(2))"
    assert str(long).count("+") == 999


@pytest.mark.filterwarnings("ignore::gfla.AmbiguousInputWarning")
def test_scalars_on_either_side():
    f, element = Poly([1, 2], 2**8), gfla.array(2, 2**8)
    assert f + 3 == 3 - f == np.int64(1) + f == Poly([1, 3], 2**8)
    assert element * f == f * element == Poly([2, 4], 2**8)
    assert Poly([1, 2, 3, 4], 3).derivative() == Poly([1, 0], 3)


def test_bad_input():
    f = Poly([1, 2], 7)
    for call in (lambda: f + Poly([1], 5), lambda: f(gfla.eye(2, 5)), lambda: f * 0.5):
        with pytest.raises(TypeError):
            call()
    for call in (lambda: Poly([[1]], 7), lambda: f**-1, lambda: f.coefficients(1)):
        with pytest.raises(ValueError, match=r"dimension|negative|fit"):
            call()
    with pytest.raises(np.linalg.LinAlgError, match="elementwise"):
        f(gfla.ones((2, 3), 7))
    with pytest.raises(MemoryError):
        f**2**60


@over(*FIELDS)
def test_division_gcd_and_factors(field):
    f, g, h = (monic(field, degree, degree) for degree in (5, 4, 3))
    assert divmod(f * g + h, g) == (f, h)
    assert (f * h).gcd(g * h) == h * f.gcd(g)
    assert f.lcm(g) * f.gcd(g) == f * g
    assert pow(f, 5, g) == f * f * f * f * f % g
    assert np.prod([factor**count for factor, count in (h * h * g).factor()]) == h * h * g


@over(*FIELDS)
def test_roots_and_values(field):
    points, oracle = random_matrix(field, (7,)), Oracle(field)
    f = Poly.from_roots(points)
    roots, counts = f.roots(multiplicity=True)
    assert np.repeat(np.array(roots.tolist(), object), counts).tolist() == sorted(points.tolist())
    x, expected = random_matrix(field, (2, 3), seed=1), 0
    for coefficient in f.coeffs.tolist():
        expected = oracle.add(oracle.multiply(expected, x), coefficient)
    assert_same(f(x, elementwise=True), expected)


@over(*FEW_FIELDS)
@pytest.mark.parametrize(("n", "degree"), [(0, 2), (1, 0), (5, 1), (70, 10), (9, 75)])
def test_the_value_at_a_matrix_is_horners(field, n, degree):
    f, A, expected = (
        monic(field, degree, 0),
        random_matrix(field, (n, n)),
        gfla.zeros((n, n), field),
    )
    for coefficient in f.coeffs:
        expected = expected @ A + gfla.eye(n, field) * coefficient
    assert_same(f(A), expected)
    assert not f(f.companion()).any()
    if field.order == 2:
        assert isinstance(f(gfla.BitMatrix(A)), gfla.BitMatrix)
        assert_same(f(gfla.BitMatrix(A)), expected)
        assert_same(f(gfla.SparseMatrix(A, field)), expected)


def in_galois(field):
    kind = galois.GF(field.order, compile="python-calculate")
    return lambda n: galois.Poly.Int(n, kind)


@over(2, 3, 4)
def test_every_short_polynomial_as_in_galois(field):
    theirs = in_galois(field)
    for n in range(82):
        f, g = Poly.from_int(n, field), theirs(n)
        assert (f.coeffs.tolist(), int(f)) == (g.coeffs.tolist(), n)
        assert f == Poly(g) == Poly(g, field, order="asc") == Poly(f)
        assert f.reverse() == Poly(g.reverse())
        assert (f.is_irreducible(), f.is_primitive()) == (g.is_irreducible(), g.is_primitive())


@over(3, 4)
def test_the_extended_gcd_as_in_galois(field):
    theirs = in_galois(field)
    for m, n in itertools.product([0, 1, 2, 5, 7, 11, 22, 25, 70], repeat=2):
        found = Poly.from_int(m, field).xgcd(Poly.from_int(n, field))
        if m or n:
            assert found == tuple(map(Poly, galois.egcd(theirs(m), theirs(n)))), (m, n)
        else:
            assert found == (0, 1, 0)


@over(2, 251, 2**127 - 1, 2**8, 3**5)
def test_inverses_modulo_a_polynomial(field):
    g = next(f for seed in range(99) if (f := monic(field, 4, seed)).is_irreducible())
    f = monic(field, 2, 0) * g + monic(field, 3, 1)
    assert pow(f, -3, g) * f**3 % g == 1
    assert pow(f, -1, Poly([1], field)) == 0
    for shares in (f * g, f * 0):
        with pytest.raises(ValueError, match="no inverse"):
            pow(shares, -1, g * g)
    with pytest.raises(ZeroDivisionError):
        pow(f, -1, g * 0)


def test_known_polynomials():
    assert str(pow(Poly([1, 1, 1], 2), -1, Poly.from_int(129, 2))) == "x^6 + x^5 + x^3 + x^2 + 1"
    assert Poly([1, 0, 0, 1, 2], 3).is_primitive()
    assert Poly.from_int(2**521 + 2**32 + 1, 2).is_primitive()
    assert not Poly([1, 0, 1], 2**127 - 1).is_primitive()
    assert Poly([1, -43], 2**127 - 1).is_primitive()


def test_polynomials_of_other_libraries():
    ascending = [1, 2, 3]
    expected = Poly(ascending, 7, "asc")
    assert Poly(flint.fmpz_poly(ascending), 7) == Poly(flint.nmod_poly(ascending, 7)) == expected
    assert Poly(flint.fmpz_mod_poly_ctx(7)(ascending)) == expected
    theirs = in_galois(gfla.GF(3))(5)
    for other in (theirs, flint.nmod_poly(ascending, 3), Poly([1, 2], 3)):
        with pytest.raises(TypeError, match="different fields"):
            Poly(other, 7)
    for entries in (theirs, [theirs], [[1, theirs]], [Poly([1], 3)]):
        with pytest.raises(TypeError, match="not Poly"):
            gfla.array(entries, 3)


@never_doubted
def test_a_lone_integer():
    for n in (0x11B, np.int64(3)):
        with doubted("Poly.from_int"):
            assert Poly(n, 2) == 1
    assert (Poly([0x11B], 2), Poly(6, 7), Poly(-1, 7), Poly(3, 4)) == (1, 6, 6, 3)
    with pytest.raises(ValueError, match="from_int"):
        Poly(0x11B, 4)
    with pytest.raises(ValueError, match="negative"):
        Poly.from_int(-1, 2)


@over(4, 7)
@never_doubted
def test_a_constant_compares_as_an_element_does(field):
    for code, n in itertools.product(range(field.order), range(-2, 10)):
        f = Poly([code], field)
        assert (f == n, f != n) == (field(code) == n, field(code) != n)
        assert hash(f) == hash(code) == hash(field(code))
        assert Poly([1, code], field) != n
