"""One of each thing that release 0.1.0 could save, made with public names only.

The files beside this script are what it wrote under that release, with
`PYTHONPATH=<the installed release> python samples.py`. They must open for ever, so never write
them again, and change no sample: the tests compare each with what was saved.
"""

import contextlib
import functools
import lzma
import operator
import pickle
import tempfile
from pathlib import Path

import numpy as np

import gfla

SAVED = Path(__file__).with_name("saved.pickle.xz")
PROTOCOLS = (0, 2, 4, 5)  # Each spells classes, methods or arrays in a way of its own.
FIELDS = (
    *map(gfla.GF, (2, 3, 5, 7, 251, 65521, 2**31 - 1, 2**64 - 59, 2**127 - 1)),
    gfla.GF(2**8, modulus=0x11B),
    gfla.GF(2**128),
    gfla.GF(3**5),
    gfla.GF(65521, 2),
    gfla.GF(2**127 - 1, 2),
)
CHECKPOINTED = ("block_wiedemann", "block_lanczos")


def entries(field, *shape):
    """Scattered codes that depend on no random generator."""
    codes = [pow(5, 99 + i * i, 2**521 - 1) % field.order for i in range(int(np.prod(shape)))]
    return gfla.array(np.array(codes, object).reshape(shape), field)


def deficient(field, rows=5, columns=6):
    """Its first row and its second column are zero, and its last row is a repeat."""
    a = entries(field, rows, columns)
    a[0], a[:, 1] = 0, 0
    a[-1] = a[1]
    return a


def arrays(field):
    a = deficient(field)
    found = {
        "matrix": a,
        "scalar": a[1, 2],
        "row": a[2],
        "transposed": a.T,
        "strided": a[::-2, 1::2],
        "stack": entries(field, 2, 3, 3),
        "empty": a[:0],
        "sparse": gfla.SparseMatrix(a),
        "sparse transposed": gfla.SparseMatrix(a).T,
        "sparse zeros": gfla.SparseMatrix.zeros((3, 4), field),
    }
    if field.order == 2:
        bits = gfla.BitMatrix(entries(field, 5, 130))
        found |= {"bits": bits, "bits window": bits[1:4, 3:70], "bits empty": bits[:0]}
    return found


def structured(field):
    if field.order < 8:
        x = gfla.array([1, 0, 1], field)
        return {"toeplitz": gfla.Toeplitz(x, [1, 1]), "hankel": gfla.Hankel(x)}
    x, y = gfla.array([1, 2, 3], field), gfla.array([4, 6], field)
    g, square = entries(field, 3, 2), gfla.Toeplitz(x, [1, 5, 7]) + gfla.Hankel(y[[0, 1, 1]])
    return {
        "toeplitz": gfla.Toeplitz(x, [1, 5]),
        "circulant": gfla.Circulant(x),
        "hankel": gfla.Hankel(x, [3, 5]),
        "toeplitz plus hankel": square,
        "inverse toeplitz plus hankel": gfla.inv(square),
        "vandermonde": gfla.Vandermonde(x, 4),
        "transposed vandermonde": gfla.Vandermonde(x, 2).T,
        "inverse vandermonde": gfla.inv(gfla.Vandermonde(x).T),
        "cauchy": gfla.Cauchy(x, y),
        "toeplitz-like": gfla.ToeplitzLike(g, g[:2]),
        "hankel-like": gfla.HankelLike(g, g[1:]),
        "vandermonde-like": gfla.VandermondeLike(x, g[1:], g, corner=7, transposed=True),
        "cauchy-like": gfla.CauchyLike(x, y, g, g[:2]),
    }


def operators(field):
    a, of = entries(field, 4, 4), gfla.LinearOperator.of
    forward, backward = functools.partial(gfla.matmul, a), functools.partial(operator.matmul, a.T)
    given = gfla.LinearOperator((4, 4), field, forward, backward)
    sparse = of(gfla.SparseMatrix(np.triu(a)))
    return {
        "operator of functions": given,
        "operator transposed": given.T,
        "operator with no transpose": gfla.LinearOperator((4, 4), field, forward),
        "operator of dense": of(a[:3]),
        "operator of sparse": sparse,
        "operator of structured": of(gfla.Toeplitz(a[0])),
        "operator identity": gfla.LinearOperator.eye(3, field),
        "operator bidiagonal": gfla.LinearOperator.bidiagonal(a[1]),
        "operator combined": (a[1, 1] * given + sparse.T) ** 3 - of(a) @ sparse,
    }


def factored(field):
    """The matrix and the options of each PLE. Between them they hold every layout."""
    a = deficient(field)
    found = {"ple": (a, {}), "ple empty": (a[:0], {}), "ple winograd": (a, {"method": "winograd"})}
    found["ple in a view"] = (deficient(field, 5, 9)[:, :6], {"overwrite": True})
    if field.order < 8:
        found["ple in planes"] = (np.tile(deficient(field, 13, 19), (10, 7)), {})
    if field.order == 2:
        found["ple of bits"] = (gfla.BitMatrix(deficient(field, 5, 70)), {})
        found["ple of bytes"] = (a, {"method": "float"})
    return found


