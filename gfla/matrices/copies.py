"""Notices an assignment that is lost, because it goes to a copy that looks like a view.

Indexing a packed, sparse or structured matrix copies, so `B[i][j] = 1` cannot reach B. A copy that
the program has given a name is its own to change. As in pandas, the count of references tells.
"""

import sys
from typing import TypeVar

from gfla.matrices.protocols import DenseMatrix
from gfla.runtime.errors import warn_ambiguous

Copy = TypeVar("Copy", bound=DenseMatrix)

INDEXED, ITERATED = 1, 2  # The values of `_origin`, which is otherwise 0


def indexed(copy: Copy) -> Copy:
    copy._origin = INDEXED
    return copy


def iterated(copy: Copy) -> Copy:
    copy._origin = ITERATED
    return copy


class _Probe:
    def __setitem__(self, _: None, counts: list[int]) -> None:
        counts.append(sys.getrefcount(self))


def _references_to_a_temporary() -> int:
    """It differs between versions of Python."""
    counts: list[int] = []
    _Probe()[None] = counts
    return counts[0]


_TEMPORARY = _references_to_a_temporary()


def warn_if_lost(references: int, target: DenseMatrix) -> None:
    """Call this from `__setitem__`, with `sys.getrefcount(self)`, if the target has an origin."""
    if target._origin == INDEXED:
        if references > _TEMPORARY:
            return
        caller = sys._getframe(2)  # From Python 3.14, a local name may go uncounted.
        if any(value is target for value in caller.f_locals.values()):
            return
    warn_ambiguous(
        "this changes a copy, and not the matrix that it was taken from: write B[i, j] = x to "
        "change a BitMatrix, or take a .copy() to change only that"
    )
