"""The few routines of Intel's MKL that the rows need. It exists for x86-64 only. A product reuses its result."""

import ctypes
import sys
import weakref
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bench.peers.entrant import Array, Map

ROW_MAJOR, NO_TRANS, TRANS = 101, 111, 112
SPARSE_NO_TRANS, SPARSE_TRANS, SPARSE_GENERAL = 10, 11, 20
ZERO, ONE = ctypes.c_double(0), ctypes.c_double(1)


class Description(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("type", "mode", "diag")]


class Version(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("major", "minor", "update", "patch")] + [
        (name, ctypes.c_char_p) for name in ("status", "build", "processor", "platform")
    ]


@cache
def library() -> Any:
    found = sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
    return ctypes.CDLL(str(found[0])) if found else None


def describe() -> list[str]:
    if not library():
        return ["MKL is not installed"]
    version = Version()
    library().MKL_Get_Version(ctypes.byref(version))
    return [f"MKL kernel: {version.processor.decode()}, {library().MKL_Get_Max_Threads()} threads"]


def pointer(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def dense(a: Array) -> Map:
    """Returns the product with a, which is contiguous in either order."""
    stored, operation = (a, NO_TRANS) if a.flags.c_contiguous else (a.T, TRANS)
    (rows, cols), gemv, entries = stored.shape, library().cblas_dgemv, pointer(stored)
    y = np.empty(len(a))

    def product(x: Array, keep: Array = stored) -> Array:
        gemv(ROW_MAJOR, operation, rows, cols, ONE, entries, cols, pointer(x), 1, ZERO, pointer(y), 1)
        return y

    return product


def sparse(a: Any, transposed: bool = False) -> Map:
    """Returns the product with a SciPy CSR matrix with 32-bit indices, after MKL has analysed it for many calls."""

    def check(status: int) -> None:
        if status != 0:
            raise RuntimeError(f"MKL's sparse routines returned the status {status}")

    mkl, handle, general = library(), ctypes.c_void_p(), Description(SPARSE_GENERAL)
    operation = SPARSE_TRANS if transposed else SPARSE_NO_TRANS
    arrays = map(pointer, (a.indptr, a.indptr[1:], a.indices, a.data))
    check(mkl.mkl_sparse_d_create_csr(ctypes.byref(handle), 0, *a.shape, *arrays))
    check(mkl.mkl_sparse_set_mv_hint(handle, operation, general, 100_000))
    check(mkl.mkl_sparse_optimize(handle))
    y = np.empty(a.shape[1 if transposed else 0])

    def product(x: Array, keep: Any = a) -> Array:
        check(mkl.mkl_sparse_d_mv(operation, ONE, handle, general, pointer(x), ZERO, pointer(y)))
        return y

    weakref.finalize(product, mkl.mkl_sparse_destroy, handle)
    return product
