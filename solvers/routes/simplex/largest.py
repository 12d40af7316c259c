"""The most that a network with capacities can ship, whatever it costs: the simplex with every pair free."""

from typing import NamedTuple

import numpy as np

from solvers.constraints import NO_PAIRS
from solvers.costs.views import free_of_charge
from solvers.network.candidates import find_candidates
from solvers.network.network import Network, Run
from solvers.routes.simplex.arcs import NO_ARCS, extended, lengths
from solvers.routes.simplex.bounds import new_bounds
from solvers.routes.simplex.pricing import Pricing, plant, unmet
from solvers.routes.simplex.tree import new_tree
from solvers.runtime.control import Clock
from solvers.solution import Stats

_LISTED = 8


class Largest(NamedTuple):
    """What each column still lacks under a largest plan, and a mask of the columns that compete for too little."""

    lacking: np.ndarray
    starved: np.ndarray


def largest_flow(network: Network, clock: Clock) -> Largest:
    """The totals need not be equal.

    Unmet demand costs 1, so the optimal duals are 0 and 1, and mark a minimum cut. In a strongly feasible tree
    each node can send flow to the top of its branch, which makes the side of the unmet demand as small as can be.
    """
    assert network.limits is not None
    limits = network.limits._replace(kept=NO_PAIRS)
    network = network._replace(source=free_of_charge(network.source), integral=True, limits=limits)
    n_rows, n_cols, room = len(network.supply), len(network.demand), lengths(network, _LISTED)
    lists = find_candidates(network.source, np.zeros(n_cols), room, clock)
    bounds = new_bounds(network, NO_ARCS, extended(NO_ARCS, lists))
    tree = new_tree(network.supply, network.demand, np.zeros(n_rows + n_cols))
    plant(tree, bounds.arcs, bounds, np.arange(len(bounds.capacities)))
    tree.cost[unmet(tree)] = 1.0
    pricing = Pricing(network, tree, bounds.arcs, bounds, Run(clock, Stats("network_simplex")))
    while True:
        tolerance = pricing.optimise()
        if not len(unmet(tree)) or not pricing.add_violated(room, tolerance):
            break
        room = np.minimum(2 * room, lengths(network, 16 * _LISTED))
    lacking, short = np.zeros(n_cols, np.int64), unmet(tree)
    lacking[short - n_rows] = tree.flow[short]
    return Largest(lacking, tree.potential[n_rows:-1] > 0)
