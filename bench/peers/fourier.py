"""scipy.fft's transform of a real array, on one core and on all that the process may use."""

import os
from functools import partial

import numpy as np
import scipy.fft

from bench.peers.entrant import Array, Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    x = data["x"].reshape(data["sides"]).astype(np.float32 if data["single"] else np.float64)

    def run(workers: int) -> Array:
        return scipy.fft.rfftn(x, norm="ortho", workers=workers).ravel().view(x.dtype)

    return [Entrant("scipy.fft", f"workers={n}", partial(run, n)) for n in sorted({1, len(os.sched_getaffinity(0))})]
