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


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
def test_vector_loads_are_bounds_checked():
    with pytest.raises(IndexError):
        add_one(np.zeros(16, np.uint16), np.zeros(15, np.uint16))


@pytest.mark.skipif(numba.config.CPU_NAME != "generic", reason="needs NUMBA_CPU_NAME=generic")
def test_a_generic_target_gets_the_portable_code():
    assert not any(map(target_has, ("avx2", "fma", "pclmul")))
