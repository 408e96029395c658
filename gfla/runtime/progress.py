"""Progress bars for computations that turn out to be long."""

import sys
import threading
import time
from typing import Protocol, Self

from gfla.runtime.options import current_options

DELAY_SECONDS = 3.0
_SHARE_ONLY = "{l_bar}{bar}| [{elapsed}<{remaining}]"


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _wanted() -> bool:
    if (progress := current_options().progress) is not None:
        return progress
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


class _Bar(Protocol):
    """What is used of a `tqdm`."""

    n: float

    def update(self, steps: float, /) -> object: ...
    def close(self) -> None: ...


class _CellOutput:
    """A stream that shows its last line as one output of a notebook cell.

    Unlike tqdm's own notebook bar it needs no widgets, and it leaves nothing in the saved file.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle = sys.modules["IPython"].display.display({}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        self._handle.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)


class Progress:
    """A context manager that counts steps. It shows, and imports, nothing for quick work.

    Without a `unit`, only the share of `total` is shown. Several threads may advance it.
    """

    def __init__(self, description: str, total: float, unit: str | None = None) -> None:
        self._description, self._total, self._unit = description, total, unit
        self._start = time.monotonic()
        self._lock = threading.Lock()
        self._done: float = 0
        self._bar: _Bar | None = None

    def advance(self, steps: float) -> None:
        with self._lock:
            self._done += steps
            shown = min(self._done, self._total)  # A total may be only an estimate.
            if self._bar is not None:
                self._bar.update(max(0, shown - self._bar.n))
            elif time.monotonic() - self._start >= DELAY_SECONDS and _wanted():
                self._open(shown)

    def _open(self, done: float) -> None:
        from tqdm import tqdm

        style = {"unit": f" {self._unit}"} if self._unit else {"bar_format": _SHARE_ONLY}
        place = {"file": _CellOutput(), "ncols": 90, "position": 0} if _in_notebook() else {}
        self._bar = tqdm(
            desc=self._description, total=self._total, initial=done, leave=False, **style, **place
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
