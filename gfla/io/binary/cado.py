"""CADO-NFS's binary rows: in 32-bit words, each is its count of entries and then its columns.

For discrete logarithms a signed coefficient follows each column. Nothing in the file says which
kind it is, nor how many columns there are.
"""

import numpy as np

from gfla.io.building import blame_no_line, pattern_matrix, sparse_matrix
from gfla.io.errors import FileFormatError
from gfla.io.opened import OpenFile
from gfla.io.values import Meaning
from gfla.kernels.layout.text import walk_rows
from gfla.kernels.types import Array
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.runtime.memory import require_memory

_STEPS = {"cado": 1, "cado-dl": 2}  # The words in an entry


def read_cado(file: OpenFile) -> SparseMatrix:
    content, asked = file.content(), file.asked
    meaning = Meaning(asked.field, asked.values, None, presumed="integers")
    # Factoring is modulo 2, and logarithms are modulo a large prime.
    formats = [asked.format] if asked.format else ["cado"] if meaning.order == 2 else _STEPS
    require_memory(16 * len(content), "reading this file")
    words = np.frombuffer(content, "<u4", len(content) // 4).astype(np.uint32, copy=False)
    fitting = {name: found for name in formats if (found := _entries(words, _STEPS[name]))}
    if not fitting or not content or len(content) % 4:
        raise FileFormatError("the file is binary data, and is not whole rows from CADO-NFS")
    counts, rows, entries = next(iter(fitting.values()))
    columns = entries[:, 0]
    shape = len(counts), int(columns.max(initial=-1)) + 1
    is_named = asked.format or asked.name.removesuffix(".gz").endswith(("sparse.bin", "dense.bin"))
    is_trivial = not counts.all() or shape[1] <= 2  # As any dump of zeros and ones would be
    if len(fitting) > 1 or (is_trivial and not is_named):
        advice = " or ".join(f'format="{name}"' for name in fitting)
        raise FileFormatError(f"the file is binary data: for rows from CADO-NFS, give {advice}")
    if "cado" in fitting:
        return pattern_matrix(rows, columns, shape, meaning.field(default=2))
    return sparse_matrix(rows, columns, meaning.convert(entries[:, 1], blame_no_line), shape)


def _entries(words: Array, step: int) -> tuple[Array, Array, Array] | None:
    """The count of each row, and the row and the words of each entry, if the words fit."""
    counts = np.empty(len(words), np.int64)
    if (height := walk_rows(words, step, counts)) < 0:
        return None
    counts, lengths = counts[:height], step * counts[:height] + 1
    entries = np.delete(words, np.cumsum(lengths) - lengths).view(np.int32).reshape(-1, step)
    rows = np.arange(height).repeat(counts)
    keys = np.sort((rows << 31) + entries[:, 0], kind="stable")
    if entries[:, 0].min(initial=0) < 0 or (keys[1:] == keys[:-1]).any():
        return None
    return counts, rows, entries
