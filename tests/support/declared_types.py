"""An `assert_type` that checks at run time what mypy checks beforehand."""

from types import UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np
from numpy.typing import NDArray


def has_type(value, declared):
    kind, arguments = get_origin(declared) or declared, get_args(declared)
    if kind is Any:
        return True
    if kind in (UnionType, Union):
        return any(has_type(value, choice) for choice in arguments)
    if kind is tuple:
        is_shaped = type(value) is tuple and len(value) == len(arguments)
        return is_shaped and all(map(has_type, value, arguments))
    if kind is list:
        return type(value) is list and all(has_type(item, *arguments) for item in value)
    if kind is (get_origin(NDArray) or NDArray):
        scalar = (get_args(arguments[-1]) or arguments)[0]
        return type(value) is np.ndarray and value.dtype == scalar
    return isinstance(value, kind)


def assert_type(value, declared):
    assert has_type(value, declared), f"{value!r} is not a {declared}"
