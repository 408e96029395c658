"""The options of `gfla.read` as flags, and its advice in their words."""

import re
import shlex
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from gfla.fields.field import FieldLike
from gfla.io.files import read
from gfla.io.formats import FORMATS
from gfla.io.titles import LABELS
from gfla.io.values import READINGS
from gfla.linalg.types import AnyMatrix

# Each argument of `read` that describes one file: its flag for FILE, its metavar, type and help
_OPTIONS = {
    "format": ("--input-format", "NAME", str, f"for a file that fits two: {', '.join(FORMATS)}"),
    "key": ("--key", "NAME", str, "the array to take from a file that has several"),
    "lift": ("--lift", "Z", int, "the size of the circulants of a base matrix"),
    "labels": ("--labels", "WHERE", str, f"a table's labels, if numbers: {', '.join(LABELS)}"),
}
_CHOICES = {"format": tuple(FORMATS), "labels": LABELS}
_FILE_FLAGS = {name: option[0] for name, option in _OPTIONS.items()}
_RIGHT_FLAGS = {name: f"--rhs-{name}" for name in _OPTIONS}
_SHARED_FLAGS = {"field": "--field", "values": "--values", "gfla.options(memory": "--memory"}


def declare(parser: ArgumentParser, takes_right_side: bool) -> None:
    parser.add_argument("--values", choices=READINGS, help="what values mean in GF(p^k)")
    for name, (flag, metavar, kind, purpose) in _OPTIONS.items():
        add = partial(parser.add_argument, metavar=metavar, type=kind, choices=_CHOICES.get(name))
        add(flag, help=purpose)
        if takes_right_side:
            add(_RIGHT_FLAGS[name], help=f"as {flag}, for RHS")


def read_matrix(options: Namespace, field: FieldLike | None) -> AnyMatrix:
    return _read(options.file, field, options, _FILE_FLAGS)


def read_right_side(options: Namespace, a: AnyMatrix) -> AnyMatrix:
    b = _read(options.right, a.field, options, _RIGHT_FLAGS)
    # People type a vector on one line as often as in one column.
    return b.T if b.shape[:1] != a.shape[:1] and b.shape == (1, *a.shape[:1]) else b


def _read(
    name: str, field: FieldLike | None, options: Namespace, flags: dict[str, str]
) -> AnyMatrix:
    given = {key: getattr(options, flag[2:].replace("-", "_")) for key, flag in flags.items()}
    with advising_flags(flags | _SHARED_FLAGS):
        return read("/dev/stdin" if name == "-" else name, field, values=options.values, **given)


@contextmanager
def advising_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Turn the `give format="qc"` of errors and warnings into `give --input-format qc`."""
    argument = re.compile(rf'\b({"|".join(map(re.escape, flags))})=(?:"([^"]*)"\)?|(\w*))')

    def as_flag(found: re.Match[str]) -> str:
        return f"{flags[found[1]]} {shlex.quote(found[2]) if found[2] else found[3] or ''}".strip()

    def reworded(message: object) -> str:
        cause, give, advice = str(message).partition(" give ")
        return cause + give + argument.sub(as_flag, advice)

    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except (ValueError, UserWarning) as error:
        raise ValueError(reworded(error)) from None
    for warning in caught:
        print("gfla: warning:", *reworded(warning.message).splitlines(), file=sys.stderr)
