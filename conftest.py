"""Keeps each docstring's examples with the file that holds them.

A public class or function gives `gfla` as its module, for the sake of pickles. Left to itself,
doctest would look for it there.
"""

import doctest
import inspect
import re

_is_from_module = doctest.DocTestFinder._from_module


def _is_defined_in(finder, module, value):
    if module is None or getattr(value, "__module__", None) not in ("gfla", "gfla.distributed"):
        return _is_from_module(finder, module, value)
    name = getattr(value, "__qualname__", "").partition(".")[0]
    return bool(re.search(rf"^(class|def) {name}\b", inspect.getsource(module), re.MULTILINE))


doctest.DocTestFinder._from_module = _is_defined_in
