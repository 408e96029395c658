"""The memory from which kernels take temporaries, last in and first out. Each thread has its own.

It is a series of chunks, each twice as large as the one before. They are allocated on first use and
kept, so no caller needs to know how much a recursion will take.
"""

import ctypes
import threading
import weakref

import numpy as np

from gfla.kernels.compiler.calls import call, subroutine
from gfla.kernels.compiler.memory import Span
from gfla.kernels.compiler.tracing import Variable, index, traced, when
from gfla.kernels.compiler.vector import I64, U8, Emitter, Kind, Value
from gfla.kernels.compiler.vector import call as call_external
from gfla.kernels.types import Array

LINE_BYTES = 64
FIRST_CHUNK, CHUNKS = 2**20, 24
# A *space* is the address of the first free byte, the end of its chunk, and then each chunk.
TOP, END, STARTS = range(3)


def span_at(address: Value, kind: Kind, size: Value | int) -> Span:
    return Span(Emitter.builder.inttoptr(address.ir, U8.llvm().as_pointer()), kind, index(size))


@traced(int)
def _allocate(size: Value) -> Value:
    pointer = call_external("PyMem_RawMalloc", U8.llvm().as_pointer(), size.ir)
    return Value(Emitter.builder.ptrtoint(pointer, I64.llvm()), I64)


@subroutine
def _move_on(state: Array, size: int) -> int:
    """To the next chunk that has room for so many bytes. Returns where they start."""
    is_past = state[END] == 0
    for chunk in range(CHUNKS):
        length, start = FIRST_CHUNK << chunk, state[STARTS + chunk]
        if is_past and size + LINE_BYTES <= length:
            start = state[STARTS + chunk] = start or _allocate(length)
            if start:
                state[END] = start + length
                return int(start + LINE_BYTES - 1 & -LINE_BYTES)
        is_past |= start + length == state[END]
    raise MemoryError("no memory is left for the temporaries of a kernel")


def take(space: Value, size: Value) -> Span:
    """Bytes that start on a cache line, for traced code."""
    state = span_at(space, I64, STARTS + CHUNKS)
    start = Variable(state.load(TOP))
    with when(start.value + size >= state.load(END)):
        start.value = call(_move_on, state, size)
    state.store(TOP, start.value + size + (LINE_BYTES - 1) & -LINE_BYTES)
    return span_at(start.value, U8, size)


def _free(state: Array) -> None:
    for start in state[STARTS:].tolist():
        ctypes.pythonapi["PyMem_RawFree"](ctypes.c_void_p(start))


class _Space:
    def __init__(self) -> None:
        self.state = np.zeros(STARTS + CHUNKS, np.int64)
        self.address: int = self.state.ctypes.data
        weakref.finalize(self, _free, self.state).atexit = False


class _Own(threading.local):
    def __init__(self) -> None:
        self.space = _Space()


_own = _Own()


def work_space() -> int:
    """This thread's space, all free, for one call of a kernel."""
    space = _own.space
    space.state[TOP] = space.state[END] = 0
    return space.address
