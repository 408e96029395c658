"""Every function that NumPy lets an array override is right in the field or raises TypeError."""

import inspect

import numpy as np
import numpy.fft
import pytest
from numpy.testing import overrides

import gfla
from gfla.matrices.protocols import _IMPLEMENTATIONS
from tests.support import assert_same, integers, over, planted

UFUNC_METHODS = ("reduce", "accumulate", "outer", "reduceat", "at")
BITWISE = (np.bitwise_xor, np.bitwise_and, np.bitwise_or, np.invert)
INDICES = np.array([[2, 0, 1]] * 3)

# What to try after `a`, where `a` alone or twice over is not enough.
ARGUMENTS = {
    **dict.fromkeys(["reshape", "resize"], ((1, 9),)),
    **dict.fromkeys(["swapaxes", "moveaxis", "delete", "take", "repeat", "roll"], (1, 0)),
    **dict.fromkeys(["split", "array_split", "hsplit", "vsplit"], ([1],)),
    **dict.fromkeys(["expand_dims", "rollaxis", "pad", "full_like", "fill_diagonal"], (1,)),
    **dict.fromkeys(["tile", "power"], (2,)),
    "broadcast_to": ((2, 3, 3),),
    "insert": (1, 1, 0),
    "put": ([0, 4], 1),
    "put_along_axis": (INDICES[:, :1], 1, 1),
    "sliding_window_view": ((2, 2),),
    "take_along_axis": (INDICES, 1),
}
BINARY = "add subtract multiply equal not_equal matmul dot inner vdot vecdot matvec vecmat kron"
BINARY += " append array_equal copyto tensordot shares_memory may_share_memory"
JOINING = "concatenate stack vstack hstack dstack column_stack block multi_dot"
CALLS = {
    **dict.fromkeys(BINARY.split(), lambda f, a, b: f(a, b)),
    **dict.fromkeys(JOINING.split(), lambda f, a, b: f([a, b])),
    **dict.fromkeys(["outer", "convolve", "broadcast_arrays"], lambda f, a, b: f(a[0], b[1])),
    **dict.fromkeys(["reduce", "accumulate"], lambda f, a, b: f(a)),
    "compress": lambda f, a, b: f([True, False, True], a, 1),
    "dsplit": lambda f, a, b: f(a[np.newaxis], [1]),
    "einsum": lambda f, a, b: f("ij,kj->ki", a, b),
    "empty_like": lambda f, a, b: f(a) * 0 if hasattr(a, "field") else a * 0,
    "isin": lambda f, a, b: f(a, a[0]),
    "vander": lambda f, a, b: f(a[0], 5),
    "where": lambda f, a, b: f(INDICES > 0, a, b),
}
# Integers cannot check what divides, so each of these has an identity to satisfy.
IDENTITIES = {
    "divide": lambda f, a, b: (f(b, a[a != 0][0]) * a[a != 0][0], b),
    "reciprocal": lambda f, a, b: (f(a[a != 0]) * a[a != 0], np.ones_like(a[a != 0])),
    "inv": lambda f, a, b: (f(a) @ a @ b, b),
    "solve": lambda f, a, b: (a @ f(a, b), b),
    "det": lambda f, a, b: (f(a @ np.triu(b)), f(a) * np.prod(np.diag(b))),
    "matrix_rank": lambda f, a, b: (f(np.vstack([a[:2], a[0] + a[1]])), 2),
    "matrix_power": lambda f, a, b: (f(a, -2) @ a @ a @ b, b),
}


def overridable():
    """Each function with its key in the registry. Those that take only `like=` never see data."""
    for function in overrides.get_overridable_numpy_array_functions():
        if not takes_like(function):
            yield function, function
    for ufunc in overrides.get_overridable_numpy_ufuncs():
        yield ufunc, ufunc
        if ufunc.nin == 2 and ufunc.nout == 1 and ufunc.signature is None:
            yield from ((getattr(ufunc, name), (ufunc, name)) for name in UFUNC_METHODS)


def takes_like(function):
    return "like : array_like" in (getattr(np, function.__name__, function).__doc__ or "")


def check(actual, expected, field):
    if isinstance(expected, tuple | list):
        assert len(actual) == len(expected)
        for pair in zip(actual, expected, strict=True):
            check(*pair, field)
    elif hasattr(actual, "field"):
        assert actual.field == field
        residues = np.frompyfunc(lambda x: int(x) % field.order, 1, 1)(expected)
        assert_same(actual, np.array(residues, object))
    else:  # Only truth values, indices and counts may be without a field.
        assert np.asarray(expected).dtype.kind in "bi"
        assert np.array_equal(actual, expected)


def call(function, a, b):
    name = function.__name__
    result = CALLS[name](function, a, b) if name in CALLS else function(a, *ARGUMENTS.get(name, ()))
    return a if result is None else result


