import hashlib
import io
import json

import numpy as np
import pytest

import gfla
from gfla.algorithms.blackbox import filtering
from gfla.algorithms.blackbox.block.pool import Pool
from gfla.algorithms.blackbox.filtering import Complement
from gfla.cli import main
from gfla.linalg.solvers import route
from gfla.linalg.solvers.request import Request
from tests.release_0_1_0.checkpoints import scattered
from tests.support import assert_same, over
from tests.support.interruptions import (
    Counted,
    KilledError,
    change_numpys_stream,
    contents,
    save_at_every_step,
)
from tests.support.sparse import skewed, sparse_random

BLOCK_METHODS = ("block_wiedemann", "block_lanczos")
SLACK = 20  # Products that a resumed run repeats: a round, the fingerprints and the final checks


def system(field, rows=None, spare=10):
    rows = rows or (3000 if gfla.GF(field).order <= 3 else 600)
    return sparse_random((rows, rows + spare), field, 20)


@pytest.mark.parametrize("method", BLOCK_METHODS)
@over(2, 65521)
def test_an_interrupted_run_resumes_where_it_was(tmp_path, monkeypatch, field, method):
    save_at_every_step(monkeypatch)
    A = system(field)
    expected = gfla.null_space((whole := Counted(A)).operator, 3, method=method, seed=1)
    assert not (A @ expected.T).any()
    assert whole.products > 4 * SLACK
    for share in (0.3, 0.6, 0.9, 1):  # For Wiedemann, the last two are in the evaluation.
        options = {"method": method, "seed": 1, "checkpoint": tmp_path / str(share)}
        first = Counted(A, int(share * whole.products))
        with pytest.raises(KilledError):
            gfla.null_space(first.operator, 3, **options)
        assert_same(gfla.null_space((second := Counted(A)).operator, 3, **options), expected)
        assert first.products + second.products <= whole.products + SLACK


@pytest.mark.parametrize("verb", [gfla.rank, gfla.det, gfla.left_null_space, gfla.solve])
def test_a_finished_run_is_replayed(tmp_path, verb):
    A = system(65521, spare=0)
    A = A if verb is gfla.det else np.vstack([A[:-2], A[:2]])
    arguments = [A @ gfla.random(600, 65521, 0)] if verb is gfla.solve else []
    found = verb(A, *arguments, checkpoint=tmp_path)
    if arguments:
        assert_same(A @ found, arguments[0])
    else:
        assert np.all(found == verb(A.toarray()))
    # The seed is the saved one, and the matrix is known however it is held.
    saved, again = contents(tmp_path), Counted(A)
    assert np.all(verb(again.operator, *arguments, checkpoint=str(tmp_path)) == found)
    assert again.products <= SLACK
    assert contents(tmp_path).keys() == saved.keys()


def test_an_inconsistent_system_keeps_its_certificate(tmp_path):
    A, b = system(65521, 100).T, gfla.random(110, 65521, 0)
    for _ in range(2):
        with pytest.raises(gfla.InconsistentSystemError) as caught:
            gfla.solve(A, b, checkpoint=tmp_path, seed=np.random.default_rng(5))
        assert not (caught.value.certificate @ A).any()
        assert caught.value.certificate @ b


class Several(Pool):
    def __init__(self, workers):
        self.workers, self.most = workers, {}

    def size(self):
        return self.workers

    def run(self, function, tasks):
        self.most[function.__name__] = max(len(tasks), self.most.get(function.__name__, 0))
        return super().run(function, tasks)


@pytest.mark.parametrize("workers", [2, 3, 7])
@over(2, 65521)
def test_slices_and_pieces_add_up_to_the_local_answer(field, workers):
    A, width = system(field), 256 if field.order == 2 else 16
    request = Request.of("auto", 3)._replace(width=width)
    expected = route.null_space(A, request._replace(pool=Pool()), 4)
    assert_same(route.null_space(A, request._replace(pool=(pool := Several(workers))), 4), expected)
    assert expected.shape[0] == 4
    assert pool.most["advance"] == min(workers, 4 if field.order == 2 else 16)
    assert pool.most["evaluate"] >= min(workers, 6)


