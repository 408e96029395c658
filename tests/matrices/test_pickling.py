"""Pickles get public names from every pickler, and tools still find the source."""

import copy
import doctest
import inspect
import io
import multiprocessing
import pickle
import sys
import typing
from concurrent.futures import ProcessPoolExecutor

import cloudpickle
import pytest
from IPython.core import oinspect

import gfla
import gfla.distributed
from tests.support import assert_same

EXPORTS = [getattr(home, name) for home in (gfla, gfla.distributed) for name in home.__all__]
A = gfla.array([[1, 1], [0, 1]], 2)


class OnlyPublic(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("gfla") or module in ("gfla", "gfla.distributed")
        return super().find_class(module, name)


class Labelled(gfla.Embedding):
    def __init__(self, label):
        super().__init__(4, 16)
        self.label = label


class Banded(gfla.Toeplitz):
    pass


def test_the_source_of_every_export_is_found():
    for exported in EXPORTS:
        keyword = "class" if inspect.isclass(exported) else "def"
        assert f"{keyword} {exported.__name__}" in inspect.getsource(exported)
        assert oinspect.getsource(exported) == inspect.getsource(exported)
    assert "def from_coo" in inspect.getsource(gfla.SparseMatrix.from_coo)
    assert inspect.getfile(gfla.FieldArray).endswith("field_array.py")
    assert typing.get_type_hints(gfla.Toeplitz)["column"] is gfla.FieldArray


def test_doctest_finds_the_examples_in_their_own_files():
    found = doctest.DocTestFinder().find(sys.modules["gfla.matrices.poly"])
    assert {"Poly", "from_roots"} <= {x.name.split(".")[-1] for x in found if x.examples}


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("dumps", [pickle.dumps, pickle._dumps, cloudpickle.dumps])
def test_every_pickler_writes_public_names(dumps, protocol):
    data = dumps([EXPORTS, gfla.Poly.from_roots, A, A], protocol)
    exports, method, first, second = OnlyPublic(io.BytesIO(data)).load()
    assert (exports, method) == (EXPORTS, gfla.Poly.from_roots)
    assert first is second
    assert_same(first, A)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_subclasses(clone):
    """One that could not have its own attributes back returns as the class that it derives from."""
    arguments = {
        **dict.fromkeys((gfla.FieldArray, gfla.BitMatrix, gfla.SparseMatrix), (A,)),
        gfla.Poly: (A[0],),
        gfla.LinearOperator: ((2, 2), 2, A.dot),
        gfla.IncrementalEchelon: (2, 2),
    }
    for kind, given in arguments.items():
        copied = clone(type("Local", (kind,), {})(*given))
        assert (type(copied), repr(copied)) == (kind, repr(kind(*given)))
    assert type(clone(Banded(A[0]))) is Banded
    up = clone(Labelled("mine"))
    assert (type(up), up.label, int(up(2))) == (Labelled, "mine", 6)


def test_a_spawned_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(pool.submit(gfla.SparseMatrix, A).result(), A)
        assert_same(pool.submit(gfla.array, gfla.Circulant(A[0])).result(), gfla.ones((2, 2), 2))


def one_of_each():
    F = gfla.GF(7)
    M, x, y = F([[1, 2], [3, 4]]), F([1, 2]), F([3, 4])
    T, H = gfla.Toeplitz(x), gfla.Hankel(y)
    values = [F, M, M[0, 1], gfla.BitMatrix(A), gfla.SparseMatrix(M), gfla.LinearOperator.of(M)]
    values += [gfla.Poly(x), gfla.Embedding(2, 4), gfla.IncrementalEchelon(2, F)]
    values += [gfla.ple(M), gfla.pluq(gfla.SparseMatrix(M)), T, H, T + H, gfla.inv(T + H)]
    values += [gfla.Circulant(x), gfla.Cauchy(x, y), (V := gfla.Vandermonde(x)), V.T, gfla.inv(V)]
    values += [gfla.ToeplitzLike(M, M), gfla.HankelLike(M, M), gfla.CauchyLike(x, y, M, M)]
    errors = [kind for kind in EXPORTS if inspect.isclass(kind) and issubclass(kind, Exception)]
    return [*values, gfla.VandermondeLike(x, M, M), *(kind("cause") for kind in errors)]


def test_an_object_of_every_public_class():
    values = one_of_each()
    for kind in filter(inspect.isclass, EXPORTS):
        assert any(isinstance(value, kind) for value in values), kind
    for value in values:
        twin = OnlyPublic(io.BytesIO(pickle.dumps(value))).load()
        assert (type(twin), repr(twin)) == (type(value), repr(value))
        if hasattr(value, "toarray"):
            assert_same(twin.toarray(), value.toarray())
        if hasattr(value, "solve"):
            assert twin.solve([1, 3]).tolist() == [1, 0]
