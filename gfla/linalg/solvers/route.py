"""Which solver answers a verb, by the kind of matrix and the name of the method."""

from typing import NamedTuple, TypeGuard

from gfla.algorithms.product.chooser import method_names
from gfla.kernels.types import Array
from gfla.linalg.operands import DENSE, AnyMatrix, Basis, Dense
from gfla.linalg.solvers import black_box, dense, race, small, sparse, structured
from gfla.linalg.solvers.black_box import BLOCK_METHODS, LANCZOS, WIEDEMANN
from gfla.linalg.solvers.request import FORMATS, Request, require_method
from gfla.matrices.field_array import FieldArray
from gfla.matrices.structured import StructuredMatrix


class Methods(NamedTuple):
    """The names that a verb takes, beside "auto" and those of the products."""

    verb: str
    dense: tuple[str, ...] = DENSE
    has_sparse: bool = True
    has_structured: bool = True
    iterative: tuple[str, ...] = ()

    def check(self, a: AnyMatrix, request: Request) -> None:
        method = request.method
        if method == "auto":
            return
        if request.is_in_rounds:
            names = ("auto", *(name for name in self.iterative if name in BLOCK_METHODS))
            require_method(method, names, f"cannot keep a checkpoint of {self.verb}")
        elif method not in self.dense and method not in (names := self._names(a)):
            subject = f"{self.verb} of a {type(a).__name__} over {a.field}"
            require_method(method, names, f"does not apply to {subject}")

    def _names(self, a: AnyMatrix) -> tuple[str, ...]:
        auto, *products = method_names(a.field)
        return (
            auto,
            *(structured.methods_for(a) if self.has_structured else ()),
            *products,
            *self.dense,
            *(sparse.methods_for(a) if self.has_sparse else ()),
            *self.iterative,
        )


RANK = Methods("rank", iterative=WIEDEMANN)
DET = Methods("det", iterative=WIEDEMANN)
INV = Methods("inv", has_sparse=False)
SOLVE = Methods("solve", dense.SOLVE_METHODS, iterative=WIEDEMANN + LANCZOS)
NULL_SPACE = Methods("null_space", iterative=WIEDEMANN + LANCZOS)
ROW_SPACE = Methods("row_space", has_structured=False)
RANK_PROFILE = Methods("rank_profile", has_structured=False)
INDEPENDENT_COLUMNS = Methods("independent_columns", has_structured=False)


def _is_plain(a: AnyMatrix, request: Request) -> TypeGuard[Dense]:
    """Whether it is dense, and nothing is asked for that the short way would skip."""
    return isinstance(a, Dense) and request.method == "auto" and not request.is_in_rounds


def rank(a: AnyMatrix, request: Request) -> int:
    if _is_plain(a, request):
        found = small.rank(a)
        return dense.rank(a, request) if found is None else found
    RANK.check(a, request)
    if black_box.is_chosen("rank", a, request):
        return black_box.rank(a, request)
    if structured.is_chosen(a, request):
        return structured.rank(a, request)
    if sparse.is_chosen("rank", a, request):
        return race.rank(a, request)
    return dense.rank(a, request)


def det(a: AnyMatrix, request: Request) -> FieldArray:
    if _is_plain(a, request):
        found = small.det(a)
        return dense.det(a, request) if found is None else found
    DET.check(a, request)
    if black_box.is_chosen("det", a, request):
        return black_box.det(a, request)
    if structured.is_chosen(a, request):
        return structured.det(a, request)
    if sparse.is_chosen("det", a, request):
        return race.det(a, request)
    return dense.det(a, request)


def inv(a: AnyMatrix, request: Request) -> Dense | StructuredMatrix:
    if _is_plain(a, request):
        found = small.inv(a)
        return dense.inv(a, request) if found is None else found
    INV.check(a, request)
    if structured.is_chosen(a, request):
        return structured.inv(a, request)
    return dense.inv(a, request)


def solve(a: AnyMatrix, request: Request, b: AnyMatrix) -> Dense:
    if _is_plain(a, request):
        found = small.solve(a, b)
        return dense.solve(a, request, b) if found is None else found
    SOLVE.check(a, request)
    if black_box.is_chosen("solve", a, request):
        return black_box.solve(a, request, b)
    if structured.is_chosen(a, request):
        return structured.solve(a, request, b)
    if sparse.is_chosen("solve", a, request):
        return race.solve(a, request, b)
    return dense.solve(a, request, b)


def null_space(a: AnyMatrix, request: Request, count: int | None) -> Basis:
    NULL_SPACE.check(a, request)
    if black_box.is_chosen("null_space", a, request):
        basis: Basis = black_box.null_space(a, request, count)
    elif structured.is_chosen(a, request):
        basis = structured.null_space(a, request, count)
    elif sparse.is_chosen("null_space", a, request):
        basis = race.null_space(a, request, count)
    else:
        basis = dense.null_space(a, request, count)
    return _formatted(basis, request)


def row_space(a: AnyMatrix, request: Request) -> Basis:
    ROW_SPACE.check(a, request)
    if sparse.is_chosen("row_space", a, request):
        return _formatted(sparse.row_space(a, request), request)
    return _formatted(dense.row_space(a, request), request)


def _formatted(basis: Basis, request: Request) -> Basis:
    if request.format is None or isinstance(basis, kind := FORMATS[request.format]):
        return basis
    return kind(basis)


def rank_profile(a: AnyMatrix, request: Request) -> tuple[Array, Array]:
    RANK_PROFILE.check(a, request)
    if sparse.is_chosen("rank_profile", a, request):
        return sparse.rank_profile(a, request)
    return dense.rank_profile(a, request)


def independent_columns(a: AnyMatrix, request: Request) -> Array:
    """As many as the rank, but not always the first."""
    INDEPENDENT_COLUMNS.check(a, request)
    if sparse.is_chosen("independent_columns", a, request):
        return sparse.independent_columns(a, request)
    return dense.independent_columns(a, request)
