"""SuiteSparse's approximate minimum degree order, as CVXOPT ships it, with its default options."""

import cvxopt
import cvxopt.amd
import scipy.sparse

from bench.peers import products
from bench.peers.entrant import Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    lower = scipy.sparse.tril(products.matrix(data)).tocsc().tocoo()
    a = cvxopt.spmatrix(1.0, lower.row.tolist(), lower.col.tolist(), lower.shape)
    return [Entrant("AMD", "", lambda: cvxopt.amd.order(a))]
