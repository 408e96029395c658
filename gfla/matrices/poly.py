"""A polynomial in one variable over a finite field."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Literal, SupportsIndex, TypeVar, overload

import numpy as np

from gfla.algorithms.polynomial import division, evaluation, factoring, product
from gfla.algorithms.product.plan import Plan
from gfla.blocks import BitBlock, ElementBlock
from gfla.fields import elementwise as arithmetic
from gfla.fields.codes import is_nonzero, multiples_of_one, to_codes, to_integers
from gfla.fields.field import Field, FieldLike, same_field
from gfla.kernels.types import Array
from gfla.matrices.bit_matrix import BitMatrix, bits_of, wrap_bits
from gfla.matrices.field_array import FieldArray, codes_in, codes_of, wrap
from gfla.matrices.pickling import Pickled, for_kernels
from gfla.matrices.protocols import Matrix
from gfla.matrices.types import Entries
from gfla.runtime.memory import require_memory

Result = TypeVar("Result")
Constant = FieldArray | int | np.integer
Method = Callable[["Poly", "Poly | Constant"], Result]
Order = Literal["desc", "asc"]
SHOWN_TERMS = 200  # `repr` and notebooks leave out the middle of a longer polynomial.


def _operators(operation: Callable[[Poly, Poly], Result]) -> tuple[Method[Result], Method[Result]]:
    """An operator and its reflection."""

    def method(self: Poly, other: Poly | Constant, reflected: bool = False) -> Result:
        if (operand := _operand(self.field, other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        return operation(operand, self) if reflected else operation(self, operand)

    return method, lambda self, other: method(self, other, reflected=True)


def _termwise(operation: Callable[[Field, Array, Array], Array]) -> Callable[[Poly, Poly], Poly]:
    def apply(f: Poly, g: Poly) -> Poly:
        length = max(len(f._codes), len(g._codes))
        codes = operation(f.field, *(product.resized(x._codes, length) for x in (f, g)))
        return wrap_poly(f.field, codes)

    return apply


def _multiply(f: Poly, g: Poly) -> Poly:
    return wrap_poly(f.field, product.multiply(f.field, f._codes, g._codes))


def _divmod(f: Poly, g: Poly) -> tuple[Poly, Poly]:
    if not g:
        raise ZeroDivisionError("division by the zero polynomial")
    quotient, remainder = division.divide(f.field, f._codes, g._codes)
    return wrap_poly(f.field, quotient), wrap_poly(f.field, remainder)


class Poly(Pickled):
    """An immutable polynomial. Coefficients run from the highest degree, unless `order="asc"`.

    It has `+`, `-`, `*`, `//`, `%`, `divmod`, `**` and `pow` with a modulus. An operand may be a
    single element, or a Python int, which is that many times one.

    >>> import gfla
    >>> f = gfla.Poly([1, 0, -1], 7)
    >>> f, f.degree, f.coeffs.tolist()
    (Poly(x^2 + 6, GF(7)), 2, [1, 0, 6])
    >>> print(f * f + 2, *divmod(f, gfla.Poly([1, 2], 7)), sep="; ")
    x^4 + 5x^2 + 3; x + 5; 3
    """

    __slots__ = ("_codes", "_field")
    __array_ufunc__ = None  # So that NumPy leaves `array * f` to us.
    _codes: Array  # From the lowest degree, without leading zeros
    _field: Field

    def __init__(
        self, coeffs: Entries, field: FieldLike | None = None, order: Order = "desc"
    ) -> None:
        array = FieldArray(coeffs, field)
        if array.ndim > 1:
            raise ValueError(f"coefficients must have one dimension, got shape {array.shape}")
        self._field = array.field
        self._codes = _stored(codes_of(array).reshape(-1)[:: _direction(order)])

    @staticmethod
    def from_roots(roots: Entries, field: FieldLike | None = None) -> Poly:
        """The monic polynomial with these roots, repeats included.

        >>> import gfla
        >>> print(gfla.Poly.from_roots([1, 1, 2], 7))
        x^3 + 3x^2 + 5x + 5
        """
        points = FieldArray(roots, field).ravel()
        factors = np.empty((points.size, 2), points.dtype)
        factors[:, 0], factors[:, 1] = codes_of(-points), to_codes(points.field, 1)
        return wrap_poly(points.field, product.multiply_all(points.field, list(factors)))

    @property
    def field(self) -> Field:
        """The field of the coefficients."""
        return self._field

    @property
    def degree(self) -> int:
        """As in galois, that of the zero polynomial is 0. `bool(f)` tells it from a constant."""
        return max(0, len(self._codes) - 1)

    @property
    def coeffs(self) -> FieldArray:
        """A copy of the `degree + 1` coefficients, from the highest degree."""
        return self.coefficients()

    def coefficients(self, size: SupportsIndex | None = None, order: Order = "desc") -> FieldArray:
        """The coefficients in either order, with leading zeros up to `size`."""
        length = self.degree + 1 if size is None else operator.index(size)
        if length <= self.degree:
            raise ValueError(f"a polynomial of degree {self.degree} does not fit size {length}")
        return wrap(self.field, product.resized(self._codes, length)[:: _direction(order)].copy())

    __add__, __radd__ = _operators(_termwise(arithmetic.add))
    __sub__, __rsub__ = _operators(_termwise(arithmetic.subtract))
    __mul__, __rmul__ = _operators(_multiply)
    __divmod__, __rdivmod__ = _operators(_divmod)
    __floordiv__, __rfloordiv__ = _operators(lambda f, g: _divmod(f, g)[0])
    __mod__, __rmod__ = _operators(lambda f, g: _divmod(f, g)[1])

    def __neg__(self) -> Poly:
        return wrap_poly(self.field, arithmetic.negate(self.field, self._codes))

    def __pos__(self) -> Poly:
        return self

    def __pow__(self, exponent: SupportsIndex, modulus: Poly | Constant | None = None) -> Poly:
        if (count := operator.index(exponent)) < 0:
            raise ValueError(f"a polynomial's exponent cannot be negative, got {count}")
        if modulus is None:
            require_memory(self.degree * count * self._codes.itemsize, "this power")

        def reduced(f: Poly) -> Poly:
            return f if modulus is None else f % modulus

        base, result = reduced(self), Poly([1], self.field)
        for bit in f"{count:b}":
            result = reduced(result * result)
            result = reduced(result * base) if bit == "1" else result
        return result

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Poly | FieldArray) and other.field != self.field:
            return False
        if (operand := _operand(self.field, other)) is None:
            return NotImplemented
        return np.array_equal(self._codes, operand._codes)

    def __hash__(self) -> int:
        if self.degree == 0:  # A constant equals the int that is its code.
            return hash(self.coeffs.item())
        return hash((self.field, self._codes.tobytes()))

    def __bool__(self) -> bool:
        return len(self._codes) > 0

    def _arguments(self) -> tuple[Field, Array]:
        return self._field, self._codes

    def _restore(self, field: Field, codes: Array) -> None:
        self._field, self._codes = field, for_kernels(codes)

    def monic(self) -> Poly:
        """This polynomial over its leading coefficient. Zero stays zero."""
        if not self:
            return self
        leading = self._codes[-1, ...]
        return wrap_poly(self.field, arithmetic.divide(self.field, self._codes, leading))

    def derivative(self) -> Poly:
        """The formal derivative."""
        counts = multiples_of_one(self.field, np.arange(1, len(self._codes)))
        return wrap_poly(self.field, arithmetic.multiply(self.field, self._codes[1:], counts))

    def gcd(self, other: Poly | Constant) -> Poly:
        """The monic greatest common divisor, or zero if both are zero."""
        if (operand := _operand(self.field, other)) is None:
            raise TypeError(f"expected a Poly, got {type(other).__name__}")
        return wrap_poly(self.field, factoring.gcd(self.field, self._codes, operand._codes))

    def lcm(self, other: Poly | Constant) -> Poly:
        """The monic least common multiple, or zero if either is zero."""
        divisor = self.gcd(other)
        return (self // divisor * other if divisor else divisor).monic()

    def factor(self) -> list[tuple[Poly, int]]:
        """The monic irreducible factors with their multiplicities, from the lowest degree.

        >>> import gfla
        >>> gfla.Poly([1, 0, 1, 0], 2).factor()
        [(Poly(x, GF(2)), 1), (Poly(x + 1, GF(2)), 2)]
        """
        if not self:
            raise ValueError("the zero polynomial has no factorisation")
        factors = factoring.factor(self.field, self._codes)
        return [(wrap_poly(self.field, codes), count) for codes, count in factors]

    @overload
    def roots(self, multiplicity: Literal[False] = False) -> FieldArray: ...
    @overload
    def roots(self, multiplicity: Literal[True]) -> tuple[FieldArray, Array]: ...
    @overload
    def roots(self, multiplicity: bool) -> FieldArray | tuple[FieldArray, Array]: ...
    def roots(self, multiplicity: bool = False) -> FieldArray | tuple[FieldArray, Array]:
        """The distinct roots in the field, in order, and if asked an array of their multiplicities.

        >>> import gfla
        >>> gfla.Poly([1, 0, -1], 7).roots()
        FieldArray([1, 6], GF(7))
        """
        if not self:
            raise ValueError("every element is a root of the zero polynomial")
        codes, counts = factoring.roots(self.field, self._codes)
        found = wrap(self.field, codes)
        return (found, np.array(counts, np.int64)) if multiplicity else found

    def companion(self) -> FieldArray:
        """The matrix with ones below the diagonal whose minimal polynomial is `self.monic()`.

        >>> import gfla
        >>> gfla.Poly([1, 2, 3], 7).companion().tolist()
        [[0, 4], [1, 5]]
        """
        if not self:
            raise ValueError("the zero polynomial has no companion matrix")
        require_memory(self.degree**2 * self._codes.itemsize, "this companion matrix")
        return wrap(self.field, evaluation.companion(self.field, self.monic()._codes))

    @overload
    def __call__(self, x: BitMatrix, *, elementwise: bool = False) -> BitMatrix: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Entries, *, elementwise: bool = False) -> FieldArray: ...
    def __call__(self, x: Entries, *, elementwise: bool = False) -> FieldArray | BitMatrix:
        """The value at an element, at each entry of a vector, or at a square matrix.

        With `elementwise`, the value at each entry of any array.

        >>> import gfla
        >>> f, A = gfla.Poly([1, 0, 1], 7), gfla.array([[1, 2], [3, 4]], 7)
        >>> int(f(3)), f(A).tolist(), f(A, elementwise=True).tolist()
        (3, [[1, 3], [1, 2]], [[2, 5], [3, 3]])
        """
        field, plan = self.field, Plan.of(self.field)
        if isinstance(x, Matrix):
            same_field(field, x.field)
        else:
            x = FieldArray(x, field)
        if elementwise or x.ndim < 2:
            values = wrap(field, evaluation.at_elements(field, self._codes, codes_in(field, x)))
            return BitMatrix(values) if isinstance(x, BitMatrix) else values
        if x.ndim > 2 or x.shape[0] != x.shape[1]:
            raise np.linalg.LinAlgError(
                f"a matrix argument must be square, got shape {x.shape}: "
                "pass elementwise=True for the value at each entry"
            )
        if isinstance(x, BitMatrix):
            value = evaluation.at_matrix(plan, self._codes, bits_of(x))
            return wrap_bits(value.converted(BitBlock))
        block = ElementBlock.from_codes(field, codes_in(field, x))
        layout = plan.layout(field, *x.shape)
        value = evaluation.at_matrix(plan, self._codes, block.converted(layout))
        return wrap(field, value.codes())

    def _text(self, power: str, gap: str | None = None) -> str:
        """The terms joined by plus signs, with `gap` for the middle of a long polynomial."""
        degrees = np.flatnonzero(is_nonzero(self._codes))[::-1]
        is_cut = gap is not None and len(degrees) > SHOWN_TERMS
        degrees = np.r_[degrees[:3], degrees[-3:]] if is_cut else degrees
        codes = to_integers(self._codes[degrees]).tolist()
        terms = [
            (str(code) if code != 1 or not degree else "")
            + (power.format(degree) if degree > 1 else "x" * degree)
            for degree, code in zip(degrees.tolist(), codes, strict=True)
        ]
        return " + ".join([*terms[:3], str(gap), *terms[3:]] if is_cut else terms) or "0"

    def __str__(self) -> str:
        return self._text("x^{}")

    def __repr__(self) -> str:
        return f"Poly({self._text('x^{}', '...')}, {self.field})"

    def latex(self) -> str:
        """Every term, for LaTeX's mathematics mode."""
        return self._text("x^{{{}}}")

    def _repr_latex_(self) -> str:
        return "$" + self._text("x^{{{}}}", r"\cdots") + "$"


