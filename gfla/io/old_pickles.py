"""Opens the pickles of release 0.1.0, which name inner modules. Nothing else knows those names.

A pickle finds a class or a function by importing its module and reading the attribute. So an old
module that is gone is made again, empty, and each old module answers for the names that it had.

A `PLE` or a `LinearOperator` also holds inner objects, whose classes may still be where they were
but have changed. A `pickle.load` that has asked for one of those two is therefore given a
`_Remains` for every inner class, while all other code goes on seeing the real ones.

cloudpickle stored the code of `BitMatrix.from_packed` and `SparseMatrix.from_coo`, so what those
called must keep its name and meaning: `checked_shape`, `_owning`, `BitBlock.allocate` and `_set`.
So must `wrap`, which made each `FieldArray`.
"""

from __future__ import annotations

import importlib.abc
import operator
import sys
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any, NamedTuple, Self

import numpy as np

from gfla.blocks import BitBlock
from gfla.fields.digits import join_digits
from gfla.fields.field import Field
from gfla.kernels.types import Array
from gfla.linalg.elimination.incremental import IncrementalEchelon
from gfla.linalg.elimination.solving import PLE
from gfla.linalg.embedding import Embedding
from gfla.matrices.bit_matrix import BitMatrix
from gfla.matrices.field_array import FieldArray, wrap
from gfla.matrices.operator import LinearOperator
from gfla.matrices.pickling import restore_unversioned
from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.ufuncs import Dense

# Where the public names were, and the three functions that made public objects
_OUTER = {
    "gfla.algorithms.blackbox.attempts": "RetriesExhaustedError",
    "gfla.distributed.verbs": "matmul null_space rank solve",
    "gfla.fields.field": "Field GF _field",
    "gfla.io.errors": "FileFormatError",
    "gfla.io.files": "read write",
    "gfla.io.spy": "spy",
    "gfla.linalg.displacement": "compress_generators diagonal_matrix displacement "
    "displacement_generators displacement_rank from_generators shift_matrix",
    "gfla.linalg.eigen": "eigenspace eigenspaces eigenvalues",
    "gfla.linalg.elimination": "det echelon inv rank rank_profile rref",
    "gfla.linalg.embedding": "Embedding",
    "gfla.linalg.incremental": "IncrementalEchelon",
    "gfla.linalg.pluq": "PLUQ pluq",
    "gfla.linalg.polynomials": "charpoly invariant_factors minpoly",
    "gfla.linalg.product": "matmul matrix_power",
    "gfla.linalg.sampling": "random",
    "gfla.linalg.sequences": "berlekamp_massey matrix_generator",
    "gfla.linalg.similarity": "frobenius hessenberg is_similar krylov",
    "gfla.linalg.solving": "PLE ple solve",
    "gfla.linalg.subspaces": "column_space left_null_space null_space null_space_modulo "
    "row_space row_space_intersection row_space_sum",
    "gfla.linalg.triangular": "trmm trsm trtri trtrm",
    "gfla.matrices.bit_matrix": "BitMatrix",
    "gfla.matrices.constructors": "array eye ones zeros",
    "gfla.matrices.field_array": "FieldArray wrap",
    "gfla.matrices.operator": "LinearOperator _wrap",
    "gfla.matrices.poly": "Poly",
    "gfla.matrices.sparse_matrix": "SparseMatrix",
    "gfla.matrices.structured.base": "StructuredMatrix",
    "gfla.matrices.structured.generators": "CauchyLike HankelLike ToeplitzLike VandermondeLike",
    "gfla.matrices.structured.points": "Cauchy InverseVandermonde TransposedVandermonde "
    "Vandermonde",
    "gfla.matrices.structured.toeplitz": "Circulant Hankel InverseToeplitzPlusHankel Toeplitz "
    "ToeplitzPlusHankel",
    "gfla.runtime.errors": "CheckpointError InconsistentSystemError SingularMatrixError",
    "gfla.runtime.options": "options",
}
_INNER = {
    "gfla.algorithms.blackbox.boxes": "DenseBox Identity Product Scaled Sum _dense_box _sparse_box",
    "gfla.algorithms.cutoffs": "Cutoffs",
    "gfla.algorithms.dense.ple": "Factors",
    "gfla.algorithms.product.plan": "Plan",
    "gfla.blocks.elements": "ElementBlock",
    "gfla.blocks.planes": "BitBlock SliceBlock",
    "gfla.fields.representation": "Representation",
    "gfla.kernels.arithmetic.binary_limbs": "BinaryLimbs",
    "gfla.kernels.arithmetic.binary_word": "BinaryWord",
    "gfla.kernels.arithmetic.extension": "Extension",
    "gfla.kernels.arithmetic.limb_prime": "LimbPrime",
    "gfla.kernels.arithmetic.logarithms": "Logarithms",
    "gfla.kernels.arithmetic.word_prime": "WordPrime",
    "gfla.matrices.operator": "_Delegate _Functions",
}

_old_loads: set[tuple[CodeType, int]] = set()  # The calls that have asked for `PLE` or `_wrap`


def install() -> None:
    """Call this once gfla is imported. It imports nothing."""
    sys.meta_path.append(_Finder())
    for path in _OUTER.keys() & sys.modules.keys():
        _answer_for_old_names(sys.modules[path])


