"""Handing a file to the reader or the writer of its format."""

import gzip
from collections.abc import Collection
from typing import BinaryIO, cast

from gfla.fields.field import GF
from gfla.io.binary.archive import write_archive
from gfla.io.errors import FileFormatError, FileTooLargeError
from gfla.io.formats import ARCHIVE, FORMATS, WRITABLE
from gfla.io.opened import Asked, OpenFile, suffix_of
from gfla.io.recognition import binary_format, text_format
from gfla.io.titles import LABELS
from gfla.io.types import Saved, Stored
from gfla.io.values import READINGS
from gfla.matrices.field_array import FieldArray
from gfla.matrices.operator import LinearOperator
from gfla.matrices.protocols import require_field
from gfla.runtime.errors import warn_ambiguous
from gfla.runtime.files import atomic_write


def _check_choice(value: str | None, name: str, known: Collection[str]) -> None:
    if value is not None and value not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, got {value!r}")


def read_file(asked: Asked) -> Saved:
    _check_choice(asked.values, "values", READINGS)
    _check_choice(asked.format, "format", FORMATS)
    _check_choice(asked.labels, "labels", LABELS)
    if asked.key is not None and not isinstance(asked.key, str):
        raise TypeError(f"key must be the name of an array, not {type(asked.key).__name__}")
    if asked.lift is not None and asked.lift < 1:
        raise ValueError(f"lift must be the size of the circulants, at least 1, got {asked.lift}")
    if asked.field is not None:
        GF(asked.field)  # A bad field is the caller's mistake, and is found before a long read.
    name = asked.name
    try:
        with open(name, "rb") as stream:
            file = OpenFile(stream, asked)
            matrix = _read(file)
    except FileFormatError as error:
        error.path = name
        raise
    except MemoryError as error:
        raise FileTooLargeError(str(error) or "there is too little memory", path=name) from None
    for doubt in file.doubts:
        doubt.path = name
        warn_ambiguous(str(doubt))
    return matrix


def _read(file: OpenFile) -> Saved:
    try:
        name = file.asked.format or binary_format(file)
        if name is None or FORMATS[name].is_text:
            name = text_format(file)
        else:
            file.was_refused = True
        for option in ("key", "lift", "labels"):
            if getattr(file.asked, option) is not None and option not in FORMATS[name].takes:
                raise FileFormatError(
                    f"a file of the format {name!r} takes no {option}: leave it out"
                )
        file.format = name
        return FORMATS[name].read(file)
    except FileFormatError as error:
        if file.doubts:  # The fault may be in the reading, and not in the file.
            error.cause += f"; also, {file.doubts[0].cause}"
        raise


def write_file(name: str, a: Saved | LinearOperator, format: str | None) -> None:
    suffix, is_gzipped = suffix_of(name), name.lower().endswith(".gz")
    format = format or next((key for key, x in FORMATS.items() if suffix in x.suffixes), "mtx")
    _check_choice(format, "format", WRITABLE)
    if is_gzipped and format == ARCHIVE:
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
    writer, is_text = FORMATS[format].write, FORMATS[format].is_text
    if writer is None:
        write_archive(stream, a)
        return
    if is_text and a.ndim not in (1, 2):
        raise ValueError(f'a text file cannot hold the shape {a.shape}: give format="npz"')
    if is_text and isinstance(a, FieldArray) and a.ndim == 1:
        a = a.reshape(len(a), 1)
    writer(stream, a if isinstance(a, Stored) else a.toarray())
