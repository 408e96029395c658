"""The small calls under pytest-benchmark, to compare a change with a saved run."""

import pytest

from benchmarks.small_calls import CALLS, FIELDS, is_right, operands, units


@pytest.mark.parametrize("statement", CALLS)
@pytest.mark.parametrize("field", FIELDS)
def test_small_call(benchmark, field, statement):
    names, code = operands(field), compile(statement, statement, "exec")
    assert is_right(statement, names)
    benchmark.extra_info["units"] = units(statement, names)
    benchmark.pedantic(exec, (code, names), rounds=50, iterations=20)
