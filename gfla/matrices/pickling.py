"""A pickle holds a public name, a version and plain data, so that it outlives any inner change.

Plain data is built-ins, NumPy arrays and other public objects. `gfla.io.old_pickles` opens the
pickles that were made before this rule.
"""

import pickle
from collections.abc import Callable
from functools import singledispatch
from types import FunctionType, ModuleType

import numpy as np

from gfla.kernels.types import Array

VERSION = 1  # Raise it to change what any class stores, and go on reading the earlier ones.


class Pickled:
    """Pickles as `_arguments()`, which `_restore` takes on a new instance, as `__init__` would."""

    __slots__ = ()
    _restore: Callable[..., None]

    def _arguments(self) -> tuple[object, ...]:
        raise NotImplementedError

    def __getstate__(self) -> tuple[object, ...]:
        return VERSION, *self._arguments()

    def __setstate__(self, state: object) -> None:
        if not isinstance(state, tuple):
            restore_unversioned(self, state)
        elif state[0] == VERSION:
            self._restore(*state[1:])
        else:
            raise pickle.UnpicklingError(f"a pickle of version {state[0]} needs a newer gfla")


@singledispatch
def restore_unversioned(instance: Pickled, state: object) -> None:
    raise pickle.UnpicklingError(f"this is not the state of a {type(instance).__name__}")


def for_kernels(array: Array) -> Array:
    """An unpickled array, copied only if it came in a read-only or misaligned buffer."""
    return np.require(array, requirements=["C", "A", "W"])


def publish(package: ModuleType) -> None:
    """Make pickles refer to what a package exports by its name there."""
    for name in package.__all__:
        exported = getattr(package, name)
        for member in vars(exported).values():
            if isinstance(method := getattr(member, "__func__", member), FunctionType):
                method.__module__ = package.__name__
        exported.__module__ = package.__name__
