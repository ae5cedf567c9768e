"""CHOLMOD 5 through ctypes, from the conda-forge prefix that make/peers.mk puts beside the interpreter.

The CHOLMOD in cvxopt's wheel lacks METIS, and its OpenBLAS is older than current processors.
"""

import ctypes
import sys
from ctypes import POINTER, byref, c_char, c_double, c_int, c_size_t, c_void_p
from functools import partial
from pathlib import Path

import numpy as np
import threadpoolctl

from bench.peers.entrant import Array, Entrant

LIBRARY = Path(sys.prefix) / "cholmod" / "lib" / "libcholmod.so.5"
REAL, UPPER, SYSTEM_A = 1, 1, 0
SIMPLICIAL, AUTO = 0, 1


def fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class Sparse(ctypes.Structure):
    _fields_ = (
        *fields(c_size_t, "nrow ncol nzmax"),
        *fields(c_void_p, "p i nz x z"),
        *fields(c_int, "stype itype xtype dtype sorted packed"),
    )


class Dense(ctypes.Structure):
    _fields_ = (*fields(c_size_t, "nrow ncol nzmax d"), *fields(c_void_p, "x z"), *fields(c_int, "xtype dtype"))


class Common(ctypes.Structure):
    """The leading fields, and more than enough room for the rest."""

    _fields_ = (
        *fields(c_double, "dbound grow0 grow1"),
        *fields(c_size_t, "grow2 maxrank"),
        ("supernodal_switch", c_double),
        *fields(c_int, "supernodal final_asis final_super final_ll final_pack final_monotonic final_resymbol"),
        ("zrelax", c_double * 3),
        ("nrelax", c_size_t * 3),
        *fields(c_int, "prefer_zomplex prefer_upper quick_return prefer_binary print precise try_catch"),
        ("error_handler", c_void_p),
        *fields(c_int, "nmethods"),
        ("rest", c_char * 16384),
    )


def solve(library: ctypes.CDLL, common: Common, upper: Array, b: Array) -> Array:
    n, pointers = len(b), (upper.indptr.ctypes.data, upper.indices.ctypes.data, None, upper.data.ctypes.data, None)
    a = Sparse(n, n, upper.nnz, *pointers, UPPER, 0, REAL, 0, 1, 1)
    right = Dense(n, 1, n, n, b.ctypes.data, None, REAL, 0)
    factor = c_void_p(library.cholmod_analyze(byref(a), byref(common)))
    library.cholmod_factorize(byref(a), factor, byref(common))
    solution = library.cholmod_solve(SYSTEM_A, factor, byref(right), byref(common))
    x = np.ctypeslib.as_array(ctypes.cast(solution.contents.x, POINTER(c_double)), (n,)).copy()
    library.cholmod_free_dense(byref(solution), byref(common))
    library.cholmod_free_factor(byref(factor), byref(common))
    return x


def entrants(upper: Array, b: Array, definite: bool) -> list[Entrant]:
    """Supernodes are for definite matrices only. Its default order tries METIS where AMD's fill is large."""
    if not LIBRARY.exists():
        print(f"{LIBRARY} is absent, so CHOLMOD is left out", file=sys.stderr)
        return []
    library = ctypes.CDLL(str(LIBRARY))
    library.cholmod_analyze.restype, library.cholmod_solve.restype = c_void_p, POINTER(Dense)
    # Its own loops ask OpenMP for four threads, which fight those of OpenBLAS and make it slower.
    library.omp_set_max_active_levels(0)
    beside = str(LIBRARY.parent.resolve())
    if not any(i["internal_api"] == "openblas" and beside in i["filepath"] for i in threadpoolctl.threadpool_info()):
        raise RuntimeError("CHOLMOD has not loaded the OpenBLAS beside it")
    found = []
    # Of the list of methods, the first is the caller's order, which is absent, and the second AMD.
    for setting, methods in (("default order", 0), ("AMD", 2)):
        common = Common()
        library.cholmod_start(byref(common))
        common.nmethods, common.supernodal = methods, AUTO if definite else SIMPLICIAL
        label = setting if definite else setting + ", simplicial"
        found.append(Entrant("CHOLMOD", label, partial(solve, library, common, upper, b)))
    return found
