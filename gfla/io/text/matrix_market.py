"""Matrix Market files, with QDistRnd's field line and its use of `complex`."""

from typing import BinaryIO, NamedTuple

import numpy as np

from gfla.io.building import sparse_matrix
from gfla.io.errors import FileFormatError, shown
from gfla.io.numbers import Numbers, first_true, write_lines
from gfla.io.opened import OpenFile
from gfla.io.text.triples import coordinates, require_count, write_entries
from gfla.io.types import Stored
from gfla.io.values import Meaning, declaration_of
from gfla.kernels.types import Array
from gfla.matrices.constructors import ones, zeros
from gfla.matrices.field_array import FieldArray
from gfla.matrices.sparse.matrix import SparseMatrix

_VALUES_ON_A_LINE = {
    "integer": 1,
    "unsigned-integer": 1,
    "real": 1,
    "double": 1,
    "pattern": 0,
    "complex": 2,
}
_VALUE_NAMES = ("no value, as the banner says 'pattern'", "a value", "two values")
_WORDS = {
    "object": ("matrix",),
    "format": ("coordinate", "array"),
    "type": tuple(_VALUES_ON_A_LINE),
    "symmetry": ("general", "symmetric", "skew-symmetric"),
}


class Banner(NamedTuple):
    is_dense: bool
    values: int
    """How many stand on each line."""
    symmetry: str


def parse_banner(text: str, line: int) -> Banner:
    words = text.lower().split()[1:5]  # The reference reader ignores any further words.
    if len(words) != len(_WORDS):
        raise FileFormatError("expected '%%MatrixMarket matrix FORMAT TYPE SYMMETRY'", line)
    for word, (name, known) in zip(words, _WORDS.items(), strict=True):
        if word not in known:
            cause = f"the banner's {name} must be {' or '.join(known)}, got {shown(word)}"
            raise FileFormatError(cause, line)
    _, layout, kind, symmetry = words
    if kind == "complex" and (layout, symmetry) != ("coordinate", "general"):
        raise FileFormatError("a 'complex' matrix must be 'coordinate' and 'general'", line)
    if (layout, kind) == ("array", "pattern"):
        raise FileFormatError("an 'array' cannot be a 'pattern'", line)
    return Banner(layout == "array", _VALUES_ON_A_LINE[kind], symmetry)


def read_matrix_market(file: OpenFile) -> FieldArray | SparseMatrix:
    if "banner" not in file.source.remarks:
        raise FileFormatError("expected a banner that starts with '%%MatrixMarket'", 1)
    banner = parse_banner(*file.source.remarks["banner"])
    numbers, meaning = file.numbers(), file.meaning
    height, width, *count = numbers.header("rows", "columns", *["entries"] * (not banner.is_dense))
    if banner.symmetry != "general" and height != width:
        raise numbers.error(0, f"a {banner.symmetry} matrix cannot be {height} x {width}")
    if banner.is_dense:
        return _read_array(numbers, meaning, banner.symmetry, height, width)
    numbers.require_width(2 + banner.values, f"row, column and {_VALUE_NAMES[banner.values]}")
    require_count(numbers, count[0])
    rows, columns, places = coordinates(numbers, (height, width), count[0], 2 + banner.values)
    if banner.values == 2:  # The X and Z parts of each qudit become neighbouring columns.
        pairs: Array = np.arange(len(numbers.small))[places, np.newaxis] + [0, 1]
        is_code = file.format == "qdistrnd" or meaning.declared
        if not is_code and not np.isin(numbers.small[pairs], (-1, 0, 1)).all():
            file.doubt(
                "a finite field has no complex numbers, and the two parts of each entry may not be "
                "a quantum code's X and Z: save real entries under the type 'integer', or give "
                f'format="qdistrnd" for the code, which has {2 * width} columns'
            )
        values, width = meaning.elements(numbers, pairs.ravel()), 2 * width
        rows, columns = rows.repeat(2), (2 * columns[:, np.newaxis] + [0, 1]).ravel()
    elif banner.values:
        values = meaning.elements(numbers, places)
    else:
        values = ones(len(rows), meaning.field())
    if banner.symmetry != "general":
        is_skew, is_mirrored = banner.symmetry != "symmetric", rows != columns
        above, below = first_true(rows < columns), first_true(rows > columns)
        if above is not None and below is not None:
            cause = f"a {banner.symmetry} file stores one triangle, and this entry is in the other"
            raise numbers.error(numbers.starts[1 + max(above, below)], cause)
        if is_skew and (wrong := first_true(~is_mirrored & (values != 0))) is not None:
            cause = "a skew-symmetric file cannot have an entry on the diagonal"
            raise numbers.error(numbers.starts[1 + wrong], cause)
        mirror = -values[is_mirrored] if is_skew else values[is_mirrored]
        values = np.concatenate([values, mirror])  # type: ignore[assignment]
        rows, columns = np.r_[rows, columns[is_mirrored]], np.r_[columns, rows[is_mirrored]]
    return sparse_matrix(rows, columns, values, (height, width))


def _read_array(
    numbers: Numbers, meaning: Meaning, symmetry: str, height: int, width: int
) -> FieldArray:
    is_skew = symmetry == "skew-symmetric"
    numbers.require_width(1, "a value")
    triangle = height * (height - 1 if is_skew else height + 1) // 2
    require_count(numbers, height * width if symmetry == "general" else triangle)
    values = meaning.elements(numbers, slice(2, None))
    if symmetry == "general":
        return values.reshape(width, height).T.copy()
    matrix = zeros((height, width), values.field)
    columns, rows = np.triu_indices(height, int(is_skew))
    matrix[rows, columns], matrix[columns, rows] = values, -values if is_skew else values
    return matrix


def write_matrix_market(stream: BinaryIO, matrix: Stored) -> None:
    """A `FieldArray` as an array, and other matrices by coordinates."""
    layout = "array" if isinstance(matrix, FieldArray) else "coordinate"
    banner = f"%%MatrixMarket matrix {layout} integer general\n% {declaration_of(matrix.field)}\n"
    if isinstance(matrix, FieldArray):
        stream.write(banner.encode() + b"%d %d\n" % matrix.shape)
        write_lines(stream, np.asarray(matrix).T, 1)
    else:
        sparse = SparseMatrix(matrix)
        stream.write(banner.encode() + b"%d %d %d\n" % (*sparse.shape, sparse.nnz))
        write_entries(stream, sparse)
