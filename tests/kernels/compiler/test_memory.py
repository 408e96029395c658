import numba
import numpy as np
import pytest

from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import map_lanes
from gfla.kernels.compiler.target import target_has
from gfla.kernels.compiler.tracing import traced


@traced()
def _add_one(out, x):
    map_lanes(out, 8, lambda lanes: lanes + 1, x)


@kernel
def add_one(out, x):
    _add_one(out, x)


@pytest.mark.parametrize("length", range(18))
def test_lanes_cover_a_run_once_and_nothing_else(length):
    numbers = np.arange(20, dtype=np.uint16)
    run = numbers[1 : 1 + length]
    add_one(run, run)
    assert numbers.tolist() == [x + (1 <= x <= length) for x in range(20)]


@traced()
def _copy_ends(out, x, at):
    out.store_clipped(at, x.load_padded(at, 64) + 1)


@kernel
def copy_ends(out, x, at):
    _copy_ends(out, x, at)


@pytest.mark.parametrize(("length", "at"), [(0, 0), (1, 0), (63, 0), (64, 0), (70, 7), (5, 9)])
def test_the_ends_of_runs_are_padded_and_clipped(length, at):
    x, out = np.full(80, 5, np.uint8), np.zeros(80, np.uint8)
    copy_ends(out[: length + 2], x[:length], at)
    stop = min(at + 64, length + 2)
    assert out.tolist() == [(6 if j < length else 1) * (at <= j < stop) for j in range(80)]


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
def test_vector_loads_are_bounds_checked():
    with pytest.raises(IndexError):
        add_one(np.zeros(16, np.uint16), np.zeros(15, np.uint16))


@pytest.mark.skipif(numba.config.CPU_NAME != "generic", reason="needs NUMBA_CPU_NAME=generic")
def test_a_generic_target_gets_the_portable_code():
    assert not any(map(target_has, ("avx2", "fma", "pclmul")))