def wrap_poly(field: Field, codes: Array) -> Poly:
    """A `Poly` from canonical codes that run from the lowest degree."""
    return wrap_trimmed(field, _stored(codes))


def wrap_trimmed(field: Field, codes: Array) -> Poly:
    """Likewise, from codes that have no leading zeros and that nothing else uses."""
    result = Poly.__new__(Poly)
    result._field, result._codes = field, codes
    return result


def coefficients_of(f: Poly) -> Array:
    """The codes from the lowest degree, without leading zeros. They must not be changed."""
    return f._codes


def _stored(codes: Array) -> Array:
    return division.trimmed(codes).copy()


def _direction(order: str) -> int:
    if order not in ("desc", "asc"):
        raise ValueError(f"order must be 'desc' or 'asc', got {order!r}")
    return 1 if order == "asc" else -1


def _operand(field: Field, value: object) -> Poly | None:
    """A polynomial, an element or an integer as a `Poly`, and None for anything else."""
    if isinstance(value, Poly):
        same_field(field, value.field)
        return value
    if isinstance(value, FieldArray) and value.ndim == 0:
        return wrap_poly(field, codes_in(field, value).reshape(1))
    if isinstance(value, int | np.integer):
        return wrap_poly(field, multiples_of_one(field, [value]))
    return None
