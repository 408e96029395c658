"""Notices an assignment that is lost, because it goes to a copy that looks like a view.

Indexing a packed, sparse or structured matrix copies, so `B[i][j] = 1` cannot reach B. A copy that
the program has given a name is its own to change. As in pandas, the count of references tells.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar, cast

import numpy as np

from gfla.runtime.errors import warn_ambiguous


class _HasOrigin(Protocol):
    _origin: int


Copy = TypeVar("Copy", bound=_HasOrigin)

INDEXED, ITERATED = 1, 2  # The values of `_origin`, which is otherwise 0


def indexed(copy: Copy) -> Copy:
    copy._origin = INDEXED
    return copy


def iterated(copy: Copy) -> Copy:
    copy._origin = ITERATED
    return copy


class _Probe:
    """Counts the references to a temporary, which differ between versions of Python and NumPy."""

    def __setitem__(self, _: None, counts: list[int]) -> None:
        counts.append(sys.getrefcount(self))

    def __array_ufunc__(self, *_: object, **options: Sequence[object]) -> int:
        return sys.getrefcount(options["out"][0])

    def __array_function__(
        self, _: object, types: object, arguments: Sequence[object], options: Mapping[str, object]
    ) -> int:
        return sys.getrefcount(arguments[0])


class _Subclass(_Probe):
    """NumPy turns to it first."""


def _as_target() -> int:
    counts: list[int] = []
    _Probe()[None] = counts
    return counts[0]


_add, _copyto = cast(list[Callable[..., int]], [np.add, np.copyto])
AS_TARGET, AS_OUT = _as_target(), _add(_Probe(), 0, out=_Probe())
# By whether it is also the argument to which NumPy turns
AS_FIRST_ARGUMENT = {True: _copyto(_Probe(), 0), False: _copyto(_Probe(), _Subclass())}


def warn_if_lost(count: int, target: _HasOrigin, temporary: int = AS_TARGET) -> None:
    """For a method that writes to a target with an origin, to which it counted the references."""
    if target._origin == INDEXED:
        if count > temporary:
            return
        caller = sys._getframe(2)  # From Python 3.14, a local name may go uncounted.
        if any(value is target for value in caller.f_locals.values()):
            return
    warn_ambiguous(
        "this changes a copy, and not the matrix that it was taken from: write B[i, j] = x to "
        "change a BitMatrix, or take a .copy() to change only that"
    )