class _Finder:
    """The last of Python's finders, so it is asked only for modules that are gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_old = any(f"{old}.".startswith(f"{name}.") for old in (*_OUTER, *_INNER))
        return ModuleSpec(name, _Loader(), is_package=True) if is_old else None


class _Loader(importlib.abc.Loader):
    def exec_module(self, module: ModuleType) -> None:
        _answer_for_old_names(module)


def _answer_for_old_names(module: ModuleType) -> None:
    """Only for those that it has lost: one that it keeps must keep its meaning."""
    names = _OUTER.get(module.__name__, "").split()
    vars(module)["__getattr__"] = partial(_outer, module.__name__, names)


def _outer(path: str, names: list[str], name: str) -> object:
    if name not in names:
        raise AttributeError(f"module {path!r} has no attribute {name!r}")
    if name in ("PLE", "_wrap"):
        _old_loads.add(_calling_load())
        for inner in _INNER:
            importlib.import_module(inner).__class__ = _InnerModule
    makers = {"_field": Field, "wrap": wrap, "_wrap": operator.attrgetter("operator")}
    package = "gfla.distributed" if path.startswith("gfla.distributed") else "gfla"
    return makers.get(name) or getattr(sys.modules[package], name)


def _calling_load() -> tuple[CodeType, int]:
    """The instruction on whose behalf an attribute of a module is being read."""
    frame = sys._getframe()
    while frame.f_back and (
        frame.f_globals.get("__name__") in (__name__, "pickle")
        or frame.f_code.co_name == "find_class"
    ):
        frame = frame.f_back
    return frame.f_code, frame.f_lasti


class _InnerModule(ModuleType):
    def __getattribute__(self, name: str) -> object:
        attribute = super().__getattribute__
        if name in _INNER[attribute("__name__")].split() and _calling_load() in _old_loads:
            return _Factors if name == "Factors" else type(name, (_Remains,), {})
        return attribute(name)


class _Remains:
    """An old inner object: the arguments that it was made from, and the state that it was given."""

    arguments: tuple[Any, ...]
    state: Any
    allocate = BitBlock.allocate  # For the stored code of `from_packed`

    def __new__(cls, *arguments: object) -> Self:
        remains = super().__new__(cls)
        remains.arguments = arguments
        return remains

    def __setstate__(self, state: object) -> None:
        self.state = state

    @cached_property
    def operator(self) -> LinearOperator:
        """That of a box."""
        kind = type(self).__name__
        if kind == "DenseBox":
            return LinearOperator.of(_entries(self.arguments[0]))
        if kind == "_dense_box":
            return LinearOperator.of(wrap(*self.arguments))
        if kind == "_sparse_box":
            return LinearOperator.of(_sparse(*self.arguments))
        box, field = self.state, self.state["field"]
        if kind == "_Delegate":
            return LinearOperator.of(box["matrix"])
        if kind == "_Functions":
            return LinearOperator((box["rows"], box["columns"]), field, *box["_products"])
        if kind == "Identity":
            return LinearOperator.eye(box["rows"], field)
        if kind == "Scaled":
            return LinearOperator.of(box["box"].operator) * wrap(field, box["code"])
        return _joined(operator.add if kind == "Sum" else operator.matmul, box["parts"])


class _Factors(NamedTuple):
    """The first two protocols need a tuple to come back as a tuple."""

    block: _Remains
    swaps: Array
    pivots: Array


def _entries(block: _Remains | BitBlock) -> Dense:
    if isinstance(block, BitBlock):  # The code of `from_packed` asked for the real class first.
        return BitMatrix.from_packed(block.words[0], block.columns)
    slots = block.state[1]
    field = slots["field"]
    if "array" in slots:
        return _decoded(field, slots["array"])
    planes = [BitMatrix.from_packed(words, slots["columns"]) for words in slots["words"]]
    if field.order == 2:
        return planes[0]
    weights = (1, 1) if field.order == 3 else (1, 2, 4)
    terms = [weight * np.asarray(x) for weight, x in zip(weights, planes, strict=True)]
    return wrap(field, np.sum(terms, 0, field.dtype))


def _joined(
    join: Callable[[LinearOperator, LinearOperator], LinearOperator], parts: Sequence[_Remains]
) -> LinearOperator:
    """By halves, since a power may have very many factors."""
    if not (half := len(parts) // 2):
        return parts[0].operator
    return join(_joined(join, parts[:half]), _joined(join, parts[half:]))


def _decoded(field: Field, elements: Array) -> FieldArray:
    """An element was stored as its code, or in a large odd extension as its digits."""
    if field.characteristic == 2 or field.degree == 1 or field.order <= 2**20:
        return wrap(field, elements)
    digits = np.ascontiguousarray(elements).reshape(-1, 1).view(field.prime_field.dtype)
    return wrap(field, join_digits(field, digits).reshape(elements.shape))


def _sparse(
    field: Field, columns: int, starts: Array, indices: Array, values: Array
) -> SparseMatrix:
    shape = len(starts) - 1, columns
    rows = np.arange(shape[0]).repeat(np.diff(starts))
    return SparseMatrix.from_coo(rows, indices, _decoded(field, values), shape, field)


@restore_unversioned.register(PLE)
def _restore_ple(factors: PLE[Dense], state: dict[str, Any]) -> None:
    (method, _), (block, swaps, pivots) = state["_plan"].state, state["_factors"]
    factors.__setstate__((1, _entries(block), swaps, pivots, method, state["_like"] is not None))


@restore_unversioned.register(IncrementalEchelon)
def _restore_span(span: IncrementalEchelon, basis: Dense) -> None:
    span.extend(basis)


@restore_unversioned.register(Embedding)
def _restore_embedding(embedding: Embedding, state: dict[str, object]) -> None:
    embedding.__setstate__((1, state))
