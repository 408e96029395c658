"""Checks that a call warns of an ambiguous input, or that it does not."""

import contextlib
import os
import warnings

import pytest

import gfla

never_doubted = pytest.mark.filterwarnings("error::gfla.AmbiguousInputWarning")


@contextlib.contextmanager
def doubted(match):
    """Exactly one warning, which points at the test."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    (warning,) = caught
    assert warning.category is gfla.AmbiguousInputWarning
    assert match in str(warning.message)
    assert os.path.basename(warning.filename).startswith("test_")
