"""scipy.fft's transform of a real array, on all the cores that the process may use."""

import os

import numpy as np
import scipy.fft

from bench.peers.entrant import Array, Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    x = data["x"].reshape(data["sides"]).astype(np.float32 if data["single"] else np.float64)
    workers = len(os.sched_getaffinity(0))

    def run() -> Array:
        return scipy.fft.rfftn(x, norm="ortho", workers=workers).ravel().view(x.dtype)

    return [Entrant("scipy.fft", "", run)]
