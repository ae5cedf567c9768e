"""Dense factorisations and Gram products by SciPy's OpenBLAS, on either triangle.

Each works in memory that is kept. A factorisation first copies the matrix there, as ours does, from the order that suits it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack

from bench.peers.entrant import Array, Data, Entrant


class Later:
    """A result that is computed when it is checked, outside the timing."""

    def __init__(self, compute: Callable[[], Array]) -> None:
        self.compute = compute

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        return self.compute()


def entrants(data: Data) -> list[Entrant]:
    routine, b = data["routine"], data["b"]
    a = data["values"].reshape(data["rows"], data["cols"])
    kept = np.empty((len(b), len(b)), order="F")
    if routine in ("cholesky", "ldl"):
        a = np.triu(a) + np.triu(a, 1).T
    if routine in ("cholesky", "ldl", "lu"):
        a = np.asfortranarray(a)

    def cholesky(lower: int) -> Later:
        np.copyto(kept, a)
        lapack.dpotrf(kept, lower=lower, clean=0, overwrite_a=1)
        return Later(lambda: lapack.dpotrs(kept, b, lower=lower)[0])

    def lu() -> Later:
        np.copyto(kept, a)
        _, swaps, _ = lapack.dgetrf(kept, overwrite_a=1)
        return Later(lambda: lapack.dgetrs(kept, swaps, b)[0])

    def ldl(lower: int) -> Later:
        np.copyto(kept, a)
        _, swaps, _ = lapack.dsytrf(kept, lower=lower, lwork=64 * len(b), overwrite_a=1)
        return Later(lambda: lapack.dsytrs(kept, swaps, b[:, None], lower=lower)[0])

    def gram(lower: int) -> Later:
        blas.dsyrk(1.0, a.T, c=kept, trans=int(routine == "outer"), lower=lower, overwrite_c=1)
        return Later(lambda: blas.dsymv(1.0, kept, b, lower=lower))

    if routine == "lu":
        return [Entrant("OpenBLAS", "", lu)]
    run = {"cholesky": cholesky, "ldl": ldl}.get(routine, gram)
    return [Entrant("OpenBLAS", name, partial(run, lower)) for lower, name in enumerate(("upper", "lower"))]
