"""Times one operation on a random matrix in another library, on one thread."""

import ctypes.util
import os
import subprocess
from functools import lru_cache
from pathlib import Path

import numpy as np

import gfla
from benchmarks.timing import best_time

FOLDER = Path(os.environ.get("GFLA_PEERS", Path(__file__).parents[2] / "build" / "peers"))
DRIVER_NAMES = {"M4RI": "m4ri", "M4RIE": "m4rie", "FFLAS-FFPACK": "fflas", "NTL": "ntl"}


class MissingPeerError(Exception):
    pass


def peer_seconds(peer, operation, field, n, columns=None):
    """The best of three. `operation` is mul, rank, rref, inv or charpoly.

    Only M4RI and binar take `columns`. ISA-L encodes ten rows of n bytes as four.
    """
    if peer in DRIVER_NAMES:
        return _native(DRIVER_NAMES[peer], operation, field.order, n, columns or n)
    if peer in ("binar", "ISA-L"):
        call = _binar_rref(n, columns or n) if peer == "binar" else _isal_encoding(n)
        return best_time(call, least=0.02)[0]
    a, b = (gfla.random((n, n), field, seed) for seed in (0, 1))
    calls = {"FLINT": _flint_calls, "galois": _galois_calls}[peer](field, a, b)
    return best_time(calls[operation], least=0.02, most=3)[0]


def _native(library, operation, order, n, columns):
    if not (FOLDER / "dense").exists():
        raise MissingPeerError("run benchmarks/peers/build first")
    command = [FOLDER / "dense", library, operation, str(order), str(n), str(columns)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, env=environment))


def _flint_calls(field, a, b):
    import flint

    if field.order < 2**64:
        x, y = (flint.nmod_mat(z.tolist(), field.order) for z in (a, b))
    else:
        x, y = (flint.fmpz_mod_mat(z.tolist(), flint.fmpz_mod_ctx(field.order)) for z in (a, b))
    return {"mul": lambda: x * y, "rank": x.rank, "rref": x.rref, "inv": x.inv}


@lru_cache(maxsize=1)
def _binar_rref(rows, columns):
    try:
        import binar
    except ImportError as error:
        raise MissingPeerError("pip install binar") from error
    return binar.BitMatrix(gfla.random((rows, columns), 2, seed=0).tolist()).echelonized


def _isal_encoding(length):
    if not (name := ctypes.util.find_library("isal")):
        raise MissingPeerError("install the system's package of libisal")
    library, generator = ctypes.CDLL(name), np.random.default_rng(0)
    matrix, data, out = (
        generator.integers(0, 256, shape, np.uint8)
        for shape in ((4, 10), (10, length), (4, length))
    )
    tables = np.zeros(32 * matrix.size, np.uint8)
    library.ec_init_tables(10, 4, matrix.ctypes, tables.ctypes)
    sources, targets = (
        (ctypes.c_void_p * len(x))(*(row.ctypes.data for row in x)) for x in (data, out)
    )
    return lambda: (
        library.ec_encode_data(length, 10, 4, tables.ctypes, sources, targets),
        data,
        out,
    )


def _galois_calls(field, a, b):
    import galois
    import numba

    numba.set_num_threads(1)
    kind = galois.GF(field.order, irreducible_poly=field.modulus)
    x, y = kind(np.asarray(a)), kind(np.asarray(b))
    return {
        "mul": lambda: x @ y,
        "rank": lambda: np.linalg.matrix_rank(x),
        "rref": x.row_reduce,
        "inv": lambda: np.linalg.inv(x),
    }
