"""`auto`: choosing a route from cheap measurements of the problem."""

from functools import partial

import numpy as np

from solvers.core.coarse import coarse_duals
from solvers.core.network import Network, Outcome, Run
from solvers.core.probe import probe
from solvers.core.starts import reduced_start
from solvers.fast.shortest_paths import shortest_paths
from solvers.fast.simplex import simplex, T


def auto(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    source, stats = network.source, run.stats
    stats.scales = 1
    if network.complete and not network.matching and sum(source.shape) <= T["ALL"]:
        stats.method = "network_simplex"
        return simplex(network, np.zeros(len(network.demand)) if start is None else start, run)
    smooth, crowded, easy = ch = probe(source)
    T["ch"] = ch
    square, wide = source.real_rows == source.real_cols, source.real_cols > 1.3 * source.real_rows
    if network.matching and (square or start is None) and (not smooth or easy or wide or T.get("SSP")):
        stats.method = "shortest_paths"
        if start is None and (easy or not square):
            col_duals = np.zeros(source.real_cols)
        else:
            col_duals = reduced_start(network, start, run.clock)
        outcome = shortest_paths(network, col_duals, run, T.get("SSP") or (2 if smooth else 40))
        if outcome is not None:
            return outcome
    stats.method = "network_simplex"
    if start is None and (smooth or crowded):
        return simplex(network, coarse_duals(network, run, partial(simplex, rough=True)), run)
    return simplex(network, reduced_start(network, start, run.clock), run)
