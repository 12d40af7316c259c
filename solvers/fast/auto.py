"""`auto`: choosing a route from cheap measurements of the problem."""

import numpy as np

from solvers.core.network import Network, Outcome, Run
from solvers.core.starts import reduced_start
from solvers.costs.source import SPARSE
from solvers.fast.coarse import coarse_duals, layouts
from solvers.fast.shortest_paths import shortest_paths
from solvers.fast.simplex import simplex


def auto(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    run.stats.scales = 1
    source = network.source
    if network.matching and (start is None or source.real_rows == source.real_cols):
        run.stats.method = "shortest_paths"
        outcome = shortest_paths(network, reduced_start(network, start, run.clock), run, 8)
        if outcome is not None:
            return outcome
    run.stats.method = "network_simplex"
    if start is None and network.complete and source.kind != SPARSE and source.slack_pair_cost:
        return simplex(network, coarse_duals(network, *layouts(source), run, simplex), run)
    return simplex(network, reduced_start(network, start, run.clock), run)
