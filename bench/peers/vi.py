"""The papers' best method on an affine variational inequality, in NumPy. It is given the Lipschitz constant."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from bench.peers import products, projections
from bench.peers.entrant import Array, Data, Entrant, Map

# A method yields each output of the projection, with its residual or an estimate that is no smaller.
Run = Iterator[tuple[Array, float]]
norm = np.linalg.norm

# The inertia and the safety factor of Tseng's variants, and the inertia and the relaxation of the contraction methods.
TSENG = {"mann-tseng": (0.0, 0.5), "relaxed-tseng": (0.0, 0.7), "inertial-relaxed-tseng": (0.1, 0.7)}
CONTRACTION = {"relaxed-contraction": (0.2, 0.7), "inertial-contraction": (0.15, 1.0)}
CONTRACTION |= dict.fromkeys(("inertial-relaxed-contraction", "strong-contraction"), (0.15, 0.9))


def inertial_forward_backward(f: Map, project: Map, x: Array, lipschitz: float) -> Run:
    previous = x
    while True:
        w = x + 0.2 * (x - previous)
        previous, x = x, project(w - f(w) / lipschitz)
        yield x, float(norm(w - x)) * lipschitz


def extragradient(f: Map, project: Map, x: Array, lipschitz: float) -> Run:
    step = 0.9 / lipschitz
    while True:
        z = x - step * f(x)
        y = project(z)
        push = step * f(y)
        yield y, float(norm(z - y + push)) / step
        x = project(x - push)


def tseng(f: Map, project: Map, x: Array, lipschitz: float, method: str) -> Run:
    """Mann's pull, or relaxation with or without inertia."""
    inertia, safety = TSENG[method]
    previous, step = x, 1 / lipschitz
    for n in count(1):
        w = x + inertia * (x - previous) if inertia else x
        fw = f(w)
        y = project(w - step * fw)
        d, e = w - y, fw - f(y)
        g = d - step * e
        yield y, float(norm(g)) / step
        previous, x = x, (w - 0.5 * g) * (n / (n + 1)) if method == "mann-tseng" else w - 0.9 * g
        step = min(step, safety * norm(d) / norm(e))


def contraction(f: Map, project: Map, x: Array, lipschitz: float, method: str) -> Run:
    inertia, relax = CONTRACTION[method]
    previous, step = x, (0.9 if relax == 1 else 1) / lipschitz
    for n in count(1):
        move = x - previous
        if method == "strong-contraction":
            w = (1 - 0.01 / (n + 1)) * (x + min(0.5, (n + 1) ** -2 / (norm(move) or 1)) * move)
        else:
            w = x + inertia * move
        fw = f(w)
        y = project(w - step * fw)
        d, e = w - y, fw - f(y)
        g = d - step * e
        gg = g @ g
        yield y, float(np.sqrt(gg)) / step
        base = x + relax * (w - x) if method == "relaxed-contraction" else w
        previous, x = x, base - (relax * 1.5 * (d @ g) / gg) * g
        if relax < 1:
            step = min((1 + (n + 1) ** -2) * step + (n + 1) ** -1.1 / lipschitz, 0.5 * norm(d) / norm(e))


METHODS: dict[str, Callable[[Map, Map, Array, float], Run]] = {
    "inertial-forward-backward": inertial_forward_backward,
    "extragradient": extragradient,
    **{name: partial(tseng, method=name) for name in TSENG},
    **{name: partial(contraction, method=name) for name in CONTRACTION},
}


def entrants(data: Data) -> list[Entrant]:
    if data["method"] not in METHODS:
        print(f"vi.py has no {data['method']}, so NumPy is left out", file=sys.stderr)
        return []
    m, q = products.matrix(data), data["q"]
    counts = np.arange(1.0, len(q) // 2 + 1)

    def f(x: Array) -> Array:
        value = m @ x
        value += q
        return value

    def project(z: Array) -> Array:
        if data["simplices"]:
            return np.concatenate([projections.simplex(half, 1, counts) for half in z.reshape(2, -1)])
        return np.clip(z, *data["bounds"])

    def run() -> Array:
        outputs = METHODS[data["method"]](f, project, data["start"], data["lipschitz"])
        return next(x for x, residual in outputs if residual <= data["goal"])

    return [Entrant("NumPy", data["method"], run)]
