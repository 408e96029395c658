"""Calls of kernels without Numba's look-up of types, which takes longer than a small call."""

from collections.abc import Callable
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from gfla.kernels.arithmetic import Arithmetic

Rest = ParamSpec("Rest")
Result = TypeVar("Result")


def bound(
    kernel: Callable[Concatenate[Arithmetic, Rest], Result],
    arithmetic: Arithmetic,
    *samples: Rest.args,
    **_: Rest.kwargs,
) -> Callable[Rest, Result]:
    """The kernel's machine code for this field, and for arguments of the types of `samples`.

    Nothing checks them again: each array must have the dtype and the number of axes of its sample.
    """
    entry = kernel._compile_for_args(arithmetic, *samples)  # type: ignore[attr-defined]
    return partial(entry, tuple(int(x) if isinstance(x, np.integer) else x for x in arithmetic))
