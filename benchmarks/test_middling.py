"""gfla's side of `benchmarks.middling` under pytest-benchmark."""

import pytest

import gfla
from benchmarks.middling import ROWS

CASES = {f"{row.label} {n}": (row, n) for row in ROWS for n in row.targets}


@pytest.mark.parametrize(("row", "n"), CASES.values(), ids=CASES)
def test_middling(benchmark, row, n):
    call, check = row.prepare(n)
    with gfla.options(threads=1):
        result = benchmark.pedantic(call, rounds=20, warmup_rounds=1)
    assert check(result)
