"""Dense products by dgemv: OpenBLAS through NumPy, and MKL, each with the matrix in either order."""

import numpy as np

from bench.peers import mkl, products
from bench.peers.entrant import Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    found = []
    for order in ("C", "F"):
        a = np.asarray(products.matrix(data), order=order)
        found.append(Entrant("OpenBLAS", order, products.from_maps(data, a.dot, a.T.dot)))
        if mkl.library():
            found.append(Entrant("MKL", order, products.from_maps(data, mkl.dense(a), mkl.dense(a.T))))
    return found
