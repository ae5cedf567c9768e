"""Exact transport by POT's network simplex method, which has one thread."""

import ot

from bench.peers.entrant import Array, Data, Entrant


def entrants(data: Data) -> list[Entrant]:
    supply, demand = data["supply"], data["demand"]
    cost = data["cost"].reshape(len(supply), len(demand))

    def run() -> Array:
        return ot.emd(supply, demand, cost, numItermax=10**9, center_dual=False, check_marginals=False)

    return [Entrant("POT emd", "", run)]
