"""The CPU that Numba compiles for, which need not be the one it runs on."""

import os
from functools import cache

from numba.core.registry import cpu_target

_AVX512 = frozenset({"avx512f", "avx512bw", "avx512dq", "avx512vl"})


def target_name() -> str:
    """LLVM's name for the target CPU."""
    return str(cpu_target.target_context.codegen().magic_tuple()[1])


@cache
def target_features() -> frozenset[str]:
    """LLVM's names for the instruction sets that kernels may use."""
    features = cpu_target.target_context.codegen().magic_tuple()[2]
    return frozenset(name[1:] for name in features.split(",") if name.startswith("+"))


def target_has(*features: str) -> bool:
    return target_features().issuperset(features)


def has_avx512() -> bool:
    """Whether there are masks for every lane type, and logic on three operands."""
    return target_has(*_AVX512)


@cache
def vector_bits() -> int:
    """The width at which kernels work. Every CPU can run both, since LLVM cuts vectors up."""
    chosen = os.environ.get("GFLA_VECTOR_BITS") or ("512" if has_avx512() else "256")
    if chosen not in ("256", "512"):
        raise ValueError(f"GFLA_VECTOR_BITS must be 256 or 512, got {chosen!r}")
    return int(chosen)


def vector_registers() -> int:
    """How many vectors of that width a kernel may keep in registers."""
    return 32 if vector_bits() == 512 else 16
