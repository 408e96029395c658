import shutil
from pathlib import Path

import numpy as np

from gfla.runtime import checkpoint


def test_version_1_still_opens(tmp_path):
    # These files were written once. Never write them again.
    shutil.copytree(Path(__file__).parent / "checkpoint_version_1", tmp_path, dirs_exist_ok=True)
    job = {"verb": "example", "seed": "7"}
    opened = checkpoint.Checkpoint(tmp_path, job, {"seed": "7", "width": None})
    assert opened.choices == {"seed": "7", "width": 64}
    (array,) = opened.load("state", checkpoint.digest(np.arange(3, dtype="<u2")))
    assert array.tolist() == [[1, 2**63]]


def test_writing_waits_until_it_is_cheap(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint.time, "monotonic", lambda: now)
    now = 0.0
    store, write = checkpoint.Checkpoint(tmp_path, {}, {}), checkpoint.Checkpoint._write
    times = []

    def slow_write(*arguments):
        nonlocal now
        times.append(now)
        now += 2
        write(*arguments)

    monkeypatch.setattr(checkpoint.Checkpoint, "_write", slow_write)
    while (now := now + 10) < 30000:
        store.save("state", "", [np.zeros(1)])
    assert 2 * len(times) < 0.02 * now
    assert np.diff([0, *times]).max() < checkpoint.MOST_SECONDS + 20
