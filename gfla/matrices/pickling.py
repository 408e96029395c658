"""A pickle holds a public name, a version and plain data, so that it outlives any inner change.

Plain data is built-ins, NumPy arrays and other public objects. A `Field` and an exception have no
version: each is a call of its public constructor, as a single element is a call of its field.
`gfla.io.old_pickles` opens the pickles that were made before this rule.
"""

import copyreg
import pickle
from collections.abc import Callable
from functools import singledispatch
from types import FunctionType, ModuleType
from typing import ClassVar, Self

import numpy as np

from gfla.kernels.types import Array

VERSION = 1  # Raise it to change what any class stores, and go on reading the earlier ones.


class Pickled:
    """Pickles as `_arguments()`, which `_restore` takes on a new instance, as `__init__` would."""

    __slots__ = ()
    _restore: Callable[..., None]
    _keeps_subclass: ClassVar[bool] = False  # Otherwise a user's subclass comes back as gfla's.

    def _arguments(self) -> tuple[object, ...]:
        raise NotImplementedError

    def __reduce__(self) -> tuple[object, ...]:
        kinds = type(self).__mro__
        kind = kinds[0] if self._keeps_subclass else next(filter(_is_published, kinds))
        blank = copyreg._reconstructor  # type: ignore[attr-defined]  # As protocol 0 makes one
        return blank, (kind, object, None), (VERSION, *self._arguments())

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


class _PublicModule(str):
    """A `__module__` that is spelt as the package, and as a key finds the module with the source.

    Pickle writes the spelling. `inspect`, `doctest` and `typing` look it up in `sys.modules`, where
    the package itself would give them the wrong file.
    """

    source: str

    def __new__(cls, package: str, source: str) -> Self:
        name = super().__new__(cls, package)
        name.source = source
        return name

    def __hash__(self) -> int:
        return hash(self.source)

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.source)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[object, ...]:
        return str, (str(self),)


def _is_published(definition: object) -> bool:
    return isinstance(definition.__module__, _PublicModule)


def publish(package: ModuleType) -> None:
    """Make pickles refer to what a package exports, and to its methods, by their names there."""
    for exported in map(vars(package).__getitem__, package.__all__):
        members = dict(vars(exported))
        functions = (getattr(member, "__func__", member) for member in members.values())
        for definition in (exported, *(x for x in functions if isinstance(x, FunctionType))):
            if not _is_published(definition):
                definition.__module__ = _PublicModule(package.__name__, definition.__module__)
        if "__firstlineno__" in members:  # Python 3.13 needs it, and drops it with the old module.
            exported.__firstlineno__ = members["__firstlineno__"]
