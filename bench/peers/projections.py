"""Projection onto the simplex and the l1 ball by sorting, in NumPy."""

import numpy as np

from bench.peers.entrant import Array, Data, Entrant


def threshold(values: Array, total: float, counts: Array) -> float:
    """The threshold is the largest of those that the k largest values would have on their own."""
    candidates = np.cumsum(np.sort(values)[::-1])
    candidates -= total
    candidates /= counts
    return candidates.max()


def simplex(z: Array, total: float, counts: Array) -> Array:
    x = z - threshold(z, total, counts)
    return np.maximum(x, 0, out=x)


def l1_ball(z: Array, radius: float, counts: Array) -> Array:
    level = max(threshold(np.abs(z), radius, counts), 0)
    x = np.clip(z, -level, level)
    return np.subtract(z, x, out=x)


def entrants(data: Data) -> list[Entrant]:
    project = l1_ball if data["set"] == "L1Ball" else simplex
    counts = np.arange(1.0, len(data["first"]) + 1)

    def run() -> Array:
        project(data["first"], data["size"], counts)
        return project(data["second"], data["size"], counts)

    return [Entrant("NumPy", "", run)]
