"""A fixed number of iterations of SciPy's CG or LSQR, with the symmetric matrix by rows and by diagonals."""

from functools import partial

from scipy.sparse.linalg import LinearOperator, cg, lsqr

from bench.peers import products
from bench.peers.entrant import Array, Data, Entrant


def solve(data: Data, a: Array) -> Array:
    operator = LinearOperator(a.shape, matvec=a.dot, rmatvec=a.dot, dtype=a.dtype)  # spares LSQR a transposed copy
    if data["method"] == "cg":
        return cg(operator, data["b"], rtol=0, maxiter=data["iterations"])[0]
    return lsqr(operator, data["b"], atol=0, btol=0, conlim=0, iter_lim=data["iterations"])[0]


def entrants(data: Data) -> list[Entrant]:
    a = products.matrix(data)
    return [
        Entrant("SciPy CSR", "", partial(solve, data, a)),
        Entrant("SciPy DIA", "", partial(solve, data, a.todia())),
    ]
