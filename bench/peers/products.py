"""Reads a case's matrix, and builds the product that it asks for from a library's products with A and its transpose."""

from collections.abc import Callable

import numpy as np
import scipy.sparse

from bench.peers.entrant import Array, Data, Map


def matrix(data: Data) -> Array:
    shape = data["rows"], data["cols"]
    if "starts" in data:
        indices = data["columns"].astype(np.int32), data["starts"].astype(np.int32)
        return scipy.sparse.csr_array((data["values"], *indices), shape=shape)
    return data["values"].reshape(shape, order="F" if data["column_major"] else "C")


def from_maps(data: Data, forward: Map, adjoint: Map) -> Callable[[], Array]:
    x, b = data["x"], data["b"]

    def residual() -> Array:
        r = forward(x)
        r -= b
        return r

    products = {"Mul": residual, "MulTrans": lambda: adjoint(b), "Gradient": lambda: adjoint(residual())}
    return products[data["product"]]
