import os
import subprocess
import sys

import pytest

from gfla.kernels.compiler import cache
from gfla.kernels.compiler.dispatcher import kernel


def run(code, folder, **settings):
    environment = {**os.environ, **settings, "NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, "-c", f"import gfla; x = gfla.array([3, 5], 7); {code}"]
    return subprocess.check_output(command, env=environment, text=True).strip()


def test_operations_cached_by_different_processes_stay_apart(tmp_path):
    assert run("print((x + x).tolist())", tmp_path) == "[6, 3]"
    assert run("print((x * x).tolist())", tmp_path) == "[2, 4]"
    files = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}
    assert run("print((x + x).tolist(), (x * x).tolist())", tmp_path) == "[6, 3] [2, 4]"
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")} != {}


@pytest.mark.parametrize(
    "statement",
    [
        "from gfla.kernels.middle import name",
        "from gfla.kernels import other, middle",
        "from gfla.kernels import (\n    middle,\n    other,\n)",
    ],
)
def test_an_edit_to_a_shared_file_changes_the_stamp(statement, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "KERNELS", tmp_path)
    (tmp_path / "shared").mkdir()
    texts = {
        "top": statement,
        "middle": "from gfla.kernels.shared import name",
        "shared/__init__": "from gfla.kernels.shared.one import name",
    }
    for name, text in {**texts, "other": "", "shared/one": "", "shared/two": ""}.items():
        (tmp_path / f"{name}.py").write_text(text)

    def stamp_after_editing(name):
        (tmp_path / f"{name}.py").write_text("edited = True")
        return cache.source_stamp.__wrapped__(tmp_path / "top.py")

    before = cache.source_stamp.__wrapped__(tmp_path / "top.py")
    assert stamp_after_editing("shared/two") == before
    assert stamp_after_editing("shared/one") != before


def test_kernels_compile_when_the_user_has_disabled_jit(tmp_path):
    assert run("print((x * x).tolist())", tmp_path, NUMBA_DISABLE_JIT="1") == "[2, 4]"


def test_a_folder_that_is_only_read(tmp_path):
    cache._Files([tmp_path], "name", "stamp").save("key", [1, 2])
    files = cache._Files([tmp_path / "own", tmp_path], "name", "stamp")
    assert (files.load("key"), files.load("other")) == ([1, 2], None)


def test_a_closure_is_refused():
    with pytest.raises(TypeError, match="module level"):
        kernel(lambda: None)
