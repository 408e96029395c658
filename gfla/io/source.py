"""The one place where bytes become text: compression, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from gfla.io import errors
from gfla.io.errors import FileFormatError, check_length
from gfla.runtime.memory import require_memory

CHUNK_LENGTH = 2**18
HEAD_LENGTH = 2**12
MOST_COMMENTS_KEPT = 10_000

Bytes = io.BufferedReader | gzip.GzipFile

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"BZh": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice: unpack it once",
    b"\x93NUMPY": "a .npy array, not text",
    b"PK\x03\x04": "a zip archive, not text",
    b"\x89HDF": "in HDF5: save it again as .npy, or with save -v7",
    b"Octave-1-": "in Octave's binary format: save it again with save -v7",
    b"\xd0\xcf\x11\xe0": "a workbook: save the sheet as CSV",
    **{bytes([0x80, n]): "a pickle, which could run any code if loaded" for n in range(2, 6)},
}
# What word processors and web pages put for a space or a minus, and marks that show as nothing.
_LOOK_ALIKES = str.maketrans("\xa0\u2009\u202f\u3000\u2212", "    -", "\ufeff\u200b")
# A failed formula in a spreadsheet looks like a comment, and would drop its row in silence.
_FAILED_CELL = re.compile(r"#(N/A|DIV/0!|(?:VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?)(?=[,;\t\n])")
_REMARK = re.compile(r"[%#]*\s*(matrixmarket|field\s*:\s*gf)", re.IGNORECASE)


@contextmanager
def decompressing() -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise FileFormatError("the gzip data is cut short") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise FileFormatError(f"the gzip data is damaged ({error})") from None


def holds_words(start: bytes) -> bool:
    """Whether a file starts with a small 32-bit number, which no text does."""
    return b"\0\0" in (start[:2], start[2:4]) and not start.startswith(tuple(_MARKS))


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for mark, description in _FOREIGN.items():
        if start.startswith(mark):
            raise FileFormatError(f"the file is {description}")
    if start[257:262] == b"ustar":
        raise FileFormatError("the file is a tar archive: unpack it first")
    if len(start) > 1 and start[:2].count(0) == 1:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


class Source:
    """Text that has been read up to `first_line`, its first line of data, or "" if it has none.

    `line` counts the lines before that one, and `comments` holds them. `remarks` has those with a
    meaning, and their numbers, under the keys "banner" and "field".
    """

    def __init__(self, stream: Bytes, start: bytes, size: int) -> None:
        self.size = size
        """That of the file on disk, from which a reader may guess how much is to come."""
        self._length = self.line = 0
        self.remarks: dict[str, tuple[str, int]] = {}
        self.comments: list[str] = []
        # Only comments and titles may hold more than ASCII, so their code page does not matter.
        self._text = io.TextIOWrapper(stream, _encoding(start), errors="replace")
        self._chunks, self._rest = self._read_chunks(), ""
        self._find_data()

    def _error(self, cause: str, chunk: str, place: int) -> FileFormatError:
        before = self.line + self._rest.count("\n")
        return FileFormatError(cause, before + chunk.count("\n", 0, place) + 1)

    def _read_chunks(self) -> Iterator[str]:
        while True:
            with decompressing():
                chunk = self._text.read(CHUNK_LENGTH)
                if (place := chunk.find("\0")) >= 0:
                    raise self._error("there is binary data where text should be", chunk, place)
                end = self._text.readline(errors.MAX_LINE_LENGTH)
            if not chunk:
                return
            if len(end) >= errors.MAX_LINE_LENGTH:
                cause = f"a line may have at most {errors.MAX_LINE_LENGTH:,} characters"
                raise self._error(cause, chunk, len(chunk))
            chunk += end
            self._length += len(chunk)
            check_length(self._length)
            chunk = chunk if chunk.isascii() else chunk.translate(_LOOK_ALIKES)
            # Old Windows tools end a file with Ctrl-Z.
            chunk = chunk if chunk.endswith("\n") else chunk.removesuffix("\x1a") + "\n"
            if "#" in chunk and (cell := _FAILED_CELL.search(chunk)):
                raise self._error(f"expected an integer, got {cell[0]!r}", chunk, cell.start())
            yield chunk

    def _find_data(self) -> None:
        self.first_line = ""
        while chunk := self._rest or next(self._chunks, ""):
            self._rest, start = "", 0
            if len(chunk) > HEAD_LENGTH and chunk.isspace():
                self.line += chunk.count("\n")
                continue
            while start < len(chunk):
                whole = chunk[start : chunk.index("\n", start)]
                line = whole.strip(" \t,;")
                if remark := _REMARK.match(line):
                    key = "banner" if remark[1][0] in "mM" else "field"
                    self.remarks.setdefault(key, (line[remark.start(1) :], self.line + 1))
                elif line and line[0] not in "%#":
                    self.first_line, self._rest = without_comments(whole), chunk[start:]
                    return
                if self.line < MOST_COMMENTS_KEPT:
                    self.comments.append(whole)
                self.line, start = self.line + 1, start + len(whole) + 1

    def skip_first_line(self) -> None:
        self.replace_first_line("")
        self._find_data()

    def replace_first_line(self, text: str) -> None:
        self._rest = text + self._rest[self._rest.index("\n") :]

    def head(self, length: int = HEAD_LENGTH, lines: int = 4) -> list[str]:
        """Lines of data, without their comments, from the first. They stay to be read.

        The text that they come from has at least this length and this many lines, if the file has.
        """
        end = 0
        while end < length or lines > 0:
            if end == len(self._rest):
                self._rest += next(self._chunks, "")
                if end == len(self._rest):
                    break
            start = end if lines > 0 else min(length, len(self._rest)) - 1
            end, lines = self._rest.index("\n", start) + 1, lines - 1
        return [x for x in without_comments(self._rest[:end]).split("\n") if x.strip(" \t,;")]

    def chunks(self) -> Iterator[str]:
        """Whole lines, from the first line of data. The caller keeps `line` up to date."""
        first, self._rest = self._rest, ""
        yield first
        yield from self._chunks

    def take(self) -> str:
        """All that is left."""
        chunks, line = [], self.line
        for chunk in self.chunks():
            require_memory(16 * self._length, "reading this file")
            chunks.append(chunk)
            self.line += chunk.count("\n")
        self.line = line
        return "".join(chunks)

    def put_back(self, text: str, line: int) -> None:
        """Make `text`, which comes after `line` lines of the file, all that is left."""
        self._rest, self._chunks, self.line = "", _pieces(text), line


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while end := text.find("\n", start + CHUNK_LENGTH) + 1:
        yield text[start:end]
        start = end
    yield text[start:] + "\n"


def without_comments(text: str) -> str:
    return re.sub("[%#].*", "", text) if "%" in text or "#" in text else text
