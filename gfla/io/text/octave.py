"""The text that Octave's `save` writes: variables, each under comments with its type and sizes."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gfla.io.building import dense_matrix, pattern_matrix, refuse_lift, sparse_matrix, table_matrix
from gfla.io.errors import FileFormatError, check_dimensions, shown
from gfla.io.numbers import Numbers
from gfla.io.opened import OpenFile
from gfla.io.source import Source
from gfla.io.text.triples import SMS_HEADER
from gfla.io.titles import Layout, delimiter_of
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

_KINDS = r"(?:global |sparse |float |bool |diagonal |permutation |u?int\d+ |null_)*"
_NUMERIC = re.compile(_KINDS + "(?:matrix|scalar|bool)")
_TYPE = re.compile(
    rf"[#%] type: {_KINDS}(?:complex )?(?:diagonal )?"
    r"(?:matrix|scalar|bool|(?:sq_)?string|(?:double_)?range|cell|(?:scalar )?struct)\s*"
)
_SIZE = re.compile(r"[#%] (?:rows|ndims|size):")
_COMMENTS = re.compile(r"(?:[ \t]*+(?:[#%].*)?\n)*+")


class _Variable(NamedTuple):
    header: dict[str, str]
    text: str
    line: int
    """How many come before it."""


def is_octave(source: Source) -> bool:
    """People write comments such as `# type: matrix` too, but not with its sizes."""
    types = [line for line in source.comments if _TYPE.fullmatch(line)]
    if not types or "banner" in source.remarks or SMS_HEADER.fullmatch(source.first_line):
        return False
    return "matrix" not in types[0] or any(map(_SIZE.match, source.comments))


def _name_lines(text: str) -> Iterator[int]:
    place = 0
    while (place := text.find("#", place + 1)) > 0:  # Far faster than finding a longer string
        if text.startswith("\n# name: ", place - 1):
            yield place


def _variables(source: Source) -> dict[str, _Variable]:
    """What a cell or a structure holds is listed beside the rest."""
    line = source.line - len(source.comments)
    text = "".join(f"{comment}\n" for comment in source.comments) + source.take()
    variables: dict[str, _Variable] = {}
    for start, stop in pairwise([0, *_name_lines(text), len(text)]):
        comments = _COMMENTS.match(text, start, stop)
        pairs = re.findall(r"[#%] *(\w+) *:(.*)", comments[0] if comments else "")
        header = {key: value.strip() for key, value in reversed(pairs)}
        if "type" in header and not header["type"].endswith(("cell", "struct")):
            name = header.get("name", "")
            name = f"{name} {len(variables) + 1}" if name in variables else name
            variables[name] = _Variable(header, text[start:stop], line)
        line += text.count("\n", start, stop) if stop < len(text) else 0
    return variables


def _size(variable: _Variable, key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text := variable.header.get(key, "")):
        raise FileFormatError(
            f"expected '# {key}:' and a size, got {shown(text)}", variable.line + 1
        )
    check_dimensions((int(text),), variable.line + 1)
    return int(text)


def _require(numbers: Numbers, count: int, width: int, what: str) -> None:
    numbers.require_width(width, what, first=0)
    if len(numbers.lines) != count:
        cause = f"the header promises {count} lines, and there are {len(numbers.lines)}"
        raise numbers.error(len(numbers.small), cause)


def read_octave(file: OpenFile) -> FieldArray | SparseMatrix:
    variables = _variables(file.source)
    others = ("scalar", "bool", "string")
    key = file.choose({key: not x.header["type"].endswith(others) for key, x in variables.items()})
    variable, meaning = variables[key], file.meaning
    header, kind = variable.header, variable.header["type"]
    if not _NUMERIC.fullmatch(kind):
        raise FileFormatError(f"expected a real matrix, got {shown(kind)}", variable.line + 1)
    file.source.put_back(variable.text, variable.line)
    file.layout = Layout(delimiter_of("".join(file.source.head(0, 12)[:1]), False))
    numbers = file.numbers(may_be_empty=True)
    if "permutation" in kind:
        refuse_lift(file)
        _require(numbers, size := _size(variable, "size"), 1, "an index")
        places = numbers.indices(slice(None), size, "permutation"), np.arange(size)
        rows, columns = places if header.get("orient") == "c" else places[::-1]
        return pattern_matrix(rows, columns, (size, size), meaning.field())
    if "ndims" in header:  # The sizes, and then the entries by columns
        if not len(numbers.lines) or not 1 < numbers.starts[1] == _size(variable, "ndims") <= 32:
            raise numbers.error(0, f"expected a line of {header['ndims']} sizes")
        sizes, numbers = tuple(numbers.small[: numbers.starts[1]].tolist()), numbers.after(1)
        check_dimensions((*sizes, math.prod(filter(None, sizes))), variable.line + 1)
        _require(numbers, math.prod(sizes), 1, "an entry")
        return dense_matrix(file, numbers.exact(slice(None)).reshape(sizes, order="F"), meaning)
    if "sparse" not in kind and "diagonal" not in kind:
        height, width = (_size(variable, x) if "matrix" in kind else 1 for x in ("rows", "columns"))
        _require(numbers, height * bool(width), width, "a row")
        if height * width:
            return table_matrix(file, numbers, width)
        return dense_matrix(file, np.zeros((height, width), np.int64), meaning)
    refuse_lift(file)
    shape = _size(variable, "rows"), _size(variable, "columns")
    if "diagonal" in kind:
        _require(numbers, min(shape), 1, "an entry")
        rows = np.arange(min(shape))
        return sparse_matrix(rows, rows, meaning.elements(numbers, slice(None)), shape)
    count = _size(variable, "nnz") if "nnz" in header else len(numbers.lines)
    _require(numbers, count, 3, "row, column and value")
    rows = numbers.indices(slice(0, None, 3), shape[0], "row")
    columns = numbers.indices(slice(1, None, 3), shape[1], "column")
    return sparse_matrix(rows, columns, meaning.elements(numbers, slice(2, None, 3)), shape)
