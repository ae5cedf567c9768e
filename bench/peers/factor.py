"""Sparse direct solvers, from ordering to one solve. Each gets the matrix in the form that it works on."""

from functools import partial

import qdldl
import scipy.sparse
from scipy.sparse.linalg import splu

from bench.peers import cholmod, products
from bench.peers.entrant import Array, Data, Entrant

# Beyond this many operations, a solver without dense blocks takes minutes.
SCALAR_LIMIT = 1e11


def symmetric(a: Array, b: Array, operations: float) -> list[Entrant]:
    upper = scipy.sparse.csc_matrix(scipy.sparse.triu(a))
    found = []
    if operations < SCALAR_LIMIT:
        found.append(Entrant("QDLDL", "", lambda: qdldl.Solver(upper, upper=True).solve(b)))
    return found + cholmod.entrants(upper, b, definite=bool((a.diagonal() > 0).all()))


def unsymmetric(a: Array, b: Array) -> list[Entrant]:
    columns = scipy.sparse.csc_array(a)

    def solve(order: str, threshold: float, **options: bool) -> Array:
        return splu(columns, permc_spec=order, diag_pivot_thresh=threshold, options=options).solve(b)

    return [
        Entrant("SuperLU", "symmetric mode", partial(solve, "MMD_AT_PLUS_A", 0.001, SymmetricMode=True)),
        Entrant("SuperLU", "COLAMD", partial(solve, "COLAMD", 0.1)),
    ]


def entrants(data: Data) -> list[Entrant]:
    a, b = products.matrix(data), data["b"]
    return unsymmetric(a, b) if data["kind"] == "lu" else symmetric(a, b, data["operations"])
