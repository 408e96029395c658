"""Installs and caches as other processes find them."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import gfla

SQUARE = "import gfla; x = gfla.array([3, 5], 7); print((x * x).tolist())"


def start(code, folder=None, **settings):
    environment = {name: text for name, text in {**os.environ, **settings}.items() if text}
    command = [sys.executable, "-c", textwrap.dedent(code)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes)


def output(process):
    try:
        return process.communicate(timeout=900)[0].strip()
    finally:
        process.kill()


def test_several_processes_fill_one_cold_cache(tmp_path):
    programs = [SQUARE, SQUARE.replace("7", "257"), SQUARE]
    processes = [start(code, NUMBA_CACHE_DIR=str(tmp_path)) for code in programs]
    assert list(map(output, processes)) == ["[2, 4]", "[9, 25]", "[2, 4]"]
    files = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}
    assert output(start(";".join(programs[:2]), NUMBA_CACHE_DIR=str(tmp_path))) == "[2, 4]\n[9, 25]"
    assert files == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}
    assert len([path for path in files if path.is_file()]) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
def test_a_read_only_install(tmp_path):
    package = tmp_path / "gfla"
    shutil.copytree(Path(gfla.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    # Permissions do not bind root, but no one can make a folder where a file is.
    for source in package.rglob("__init__.py"):
        source.with_name("__pycache__").touch()
    (tmp_path / "file").touch()
    warmup = "; from gfla.cli import main; main(['warmup', '7'])"
    with_home, homeless = (
        start(code, tmp_path, NUMBA_CACHE_DIR="", XDG_CACHE_HOME=str(tmp_path / home))
        for code, home in [(SQUARE, "home"), (SQUARE + warmup, "file")]
    )
    assert output(with_home) == "[2, 4]"
    assert list((tmp_path / "home").rglob("*.nbc"))
    assert {"[2, 4]"} < set((printed := output(homeless)).splitlines())
    assert "set NUMBA_CACHE_DIR" in printed
    assert not list(package.rglob("*.nbc"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_first_use_from_many_threads_and_a_fork_during_it():
    code = """
        import os, signal, threading, time, warnings
        from concurrent.futures import ThreadPoolExecutor
        from numba.core.compiler_lock import global_compiler_lock
        import gfla

        def square(_=None):
            return (gfla.array([3, 5], 7) * gfla.array([3, 5], 7)).tolist()

        def compile_slowly():
            with global_compiler_lock:
                held.set()
                time.sleep(0.3)

        warnings.simplefilter("ignore")
        held = threading.Event()
        threading.Thread(target=compile_slowly).start()
        held.wait()
        if not os.fork():
            signal.alarm(600)
            with ThreadPoolExecutor(4) as pool:
                os._exit(list(pool.map(square, range(8))) != [[2, 4]] * 8)
        print(os.wait()[1], square())
    """
    assert output(start(code)) == "0 [2, 4]"


def test_after_warmup_the_dense_verbs_need_no_other_kernel():
    code = """
        import gfla
        from gfla.cli import main
        from gfla.kernels.compiler.dispatcher import Kernel
        import gc

        def variants():
            kernels = [x for x in gc.get_objects() if issubclass(type(x), Kernel)]
            return {(kernel.py_func, types) for kernel in kernels for types in kernel.overloads}

        assert main(["warmup", "251", "2", "--only", "dense"]) == 0
        before = variants()
        for order in (241, 2):
            for size in (5, 50, 100, 300, 700):
                A = gfla.random((size, size), order, seed=0, rank=size)
                A @ A.T, A @ A[0], A[0] @ A, A + A * A
                gfla.rank(A), gfla.inv(A), gfla.null_space(A[2:])
        print(variants() - before)
    """
    lines = output(start(code)).splitlines()
    assert [line.split(":")[0] for line in lines[:2]] == ["GF(251), dense", "GF(2), dense"]
    assert lines[3:] == ["set()"]
