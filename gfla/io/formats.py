"""The table of formats. To add one, give it a row here, and tell it apart in `recognition.py`."""

from collections.abc import Callable
from functools import partial
from typing import BinaryIO, NamedTuple

from gfla.io.binary.arrays import read_npy, write_npy
from gfla.io.binary.cado import read_cado
from gfla.io.binary.matlab import read_matlab, write_matlab
from gfla.io.binary.npz import read_npz
from gfla.io.opened import OpenFile
from gfla.io.text.alist import read_alist, write_alist
from gfla.io.text.digits import read_digit_rows
from gfla.io.text.index_lists import read_index_lists
from gfla.io.text.matrix_market import read_matrix_market, write_matrix_market
from gfla.io.text.meataxe import read_meataxe
from gfla.io.text.octave import read_octave
from gfla.io.text.quasi_cyclic import read_quasi_cyclic
from gfla.io.text.tables import read_bracketed_table, read_table, write_table
from gfla.io.text.triples import read_smf, read_sms, write_sms
from gfla.io.types import Saved, Stored


class Format(NamedTuple):
    read: Callable[[OpenFile], Saved]
    write: Callable[[BinaryIO, Stored], None] | None = None
    suffixes: tuple[str, ...] = ()
    """Those that choose it for writing."""
    takes: tuple[str, ...] = ()
    """Which of `key`, `lift` and `labels` apply."""
    is_text: bool = True


def _table(delimiter: str, suffix: str) -> Format:
    write = partial(write_table, delimiter=delimiter)
    return Format(read_table, write, (suffix,), ("lift", "labels"))


FORMATS = {
    "mtx": Format(read_matrix_market, write_matrix_market, ("mtx", "mm")),
    "sms": Format(read_sms, write_sms, ("sms",)),
    "alist": Format(read_alist, write_alist, ("alist",)),
    "csv": _table(",", "csv"),
    "tsv": _table("\t", "tsv"),
    "table": _table(" ", "txt"),
    "npz": Format(read_npz, None, ("npz",), ("key", "lift"), is_text=False),
    "npy": Format(read_npy, write_npy, ("npy",), ("lift",), is_text=False),
    "mat": Format(read_matlab, write_matlab, ("mat",), ("key", "lift"), is_text=False),
    "smf": Format(read_smf, suffixes=("smf",)),
    "qdistrnd": Format(read_matrix_market),
    "octave": Format(read_octave, takes=("key", "lift")),
    "brackets": Format(read_bracketed_table, takes=("key", "lift")),
    "digits": Format(read_digit_rows),
    "qc": Format(read_quasi_cyclic, takes=("lift", "labels")),
    "indices": Format(read_index_lists, takes=("key", "labels")),
    "indices0": Format(read_index_lists, takes=("key", "labels")),
    "meataxe": Format(read_meataxe),
    "cado": Format(read_cado, is_text=False),
    "cado-dl": Format(read_cado, is_text=False),
}
ARCHIVE = "npz"  # It alone keeps every kind of matrix, so `write` hands it the matrix as it is.
WRITABLE = tuple(name for name, format in FORMATS.items() if format.write or name == ARCHIVE)