def check_bitwise(function, a, b):
    operands = (a, b)[: getattr(function, "nin", 1)]
    if a.field.order == 2:
        check(function(*operands), function(*(np.asarray(x, bool) for x in operands)), a.field)
    else:
        with pytest.raises(TypeError, match=r"GF\(2"):
            function(*operands)


@pytest.mark.parametrize("order", [251, 2**127 - 1, "packed"], ids=["word", "limbs", "packed"])
def test_what_is_offered_is_right(order):
    field, kind = (
        (gfla.GF(2), gfla.BitMatrix) if order == "packed" else (gfla.GF(order), gfla.array)
    )
    operands = [planted(field, (3, 3), 3, seed)[0] for seed in (0, 1)]
    offered = {key: function for function, key in overridable() if key in _IMPLEMENTATIONS}
    assert offered.keys() == _IMPLEMENTATIONS.keys()
    for function in offered.values():
        a, b = map(kind, operands)
        print(function)  # Shown if it fails
        if getattr(function, "__self__", function) in BITWISE:
            check_bitwise(function, a, b)
        elif function.__name__ in IDENTITIES:
            assert np.array_equal(*IDENTITIES[function.__name__](function, a, b))
        else:
            check(call(function, a, b), call(function, *map(integers, operands)), field)


def attempts(function, key, a):
    """Ways to pass `a` for each required argument, of which NumPy dispatches on at least one."""
    if isinstance(key, tuple):
        return [{"outer": (a, a), "reduceat": (a, [0]), "at": (a, [0], a)}.get(key[1], (a,))]
    if isinstance(function, np.ufunc):
        return [(a,) * function.nin]
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return [(a,) * count for count in (1, 2, 3)]
    required = [p for p in parameters if p.default is p.empty and p.kind < p.KEYWORD_ONLY]
    return [(a,) * len(required)]


@pytest.mark.parametrize("kind", [gfla.array, gfla.BitMatrix, gfla.SparseMatrix])
def test_everything_else_is_refused(kind):
    a, refused = kind(gfla.eye(3, 2)), 0
    for function, key in overridable():
        if key not in _IMPLEMENTATIONS:
            for arguments in attempts(function, key, a):
                print(function)
                with pytest.raises(TypeError):
                    function(*arguments)
            refused += 1
    assert refused > 300


@over(251)
@pytest.mark.parametrize(
    "function",
    [
        *(lambda a, s=s: np.einsum(s, a) for s in ["iji", "iji->ij", "i...i->...", "kji", "ijk->"]),
        lambda a: np.einsum("bij,bjk->bik", a, a.mT),
        lambda a: np.einsum("...j,...j", a, a[0, :1]),
        lambda a: np.einsum("ijk,lk,m,ij->ml", a, a[0], a[0, 0], a[..., 0]),
        lambda a: np.einsum(",i", a[0, 0, 0], a[0, 0]),
        *(lambda a, k=k: np.tensordot(a, a, k) for k in [0, 1, (1, 1), ([2, 1], [0, -2])]),
        *(lambda a, k=k: a.cumsum(k) for k in [None, 0, 1, -1]),
        lambda a: a[:, :0].cumprod(1),
        lambda a: np.diff(a, 2, 1),
        lambda a: np.multiply.reduce(a, axis=(0, 2), keepdims=True),
        *(lambda a, m=m: np.convolve(a[0, :, 0], a.ravel(), m) for m in ["full", "same", "valid"]),
        lambda a: np.pad(a, (1, 2), constant_values=5),
        lambda a: np.pad(a, 2, "wrap"),
        lambda a: np.unique(a, return_counts=True),
        lambda a: a.take([1, 0], 2).swapaxes(0, 2).repeat(2, 0).dot(a[0, 0, :1].repeat(3)),
    ],
)
def test_options_follow_numpy(field, function):
    a = gfla.random((3, 4, 3), field, seed=0)
    check(function(a), function(integers(a)), field)


@pytest.mark.parametrize(
    "function",
    [
        *(np.negative, np.sum, np.prod, np.cumsum, np.trace, np.add.reduce, np.add.accumulate),
        *(lambda a, f=f, **o: f(a, a, **o) for f in (np.add, np.matmul, np.dot, np.outer)),
        *(lambda a, f=f, **o: f([a, a], **o) for f in (np.concatenate, np.stack)),
        lambda a, **options: np.take(a, [0, 2], **options),
        lambda a, **options: np.einsum("ij->ji", a, **options),
    ],
)
def test_out_receives_the_result(function):
    a = gfla.random((3, 3), 251, seed=0)
    out = np.zeros_like(expected := function(a))
    assert function(a, out=out) is out
    assert_same(out, expected)
    with pytest.raises(TypeError, match="different fields"):
        function(a, out=gfla.zeros(out.shape, 7))


def test_another_array_type_gets_its_turn():
    class Other:
        def __array_ufunc__(self, *_, **__):
            return "theirs"

        __array_function__ = __array_ufunc__

    a = gfla.eye(2, 7)
    assert np.add(a, Other()) == np.concatenate([a, Other()]) == "theirs"
