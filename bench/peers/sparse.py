"""Sparse products: SciPy and MKL, with the matrix by rows, by columns, and both ways."""

from bench.peers import mkl, products
from bench.peers.entrant import Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    a = products.matrix(data)
    t = a.T.tocsr()
    layouts = {"CSR": (a, a.T), "CSC": (t.T, t), "both": (a, t)}
    found = [Entrant("SciPy", name, products.from_maps(data, f.dot, g.dot)) for name, (f, g) in layouts.items()]
    if mkl.library():
        forward, adjoint = mkl.sparse(a), mkl.sparse(t)
        handles = {
            "CSR": (forward, mkl.sparse(a, True)),
            "CSC": (mkl.sparse(t, True), adjoint),
            "both": (forward, adjoint),
        }
        found += [Entrant("MKL", name, products.from_maps(data, f, g)) for name, (f, g) in handles.items()]
    return found
