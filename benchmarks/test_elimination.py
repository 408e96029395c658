"""The table of `benchmarks.elimination` under pytest-benchmark."""

import pytest

import gfla
from benchmarks.elimination import ROWS, WORK


@pytest.mark.parametrize("work", ["mul", *WORK])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.label)
def test_elimination(benchmark, row, work):
    call, check = row.prepare(work)
    with gfla.options(threads=1):
        result = benchmark.pedantic(call, rounds=3, warmup_rounds=1)
    assert check(result)
