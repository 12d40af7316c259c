"""`auto`: choosing a route from cheap measurements of the problem."""

from functools import partial

import numpy as np

from solvers.core.coarse import coarse_duals
from solvers.core.network import Network, Outcome, Run
from solvers.core.probe import Character, probe
from solvers.core.starts import reduced_start, spare_level
from solvers.core.transforms import tightened
from solvers.fast.shortest_paths import shortest_paths
from solvers.fast.simplex import simplex
from solvers.fast.small_simplex import fits_small_simplex, small_simplex

# With this many columns a row, most rows find a free one nearby.
_WIDE = 1.3
# The passes' worth of work that shortest paths get before the simplex takes over.
_BUDGET, _BUDGET_IF_SMOOTH = 40, 2


def auto(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Shortest paths for assignments whose paths will be short, and the network simplex for all else."""
    source, stats = network.source, run.stats
    stats.scales, stats.method = 1, "network_simplex"
    if not network.matching and fits_small_simplex(network):
        return small_simplex(network, np.zeros(len(network.demand)) if start is None else start, run)
    character = probe(source)
    if network.matching and (outcome := _by_shortest_paths(network, start, character, run)):
        stats.method = "shortest_paths"
        return outcome
    if start is None and (character.smooth or character.crowded):
        return simplex(network, coarse_duals(network, run, partial(simplex, rough=True)), run)
    return simplex(network, reduced_start(network, start, run.clock), run)


def _by_shortest_paths(
    network: Network, start: np.ndarray | None, character: Character, run: Run
) -> Outcome | None:
    """None where the paths look long, or turn out so."""
    n_rows, n_cols = network.source.real_rows, network.source.real_cols
    roomy = character.easy or n_cols > _WIDE * n_rows
    if character.smooth and not roomy:
        return None
    budget = _BUDGET_IF_SMOOTH if character.smooth else _BUDGET
    if roomy and start is None:
        return shortest_paths(network, np.zeros(n_cols), run, budget, sweeps=0)
    if start is None:
        start = tightened(network.source._replace(slack_row_cost=np.inf), np.zeros(n_cols), run.clock)
        if n_cols > n_rows:
            start = np.minimum(start, spare_level(start, network.demand, n_cols - n_rows))
    return shortest_paths(network, start, run, budget, sweeps=round(n_rows ** (1 / 3)))
