import subprocess
import sys

SCRIPT = """
import sys, gfla, gfla.cli
assert not {"dask", "distributed"} & set(sys.modules)
sys.modules["dask"] = None
try:
    gfla.distributed
except ImportError as error:
    print(error)
sys.exit(gfla.cli.main(["rank", "no file is read", "--scheduler", "nothing is reached"]))
"""


def test_dask_is_optional():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert "needs Dask, but 'dask" in result.stdout
    assert 'pip install "dask[array,distributed]"' in result.stdout
    assert (result.returncode, result.stderr) == (1, f"gfla: {result.stdout}")
