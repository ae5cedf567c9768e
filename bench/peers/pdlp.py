"""Transport as a linear program for OR-Tools' PDLP. The result has times, followed by the error at each.

PDLP need not certify its answer: it is credited with the first of its iterates that is near the known optimum. Its
defaults are used, since no other line search, restart rule, scaling or polishing is faster on these problems.
"""

import os
import time
from typing import Any

import numpy as np
import scipy.sparse
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp

from bench.peers.entrant import Array, Data, Entrant

TIME_LIMIT = float(os.environ.get("PDLP_SECONDS", "10"))


def program(data: Data) -> Any:
    m, n = len(data["supply"]), len(data["demand"])
    edges = np.arange(m * n, dtype=np.int32)
    nodes = np.column_stack([edges // n, m + edges % n]).ravel()
    lp = pdlp.QuadraticProgram()
    lp.objective_vector = data["cost"]
    lp.constraint_matrix = scipy.sparse.csc_matrix((np.ones(2 * m * n), nodes, 2 * np.arange(m * n + 1)))
    lp.constraint_lower_bounds = lp.constraint_upper_bounds = np.concatenate([data["supply"], data["demand"]])
    lp.variable_lower_bounds, lp.variable_upper_bounds = np.zeros(m * n), np.full(m * n, np.inf)
    return lp


def solve(lp: Any, tolerance: float, iterations: int | None = None) -> Any:
    """Runs to the time limit or, with a record of the iterates, for a number of iterations."""
    params = solvers_pb2.PrimalDualHybridGradientParams(num_threads=os.cpu_count() or 1)
    stop = params.termination_criteria
    stop.simple_optimality_criteria.eps_optimal_relative = tolerance
    stop.simple_optimality_criteria.eps_optimal_absolute = 0
    if iterations is None:
        stop.time_sec_limit = TIME_LIMIT
    else:
        stop.iteration_limit, params.record_iteration_stats = iterations, True
    return pdlp.primal_dual_hybrid_gradient(lp, params).solve_log


def entrants(data: Data) -> list[Entrant]:
    lp, tolerance = program(data), data["accuracy"] / 10
    size = np.hypot(np.linalg.norm(data["supply"]), np.linalg.norm(data["demand"]))

    def error(point: Any) -> float:
        return float(max(abs(point.primal_objective / data["optimum"] - 1), point.l2_primal_residual / size))

    def run() -> Array:
        # Recording slows PDLP, so the times are those of a run without it, spread evenly over the iterations.
        start = time.perf_counter()
        timed = solve(lp, tolerance)
        set_up = time.perf_counter() - start - timed.solve_time_sec + timed.preprocessing_time_sec
        if timed.termination_reason == solve_log_pb2.TERMINATION_REASON_TIME_LIMIT:
            # It starts from the empty plan, whose error is 1.
            last = min(map(error, timed.solution_stats.convergence_information))
            return np.array([set_up, time.perf_counter() - start, 1, last])
        pace = (timed.solve_time_sec - timed.preprocessing_time_sec) / max(timed.iteration_count, 1)
        checks = [s for s in solve(lp, tolerance, timed.iteration_count).iteration_stats if s.convergence_information]
        seconds = [set_up + pace * s.iteration_number for s in checks]
        return np.array(seconds + [min(map(error, s.convergence_information)) for s in checks])

    return [Entrant("PDLP", "", run)]
