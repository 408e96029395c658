"""Picks the product method with the least predicted time."""

from functools import lru_cache
from math import inf
from typing import NamedTuple

from gfla.algorithms.prices import seconds_of
from gfla.algorithms.product.bilinear import Interpolation, Karatsuba, Tower
from gfla.algorithms.product.binary import AffineBits, AffineBytes, Shuffle
from gfla.algorithms.product.bini import Bini
from gfla.algorithms.product.classical import BitDots, BitRows, Dots, Rows, SliceRows
from gfla.algorithms.product.floating import Floating
from gfla.algorithms.product.integer import Integer
from gfla.algorithms.product.method import Method, Work, faces
from gfla.algorithms.product.packed import FullPacked, Kronecker, LeftPacked, RightPacked
from gfla.algorithms.product.residue_system import ResidueSystem, TiledResidueSystem
from gfla.algorithms.product.splitting import FORMULAS, Fused, Splitting
from gfla.algorithms.product.tables import Bitsliced, FourRussians
from gfla.algorithms.product.winograd import worth_splitting
from gfla.blocks import Block, CoefficientElements, CoefficientSlices, ElementBlock
from gfla.fields.field import Field
from gfla.fields.representation import representation_of
from gfla.kernels.product.integer_tiles import (
    BytePairTile,
    ByteTile,
    DotByteTile,
    DotHalfTile,
    HalfTile,
    KaratsubaTile,
    PairedKaratsubaTile,
    ShortKaratsubaTile,
    SignedByteTile,
    SplitTile,
    WrappedTile,
)
from gfla.kernels.product.word_tiles import WideTile

EXTENSION_LAYOUTS = (CoefficientElements, CoefficientSlices)
METHODS: tuple[Method, ...] = (
    Dots(),
    Rows(),
    BitDots(),
    BitRows(),
    SliceRows(),
    FourRussians(),
    Bitsliced(),
    *map(Integer, (ByteTile, HalfTile, SplitTile, DotByteTile, DotHalfTile, WrappedTile)),
    *map(Integer, (ShortKaratsubaTile, KaratsubaTile, PairedKaratsubaTile, WideTile)),
    *map(Integer, (SignedByteTile, BytePairTile)),
    Floating(),
    RightPacked(),
    LeftPacked(),
    FullPacked(),
    Bini(),
    *map(Splitting, FORMULAS),
    *map(Fused, FORMULAS),
    ResidueSystem(),
    TiledResidueSystem(DotByteTile, bits=8),
    TiledResidueSystem(SignedByteTile, bits=8),
    TiledResidueSystem(DotHalfTile, bits=12),
    TiledResidueSystem(HalfTile, bits=12),
    Shuffle(),
    AffineBits(),
    AffineBytes(),
    Kronecker(),
    *(kind(layout) for kind in (Karatsuba, Interpolation) for layout in EXTENSION_LAYOUTS),
    Tower(CoefficientSlices),
)

# A Strassen-Winograd level costs a little more than its seven products.
LEVEL_OVERHEAD = 1.04
CACHED_ENTRIES = 2**21  # Any more bytes are converted at the speed of memory.
COMPILED_CALL = 0.05  # What a call from a kernel takes, as a share of one from Python


class Route(NamedTuple):
    seconds: float
    method: Method


@lru_cache(maxsize=256)
def applicable(field: Field) -> tuple[Method, ...]:
    return tuple(method for method in METHODS if method.applies(field))


@lru_cache(maxsize=256)
def method_names(field: Field) -> tuple[str, ...]:
    """What `method=` accepts for a product over this field."""
    return ("auto", *dict.fromkeys(name for x in applicable(field) for name in x.names), "winograd")


@lru_cache(maxsize=1024)
def _named(field: Field, name: str) -> list[Method]:
    is_free = name in ("auto", "winograd")
    return [x for x in applicable(field) if (x.is_automatic if is_free else name in x.names)]


@lru_cache(maxsize=1024)
def layouts_for(field: Field, name: str) -> set[type[Block]]:
    return {method.layout for method in _named(field, name)}


def product_seconds(field: Field, layout: type[Block], m: int, k: int, n: int) -> float:
    """The predicted time of a product by "auto"."""
    return choose(field, "auto", layout, m, k, n).seconds if m and k and n else 0.0


def inner_seconds(work: Work) -> float:
    """The predicted time of the products that a method hands back."""
    total = 0.0
    for count, field, layout, *shape in work.inner:
        route = choose_compiled(field, layout, *shape)
        total += count * min(
            product_seconds(field, layout, *shape), route.seconds if route else inf
        )
    return total


def seconds_for(work: Work) -> float:
    return seconds_of(work.routine, **work.steps) + inner_seconds(work)


def schoolbook_seconds(field: Field, m: int, k: int, n: int) -> float:
    """The predicted time to add m k multiples of rows of length n."""
    return seconds_for(Rows().work(field, m, k, n))


def conversion_work(field: Field, layout: type[Block], m: int, k: int, n: int) -> Work:
    """Taking A and B from elements to another layout, and C back."""
    a, b, c = faces(m, k, n)
    if field.degree == 1:
        return Work(
            f"conversion {field.order}",
            call=1,
            row=m + k,
            a_entry=a,
            b_entry=b,
            c_entry=c,
            far_entry=sum(max(0, size - CACHED_ENTRIES) for size in (a, b, c)),
        )
    name = "slices" if layout is CoefficientSlices else "planes"
    return Work(
        f"{name} {representation_of(field).family}",
        call=1,
        input_plane=(a + b) * field.degree,
        output_plane=c * field.degree,
    )


def _predict(method: Method, field: Field, m: int, k: int, n: int) -> float:
    if worth_splitting(m, k, n, method.winograd_cutoff(field), method.layout.alignment):
        return 7 * LEVEL_OVERHEAD * _predict(method, field, m // 2, k // 2, n // 2)
    return seconds_for(method.work(field, m, k, n))


@lru_cache(maxsize=2**14)
def choose(field: Field, name: str, layout: type[Block], m: int, k: int, n: int) -> Route:
    """The best route by that name for operands in `layout`."""
    methods = _named(field, name)
    methods = [method for method in methods if method.is_fast_here(field)] or methods
    # Bit planes are kept once they are had: only elements are converted for the sake of speed.
    if layout is not ElementBlock:
        methods = [method for method in methods if method.layout is layout] or methods
    routes = []
    for method in methods:
        seconds = _predict(method, field, m, k, n)
        if layout is not method.layout:
            other = layout if method.layout is ElementBlock else method.layout
            seconds += seconds_for(conversion_work(field, other, m, k, n))
        routes.append(Route(seconds, method))
    return min(routes, key=lambda route: route.seconds)


@lru_cache(maxsize=2**14)
def choose_compiled(field: Field, layout: type[Block], m: int, k: int, n: int) -> Route | None:
    """The best route for a kernel to call, which neither converts nor adds Strassen-Winograd."""
    routes = []
    for method in applicable(field):
        if method.layout is layout and method.is_compiled and method.is_fast_here(field):
            work = method.work(field, m, k, n)
            for step in {"call", "modulus"} & work.steps.keys():
                work.steps[step] *= COMPILED_CALL
            routes.append(Route(seconds_for(work), method))
    return min(routes, key=lambda route: route.seconds, default=None)


def forget_choices() -> None:
    """After the prices have changed."""
    choose.cache_clear()
    choose_compiled.cache_clear()
