"""What a file may not be."""

import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from gfla.runtime.memory import describe_size, require_memory
from gfla.runtime.options import current_options

MAX_DIMENSION = 2**40
MAX_DIGITS = 10**6
MAX_EXPONENT = 2000
MAX_LINE_LENGTH = 2**28
MAX_BYTES = 2**36
"""The most that a file may hold once it is decompressed."""
MAX_PROMISED_BYTES = 2**30
"""The most that a header may claim with no data to show for it, unless a budget is set."""

# What zipfile, NumPy's header parser, json, SciPy and our constructors raise on damaged input.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, tokenize.TokenError, EOFError, OSError),
    *(RuntimeError, SyntaxError, ValueError, TypeError, LookupError, OverflowError),
)


class FileFormatError(ValueError):
    """A file is malformed, cut short, ambiguous or past a limit.

    `path` names the file, `cause` says what is wrong, and `line` counts from one. It is None
    where no line is to blame.
    """

    def __init__(self, cause: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line, self.path = cause, line, path

    def __str__(self) -> str:
        place = [self.path, f"line {self.line}" if self.line else None]
        return f"{', '.join(filter(None, place))}: {self.cause}".removeprefix(": ")


class FileTooLargeError(FileFormatError, MemoryError):
    """A file asks for more memory than there is, which may or may not be the file's fault."""

    def __reduce__(self) -> tuple[object, ...]:
        return FileFormatError, (self.cause, self.line, self.path)  # Pickles name only exports.


@contextmanager
def blaming_damage(what: str) -> Iterator[None]:
    """For code that hands a file's bytes to another library."""
    try:
        yield
    except FileFormatError:
        raise
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        cause = " ".join(cause.split())
        raise FileFormatError(f"{what} is damaged or cut short: {cause}") from None


def shown(value: object) -> str:
    """A value from a file, short enough for a message of one line."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:37] + "...")
    return str(value)


def check_dimensions(sizes: tuple[int, ...], line: int | None = None) -> None:
    for size in sizes:
        if not 0 <= size <= MAX_DIMENSION:
            limit = MAX_DIMENSION.bit_length() - 1
            raise FileFormatError(f"a size must be from 0 to 2**{limit}, got {shown(size)}", line)


def check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise FileFormatError(f"a file may hold at most {MAX_BYTES:,} bytes")


def check_promise(size: int, what: str) -> None:
    """For bytes that a number in the file asks for, and that its length does not bound."""
    require_memory(size, what)
    if size > MAX_PROMISED_BYTES and current_options().memory is None:
        raise MemoryError(
            f"{what} needs {describe_size(size)}, far more than the file holds: "
            f'if that is right, give gfla.options(memory="{2 * size // 2**30 + 1}GiB")'
        )
