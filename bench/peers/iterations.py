"""Tan and Qin's Algorithm 3.2 in NumPy, with the blur by scipy.fft, which the row blur shows to be faster than ndimage."""

from functools import partial

import numpy as np

from bench.peers import blur, products, projections
from bench.peers.entrant import Array, Data, Entrant, Map

INERTIA, RELAX, GAIN, SAFETY = 0.15, 0.9, 1.5, 0.5


def iterate(data: Data, forward: Map, adjoint: Map, project: Map) -> Array:
    def gradient(x: Array) -> Array:
        return adjoint(forward(x) - data["b"])

    x = previous = y = data["start"]
    step = 1.0
    for n in range(1, data["iterations"] + 1):
        w = x + INERTIA * (x - previous)
        fw = gradient(w).copy()
        y = project(w - step * fw)
        d, e = w - y, fw - gradient(y)
        g = d - step * e
        dd, ee, gg = d @ d, e @ e, g @ g
        previous, x = x, w - (RELAX * GAIN * (d @ g) / gg) * g if gg > 0 else w
        cap = (1 + (n + 1) ** -2) * step + 1 / (n + 1)
        step = min(cap, SAFETY * np.sqrt(dd / ee)) if ee > 0 else cap
    return y


def entrants(data: Data) -> list[Entrant]:
    def entrant(setting: str, forward: Map, adjoint: Map, project: Map) -> Entrant:
        return Entrant("NumPy", setting, lambda: iterate(data, forward, adjoint, project))

    if "radius" in data:
        a, counts = products.matrix(data), np.arange(1.0, len(data["start"]) + 1)
        ball = partial(projections.l1_ball, radius=data["radius"], counts=counts)
        return [entrant(order, m.dot, m.T.dot, ball) for order, m in (("C", a), ("F", np.asfortranarray(a)))]

    def box(z: Array) -> Array:
        return np.clip(z, 0, 1, out=z)

    side = data["side"]
    factor = blur.spectrum(blur.kernel_of(data), side)
    return [entrant("scipy.fft", blur.by_fft(factor, side), blur.by_fft(factor.conj(), side), box)]