@pytest.mark.parametrize("workers", [2, 6])
@over(2, 3, 65521)
def test_workers_share_the_products_of_the_generator(monkeypatch, field, workers):
    monkeypatch.setattr("gfla.algorithms.blackbox.block.pool.ROUND_TRIP_SECONDS", 0)
    monkeypatch.setattr("gfla.algorithms.blackbox.block.pool.BYTE_SECONDS", 1e-18)
    A, request = system(field), Request.of("auto", 3)._replace(width=128 if field.order < 4 else 6)
    expected = route.null_space(A, request._replace(pool=Pool()), 4)
    assert_same(route.null_space(A, request._replace(pool=(pool := Several(workers))), 4), expected)
    assert pool.most["multiply_part"] == workers


def test_a_run_resumes_with_any_number_of_workers(tmp_path, monkeypatch):
    save_at_every_step(monkeypatch)
    A, request = system(65521), Request.of("auto", 3)
    expected = route.null_space(
        (whole := Counted(A)).operator, request._replace(pool=Several(2)), 4
    )
    first = request._replace(pool=Several(2), checkpoint=tmp_path)
    with pytest.raises(KilledError):
        route.null_space(Counted(A, whole.products // 2).operator, first, 4)
    assert_same(gfla.null_space(A, 4, seed=3, checkpoint=tmp_path), expected)


@pytest.fixture
def saved(tmp_path):
    gfla.null_space(system(65521, 100), 2, seed=1, checkpoint=tmp_path)
    return tmp_path


def assert_refused(folder, cause, call=None, **changes):
    before = contents(folder)
    options = {"a": system(65521, 100), "count": 2, "seed": 1, "checkpoint": folder} | changes
    with pytest.raises(gfla.CheckpointError, match=cause) as caught:
        call() if call else gfla.null_space(**options)
    assert str(folder) in str(caught.value)
    assert contents(folder) == before


def test_another_job_is_refused(saved):
    A = system(65521, 100)
    assert_refused(saved, "seed is 1, not 2", seed=2)
    assert_refused(saved, "count is 2, not 3", count=3)
    assert_refused(saved, "method", method="block_lanczos")
    assert_refused(saved, "field", a=system(2, 100))
    assert_refused(saved, "shape", a=A[1:])
    assert_refused(saved, "matrix", a=A + gfla.SparseMatrix.from_coo([5], [7], [1], A.shape, 65521))
    assert_refused(saved, "verb", lambda: gfla.rank(A, checkpoint=saved))
    b = gfla.random(100, 65521, 0)
    gfla.solve(A, b, checkpoint=(other := saved / "other"))
    assert_refused(other, "right-hand side", lambda: gfla.solve(A, b + 1, checkpoint=other))


def test_damage_anywhere_is_named(saved):
    for name, whole in contents(saved).items():
        flipped = [whole[:i] + bytes([whole[i] ^ 1]) + whole[i:][1:] for i in (10, -99, -1)]
        for damaged in (b"", whole[:-1], whole[: len(whole) // 2], *flipped):
            (saved / name).write_bytes(damaged)
            assert_refused(saved, f"{name} is damaged")
        (saved / name).write_bytes(whole)


def header_of(path):
    with np.load(path) as archive:
        return json.loads(archive["header"].item())


def rewrite(path, **changes):
    with np.load(path) as archive:
        members = dict(archive)
    members["header"] = json.dumps(header_of(path) | changes)
    np.savez(body := io.BytesIO(), **members)
    path.write_bytes(body.getvalue() + hashlib.sha256(body.getvalue()).digest())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "version 3, which needs a newer gfla"),
        ({"key": "0"}, "other random choices"),
        ({"name": "run-2-sequence"}, "other random choices"),
        ({"job": None}, "not a checkpoint that gfla made"),
    ],
)
def test_a_whole_file_that_does_not_fit_is_refused(saved, changes, cause):
    rewrite(saved / "run-1-sequence.checkpoint", **changes)
    assert_refused(saved, cause)


@pytest.mark.parametrize("method", BLOCK_METHODS)
def test_a_filtered_run_resumes_only_with_entries(tmp_path, monkeypatch, method):
    save_at_every_step(monkeypatch)
    A, options = skewed((3000, 3010), 2, 40), {"count": 3, "method": method, "seed": 1}
    expected, calls, times = gfla.null_space(A, **options), [], Complement.times

    def counted(box, x):
        calls.append(x.columns)
        if len(calls) == 16:
            raise KilledError
        return times(box, x)

    monkeypatch.setattr(Complement, "times", counted)
    with pytest.raises(KilledError):
        gfla.null_space(A, checkpoint=tmp_path, **options)
    with pytest.raises(gfla.CheckpointError, match=r"filtered.*pass that matrix"):
        gfla.null_space(Counted(A).operator, checkpoint=tmp_path, **options)
    monkeypatch.setattr(filtering, "_search", None)  # Another version may find other pivots.
    assert_same(gfla.null_space(A.toarray(), checkpoint=tmp_path, **options), expected)
    before = len(calls)
    assert_same(
        gfla.null_space(gfla.LinearOperator.of(A), checkpoint=tmp_path, **options), expected
    )
    assert len(calls) - before < before // 4


@pytest.mark.parametrize("begins_with_entries", [False, True])
def test_an_unfiltered_run_resumes_however_the_matrix_is_held(
    tmp_path, monkeypatch, begins_with_entries
):
    """And whatever NumPy's generators draw."""
    A = sparse_random((1500, 1510), 2, 100) if begins_with_entries else skewed((3000, 3010), 2, 40)
    first, second = (A, Counted(A).operator)[:: 1 if begins_with_entries else -1]
    expected = gfla.null_space(first, 3, checkpoint=tmp_path)
    change_numpys_stream(monkeypatch)
    monkeypatch.setattr("gfla.algorithms.blackbox.block.resumable.advance", None)
    assert_same(gfla.null_space(second, 3, checkpoint=tmp_path), expected)


@pytest.mark.parametrize("begins_sparse", [False, True])
def test_a_rank_with_empty_lines_resumes_however_the_matrix_is_held(
    tmp_path, monkeypatch, begins_sparse
):
    dense = gfla.random((30, 40), 65521, 0)
    dense[::7], dense[:, ::9] = 0, 0
    first, second = (gfla.SparseMatrix(dense), dense)[:: 1 if begins_sparse else -1]
    assert gfla.rank(first, checkpoint=tmp_path, seed=1) == 25
    monkeypatch.setattr("gfla.algorithms.blackbox.block.resumable.advance", None)
    assert gfla.rank(second, checkpoint=tmp_path) == 25


def test_a_rank_of_the_first_release_leaves_out_empty_lines(tmp_path):
    A = gfla.SparseMatrix(np.diag([1, 0, 2, 0, 3]), 65521)
    gfla.rank(A, checkpoint=tmp_path / "new", seed=1)
    (path := tmp_path / "job.checkpoint").write_bytes(contents(tmp_path / "new")[path.name])
    rewrite(path, version=1)
    assert gfla.rank(A, checkpoint=tmp_path) == 3
    with np.load(tmp_path / "run-1-sequence.checkpoint") as archive:
        assert len(archive["arr_2"]) == 3


def test_a_removed_power_costs_only_the_evaluation(tmp_path):
    A, request = system(65521), Request.of("auto", 3, checkpoint=tmp_path)
    expected = route.null_space(A, request._replace(pool=Several(2)), 4)
    next(tmp_path.glob("*power*")).unlink()
    assert_same(route.null_space(A, request._replace(pool=(pool := Several(2))), 4), expected)
    assert list(pool.most) == ["evaluate"]


@pytest.mark.parametrize(
    ("order", "method", "size", "name", "key"),
    [
        (2, "block_lanczos", 8200, "lanczos", "aa050b16f4e4"),
        (2**61 - 1, "block_wiedemann", 2100, "sequence", "0a0e5d1a9538"),
    ],
)
def test_a_folder_of_the_first_release_gets_its_choices(tmp_path, order, method, size, name, key):
    """The keys are those that it saved, for runs that today take other blocks and filter."""
    A, options = skewed((size, size + 10), order, 30), {"method": method, "seed": 1}
    gfla.null_space(A, 2, checkpoint=tmp_path / "new", **options)
    (path := tmp_path / "job.checkpoint").write_bytes(contents(tmp_path / "new")[path.name])
    job = header_of(path)["job"]
    assert header_of(path)["version"] == 2
    rewrite(path, job=job | {"edition": 99})
    with pytest.raises(gfla.CheckpointError, match="newer gfla"):
        gfla.null_space(A, 2, checkpoint=tmp_path, **options)
    rewrite(path, version=1, job={x: y for x, y in job.items() if x != "edition"})
    assert not (A @ gfla.null_space(A, 2, checkpoint=tmp_path, **options).T).any()
    assert header_of(tmp_path / f"run-1-{name}.checkpoint")["key"].startswith(key)


@pytest.mark.parametrize(
    ("order", "method", "size", "name", "key"),
    [
        (2, "block_lanczos", 8200, "lanczos", "439debd85da7"),
        (2, "block_wiedemann", 8200, "basis-1", "61648a86327d"),
        (2**61 - 1, "block_wiedemann", 700, "basis-1", "8e88944e628c"),
    ],
)
def test_the_choices_of_this_edition_stay(tmp_path, order, method, size, name, key):
    """If a key changes, users' folders will not resume: make a new `EDITION` instead."""
    A = Counted(scattered(size, size + 10, order)).operator
    gfla.null_space(A, 2, method=method, seed=1, checkpoint=tmp_path)
    assert header_of(tmp_path / f"run-1-{name}.checkpoint")["key"].startswith(key)


def test_a_removed_file_is_redone_and_other_files_are_left(saved):
    expected = gfla.null_space(system(65521, 100), 2, checkpoint=saved)
    (saved / "notes.txt").write_text("mine")
    for name in ("job", "run-1-sequence"):
        (saved / f"{name}.checkpoint").unlink()
    assert_same(gfla.null_space(system(65521, 100), 2, checkpoint=saved), expected)
    assert (saved / "notes.txt").read_text() == "mine"


def test_bad_arguments(tmp_path):
    A = system(65521, 20)
    with pytest.raises(ValueError, match=r"'dense' cannot keep a checkpoint.*block_lanczos"):
        gfla.null_space(A, method="dense", checkpoint=tmp_path)
    with pytest.raises(ValueError, match="cannot keep a checkpoint of rank"):
        gfla.rank(A, method="block_lanczos", checkpoint=tmp_path)
    with pytest.raises(ValueError, match="error above zero"):
        gfla.rank(A, error=0, checkpoint=tmp_path)
    with pytest.raises(TypeError, match="must be a path"):
        gfla.rank(A, checkpoint=True)
    assert not contents(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(gfla.CheckpointError, match="not a folder"):
        gfla.rank(A, checkpoint=tmp_path / "file")


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1)])
@over(2, 65521)
def test_empty_and_zero_matrices(tmp_path, field, shape):
    A = gfla.SparseMatrix.zeros(shape, field)
    assert gfla.rank(A, checkpoint=tmp_path / "rank") == 0
    assert gfla.null_space(A, checkpoint=tmp_path / "kernel").shape == (shape[1], shape[1])


def test_the_command_line(tmp_path, capsys):
    gfla.write(path := str(tmp_path / "a.npz"), system(65521, 100))
    command = ["rank", path, "--checkpoint", str(tmp_path / "saved"), "--seed"]
    assert [main([*command, seed]) for seed in "112"] == [0, 0, 1]
    printed = capsys.readouterr()
    assert printed.out == "100\n100\n"
    assert "job.checkpoint belongs to another job" in printed.err
