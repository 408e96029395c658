"""The API reference lists every public name, once, and no other."""

import re
from pathlib import Path

import gfla
import gfla.distributed

PAGES = Path(__file__).parents[1] / "docs" / "reference"


def test_the_reference_lists_exactly_the_public_names():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES.glob("*.md"))
    public = [f"{home.__name__}.{x}" for home in (gfla, gfla.distributed) for x in home.__all__]
    assert sorted(re.findall(r"^::: (\S+)", text, re.MULTILINE)) == sorted(public)
