"""Running a function as if this CPU multiplied far faster, or far slower."""

import json
from contextlib import contextmanager
from importlib import resources
from unittest import mock

from gfla.algorithms import dense_costs, prices
from gfla.algorithms.product import chooser
from gfla.algorithms.structured import base, costs


def _forget_predictions():
    base._PREDICTIONS.clear()
    for module in (chooser, costs, dense_costs):
        for function in vars(module).values():
            if hasattr(function, "cache_clear") and function.__module__ == module.__name__:
                function.cache_clear()


@contextmanager
def _products_priced(factor):
    calibrated = json.loads(
        resources.files(prices.__package__).joinpath("prices_512.json").read_text()
    )
    rows = {
        routine: {kind: factor * price for kind, price in prices.prices_of(routine).items()}
        for routine in calibrated
    }
    try:
        with mock.patch.dict(prices.table(), rows):
            _forget_predictions()
            yield
    finally:
        _forget_predictions()


def assert_same_on_any_cpu(answer):
    expected = answer()
    for factor in (0.02, 50):
        with _products_priced(factor):
            assert answer() == expected
