"""What release 0.1.0 saved still opens, and what is pickled now names only what is public."""

import copy
import io
import lzma
import operator
import pickle
import pickletools
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import gfla
from gfla.blocks import BitBlock
from gfla.io import old_pickles
from tests.release_0_1_0 import samples
from tests.support import Oracle, assert_same, over
from tests.support.interruptions import Counted

SAVED = pickle.loads(lzma.decompress(samples.SAVED.read_bytes()))
*FIELDS, WIDEST = samples.FIELDS  # The last would take minutes to compile in full.
made = cache(samples.samples)


def assert_factors(factors, a):
    P, L, E = factors
    assert {type(x) for x in (P, L, E)} == {type(a)}
    assert_same(P @ L @ E, a)
    assert factors.pivots.tolist() == [np.flatnonzero(row)[0] for row in E]
    b = a @ samples.entries(a.field, a.shape[1], 2)
    assert_same(a @ factors.solve(b), b)


def assert_span(span, expected):
    assert (span.columns, span.rank) == (expected.columns, expected.rank)
    assert_same(span.basis(), expected.basis())
    grown, rows = expected.copy(), samples.entries(span.field, 3, 6)
    assert span.add(rows[0]) == grown.add(rows[0])
    assert span.extend(rows).tolist() == grown.extend(rows).tolist()
    assert_same(span.basis(), grown.basis())


def assert_matrix(matrix, expected):
    assert_same(matrix, expected)
    if matrix.ndim == 2:
        x = samples.entries(matrix.field, matrix.shape[1], 2)
        assert_same(matrix @ x, gfla.array(expected) @ x)


def assert_whole(field, name, thing):
    """It is the sample of this name, and can be put to work."""
    expected = made(field)[name]
    assert type(thing) is type(expected)
    assert getattr(thing, "field", field) is getattr(expected, "field", field)
    if isinstance(thing, gfla.PLE):
        assert_factors(thing, samples.factored(field)[name][0])
    elif isinstance(thing, gfla.IncrementalEchelon):
        assert_span(thing, expected)
    elif isinstance(thing, gfla.InconsistentSystemError):
        assert thing.args == expected.args
        assert_same(thing.certificate, expected.certificate)
    elif name == "operator with no transpose":
        assert_matrix(thing, expected)
        with pytest.raises(TypeError, match="rmatmat"):
            _ = thing.T
    elif hasattr(thing, "T"):
        assert_matrix(thing, expected)
        assert_same(thing.T, expected.T)
    else:
        assert (thing, hash(thing), repr(thing)) == (expected, hash(expected), repr(expected))


def names_in(data):
    """Each class and function that a pickle of protocol 2 asks for."""
    opcodes = pickletools.genops(data)
    return {tuple(text.split()) for opcode, text, _ in opcodes if opcode.name == "GLOBAL"}


def assert_public(thing):
    for module, name in names_in(pickle.dumps(thing, 2, fix_imports=False)):
        if module.startswith("gfla"):
            assert module in ("gfla", "gfla.distributed")
            assert name in sys.modules[module].__all__


@over(*FIELDS)
def test_old_pickles_open(field):
    saved = SAVED[field.order]
    assert saved["fresh"].keys() == made(field).keys()
    for name in made(field):
        for data in {*saved["fresh"][name].values(), *saved["used"][name].values()}:
            assert_whole(field, name, pickle.loads(data))
    for name, thing in pickle.loads(saved["together"]).items():
        assert_whole(field, name, thing)


def test_digits_of_several_words():
    saved, oracle, a = SAVED[WIDEST.order]["used"], Oracle(WIDEST), samples.deficient(WIDEST)
    P, L, E = pickle.loads(saved["ple"][4])
    assert_same(oracle.matmul(oracle.matmul(P, L), E), a)
    for name, matrix in samples.arrays(WIDEST).items():
        assert_same(pickle.loads(pickle.dumps(pickle.loads(saved[name][4]))), matrix)


@over(*FIELDS)
def test_old_archives_open(tmp_path, field):
    for name, data in SAVED[field.order]["archives"].items():
        (tmp_path / "a.npz").write_bytes(data)
        assert_whole(field, name, gfla.read(tmp_path / "a.npz"))


@pytest.mark.parametrize("method", samples.CHECKPOINTED)
def test_an_old_checkpoint_resumes(tmp_path, method):
    saved, a = SAVED["checkpoints"][method], Counted(samples.banded())
    for name, data in saved["files"].items():
        (tmp_path / name).write_bytes(data)
    kernel = gfla.null_space(a.operator, 2, method=method, seed=1, checkpoint=tmp_path)
    assert kernel.tolist() == saved["answer"]
    assert a.products < 2 * saved["products"] // 3


@pytest.mark.parametrize("name", samples.fieldless())
def test_errors_and_partial_functions(name):
    expected = samples.fieldless()[name]
    assert_public(expected)
    for data in [*SAVED["fieldless"][name].values(), pickle.dumps(expected)]:
        thing = pickle.loads(data)
        assert (type(thing), str(thing), vars(thing)) == (
            type(expected),
            str(expected),
            vars(expected),
        )


