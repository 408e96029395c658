"""Calls of kernels without Numba's look-up of types, which takes longer than a small call."""

from collections.abc import Callable
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from gfla.kernels.arithmetic import Arithmetic
from gfla.kernels.compiler.dispatcher import Kernel

Rest = ParamSpec("Rest")
Result = TypeVar("Result")


def unchecked(
    kernel: Callable[Rest, Result], *samples: Rest.args, **_: Rest.kwargs
) -> Callable[Rest, Result]:
    """The kernel's machine code for arguments of the types of `samples`.

    Nothing checks them again: each array must have the dtype and the number of axes of its sample.
    """
    return cast(Callable[Rest, Result], cast(Kernel, kernel).entry_for(*samples))


def bound(
    kernel: Callable[Concatenate[Arithmetic, Rest], Result],
    arithmetic: Arithmetic,
    *samples: Rest.args,
    **_: Rest.kwargs,
) -> Callable[Rest, Result]:
    """The same, for this field."""
    entry = unchecked(kernel, arithmetic, *samples, **_)
    plain = tuple(int(x) if isinstance(x, np.integer) else x for x in arithmetic)
    return partial(entry, cast(Arithmetic, plain))
