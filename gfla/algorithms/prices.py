"""The one table from which every time is predicted.

A cost model counts the *steps* of a *routine*, by kind. `prices.json` has a row for each routine,
with the nanoseconds that one step of each kind takes on one thread. Predictions are in seconds.

`prices.json` is for vectors of 256 bits. With 512, the rows of `prices_512.json` replace its own.
`python -m benchmarks.calibrate` measures the rows of the dense products and rewrites them. The
other rows only choose between algorithms far apart, where a factor of two does no harm. They are
the same on every CPU, because such a choice can decide which of several right answers is given.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib import resources

from gfla.kernels.compiler.target import vector_bits

Rows = dict[str, dict[str, float]]


def file_name() -> str:
    """The file with the rows that are special to the target."""
    return "prices.json" if vector_bits() == 256 else f"prices_{vector_bits()}.json"


@cache
def table() -> Rows:
    rows: Rows = {}
    for name in dict.fromkeys(["prices.json", file_name()]):
        rows |= json.loads(resources.files(__package__).joinpath(name).read_text())
    return rows


def prices_of(routine: str) -> Mapping[str, float]:
    """The nanoseconds for each kind of step. Every prediction looks them up here."""
    return table()[routine]


def seconds_of(routine: str, /, **steps: float) -> float:
    """The predicted time for so many steps of each kind."""
    prices, nanoseconds = prices_of(routine), 0.0
    for kind, count in steps.items():
        nanoseconds += count * prices[kind]
    return 1e-9 * nanoseconds
