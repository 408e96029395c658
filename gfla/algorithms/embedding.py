"""A field inside an extension of it, and the ways back. Everything works on arrays of codes.

Over the subfield, the extension has the basis 1, x, ..., x^(d-1), where x is the root of its own
modulus. A system with coefficients in the subfield holds for each coordinate separately.
"""

from functools import cached_property, lru_cache

import numpy as np

from gfla.algorithms.code_matrices import factors_of_codes
from gfla.algorithms.dense.echelon import echelon_transform
from gfla.algorithms.linear_map import LinearMap
from gfla.algorithms.product.plan import Plan
from gfla.fields import elementwise, moduli
from gfla.fields.codes import to_codes, widened
from gfla.fields.digits import join_digits, split_codes
from gfla.fields.field import GF, Field
from gfla.kernels.types import Array


def extension_of(field: Field, order: int) -> Field:
    """An extension of `field` with at least `order` elements: `field` itself if it has enough."""
    if field.order >= order:
        return field
    # The estimate from the bit lengths is never too large.
    count = max(1, (order.bit_length() - 1) // field.order.bit_length())
    while field.order**count < order:
        count += 1
    degree = count * field.degree
    if field.characteristic == 2:  # Arithmetic costs the same whatever part of a word is used.
        word = max(8, 1 << (degree - 1).bit_length()) if degree <= 64 else -(-degree // 64) * 64
        degree = word // field.degree * field.degree
    return GF(field.characteristic, degree)


class Embedding:
    """Get one from `embedding_of`, which keeps its tables. Every result is a new array."""

    def __init__(self, field: Field, extension: Field) -> None:
        if field.characteristic != extension.characteristic or extension.degree % field.degree:
            raise ValueError(f"{extension} is not an extension of {field}")
        self.field, self.extension = field, extension
        self.degree = extension.degree // field.degree

    def embed(self, codes: Array) -> Array:
        """The same elements in the extension."""
        if self.field == self.extension or self.field.degree == 1:
            return widened(self.extension, codes)
        return self._upward(codes)

    def project(self, codes: Array) -> Array:
        """The first coordinate: a map that is linear over the subfield and undoes `embed`."""
        if self.field == self.extension:
            return codes.copy()
        if self.field.degree == 1 and codes.dtype.kind != "V":
            prime = codes.dtype.type(self.field.order)
            flat = codes.reshape(-1)  # NumPy vectorises only `//`.
            return np.asarray(flat - flat // prime * prime, self.field.dtype).reshape(codes.shape)
        return self._downward[0](codes)

    def restrict(self, codes: Array) -> Array | None:
        """The same elements in the subfield, or None if one lies outside it."""
        projected = self.project(codes)
        return projected if np.array_equal(self.embed(projected), codes) else None

    def coordinates(self, codes: Array) -> Array:
        """The d coordinates of each element, on a new first axis."""
        if self.field == self.extension:
            return codes[np.newaxis].copy()
        if self.field.order == 2:
            places = np.ascontiguousarray(codes).reshape(-1, 1).view(np.uint8).T.copy()
            bits = [places[j // 8] >> j % 8 & 1 for j in range(self.degree)]
            return np.stack(bits).reshape(self.degree, *codes.shape)
        if self.field.degree == 1:
            planes = split_codes(self.extension, codes, planar=True)
            return planes.reshape(self.degree, *codes.shape)
        if self.field.characteristic == 2:  # Tables of bytes are far faster than single digits.
            return np.stack([coordinate(codes) for coordinate in self._downward])
        digits = split_codes(self.extension, self._rebased(codes))
        joined = join_digits(self.field, digits.reshape(-1, self.field.degree))
        return np.moveaxis(joined.reshape(*codes.shape, self.degree), -1, 0).copy()

    def _powers(self, code: int, count: int) -> Array:
        return elementwise.power(self.extension, to_codes(self.extension, code), np.arange(count))

    @cached_property
    def _subfield_basis(self) -> Array:
        """The images of the subfield's 1, x, ..., x^(k-1)."""
        field, extension = self.field, self.extension
        if field.modulus is None or extension.modulus is None:
            return to_codes(extension, [1])
        root = moduli.root_in_extension(field.characteristic, field.modulus, extension.modulus)
        return self._powers(root, field.degree)

    @cached_property
    def _upward(self) -> LinearMap:
        matrix = split_codes(self.extension, self._subfield_basis)
        return LinearMap(self.field, self.extension, matrix)

    @cached_property
    def _change_of_basis(self) -> Array:
        """Takes an element's coefficients to those of its d coordinates, one after another."""
        extension, base = self.extension, self.field.prime_field
        if self.field.degree == 1:
            return to_codes(base, np.eye(extension.degree, dtype=np.uint8))
        powers = to_codes(extension, [[base.order**j] for j in range(self.degree)])
        basis = elementwise.multiply(extension, powers, self._subfield_basis)
        plan = Plan.of(base)
        factors = factors_of_codes(plan, base, split_codes(extension, basis))
        return echelon_transform(plan, factors, reduced=True).codes()

    @cached_property
    def _downward(self) -> list[LinearMap]:
        """The map to each coordinate."""
        parts = np.hsplit(self._change_of_basis, self.degree)
        return [LinearMap(self.extension, self.field, part) for part in parts]

    @cached_property
    def _rebased(self) -> LinearMap:
        return LinearMap(self.extension, self.extension, self._change_of_basis)


embedding_of = lru_cache(maxsize=64)(Embedding)
