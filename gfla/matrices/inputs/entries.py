"""From anything that `gfla.array` takes, other than a matrix of gfla's, to a field and codes."""

import math
from collections import UserString
from collections.abc import Iterable, Mapping
from typing import TypeGuard

import numpy as np

from gfla.fields.codes import are_codes, limbs_view, to_codes, to_integers
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.kernels.types import Array
from gfla.matrices.inputs.coordinates import scipy_entries
from gfla.matrices.inputs.foreign import (
    exact_matrix_codes,
    foreign_field,
    is_exact_matrix,
    is_scipy_sparse,
)
from gfla.runtime.errors import warn_ambiguous
from gfla.runtime.memory import allocate

_NUMBERS = {int, bool, float}


def field_and_codes(
    data: object, given: FieldLike | None, copy: bool = True
) -> tuple[Field, Array]:
    """New codes, or without `copy` a view of the data."""
    parts = _special_parts(data)
    found = [_own_field(x) or foreign_field(x) for x in parts]
    fields = [field for field in (None if given is None else GF(given), *found) if field]
    if not fields:
        raise TypeError("give the field of these entries, as in gfla.array(data, 7)")
    for other in fields:
        field = same_field(fields[0], other)
    if not copy:
        return field, _viewed(field, data)
    if isinstance(data, np.ndarray) and data.dtype.kind == "V" and data.dtype == field.dtype:
        if not are_codes(field, limbs := data.copy()):
            raise ValueError(f"an array of {field.dtype} must hold codes of {field}")
        return field, limbs
    if parts and (codes := _matrix_codes(field, data)) is not None:
        return field, codes
    return field, to_codes(field, _plain(field, data) if parts else data)


def _own_field(data: object) -> Field | None:
    """That of one of gfla's matrices, whose classes are above this."""
    field = getattr(data, "field", None)
    return field if isinstance(field, Field) and hasattr(data, "__array__") else None


def _is_nested(data: object) -> TypeGuard[Iterable[object]]:
    """Whether NumPy would look for entries inside it, and might find other things than numbers."""
    if isinstance(data, str | UserString | range | memoryview | Mapping):
        return False
    is_sequence = hasattr(data, "__len__") and hasattr(data, "__getitem__")
    return is_sequence and not hasattr(data, "__array__")


def _special_parts(data: object) -> list[object]:
    """What in nested sequences has a field, or would be misread by NumPy."""
    if type(data) in _NUMBERS or (type(data) is np.ndarray and data.dtype.kind != "O"):
        return []
    if not isinstance(data, (list, tuple)):
        if isinstance(data, np.generic):
            return []
        if _own_field(data) or foreign_field(data) or isinstance(data, bytes | bytearray):
            return [data]
        if is_exact_matrix(data) or is_scipy_sparse(data):
            return [data]
        may_hold_objects = hasattr(data, "__array__") and getattr(data, "dtype", "O") == "O"
        if may_hold_objects and (array := np.asarray(data)).dtype.kind == "O":
            data = array.ravel().tolist()
        elif not _is_nested(data):
            return []
    if set(map(type, data)) <= _NUMBERS:
        return []
    return [part for item in data for part in _special_parts(item)]


def _matrix_codes(field: Field, data: object) -> Array | None:
    """For a matrix from a library that NumPy does not understand."""
    if is_exact_matrix(data):
        return exact_matrix_codes(field, data)
    if not is_scipy_sparse(data):
        return None
    shape, rows, columns, values = scipy_entries(field, data)
    codes = allocate(shape, field.dtype, zeros=True)
    codes.reshape(math.prod(shape[:-1]), shape[-1])[rows, columns] = values
    return codes


def _plain(field: Field, data: object) -> object:
    """The same entries as integers, in arrays and lists."""
    if type(data) in _NUMBERS or isinstance(data, np.generic):
        return data
    if isinstance(data, bytes | bytearray):
        return _octets(field, data)
    if (codes := _matrix_codes(field, data)) is not None:
        return to_integers(codes)
    if _own_field(data):
        return array if (array := np.asarray(data)).ndim else int(array)
    if isinstance(data, np.ndarray):
        if data.dtype.kind == "O":
            return _plain(field, data.tolist()) if data.size else data
        return data if foreign_field(data) is None else data.view(np.ndarray)
    return [_plain(field, item) for item in data] if _is_nested(data) else data


def _octets(field: Field, data: bytes | bytearray) -> Array:
    """One code in each byte. A `bytearray` is also a sequence of integers, which are reduced."""
    octets = np.frombuffer(data, np.uint8)
    if field.dtype.itemsize > 1 and isinstance(data, bytes):
        raise ValueError(
            f"an element of {field} takes {field.dtype.itemsize} bytes: pass "
            "np.frombuffer(data, field.dtype) to read what tobytes() gives, or "
            "np.frombuffer(data, np.uint8) for an entry from each byte"
        )
    if (largest := int(octets.max(initial=0))) >= field.order:
        fault = f"the byte {largest} is not the code of an element of {field}"
        bits = "np.unpackbits(np.frombuffer(data, np.uint8)) for the bits of each byte"
        if field.degree > 1:
            raise ValueError(fault)
        advice = "pass list(data) to reduce the bytes" + f", or {bits}" * (field.order == 2)
        if isinstance(data, bytes):
            raise ValueError(f"{fault}: {advice}")
        warn_ambiguous(f"{fault}, so it was reduced, which loses data: {advice}")
    return octets


def _viewed(field: Field, data: object) -> Array:
    """The storage of `data`, if that holds codes as a `FieldArray` would."""
    words = (
        np.asarray(memoryview(data)) if isinstance(data, bytes | bytearray | memoryview) else data
    )
    if not isinstance(words, np.ndarray) or np.ma.is_masked(words):
        fault = f"a {type(data).__name__} is not a plain array"
    elif words.dtype != field.dtype and not (words.dtype == bool and field.order == 2):
        fault = f"{field} is stored as {field.dtype}, not {words.dtype}"
    elif not _is_aligned(codes := words.view(field.dtype, np.ndarray)):
        fault = "the array is not aligned in memory"
    elif not are_codes(field, codes):
        fault = f"a view must hold codes of {field}, below its order"
    else:
        return codes
    raise ValueError(f"cannot avoid a copy, since {fault}: leave out copy=False")


def _is_aligned(codes: Array) -> bool:
    return (limbs_view(codes) if codes.dtype.kind == "V" else codes).flags.aligned
