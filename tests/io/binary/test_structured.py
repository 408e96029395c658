from pathlib import Path

import numpy as np
import pytest

import gfla
from gfla.io.binary.structured import STRUCTURED_KINDS
from tests.support import assert_same, over


def one_of_each(field):
    x, y, G = (gfla.array(z, field) for z in ([1, 2, 3], [4, 6], [[1, 2], [3, 4], [5, 6]]))
    square = gfla.Toeplitz(x, [1, 5, 6]) + gfla.Hankel(x)
    return {
        "toeplitz": gfla.Toeplitz(x, [1, 5]),
        "circulant": gfla.Circulant(x),
        "hankel": gfla.Hankel(x, [3, 5]),
        "toeplitz_plus_hankel": square,
        "inverse_toeplitz_plus_hankel": gfla.inv(square),
        "vandermonde": gfla.Vandermonde(x, 4),
        "transposed_vandermonde": gfla.Vandermonde(x, 2).T,
        "inverse_vandermonde": gfla.inv(gfla.Vandermonde(x).T),
        "cauchy": gfla.Cauchy(x, y),
        "toeplitz_like": gfla.ToeplitzLike(G, G[:2]),
        "hankel_like": gfla.HankelLike(G, G[1:]),
        "vandermonde_like": gfla.VandermondeLike(x, G[1:], G, corner=7, transposed=True),
        "cauchy_like": gfla.CauchyLike(x, y, G, G[:2]),
    }


def assert_identical(actual, expected):
    assert (type(actual), actual.field) == (type(expected), expected.field)
    assert_same(actual, expected)


@over(65521, 3**5, 2**127 - 1)
def test_round_trips(tmp_path, field):
    matrices = one_of_each(field)
    assert matrices.keys() == STRUCTURED_KINDS.keys()
    others = [gfla.Toeplitz([], [1, 2], field=field), gfla.inv(gfla.Toeplitz([1, 3], field=field))]
    for matrix in [*matrices.values(), *others]:
        gfla.write(tmp_path / "a.npz", matrix)
        assert_identical(gfla.read(tmp_path / "a.npz"), matrix)


def test_version_1_still_opens():
    # These files were written once, and must open for ever. Never write them again.
    for kind, matrix in one_of_each(gfla.GF(65521)).items():
        assert_identical(gfla.read(Path(__file__).parent / "version_1" / f"{kind}.npz"), matrix)


def test_files_hold_only_the_parameters(tmp_path):
    gfla.write(tmp_path / "a.npz", gfla.Circulant(gfla.random(10**5, 65521, seed=0)))
    assert (tmp_path / "a.npz").stat().st_size < 3 * 10**5
    gfla.write(tmp_path / "a.mtx", small := gfla.Circulant([1, 2], field=7))
    assert_same(gfla.read(tmp_path / "a.mtx"), small)


@pytest.mark.parametrize(
    ("kind", "key", "values", "cause"),
    [
        ("toeplitz", "row", [2, 5], "are one entry"),
        ("toeplitz", "row", [1], "not of shape"),
        ("cauchy", "y", [4, 1], "are both 1"),
        ("inverse_vandermonde", "x", [1, 1, 2], "has rank 2"),
        ("inverse_vandermonde", "transposed", 2, "must be 0 or 1"),
        ("vandermonde_like", "corner", 4, "another corner"),
        ("hankel_like", "H", [[1], [2]], "equally many columns"),
    ],
)
def test_contents_are_validated(tmp_path, kind, key, values, cause):
    gfla.write(path := tmp_path / "a.npz", one_of_each(gfla.GF(65521))[kind])
    with np.load(path) as archive:
        members = dict(archive) | {key: np.array(values, np.uint16)}
    np.savez(path, **members)
    with pytest.raises(gfla.FileFormatError, match=cause):
        gfla.read(path)
