"""The LASSO by celer, scikit-learn and skglm.

Their tolerances mean different things, so a trial finds for each lambda the loosest one, on a ladder of half decades, at
which the answer has the required gap. Each peer then races at its fastest setting. Checks and copies of the input are off.

A trial is cut off at twice the shortest before it, but not under 3 s, and at LASSO_TRIAL_SECONDS (default 600).
"""

import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection

import numpy as np
import scipy.sparse
import sklearn
from celer import celer_path
from skglm.datafits import Quadratic
from skglm.penalties import L1
from skglm.solvers import AndersonCD
from sklearn.linear_model import lasso_path

from bench.peers import products
from bench.peers.entrant import Array, Data, Entrant

# A peer takes some lambdas, its tolerance and a start, and returns a row of coefficients for each lambda.
Peer = Callable[[Array, float, Array], Array]
# A stage is one call of a peer: its lambdas, its tolerance, and the seconds that it took in the trial.
Stage = tuple[Array, float, float]

RUNG = 10**0.5


class Problem:
    def __init__(self, data: Data) -> None:
        transposed = products.matrix(data)
        self.a = scipy.sparse.csc_matrix(transposed.T) if scipy.sparse.issparse(transposed) else transposed.T
        self.rows, self.cols = self.a.shape
        self.b, self.lambdas, self.target = data["b"], data["lambdas"], data["gap"]
        self.top = np.abs(self.a.T @ self.b).max()
        self.datafit, self.penalty = Quadratic(), L1(1.0)

    def gap(self, x: Array, level: float) -> float:
        r = self.b - self.a @ x
        scale = min(1.0, level / np.abs(self.a.T @ r).max())
        primal = r @ r / 2 + level * np.abs(x).sum()
        return (primal - scale * (r @ self.b) + scale**2 * (r @ r) / 2) / primal

    def scikit_learn(self, levels: Array, tol: float, x: Array) -> Array:
        options = {"precompute": False, "copy_X": False, "check_input": False, "max_iter": 10**6}
        return lasso_path(self.a, self.b, alphas=levels / self.rows, coef_init=x.copy(), tol=tol, **options)[1].T

    def celer(self, levels: Array, tol: float, x: Array, p0: int, prune: int) -> Array:
        options = {"coef_init": x, "tol": tol, "max_iter": 200, "p0": p0, "prune": prune}
        return celer_path(self.a, self.b, "lasso", alphas=levels / self.rows, **options)[1].T

    def skglm(self, levels: Array, tol: float, x: Array, p0: int) -> Array:
        solver = AndersonCD(max_iter=200, p0=p0, tol=tol * self.top / self.rows, fit_intercept=False)
        support = np.flatnonzero(x)
        x, z, answers = x.copy(), self.a[:, support] @ x[support], []
        for level in levels:
            self.penalty.alpha = level / self.rows
            solver.solve(self.a, self.b, self.datafit, self.penalty, x, z, run_checks=False)  # updates x and z
            answers.append(x.copy())
        return answers

    def calibrate(self, peer: Peer, calls: list[Array]) -> Iterator[Stage]:
        x, slack = np.zeros(self.cols), RUNG**2
        for k, levels in enumerate(calls):
            if k % 5 == 4:
                slack *= RUNG
            while True:
                tol, start = slack * self.target * levels[-1] / self.top, time.perf_counter()
                answers = peer(levels, tol, x)
                seconds = time.perf_counter() - start
                if all(self.gap(answer, level) <= self.target for answer, level in zip(answers, levels, strict=True)):
                    break
                slack /= RUNG
            x = answers[-1]
            yield levels, tol, seconds

    def trial(self, peer: Peer, calls: list[Array], limit: float) -> list[Stage]:
        """Calibrates in a child process, since compiled code cannot be interrupted."""

        def work(pipe: Connection) -> None:
            for stage in self.calibrate(peer, calls):
                pipe.send(stage)

        ours, theirs = multiprocessing.Pipe()
        child = multiprocessing.get_context("fork").Process(target=work, args=(theirs,))
        child.start()
        theirs.close()
        stages: list[Stage] = []
        deadline = time.perf_counter() + limit
        while len(stages) < len(calls) and ours.poll(max(deadline - time.perf_counter(), 0)):
            stages.append(ours.recv())
        child.kill()
        child.join()
        return stages

    def follow(self, peer: Peer, stages: list[Stage]) -> Array:
        answers = [np.zeros(self.cols)]
        for levels, tol, _ in stages:
            answers.extend(peer(levels, tol, answers[-1]))
        return answers[1:]


def entrants(data: Data) -> list[Entrant]:
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    warnings.simplefilter("ignore")
    p = Problem(data)
    peers: list[tuple[str, str, Peer]] = [
        ("celer", "p0=100", partial(p.celer, p0=100, prune=1)),
        ("scikit-learn", "", p.scikit_learn),
        ("skglm", "p0=100", partial(p.skglm, p0=100)),
    ]
    # The size of the first working set, and the cost of a call, only matter to a short run.
    fine: list[tuple[str, str, Peer]] = [
        ("celer", "p0=10", partial(p.celer, p0=10, prune=1)),
        ("celer", "no pruning", partial(p.celer, p0=10, prune=0)),
        ("skglm", "p0=10", partial(p.skglm, p0=10)),
    ]
    each = np.split(p.lambdas, len(p.lambdas))
    trials = [(*peer, each) for peer in peers + fine]
    if len(each) > 1:
        trials += [(name, f"{setting} in one call".strip(), peer, [p.lambdas]) for name, setting, peer in peers + fine]

    best: dict[str, tuple[float, Entrant]] = {}
    limit = float(os.environ.get("LASSO_TRIAL_SECONDS", "600"))
    for k, (name, setting, peer, calls) in enumerate(trials):
        if k >= len(peers) and (name not in best or best[name][0] > 1):
            continue
        if k < len(peers):
            peer(np.array([0.9 * p.top]), 1e-3, np.zeros(p.cols))  # compiles
        start = time.perf_counter()
        stages = p.trial(peer, calls, limit)
        seconds = sum(stage[2] for stage in stages)
        if len(stages) < len(calls):
            done = f"{len(stages)} of {len(calls)} calls done, in {seconds:.1f} s of its own"
            print(f"{name} {setting}: trial cut off after {limit:.1f} s with {done}", file=sys.stderr)
            continue
        limit = min(limit, max(2 * (time.perf_counter() - start), 3))
        if name not in best or seconds < best[name][0]:
            best[name] = seconds, Entrant(name, setting, partial(p.follow, peer, stages))
    return [entrant for _, entrant in best.values()]