def test_classes_and_functions():
    for name, pickles in SAVED["by reference"].items():
        expected = operator.attrgetter(name)(gfla)
        assert_public(expected)
        for data in [*pickles.values(), pickle.dumps(expected)]:
            assert pickle.loads(data) == expected, name


@pytest.mark.parametrize("name", ["ple in planes", "operator combined", "span"])
def test_a_process_that_has_not_imported_gfla(name):
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    data = SAVED[7]["used"][name][4]
    run = subprocess.run([sys.executable, "-c", program], input=data, capture_output=True)
    assert run.stdout.decode().strip() == repr(made(gfla.GF(7))[name]), run.stderr.decode()


class Watching(pickle.Unpickler):
    def find_class(self, module, name):
        return super().find_class(module, name)


@pytest.mark.parametrize("unpickler", [pickle.Unpickler, pickle._Unpickler, Watching])
@over(2, 7, 65521**2)
def test_inner_classes_may_change(monkeypatch, field, unpickler):
    """While the pickle is read, each old inner name stands for something useless."""
    # Cached kernels are pickles too, which need the true classes. So load those first.
    pickle.loads(SAVED[field.order]["together"])
    loaded = unpickler(io.BytesIO(SAVED[field.order]["together"]))
    for path, names in old_pickles._INNER.items():
        if path in sys.modules and path != "gfla.matrices.operator":
            monkeypatch.setitem(sys.modules, path, changed := type(sys)(path))
            vars(changed).update(dict.fromkeys(names.split()))
    things = loaded.load()
    monkeypatch.undo()
    for name, thing in things.items():
        assert_whole(field, name, thing)


@pytest.mark.parametrize("bits_come_first", [False, True])
@pytest.mark.parametrize("name", ["ple of bits", "operator of dense"])
def test_beside_a_bit_matrix_from_cloudpickle(name, bits_come_first):
    """Its stored code calls `BitBlock.allocate`, and a pickle asks for each class only once."""

    class Sharing(pickle.Unpickler):
        def find_class(self, module, name):
            found = super().find_class(module, name)
            if name != "BitBlock":
                return found
            assert type(found.allocate(gfla.GF(2), 1, 1, zeros=True)) is BitBlock
            return BitBlock if bits_come_first else found

    assert_whole(gfla.GF(2), name, Sharing(io.BytesIO(SAVED[2]["fresh"][name][4])).load())


def test_other_code_still_sees_the_inner_classes():
    data = SAVED[2]["fresh"]["operator of dense"][4]
    with pytest.raises(pickle.UnpicklingError):
        pickle.loads(data[:-20])
    box = pickle.loads(data)._box
    assert type(pickle.loads(pickle.dumps(box))) is type(box)
    assert getattr(sys.modules[type(box).__module__], type(box).__name__) is type(box)


def out_of_band(thing):
    """As Dask sends it: the arrays arrive in buffers that cannot be written."""
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer.raw()) for buffer in buffers])


CLONES = [
    *(lambda thing, n=n: pickle.loads(pickle.dumps(thing, n)) for n in (0, 5)),
    *(out_of_band, copy.copy, copy.deepcopy),
]


@over(*FIELDS)
def test_new_pickles(field):
    for name, thing in samples.samples(field).items():
        size = len(pickle.dumps(thing))
        samples.use(thing)
        assert len(pickle.dumps(thing)) == size
        assert_public(thing)
        for clone in CLONES:
            assert_whole(field, name, clone(thing))


@pytest.mark.parametrize("shape", [(6, 6), (5, 7), (7, 4), (0, 3), (0, 0)])
@over(2, 7, 65521**2)
def test_sparse_factors(field, shape):
    for a in (gfla.random(shape, field, 1), gfla.zeros(shape, field)):
        factors, b = gfla.pluq(a), a @ gfla.random(shape[1], field, 2)
        assert_public(factors)
        for clone in (clone(factors) for clone in CLONES):
            assert repr(clone) == repr(factors)
            for found, expected in zip(clone, factors, strict=True):
                assert_same(found, expected)
            assert_same(clone.solve(b), factors.solve(b))
            assert shape[0] != shape[1] or clone.det() == factors.det()


def test_large_arrays_are_not_copied():
    a = gfla.random((40, 40), 65521, 0)
    sparse, bits = gfla.SparseMatrix(a), gfla.BitMatrix.random((40, 70), 0)
    for matrix in (a, sparse, bits):
        data = pickle.dumps(matrix, 5, buffer_callback=(buffers := []).append)
        assert np.shares_memory(pickle.loads(data, buffers=buffers), matrix)
        assert not np.shares_memory(copy.deepcopy(matrix), matrix)


def test_a_part_that_recurs_is_pickled_once():
    a = gfla.LinearOperator.of(gfla.random((40, 40), 65521, 0))
    assert len(pickle.dumps((a**100 + a) @ a)) < 1.5 * len(pickle.dumps(a))


def test_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gfla.matrices.pickling.VERSION", 2)
        data = pickle.dumps(gfla.eye(2, 7))
    with pytest.raises(pickle.UnpicklingError, match="version 2 needs a newer gfla"):
        pickle.loads(data)
