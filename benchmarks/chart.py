"""Draws the measured ratios in results/ratios.csv, and saves the chart as docs/speed.svg.

python -m benchmarks.chart
"""

import csv
import math
import re
from pathlib import Path

from matplotlib import pyplot, ticker

from benchmarks.compare import RATIOS

CHART = Path(__file__).parents[1] / "docs" / "speed.svg"
MACHINE = "Intel Xeon (Ice Lake, AVX-512)"  # Where results/ratios.csv was measured
FASTER, SLOWER = "#2b7bba", "#d9772b"


def draw(path=RATIOS, machine=MACHINE):
    """A figure with one bar for each row of work, peer, gfla_seconds and peer_seconds."""
    with open(path, newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    ratios = [float(row["peer_seconds"]) / float(row["gfla_seconds"]) for row in rows]
    figure, ax = pyplot.subplots(figsize=(9, 1.3 + 0.25 * len(rows)), layout="constrained")
    # Bars start at equal speed, so that a loss points the other way.
    colours = [FASTER if ratio >= 1 else SLOWER for ratio in ratios]
    ax.barh(range(len(rows)), [ratio - 1 for ratio in ratios], 0.65, left=1, color=colours)
    for i, (row, ratio) in enumerate(zip(rows, ratios, strict=True)):
        decimals = max(0, 1 - math.floor(math.log10(ratio)))
        label, end = f"{ratio:,.{decimals}f} against {row['peer']}", max(ratio, 1)
        ax.annotate(label, (end, i), (5, 0), textcoords="offset points", va="center", size=9)
    least, most = min(1, *ratios), max(1, *ratios)
    ax.set_xscale("log")
    ax.set_xlim(least / 1.15, most * max(2, (most / least) ** 0.33))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    works = (re.sub(r"(\w+) (.+) n=(\d+)", r"\2, n = \3: \1", row["work"]) for row in rows)
    ax.set_yticks(range(len(rows)), list(works), size=9)
    figure.suptitle(f"gfla against other libraries, on one core of an {machine}")
    ax.set_xlabel("The other library's time over gfla's (log scale; above 1, gfla is faster)")
    ax.set_ylabel("Field, size of the n x n matrix, and operation")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    ax.xaxis.set(major_formatter="{x:g}", minor_locator=ticker.NullLocator())
    ax.axvline(1, color="grey", linewidth=0.8)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return figure


if __name__ == "__main__":
    # The salt makes the same data give the same file.
    with pyplot.rc_context({"svg.hashsalt": "gfla"}):
        draw().savefig(CHART, metadata={"Date": None})
