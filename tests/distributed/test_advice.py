"""What the errors of the distributed verbs recommend must run."""

import numpy as np
import pytest

import gfla

dask = pytest.importorskip("dask")
dask_array = pytest.importorskip("dask.array")


def test_a_dask_array_with_no_field_and_no_shape(client):
    entries = dask_array.from_array(np.eye(3, dtype=int))
    rows = entries[entries[:, 0] == 0]
    with pytest.raises(TypeError, match="field=65521"):
        gfla.distributed.rank(rows, client)
    with pytest.raises(ValueError, match=r"compute_chunk_sizes\(\)"):
        gfla.distributed.rank(rows, client, field=65521)
    assert gfla.distributed.rank(rows.compute_chunk_sizes(), client, field=65521) == 2


def test_the_method_that_is_recommended(client):
    A = gfla.array([[1, 2], [2, 4]], 65521)
    with pytest.raises(ValueError, match="use 'block_wiedemann'"):
        gfla.distributed.null_space(A, client=client, method="dense")
    assert len(gfla.distributed.null_space(A, client=client, method="block_wiedemann")) == 1


def test_row_blocks_that_are_not_a_list_of_them(client, tmp_path):
    A = gfla.SparseMatrix([[1, 2], [2, 4]], 65521)
    gfla.write(path := tmp_path / "rows.npz", A)
    chunks = dask_array.from_array(np.asarray(A), chunks=(1, 2)).to_delayed()
    for given, cause in [
        (path, r"pass \[a\]"),
        (dask.delayed(A), r"pass \[a\]"),
        (tmp_path.glob("*.npz"), r"pass list\(a\)"),
        (chunks, r"pass list\(a.flat\)"),
        ([A, A], r"pass dask.delayed\(block\)"),
    ]:
        with pytest.raises(TypeError, match=cause):
            gfla.distributed.rank(given, client, field=65521)
    with pytest.raises(ValueError, match="list of row blocks is empty"):
        gfla.distributed.null_space(sorted(tmp_path.glob("*.mtx")), client=client)
    assert gfla.distributed.rank([*chunks.flat, dask.delayed(A)], client, field=65521) == 1


def test_a_product_on_the_workers_as_the_right_hand_side(client):
    A = gfla.SparseMatrix([[1, 2], [3, 4]], 65521)
    b = gfla.distributed.matmul(A, dask_array.from_array(np.array([5, 6])), client)
    for held in (A, [dask.delayed(A)]):
        assert gfla.distributed.solve(held, b, client).tolist() == [5, 6]


def test_a_list_as_the_right_hand_side(client):
    assert gfla.distributed.solve(gfla.eye(2, 65521), [-1, 2], client).tolist() == [65520, 2]
