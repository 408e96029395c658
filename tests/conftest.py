"""Settings and fixtures for the whole suite. Helpers to import are in `tests.support`."""

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from gfla.algorithms.cutoffs import using_cutoffs
from gfla.algorithms.structured import superfast

pytest.register_assert_rewrite("tests.support")

from tests.support import TINY_CUTOFFS  # noqa: E402

# No deadline, because the first example of a test may compile a kernel.
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
# For a long search by hand: pytest --hypothesis-profile=thorough
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=500
)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def tiny_cutoffs():
    """Make small matrices recurse. `tests.support.watching` shows that they did."""
    with using_cutoffs(TINY_CUTOFFS):
        yield TINY_CUTOFFS


@pytest.fixture
def tiny_leaves(monkeypatch):
    monkeypatch.setattr(superfast, "LEAF_SIZES", (3,))
