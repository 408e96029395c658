"""`read` and `write`."""

from __future__ import annotations

import gzip
import io
import os
from collections.abc import Callable, Collection
from functools import partial
from typing import BinaryIO, cast

from gfla.fields.field import GF, FieldLike
from gfla.io import archive
from gfla.io.alist import write_alist
from gfla.io.errors import FileFormatError
from gfla.io.matrix_market import write_matrix_market
from gfla.io.recognition import read_text
from gfla.io.source import Source
from gfla.io.structured import Saved
from gfla.io.tables import write_table
from gfla.io.triples import Stored, write_sms
from gfla.io.values import READINGS, Meaning, parse_declaration
from gfla.matrices.field_array import FieldArray
from gfla.matrices.operator import LinearOperator
from gfla.matrices.protocols import require_field
from gfla.runtime.files import PathLike, atomic_write

TEXT_WRITERS: dict[str, Callable[[BinaryIO, Stored], None]] = {
    "mtx": write_matrix_market,
    "sms": write_sms,
    "alist": write_alist,
    "csv": partial(write_table, delimiter=","),
    "tsv": partial(write_table, delimiter="\t"),
    "table": partial(write_table, delimiter=" "),
}
WRITERS = (*TEXT_WRITERS, "npz")
READABLE = (*WRITERS, "smf")


def _check_choice(value: str | None, name: str, known: Collection[str]) -> None:
    if value is not None and value not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, got {value!r}")


def _format_by_suffix(name: str) -> str | None:
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]
    return suffix if suffix in READABLE else {"txt": "table", "mm": "mtx"}.get(suffix)


def read(
    path: PathLike,
    field: FieldLike | None = None,
    *,
    values: str | None = None,
    format: str | None = None,
) -> Saved:
    """The matrix in an SMS, Matrix Market, alist, CSV, table or `.npz` file.

    The content tells the format, and whether it is gzipped. A file that lists entries gives a
    `SparseMatrix`, a table or a Matrix Market array a `FieldArray`, and `.npz` what was saved.

    `field` may be left out if the file names it. Over GF(p), values of any size are reduced. Over
    GF(p^k), unless the file says so itself, `values` tells whether they are "integers" (multiples
    of one), "codes" or "exponents" (of x, with -1 for zero). `format` settles the rare file that
    fits two formats. A bad file raises `FileFormatError`, a `ValueError` with file, line and cause.

    >>> import gfla
    >>> gfla.read("samples/gross_code_x.alist")
    <SparseMatrix of shape (72, 144) over GF(2) with 432 stored entries>
    """
    name = os.fsdecode(path)
    _check_choice(values, "values", READINGS)
    _check_choice(format, "format", READABLE)
    if field is not None:
        GF(field)  # A bad field is the caller's mistake, and is found before a long read.
    try:
        with open(name, "rb") as stream:
            if format == "npz" or (format is None and stream.peek(4).startswith(archive.MAGIC)):
                _check_choice(values, "values for an archive", ["codes"])
                seekable = stream if stream.seekable() else io.BytesIO(stream.read())
                return archive.read_archive(seekable, field)
            source = Source(stream)
            remark = source.remarks.get("field")
            meaning = Meaning(field, values, parse_declaration(*remark) if remark else None)
            return read_text(source, meaning, format, _format_by_suffix(name))
    except FileFormatError as error:
        error.path = name
        raise


def write(path: PathLike, a: Saved | LinearOperator, *, format: str | None = None) -> None:
    """Save a matrix. The file is replaced in one step, so a failure leaves it as it was.

    `format` is "mtx", "sms", "alist", "csv", "tsv", "table" or "npz". By default the suffix tells,
    and an unknown suffix means Matrix Market. Text is gzipped if the name ends in `.gz`, and holds
    a vector as one column. `.npz` keeps the field, the kind of matrix and any number of dimensions.

    >>> import gfla, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gfla.write(f"{folder}/a.mtx.gz", gfla.array([[1, 200]], gfla.GF(2**8, modulus=0x11B)))
    ...     gfla.read(f"{folder}/a.mtx.gz")
    FieldArray([[  1, 200]], GF(2**8, modulus=0x11b))
    """
    name = os.fsdecode(path)
    format = format or _format_by_suffix(name) or "mtx"
    _check_choice(format, "format", WRITERS)
    is_gzipped = name.lower().endswith(".gz")
    if is_gzipped and format == "npz":
        raise ValueError("an archive cannot be gzipped: leave '.gz' off its name")
    with atomic_write(name) as stream:
        if not is_gzipped:
            write_to_stream(stream, a, format)
            return
        # With no name and no time in it, the same matrix always gives the same bytes.
        with gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0) as packed:
            write_to_stream(cast(BinaryIO, packed), a, format)


def write_to_stream(stream: BinaryIO, a: Saved | LinearOperator, format: str) -> None:
    require_field(a, "the matrix")
    if format == "npz":
        archive.write_archive(stream, a)
        return
    if a.ndim not in (1, 2):
        raise ValueError(f"a text file cannot hold the shape {a.shape}: use 'npz'")
    if isinstance(a, FieldArray) and a.ndim == 1:
        a = a.reshape(len(a), 1)
    TEXT_WRITERS[format](stream, a if isinstance(a, Stored) else a.toarray())
