import subprocess
import sys

import flint
import galois
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

import gfla

ROWS = [[1, -2, 3], [2**70, 0, 6]]


def test_galois_brings_its_field_and_modulus():
    kind = galois.GF(2**8, irreducible_poly=0x11B, compile="python-calculate")
    x = gfla.array(kind([0x80, 2]))
    assert (x.field, int(x[0] * x[1])) == (gfla.GF(256, modulus=0x11B), 0x1B)
    with pytest.raises(TypeError, match="different fields"):
        gfla.array(kind([1]), 256)


@pytest.mark.parametrize("prime", [7, 2**64 - 59, 2**127 - 1])
def test_a_matrix_modulo_a_prime_brings_its_field(prime):
    matrices = [flint.fmpz_mod_mat(ROWS, flint.fmpz_mod_ctx(prime))]
    matrices += [DomainMatrix.from_list(ROWS, sympy.GF(prime))]
    matrices += [flint.nmod_mat(ROWS, prime)] if prime < 2**64 else []
    for matrix in matrices:
        A = gfla.array(matrix)
        assert (A.field.order, A.tolist()) == (prime, [[x % prime for x in row] for row in ROWS])
        assert gfla.array([matrix, matrix]).tolist() == [A.tolist()] * 2
        with pytest.raises(TypeError, match="different fields"):
            gfla.array(matrix, 5)


@pytest.mark.parametrize(
    "make",
    [
        *(flint.fmpz_mat, flint.fmpq_mat, sympy.Matrix, sympy.ImmutableMatrix, sympy.SparseMatrix),
        lambda rows: DomainMatrix.from_list(rows, sympy.ZZ),
    ],
)
def test_a_matrix_of_integers_needs_a_field(make):
    assert gfla.array(make(ROWS), 7).tolist() == [[1, 5, 3], [2, 0, 6]]
    assert gfla.BitMatrix(make(ROWS)).tolist() == [[1, 0, 1], [0, 0, 0]]
    with pytest.raises(TypeError, match="give the field"):
        gfla.array(make(ROWS))


def test_fractions_are_divided():
    for matrix in (sympy.Matrix([[1, 3]]) / 2, flint.fmpq_mat([[1, 3]]) / 2):
        assert gfla.array(matrix, 7).tolist() == [[4, 5]]
        with pytest.raises(ZeroDivisionError):
            gfla.array(matrix, 2)
        with pytest.raises(ValueError, match="fractions"):
            gfla.array(matrix, 256)


def test_empty_matrices_keep_their_shape():
    assert gfla.array(flint.nmod_mat(0, 3, 7)).shape == gfla.array(sympy.zeros(0, 3), 7).shape
    assert gfla.array(sympy.zeros(0, 3), 7).shape == (0, 3)


def test_what_is_not_over_a_field():
    with pytest.raises(ValueError, match="modulo 9 are not a field"):
        gfla.array(flint.nmod_mat(ROWS, 9))
    for matrix in (sympy.Matrix([sympy.Symbol("x")]), sympy.Matrix([0.5]), flint.arb_mat([[1]])):
        with pytest.raises(TypeError, match="integers or fractions"):
            gfla.array(matrix, 7)


def test_optional_libraries_are_not_imported():
    names = {"galois", "sympy", "matplotlib", "IPython", "tqdm"}
    code = f"import gfla, sys; gfla.array([1], 7); assert not {names} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
