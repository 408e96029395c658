"""Kernels that call each other through slots, and closures."""

import gc
import os
import subprocess
import sys
import textwrap
import weakref

import numpy as np
import pytest

from gfla.kernels.compiler.calls import Closure, call_closure, subroutine
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.tracing import traced

PARITY = """
from gfla.kernels.compiler.calls import subroutine

@subroutine
def is_even(n: int) -> bool:
    return n == 0 or is_odd(n - 1)

@subroutine
def is_odd(n: int) -> bool:
    return n != 0 and is_even(n - 1)
"""
SUMS = """
from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.compiler.dispatcher import kernel
from parity import is_even

@subroutine
def sum_of_evens(n: int) -> int:
    return n * is_even(n) + sum_of_evens(n - 1) if n else 0

@kernel
def doubled(n):
    return 2 * sum_of_evens(n)
"""


@pytest.fixture
def run(tmp_path):
    """Runs a program beside the two modules above, with a cache that starts empty."""
    (tmp_path / "parity.py").write_text(PARITY)
    (tmp_path / "sums.py").write_text(SUMS)
    path = os.pathsep.join([str(tmp_path), *sys.path])
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}

    def output(code):
        command = [sys.executable, "-B", "-c", textwrap.dedent(code)]
        return subprocess.check_output(command, env=environment, text=True, timeout=900).strip()

    return output


def test_recursive_subroutines_load_in_a_second_process(run, tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}

    program = "import sums; print(sums.doubled(10))"
    assert run(program) == "60"
    before = files()
    assert len(before) == 4
    assert run(program) == "60"
    assert files() == before
    # A cached caller finds a callee that has to be compiled again.
    next(path for path in before if "is_odd" in path.name).unlink()
    assert run(program) == "60"
    assert files().keys() == before.keys()


def test_first_calls_from_several_threads_at_once(run):
    program = """
        from concurrent.futures import ThreadPoolExecutor
        from threading import Barrier
        import time
        import parity, sums

        def call(place):
            barrier.wait()
            while not (place < 2 or sums.doubled.overloads):  # It is compiled but not linked.
                time.sleep(0.001)
            return parity.is_even(10) if place == 1 else sums.doubled(10)

        barrier = Barrier(4)
        print(list(ThreadPoolExecutor(4).map(call, range(4))))
    """
    assert run(program) == "[60, True, 60, 60]"


def test_an_interrupted_link_is_finished_by_the_next_call(run):
    program = """
        from unittest import mock
        from gfla.kernels.compiler import slots
        import sums

        interrupt = {("parity", "is_odd"): mock.Mock(side_effect=KeyboardInterrupt)}
        try:
            with mock.patch.dict(slots.COMPILERS, interrupt):
                sums.doubled(10)
        except KeyboardInterrupt:
            print(sums.doubled(10))
    """
    assert run(program) == "60"


@subroutine
def descend(depth: int, limit: int) -> int:
    if depth > limit:
        raise ValueError("too deep")
    return depth if depth == 5 else descend(depth + 1, limit)


def test_an_exception_passes_through_every_caller():
    assert descend(0, 5) == 5
    with pytest.raises(ValueError, match="too deep"):
        descend(0, 4)


@subroutine
def look_up(held, place: int) -> int:
    offset, numbers = held[0]
    return offset + numbers[1, place]


@subroutine
def multiple(held, x: int) -> int:
    return held[0] * x


@traced(int)
def _apply(closure, x):
    return call_closure(closure, int, x)


@kernel
def apply(closure, x):
    return _apply(closure, x)


def test_one_kernel_calls_closures_of_any_kind():
    numbers = np.arange(12).reshape(3, 4)[:, ::2]
    closures = Closure(look_up, (-100, numbers), [0]), Closure(multiple, -7, [0])
    assert [apply(closure.address, 1) for closure in closures] == [-94, -7]
    assert len(apply.overloads) == 1


def test_a_closure_keeps_alive_what_it_points_to():
    numbers, other = np.arange(4).reshape(2, 2).copy(), np.zeros(1)
    references = [weakref.ref(numbers), weakref.ref(other)]
    closure = Closure(look_up, (0, numbers), [0], other)
    del numbers, other
    gc.collect()
    assert all(reference() is not None for reference in references)
    assert apply(closure.address, 1) == 3
