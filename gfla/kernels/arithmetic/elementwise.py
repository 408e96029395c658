"""Entry-by-entry arithmetic on two-dimensional windows, for every family of fields."""

from gfla.kernels import arithmetic
from gfla.kernels.arithmetic import Arithmetic, invert, is_zero
from gfla.kernels.compiler.dispatcher import kernel
from gfla.kernels.compiler.memory import part, row
from gfla.kernels.types import Array


@kernel
def add(field: Arithmetic, out: Array, x: Array, y: Array) -> None:
    for i in range(out.shape[0]):
        arithmetic.add(field, row(out, i), row(x, i), row(y, i))


@kernel
def subtract(field: Arithmetic, out: Array, x: Array, y: Array) -> None:
    for i in range(out.shape[0]):
        arithmetic.subtract(field, row(out, i), row(x, i), row(y, i))


@kernel
def multiply(field: Arithmetic, out: Array, x: Array, y: Array) -> None:
    for i in range(out.shape[0]):
        arithmetic.multiply(field, row(out, i), row(x, i), row(y, i))


@kernel
def scale(field: Arithmetic, out: Array, x: Array, factors: Array) -> None:
    """Multiply each row of `x` by the one element in that row of `factors`."""
    for i in range(out.shape[0]):
        arithmetic.scale(field, row(out, i), row(x, i), row(factors, i))


@kernel
def reciprocal(field: Arithmetic, out: Array, x: Array) -> None:
    """Invert each entry on its own. Zeros are skipped."""
    for i in range(out.shape[0]):
        for at in range(0, out.shape[1], field.width):
            entry = part(row(x, i), at, at + field.width)
            if not is_zero(entry):
                invert(field, part(row(out, i), at, at + field.width), entry, entry)
