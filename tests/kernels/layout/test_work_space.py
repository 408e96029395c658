import gc
import threading
import tracemalloc

import numpy as np
import pytest

from gfla.kernels.compiler.calls import subroutine
from gfla.kernels.layout.panes import pane_of
from gfla.kernels.layout.work_space import CHUNKS, FIRST_CHUNK, LINE_BYTES, work_space


@subroutine
def nest(pane, sizes, starts) -> bool:
    """Each level fills a temporary, and finds it unchanged after two calls of the next."""
    if not len(sizes):
        return True
    own, mark = pane.scratch(sizes[0]), len(sizes)
    starts[0] = own.ctypes.data
    for i in range(len(own)):
        own[i] = mark
    is_intact = nest(pane, sizes[1:], starts[1:]) and nest(pane, sizes[1:], starts[1:])
    for i in range(len(own)):
        is_intact &= own[i] == mark
    return is_intact


def places(*sizes):
    pane, starts = pane_of(np.zeros((1, 1, 1), np.uint8), 1, 8, work_space()), np.array(sizes)
    assert nest(pane, np.array(sizes), starts)
    return starts.tolist()


@pytest.mark.parametrize(
    "sizes",
    [
        (0, 1, 63, 64, 65, 0, 1),
        *((FIRST_CHUNK - spare, 1, 1) for spare in (0, 1, LINE_BYTES, LINE_BYTES + 1, 129)),
        (FIRST_CHUNK // 2,) * 7,
        (5, 5 * FIRST_CHUNK, 5, 4 * FIRST_CHUNK, 5),
    ],
)
def test_temporaries_are_aligned_and_apart_in_any_number_of_chunks(sizes):
    starts = places(*sizes)
    assert not any(start % LINE_BYTES for start in starts)
    assert places(*sizes) == starts


def test_what_a_subroutine_took_is_free_when_it_returns():
    first, second, third = places(64, 64, 64)
    assert (second, third) == (first + 64, first + 128)


def test_too_large_a_temporary_is_an_error_and_no_more():
    before = places(1, 1)
    with pytest.raises(MemoryError, match="temporaries"):
        places(1, FIRST_CHUNK << CHUNKS)
    assert places(1, 1) == before


def test_each_thread_has_its_own_which_ends_with_it():
    own, seen = places(1), []

    def work():
        seen.extend([places(1, 3 * FIRST_CHUNK)[0], tracemalloc.get_traced_memory()[0]])

    tracemalloc.start()
    try:
        (thread := threading.Thread(target=work)).start()
        thread.join()
        gc.collect()
        after = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert seen[0] != own[0]
    assert seen[1] - after >= 4 * FIRST_CHUNK
