"""Total-variation deblurring by PyProximal's PrimalDual, in the fastest of three formulations.

A trial run finds the first iteration that is accurate enough, so the timed runs pay for no stopping test. The blur is
OpenCV's or a real FFT, which are faster than the convolution of PyLops.
"""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primaldual import PrimalDual

from bench.peers import blur
from bench.peers.entrant import Array, Data, Entrant

# The primal step is STEP/λ, which fits the best steps of a coarse search on a quarter of the picture.
STEP = 0.008
# The weights that balance the stacked operators. These blurs are weak where the gradient is strong, so they add
# less than 0.01 to its squared norm.
GRADIENT_WEIGHT, BOX_WEIGHT = 0.6, 0.5

Solve = Callable[[int, Callable[[Array], None] | None], Array]

# The seconds and the errors of the last trials, for the plot.
histories: dict[str, Array] = {}


class ExactMisfit(pyproximal.ProxOperator):  # type: ignore[misc]
    """½‖Hx − b‖², whose proximal map at one fixed step is a division of spectra."""

    def __init__(self, kernel: Array, b: Array, step: float) -> None:
        super().__init__(None, False)
        spectrum = blur.spectrum(kernel, len(b))
        self.divide = blur.by_fft(1 / (1 + step * np.abs(spectrum) ** 2), len(b))
        self.offset = step * blur.by_fft(spectrum.conj(), len(b))(b)

    def __call__(self, x: Array) -> float:
        return 0.0

    def prox(self, x: Array, tau: float) -> Array:
        return self.divide(x + self.offset)


class Problem:
    def __init__(self, data: Data) -> None:
        side, self.b, self.weight = data["side"], data["b"], data["lambda"]
        self.kernel, self.image, n = blur.kernel_of(data), self.b.reshape(side, side), side**2
        forward, adjoint = blur.by_opencv(self.kernel[::-1, ::-1].copy(), side), blur.by_opencv(self.kernel, side)
        self.blur = pylops.FunctionOperator(lambda x: forward(x).ravel(), lambda x: adjoint(x).ravel(), n, n)
        self.gradient, self.step = pylops.Gradient((side, side), kind="forward"), STEP / self.weight

    def objective(self, x: Array) -> float:
        variation = np.sqrt(np.sum(self.gradient.matvec(x).reshape(2, -1) ** 2, axis=0)).sum()
        return float(np.sum((self.blur.matvec(x) - self.b) ** 2) / 2 + self.weight * variation)

    def solver(self, f: Any, g: Any, k: Any, squared_norm: float) -> Solve:
        dual_step = 1 / (self.step * squared_norm)
        return lambda count, watch: PrimalDual(f, g, k, self.b, self.step, dual_step, niter=count, callback=watch).clip(
            0, 1
        )

    def formulations(self) -> dict[str, Solve]:
        n, misfit = self.b.size, ExactMisfit(self.kernel, self.image, self.step)
        variation, c, d = pyproximal.L21(2, self.weight), GRADIENT_WEIGHT, BOX_WEIGHT
        with_box = pyproximal.VStack([variation, pyproximal.Box(0, d)], nn=[2 * n, n])
        with_misfit = pyproximal.VStack([pyproximal.L2(b=self.b), pyproximal.L21(2, self.weight / c)], nn=[n, 2 * n])
        scaled_gradient = pylops.Gradient(self.image.shape, sampling=1 / c, kind="forward")
        return {
            "dual misfit": self.solver(
                pyproximal.Box(0, 1), with_misfit, pylops.VStack([self.blur, scaled_gradient]), 8 * c * c + 0.01
            ),
            "FFT": self.solver(misfit, with_box, pylops.VStack([self.gradient, d * pylops.Identity(n)]), 8 + d * d),
            "FFT, clipped at the end": self.solver(misfit, variation, self.gradient, 8),
        }


def trial(
    solve: Solve, error: Callable[[Array], float], accuracy: float, limit: float
) -> tuple[list[float], list[float]]:
    """Returns the time and the error after each iteration, until one of them passes its bound."""
    seconds: list[float] = []
    errors: list[float] = []
    start = time.perf_counter()

    def watch(x: Array) -> None:
        nonlocal start
        seconds.append(time.perf_counter() - start)
        errors.append(error(x.clip(0, 1)))
        if errors[-1] <= accuracy or seconds[-1] > limit:
            raise StopIteration
        start = time.perf_counter() - seconds[-1]

    with contextlib.suppress(StopIteration):
        solve(100_000, watch)
    return seconds, errors


def entrants(data: Data) -> list[Entrant]:
    if "histories" in data:
        return [Entrant("PyProximal", setting, points.ravel) for setting, points in histories.items()]
    problem, limit, best, count = Problem(data), math.inf, "", 0
    solvers = problem.formulations()
    for setting, solve in solvers.items():
        seconds, errors = trial(solve, lambda x: problem.objective(x) / data["least"] - 1, data["accuracy"], limit)
        histories[setting] = np.array([seconds, errors])
        if seconds[-1] <= limit:
            limit, best, count = seconds[-1], setting, len(seconds)
    return [Entrant("PyProximal", f"{best}, {count} iterations", lambda: solvers[best](count, None))]
