"""Moving arrays between a field and an extension of it."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import SupportsIndex, overload

from gfla.algorithms import embedding
from gfla.fields.field import GF, Field, FieldLike, same_field
from gfla.kernels.types import Array
from gfla.linalg.types import Dense, Untagged
from gfla.matrices.field_array import FieldArray, codes_in, wrap
from gfla.matrices.operator import LinearOperator
from gfla.matrices.pickling import Pickled
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.structured.base import StructuredMatrix
from gfla.matrices.types import Entries

_NotSparse = Dense | StructuredMatrix | LinearOperator | Untagged


@dataclass(frozen=True, init=False, repr=False)
class Embedding(Pickled):
    """The inclusion of GF(p^k) in GF(p^n), where k divides n. Call it on an array to apply it.

    It keeps sums and products, and so ranks and determinants. The subfield's x goes to
    x^((p^n - 1) / (p^k - 1)) if that is a root of its modulus, as it is between Conway polynomials,
    and otherwise to the root with the least code.

    >>> import gfla
    >>> up = gfla.Embedding(4, 16)
    >>> up([0, 1, 2, 3])
    FieldArray([0, 1, 6, 7], GF(2**4))
    >>> up.restrict(up(2) * up(3))
    FieldArray(1, GF(2**2))
    """

    field: Field
    extension: Field
    _keeps_subclass = True

    def __init__(self, field: FieldLike, extension: FieldLike) -> None:
        maps = embedding.embedding_of(GF(field), GF(extension))
        object.__setattr__(self, "field", maps.field)
        object.__setattr__(self, "extension", maps.extension)

    @classmethod
    def at_least(cls, field: FieldLike, order: SupportsIndex) -> "Embedding":
        """Into an extension with fast arithmetic and at least `order` elements.

        That is `field` itself if it has enough.

        >>> import gfla
        >>> gfla.Embedding.at_least(3, 1000)
        Embedding(GF(3), GF(3**7))
        """
        return cls(field, embedding.extension_of(GF(field), operator.index(order)))

    @property
    def degree(self) -> int:
        """The dimension n / k of the extension over the subfield."""
        return self._maps.degree

    @property
    def _maps(self) -> embedding.Embedding:
        return embedding.embedding_of(self.field, self.extension)

    @overload
    def __call__(self, a: SparseMatrix) -> SparseMatrix: ...
    @overload
    def __call__(self, a: _NotSparse) -> FieldArray: ...
    @overload
    def __call__(self, a: Entries) -> FieldArray | SparseMatrix: ...
    def __call__(self, a: Entries) -> FieldArray | SparseMatrix:
        """`a` over the extension: a `SparseMatrix` if it is one, and otherwise a `FieldArray`."""
        return _mapped(self._maps.embed, self.field, self.extension, a)

    @overload
    def restrict(self, a: SparseMatrix) -> SparseMatrix: ...
    @overload
    def restrict(self, a: _NotSparse) -> FieldArray: ...
    @overload
    def restrict(self, a: Entries) -> FieldArray | SparseMatrix: ...
    def restrict(self, a: Entries) -> FieldArray | SparseMatrix:
        """The inverse of the embedding. An entry outside the subfield is a `ValueError`."""
        return _mapped(self._maps.restrict, self.extension, self.field, a)

    @overload
    def project(self, a: SparseMatrix) -> SparseMatrix: ...
    @overload
    def project(self, a: _NotSparse) -> FieldArray: ...
    @overload
    def project(self, a: Entries) -> FieldArray | SparseMatrix: ...
    def project(self, a: Entries) -> FieldArray | SparseMatrix:
        """The first of the `coordinates`. It undoes the embedding, and takes any entries.

        If `up(A) @ x == up(b)`, then `A @ up.project(x) == b`.
        """
        return _mapped(self._maps.project, self.extension, self.field, a)

    def coordinates(self, a: Entries) -> FieldArray:
        """The c over the subfield, of shape `(degree, *a.shape)`, with a = sum of c[j] x^j.

        >>> import gfla
        >>> gfla.Embedding(3, 9).coordinates([5, 3]).tolist()
        [[2, 0], [1, 1]]
        """
        return wrap(self.field, self._maps.coordinates(codes_in(self.extension, a)))

    def _arguments(self) -> tuple[dict[str, object]]:
        return (vars(self),)  # The two fields, and whatever a subclass adds

    def _restore(self, attributes: dict[str, object]) -> None:
        vars(self).update(attributes)

    def __repr__(self) -> str:
        return f"Embedding({self.field}, {self.extension})"


def _mapped(
    function: Callable[[Array], Array | None], source: Field, target: Field, a: Entries
) -> FieldArray | SparseMatrix:
    if isinstance(a, SparseMatrix):
        same_field(source, a.field)
        rows, columns, values = a.to_coo()
        images = _mapped(function, source, target, values)
        return SparseMatrix.from_coo(rows, columns, images, a.shape, target)
    if (codes := function(codes_in(source, a))) is None:
        raise ValueError(f"an entry of this array over {source} lies outside {target}")
    return wrap(target, codes)
