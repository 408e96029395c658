import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gfla
from gfla.cli import commands, main
from gfla.io import read
from gfla.kernels.compiler.instructions import transform_bytes

ROOT = Path(__file__).parents[2]
FILES = {
    "a.sms": "2 2 M\n1 1 1\n1 2 2\n2 1 3\n2 2 4\n0 0 0\n",
    "singular.csv": "1,2\n2,4\n",
    "column.txt": "1\n3\n",
    "row.txt": "1 3\n",
    "cut.sms": "2 2 M\n1 1 1\n",
    "codes.csv": "128,0\n0,2\n",
    "lists.txt": "1 2 4\n2 3 5\n1 3 6\n4 5 6\n",
    "base.txt": "0 -1 2\n-1 1 3\n",
    "frame.csv": "0,1,2,3\n1,0,0,1\n0,1,1,0\n",
    "bits.txt": "1101\n1110\n1011\n",
    "rounded.txt": "1.23457e+06\n",
    "three.txt": "2 2 1\n1 1 1\n",
    "tall.sms": f"{2**28} 1 M\n0 0 0\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("rank a.sms --field 7", "2\n"),
        ("rank a.sms --field 2 --method dense --threads 1", "1\n"),
        ("det a.sms -f GF(2^3-1)", "5\n"),
        ("det codes.csv -f 2**8 --values codes", "29\n"),
        ("det codes.csv -f 256 --modulus 0x11B --values codes", "27\n"),
        ("det codes.csv -f 256 --modulus x^8+x^4+x^3+x+1 --values codes", "27\n"),
        ("inv a.sms -f 7 --format table", "5 1\n5 3\n"),
        ("rref singular.csv -f 7 --format csv", "1,2\n0,0\n"),
        ("nullspace singular.csv -f 7 --format table", "1 3\n"),
        ("solve a.sms column.txt -f 7 --format table", "1\n0\n"),
        ("solve a.sms row.txt -f 7 --format table", "1\n0\n"),
        ("charpoly a.sms -f 7", "x^2 + 2x + 5\n"),
        ("minpoly singular.csv -f 7", "x^2 + 2x\n"),
        ("--version", f"gfla {gfla.__version__}\n"),
    ],
)
def test_results(run, line, output):
    assert run(line) == (0, output, "")


def test_results_can_be_read_back(run):
    assert run("inv a.sms -f 7 -o inverse.npz") == (0, "", "")
    Path("again").write_text(run("inv inverse.npz")[1])
    assert read("again").tolist() == [[1, 2], [3, 4]]
    assert run("det again -o det.txt") == (0, "", "")
    assert Path("det.txt").read_text() == "5\n"
    assert run("nullspace a.sms -f 7 -o kernel")[0] == 0
    assert read("kernel").shape == (0, 2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("rank", "FILE"),
        ("rank missing -f 7", "missing: No such file"),
        ("rank . -f 7", "directory"),
        ("rank a.sms", "--field"),
        ("rank a.sms -f 6", "prime power"),
        ("rank a.sms -f seven", "--field takes"),
        ("rank a.sms -f 9^9^9^9", "2**4096"),
        ("rank a.sms --modulus 7", "needs --field"),
        ("rank a.sms -f 8", "--values"),
        ("rank a.sms -f 7 --method magic", "dense"),
        ("rank a.sms -f 7 --threads 0", "threads"),
        ("rank cut.sms -f 7", "cut.sms, line 2"),
        ("det row.txt -f 7", "square"),
        ("inv singular.csv -f 7 -o out", "rank 1"),
        ("inv a.sms -f 7 -o nowhere/out", "no folder"),
        ("solve singular.csv column.txt -f 7 -o out", "no solution"),
    ],
)
def test_an_error_is_one_line(run, line, cause):
    status, output, error = run(line)
    assert status != 0
    assert (output, error.count("\n"), error[:6]) == ("", 1, "gfla: ")
    assert cause in error
    assert not Path("out").exists()


def flags_in(message):
    advice = message.partition(" give ")[2].replace("--lift Z", "--lift 4")
    return re.findall(r"--[a-z-]+ \w+", advice)


@pytest.mark.parametrize(
    ("line", "ranks"),
    [
        ("rank lists.txt -f 2", [3, 3]),
        ("rank base.txt -f 2", [8, 2]),
        ("rank frame.csv -f 2", [2, 3]),
        ("rank bits.txt -f 2", [3, 1]),
        ("rank rounded.txt -f 7", [1]),
    ],
)
def test_a_warning_is_one_line_whose_flags_settle_it(run, line, ranks):
    status, output, warning = run(line)
    assert (status, output, warning.count("\n")) == (0, f"{ranks[-1]}\n", 1)
    assert warning.startswith(f"gfla: warning: {line.split()[1]}")
    assert [run(f"{line} {x}") for x in flags_in(warning)] == [(0, f"{x}\n", "") for x in ranks]


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("rank three.txt -f 7", 2),
        ("rank a.sms -f 8", 3),
        ("rank two.npz -f 7", 1),
        ("solve a.sms two.npz -f 7", 1),
        ("solve a.sms three.txt -f 7", 2),
        ("nullspace a.sms -f 7 -o out.csv", 1),
    ],
)
def test_the_flags_that_an_error_advises_work(run, line, count):
    np.savez("two.npz", H=np.eye(2), b=np.ones(2))
    status, _, error = run(line)
    assert (status, "=" in error) == (1, False)
    assert [run(f"{line} {flag}")[::2] for flag in flags_in(error)] == [(0, "")] * count


def test_a_memory_budget(run):
    assert flags_in(run("rank tall.sms -f 7")[2]) == ["--memory 5GiB"]
    assert "the memory budget is 1.0 MiB" in run("rank tall.sms -f 7 --memory 1MiB")[2]


@pytest.mark.parametrize("name", ["inverse.npy", "inverse.mat"])
def test_arrays_as_results(run, name):
    assert run(f"inv a.sms -f 7 -o {name}") == (0, "", "")
    assert run(f"inv {name} --format csv") == (0, "1,2\n3,4\n", "")


def test_interruption(run, monkeypatch):
    def interrupted(a):
        raise KeyboardInterrupt

    monkeypatch.setitem(commands.COMMANDS, "slow", commands.verb("wait", interrupted))
    assert run("slow a.sms -f 7") == (130, "", "gfla: interrupted\n")


def test_info(run):
    assert all(word in run("info")[1] for word in ("numba", "BLAS", "Threads", "GF(65521)"))
    report = run("info --field 2")[1].splitlines()
    fastest = "affine" if transform_bytes.is_native() else "m4rm"
    assert any("4096 x 4096 x 4096" in line and fastest in line for line in report)


@pytest.mark.skipif(sys.platform == "win32", reason="no /dev/stdin")
def test_the_module_runs_in_a_pipe():
    sample = (ROOT / "samples" / "gross_code_x.alist").read_bytes()
    command = [sys.executable, "-m", "gfla", "rank", "-"]
    done = subprocess.run(command, input=sample, capture_output=True, cwd=ROOT, check=True)
    assert (done.stdout, done.stderr) == (b"66\n", b"")
