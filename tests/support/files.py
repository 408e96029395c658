"""Making files, following the advice in messages about them, and what they should hold."""

import io
import re
import warnings

import numpy as np
import pytest

import gfla


def advice_in(message, lift=4):
    """The arguments that a message offers, one at a time."""
    pairs = re.findall(r'(\w+)=(?:"([^"]*)"|Z\b)', str(message).partition(" give ")[2])
    return [{name: lift if name == "lift" else value} for name, value in pairs]


def saved(save, *arguments, **named):
    save(stream := io.BytesIO(), *arguments, **named)
    return stream.getvalue()


def rows_of(matrix):
    return np.asarray(matrix).tolist()


def readings(load, content, field, *, is_refused, lift=4, **options):
    """What each piece of advice gives. After a warning, the last must be what came with it."""
    if is_refused:
        with pytest.raises(gfla.FileFormatError) as caught:
            load(content, field, **options)
        message = caught.value
    else:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            kept = load(content, field, **options)
        assert [x.category for x in told] == [gfla.AmbiguousInputWarning]
        message = told[0].message
    results = [rows_of(load(content, field, **options, **x)) for x in advice_in(message, lift)]
    assert is_refused or results[-1] == rows_of(kept)
    return results


def circulants(base, size):
    identity = np.eye(size, dtype=int)
    return np.block([[np.roll(identity, s, 1) * (s >= 0) for s in row] for row in base]).tolist()


def incidence(lists, width):
    return [[int(column + 1 in row) for column in range(width)] for row in lists]
