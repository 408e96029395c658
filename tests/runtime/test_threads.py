import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfla
from gfla.algorithms.cutoffs import Cutoffs, using_cutoffs
from gfla.algorithms.product import plan
from gfla.blocks import base, planes
from gfla.runtime import threads
from gfla.runtime.options import thread_limit
from tests.support import FEW_FIELDS, TINY_CUTOFFS, Oracle, assert_same, over, planted, watching

ALWAYS_SHARED = Cutoffs(parallel_seconds=0)


@given(st.integers(0, 999), st.integers(1, 9), st.integers(1, 70))
def test_ranges_cover_once_and_are_aligned(size, count, alignment):
    ranges = threads.even_ranges(size, count, alignment)
    assert [i for start, stop in ranges for i in range(start, stop)] == list(range(size))
    assert len(ranges) <= count
    assert all(start % alignment == 0 and start < stop for start, stop in ranges)


def test_tasks_run_at_once_under_the_callers_options_and_start_none_of_their_own():
    barrier, seen = threading.Barrier(3, timeout=60), []

    def task(*_):
        barrier.wait()
        seen.append((threads.available_threads(), thread_limit()))

    with gfla.options(threads=3):
        threads.over_ranges(task, 30, parallel=True)
        assert threads.available_threads() == 3
    assert seen == [(1, 3)] * 3


@pytest.mark.parametrize("failing", [0, 1, 2])
def test_an_error_stops_the_other_tasks_before_it_is_raised(failing):
    barrier, stopped = threading.Barrier(3, timeout=60), []

    def task(start, _):
        barrier.wait()
        if start == failing:
            raise ArithmeticError
        try:
            for _ in range(10_000):
                threads.stop_if_cancelled()
                time.sleep(0.001)
        except BaseException:
            stopped.append(start)
            raise

    with gfla.options(threads=3), pytest.raises(ArithmeticError):
        threads.over_ranges(task, 3, parallel=True)
    assert len(stopped) == 2


@over(*FEW_FIELDS)
def test_shared_work_gives_the_same_answers(field, monkeypatch):
    size = 600 if field.order == 2 else 70
    A = gfla.random((size, size + 5), field, seed=0, rank=size - 3)
    with gfla.options(threads=1):
        expected = gfla.rref(A), A @ A.T
    monkeypatch.setattr(base, "BYTES_FOR_THREADS", 64)
    monkeypatch.setattr(planes, "BYTES_FOR_THREADS", 64)
    cutoffs = replace(TINY_CUTOFFS, parallel_seconds=0, winograd=None, vector_leaf=16)
    with (
        gfla.options(threads=3),
        using_cutoffs(cutoffs),
        watching(threads, "run_together") as calls,
    ):
        X, R = gfla.rref(A, transform=True)
        assert all(map(np.array_equal, (R, A @ A.T), expected))
        assert np.array_equal(X @ A, R)
    assert calls.count > 2


def shared_square(A):
    with gfla.options(threads=2), using_cutoffs(ALWAYS_SHARED):
        return A @ A


@over(3, 65521)
def test_callers_on_several_threads(field):
    inputs = [gfla.random((90, 90), field, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        squares = list(pool.map(shared_square, inputs))
    for A, square in zip(inputs, squares, strict=True):
        assert_same(square, Oracle(field).matmul(A, A))


@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_process_computes_and_returns_an_array(start):
    A = planted(gfla.GF(3), (90, 90), 90)[0]
    expected = shared_square(A)  # The parent's pool now has threads, which a fork does not copy.
    task = (shared_square, (A,)) if start == "fork" else (gfla.matmul, (A, A))
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert np.array_equal(pool.apply_async(*task).get(timeout=300), expected)


@pytest.mark.skipif(os.name != "posix", reason="needs pthread_kill")
@pytest.mark.parametrize("count", [1, 2])
def test_ctrl_c_ends_a_verb_and_leaves_gfla_usable(count, monkeypatch):
    A = gfla.random((200, 200), 251, seed=0)
    original, expected, steps = A.copy(), A @ A, []
    interrupted = threading.Lock()

    def step():
        threads.stop_if_cancelled()
        steps.append(None)
        if len(steps) > 5 and interrupted.acquire(blocking=False):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, gfla.options(threads=count):
            patch.setattr(plan, "stop_if_cancelled", step)
            with using_cutoffs(ALWAYS_SHARED), pytest.raises(KeyboardInterrupt):
                gfla.matrix_power(A, 2**5000)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(steps) < 1000
    assert np.array_equal(A, original)
    assert np.array_equal(shared_square(A), expected)


@pytest.mark.parametrize("parallel", [False, True])
def test_short_calls_cover_the_range_once(parallel):
    calls = []
    with gfla.options(threads=3):
        threads.in_short_calls(lambda *ends: calls.append(range(*ends)), 50, 7, parallel)
    assert sorted(i for call in calls for i in call) == list(range(50))
    assert max(map(len, calls)) == 7
