"""`read` and `write`. The formats are imported on first use, so that `import gfla` stays quick."""

import operator
import os
from typing import SupportsIndex

from gfla.fields.field import FieldLike
from gfla.io.types import Saved
from gfla.matrices.operator import LinearOperator
from gfla.runtime.files import PathLike


def read(
    path: PathLike,
    field: FieldLike | None = None,
    *,
    values: str | None = None,
    format: str | None = None,
    key: str | None = None,
    lift: SupportsIndex | None = None,
    labels: str | None = None,
) -> Saved:
    """The matrix in a file, whose content tells its format and whether it is gzipped.

    The formats are Matrix Market, SMS, alist, tables, rows of digits, lists in brackets, base
    matrices, index lists, and those of NumPy, SciPy, MATLAB, Octave, the MeatAxe and CADO-NFS. A
    file that lists entries gives a `SparseMatrix`, one that has them all a `FieldArray`, and gfla's
    own `.npz` what was saved. No pickle is ever loaded.

    `field` may be left out if the file names it. Over GF(p), values of any size are reduced. Over
    GF(p^k), unless the file says so itself, `values` tells whether they are "integers" (multiples
    of one), "codes" or "exponents" (of x, with -1 for zero).

    `key` names the array to take from a file that has several. `lift` makes the entries shifts of
    circulants of that size, with -1 for a block of zeros. `labels` says where a table has labels
    that are numbers: "top", "left", "both" or "none". `format` settles a file that fits two
    formats, such as "indices" for lines that list the columns of each row's ones.

    A bad file raises `FileFormatError`, a `ValueError` with file, line and cause. One that is read
    but probably means something else raises an `AmbiguousInputWarning`.

    >>> import gfla, pathlib, tempfile
    >>> gfla.read("samples/gross_code_x.alist")
    <SparseMatrix of shape (72, 144) over GF(2) with 432 stored entries>
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "base.txt").write_text("[0 -1 2; -1 1 3]")
    ...     gfla.read(f"{folder}/base.txt", lift=4)
    <SparseMatrix of shape (8, 12) over GF(2) with 16 stored entries>
    """
    from gfla.io.dispatch import read_file
    from gfla.io.opened import Asked

    if isinstance(lift, bool):
        raise ValueError(f"lift must be the size of the circulants, got {lift}")
    size = None if lift is None else operator.index(lift)
    return read_file(Asked(os.fsdecode(path), field, values, format, key, size, labels))


def write(path: PathLike, a: Saved | LinearOperator, *, format: str | None = None) -> None:
    """Save a matrix. The file is replaced in one step, so a failure leaves it as it was.

    `format` is "mtx", "sms", "alist", "csv", "tsv", "table", "npz", "npy" or "mat". By default the
    suffix tells, and an unknown suffix means Matrix Market. The file is gzipped if the name ends in
    `.gz`. Text and `.mat` hold a vector as one column. `.npz` keeps the field, the kind of matrix
    and any number of dimensions.

    >>> import gfla, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gfla.write(f"{folder}/a.mtx.gz", gfla.array([[1, 200]], gfla.GF(2**8, modulus=0x11B)))
    ...     gfla.read(f"{folder}/a.mtx.gz")
    FieldArray([[  1, 200]], GF(2**8, modulus=0x11b))
    """
    from gfla.io.dispatch import write_file

    write_file(os.fsdecode(path), a, format)
