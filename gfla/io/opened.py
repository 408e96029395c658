"""A file that is being read, with what the caller said about it. Every reader takes one."""

import gzip
import io
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

from gfla.fields.field import FieldLike
from gfla.io import titles
from gfla.io.errors import FileFormatError, check_length, shown
from gfla.io.numbers import Numbers, read_numbers
from gfla.io.source import CHUNK_LENGTH, Bytes, Source, decompressing
from gfla.io.values import Meaning, parse_declaration
from gfla.runtime.memory import require_memory

MOST_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Asked:
    """The arguments of `read`."""

    name: str
    field: FieldLike | None
    values: str | None
    format: str | None
    key: str | None
    lift: int | None
    labels: str | None


def suffix_of(name: str) -> str:
    return os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]


class OpenFile:
    def __init__(self, stream: io.BufferedReader, asked: Asked) -> None:
        self.asked, self.suffix = asked, suffix_of(asked.name)
        self.format = asked.format
        """What the caller asked for, and later what was recognised."""
        self.doubts: list[FileFormatError] = []
        self.was_refused = False
        """Whether release 0.1.0 refused this kind of file, so that no old reading must be kept."""
        self.layout = titles.Layout()
        self.scanned: Numbers | None = None
        self._size = os.fstat(stream.fileno()).st_size
        is_gzipped = stream.peek(2).startswith(b"\x1f\x8b")
        self._stream: Bytes = gzip.GzipFile(fileobj=stream) if is_gzipped else stream
        with decompressing():
            self.start = self._stream.peek(512)[:512]

    def doubt(self, cause: str, line: int | None = None) -> None:
        """The file has a second reading. That is a warning where the first has to be kept."""
        if self.was_refused:
            raise FileFormatError(cause, line)
        self.doubts.append(FileFormatError(cause, line))

    def binary(self) -> tuple[BinaryIO, int]:
        """The bytes, in a stream that can seek, and their number."""
        stream = self._stream
        if isinstance(stream, io.BufferedReader) and stream.seekable():
            check_length(self._size)
            return stream, self._size
        copy = io.BytesIO()
        with decompressing():
            while copy.write(stream.read(CHUNK_LENGTH)):
                check_length(copy.tell())
                require_memory(copy.tell(), "reading this file")
        length = copy.tell()
        copy.seek(0)
        return copy, length

    def content(self) -> bytes:
        stream, length = self.binary()
        require_memory(length, "reading this file")
        return stream.read()

    @cached_property
    def source(self) -> Source:
        return Source(self._stream, self.start, self._size)

    @cached_property
    def meaning(self) -> Meaning:
        """For text. A reader replaces it when it meets a field in its own syntax."""
        remark = self.source.remarks.get("field")
        declared = parse_declaration(*remark) if remark else None
        return Meaning(self.asked.field, self.asked.values, declared)

    def numbers(self, may_be_empty: bool = False) -> Numbers:
        """All that is left of the text, without labels. It is scanned only once."""
        if self.scanned is None:
            source, layout = self.source, self.layout
            # GAP displays zero as a point, and standards print a dash for a block of zeros.
            signs = {b".": 0} if layout.delimiter == " " else {}
            signs |= {b"-": -1} if self.asked.lift or self.suffix == "qc" else {}
            chunks = map(layout.without_left_labels, source.chunks())
            self.scanned = read_numbers(source, layout.delimiter, signs, chunks)
            if not may_be_empty and not len(self.scanned.lines):
                raise FileFormatError("the file ends before any data", max(source.line, 1))
            if (doubt := self.scanned.doubt) and self.asked.values != "integers":
                advice = ', or give values="integers" to take it as it stands'
                self.doubt(doubt.cause + advice * (self.asked.values is None), doubt.line)
        return self.scanned

    def choose(self, is_matrix: Mapping[str, bool]) -> str:
        """The name of the variable to read. Single numbers and text yield to a matrix."""
        key, names = self.asked.key, list(is_matrix)
        candidates = [name for name in names if is_matrix[name]] or names
        if key in is_matrix or (key is None and len(candidates) == 1):
            return candidates[0] if key is None else key
        if not names:
            raise FileFormatError("the file holds no array")
        listed = ", ".join(map(shown, names[:MOST_NAMES_SHOWN]))
        listed += " and more" * (len(names) > MOST_NAMES_SHOWN)
        cause = f"the file holds {listed}" + ("" if key is None else f", but no {shown(key)}")
        example = " ".join(candidates[0][:200].splitlines())
        raise FileFormatError(f'{cause}: give key="{example}" or another of these')
