import sys

import nbformat
import pytest
from nbclient import NotebookClient

import gfla
from gfla.algorithms.cutoffs import Cutoffs, using_cutoffs
from gfla.algorithms.product import plan
from gfla.runtime import progress


@pytest.mark.parametrize(
    ("wanted", "delay", "shown"), [(True, 0, True), (True, 1e6, False), (False, 0, False)]
)
def test_a_bar_shows_only_for_long_work_when_wanted(wanted, delay, shown, monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    monkeypatch.setattr(plan, "LEAST_SECONDS", 0)
    with gfla.options(progress=wanted):
        assert gfla.rank(gfla.eye(900, 251)) == 900
    output = capsys.readouterr()
    assert (output.out, "elimination" in output.err) == ("", shown)


def test_no_bar_when_output_is_not_interactive(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setattr(plan, "LEAST_SECONDS", 0)
    gfla.rank(gfla.eye(900, 251))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    gfla.rank(gfla.eye(900, 251))
    assert "elimination" in capsys.readouterr().err


@pytest.mark.parametrize("threads", [1, 3])
def test_a_product_advances_in_steps_to_its_total(threads, monkeypatch, capsys):
    A = gfla.random((200, 200), 251, seed=0)
    expected, shares, advance = A @ A, [], progress.Progress.advance

    def watched(self, steps):
        advance(self, steps)
        shares.append(steps / self._total)

    monkeypatch.setattr(progress.Progress, "advance", watched)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setattr(plan, "LEAST_SECONDS", 0)
    cutoffs = Cutoffs(parallel_seconds=0, kernel_seconds=1e-5)
    with gfla.options(progress=True, threads=threads), using_cutoffs(cutoffs):
        assert (expected == A @ A).all()
    assert (sum(shares), max(shares) < 0.5) == (pytest.approx(1), True)
    assert "product" in capsys.readouterr().err


def test_a_notebook_shows_one_bar_and_keeps_nothing():
    code = (
        "import gfla; gfla.runtime.progress.DELAY_SECONDS = 0\n"
        "with gfla.runtime.progress.Progress('sieving', 4, 'rows') as bar: bar.advance(1)"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *arguments):
            shown.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *arguments)

    Client(notebook, timeout=600, startup_timeout=600).execute()
    assert any(text.startswith("sieving:  25%") for text in shown)
    assert [output.get("data") for output in notebook.cells[0].outputs] == [{}]