def spanned(field):
    span = gfla.IncrementalEchelon(6, field)
    span.extend(deficient(field)[:3])
    return span


def samples(field):
    found = {"field": field, **arrays(field), **structured(field), **operators(field)}
    found |= {name: gfla.ple(a, **options) for name, (a, options) in factored(field).items()}
    return found | {
        "poly": gfla.Poly(entries(field, 6)),
        "poly zero": gfla.Poly([0], field),
        "span": spanned(field),
        "span empty": gfla.IncrementalEchelon(6, field),
        "embedding": gfla.Embedding(field.prime_field, field),
        "inconsistent": gfla.InconsistentSystemError("no solution", entries(field, 3)),
    }


def use(thing):
    """Fill its caches."""
    if isinstance(thing, gfla.PLE):
        thing.solve(thing.P @ thing.L)
        assert thing.E.shape[0] == thing.rank
    elif isinstance(thing, gfla.IncrementalEchelon):
        thing.add(thing.reduce([0] * 6))
    elif isinstance(thing, gfla.Embedding):
        thing.restrict(thing([0, 1]))
    elif isinstance(thing, gfla.Field):
        assert thing.dtype.itemsize * 8 >= (thing.prime_field.order - 1).bit_length()
    elif hasattr(thing, "toarray"):
        thing @ entries(thing.field, thing.shape[1], 2)
        with contextlib.suppress(TypeError):
            thing.T.toarray()


def fieldless():
    error = gfla.FileFormatError("a cause", 3, "a.mtx")
    return {
        "FileFormatError": error,
        "SingularMatrixError": gfla.SingularMatrixError("singular"),
        "CheckpointError": gfla.CheckpointError("damaged"),
        "RetriesExhaustedError": gfla.RetriesExhaustedError("gave up"),
        "partial": functools.partial(gfla.rank, method="dense"),
    }


def by_reference():
    """The classes and functions, by their names under `gfla`."""
    return [
        *gfla.__all__,
        *(f"distributed.{name}" for name in ("matmul", "null_space", "rank", "solve")),
        *("Poly.from_roots", "LinearOperator.of", "BitMatrix.zeros", "FieldArray.tolist"),
    ]


def banded():
    """A sparse system with a small kernel, which takes some hundred products."""
    rows, field = np.arange(300).repeat(4), gfla.GF(65521)
    columns = (rows * np.tile([1, 7, 11, 13], 300) + np.tile([0, 3, 5, 9], 300)) % 310
    return gfla.SparseMatrix.from_coo(rows, columns, entries(field, 1200), (300, 310), field)


def _pickles(thing):
    found = {}
    for protocol in PROTOCOLS:
        with contextlib.suppress(TypeError):  # Protocol 0 refuses a block of elements.
            found[protocol] = pickle.dumps(thing, protocol)
    return found


def _archive(matrix):
    with tempfile.TemporaryDirectory() as folder:
        gfla.write(path := Path(folder, "a.npz"), matrix)
        return path.read_bytes()


def _checkpoint(method):
    """The files of a run that was stopped after two thirds of its products, and its answer."""
    from gfla.algorithms.blackbox import resumable
    from gfla.runtime.checkpoint import Checkpoint

    Checkpoint._has_waited, resumable.MOST_GROWTH = lambda *_: True, 1
    a, products, limit = banded(), 0, None

    def times(matrix, x):
        nonlocal products
        if (products := products + 1) == limit:
            raise InterruptedError
        return matrix @ x

    box = gfla.LinearOperator(a.shape, a.field, *(functools.partial(times, x) for x in (a, a.T)))
    answer = gfla.null_space(box, 2, method=method, seed=1)
    whole, products, limit = products, 0, 2 * products // 3
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.suppress(InterruptedError):
            gfla.null_space(box, 2, method=method, seed=1, checkpoint=folder)
        files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    return {"files": files, "answer": answer.tolist(), "products": whole}


def _save():
    """One dictionary of built-in types, in which each pickle and each file is `bytes`."""
    saved = {
        "fieldless": {name: _pickles(thing) for name, thing in fieldless().items()},
        "checkpoints": {method: _checkpoint(method) for method in CHECKPOINTED},
    }
    for field in FIELDS:
        things, matrices = samples(field), arrays(field) | structured(field)
        fresh = {name: _pickles(thing) for name, thing in things.items()}
        for thing in things.values():
            use(thing)
        saved[field.order] = {
            "fresh": fresh,
            "used": {name: _pickles(thing) for name, thing in things.items()},
            "together": pickle.dumps(things),
            "archives": {name: _archive(matrix) for name, matrix in matrices.items()},
        }
    # Last, because importing Dask changes how exceptions pickle.
    saved["by reference"] = {x: _pickles(operator.attrgetter(x)(gfla)) for x in by_reference()}
    SAVED.write_bytes(lzma.compress(pickle.dumps(saved)))


if __name__ == "__main__":
    _save()
