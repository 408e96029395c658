import importlib
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import gfla

drawing = importlib.import_module("gfla.matrices.spy")


def as_operator(a):
    return gfla.LinearOperator(a.shape, a.field, lambda x: a @ x)


@pytest.mark.parametrize("kind", [gfla.array, gfla.BitMatrix, gfla.SparseMatrix, as_operator])
def test_each_cell_holds_its_share(kind, monkeypatch):
    monkeypatch.setattr(drawing, "BAND_ENTRIES", 200)
    A = gfla.random((30, 70), 2, seed=0)
    shares, count = drawing.density(kind(A), 10)
    assert np.allclose(shares, np.asarray(A).reshape(10, 3, 10, 7).mean((1, 3)))
    assert count == drawing.density(kind(A), 13)[1] == np.count_nonzero(A)
    assert np.array_equal(drawing.density(kind(A), 99)[0], np.asarray(A))


def test_a_large_structured_matrix_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(drawing, "COMPUTED_ENTRIES", 1)
    T = gfla.Toeplitz(gfla.ones(320, 65521), gfla.eye(320, 65521)[0])
    ax = gfla.spy(T, Figure().subplots(), resolution=320)
    assert ax.get_title().endswith("32 columns sampled")
    assert np.array_equal(ax.images[0].get_array()[..., 0] < 1, np.tri(320)[:, 5::10])


def test_one_entry_of_a_huge_matrix_is_visible_beside_a_full_cell():
    rows, columns = [0] * 999 + [9999], [*range(999), 2**50 - 1]
    ax = gfla.spy(gfla.SparseMatrix.from_coo(rows, columns, 1, (10**4, 2**50), 7), Figure().gca())
    assert np.argwhere(ax.images[0].get_array()[..., 0] < 0.7).tolist() == [[0, 0], [255, 255]]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 1)])
def test_nothing_to_draw(shape):
    assert gfla.spy(gfla.zeros(shape, 7), Figure().gca()).get_title().endswith(" 0 non-zero")


def test_bad_arguments(monkeypatch):
    with pytest.raises(TypeError, match="over a field"):
        gfla.spy(np.eye(2))
    with pytest.raises(ValueError, match="resolution"):
        gfla.spy(gfla.eye(2, 7), resolution=0)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        gfla.spy(gfla.eye(2, 7))
