import warnings

import pytest

import gfla
from gfla.io import read


@pytest.fixture(autouse=True)
def no_unexpected_doubts():
    with warnings.catch_warnings():
        warnings.simplefilter("error", gfla.AmbiguousInputWarning)
        yield


@pytest.fixture
def load(tmp_path):
    """Read text or bytes as a file. In text, | stands for a newline."""

    def load(content, field=None, name="matrix", **options):
        data = content.replace("|", "\n").encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(data)
        return read(tmp_path / name, field, **options)

    return load
