"""The types that mypy finds in `user_program.py` are those that really come back."""

import inspect

import pytest

from tests import user_program
from tests.support.declared_types import assert_type, has_type

PARTS = [
    function
    for function in vars(user_program).values()
    if inspect.isfunction(function) and function.__module__ == user_program.__name__
]
PARTS.remove(user_program.on_a_cluster)  # It runs with the other tests that need one.


@pytest.mark.parametrize("part", PARTS)
def test_declared_types_are_the_real_ones(part, monkeypatch):
    monkeypatch.setattr(user_program, "assert_type", assert_type)
    part()


def test_a_wrong_type_would_be_noticed():
    array, bits = user_program.A, user_program.B
    assert not has_type(bits, type(array) | None)
    assert not has_type([array, bits], list[type(array)])
    assert not has_type((array, array), tuple[type(array), type(bits)])
    assert not has_type(array == array, user_program.Integers)
