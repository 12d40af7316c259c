"""The most that can be shipped, whatever it costs: Hopcroft-Karp, or Dinic's algorithm where masses exceed 1."""

from typing import NamedTuple

import numpy as np

from solvers.costs.views import free_of_charge
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.routes.thesis.engine import Engine
from solvers.runtime.control import Clock
from solvers.solution import Stats


class MaxFlow(NamedTuple):
    """A largest plan. If it leaves supply over, the masks are the rows that compete for too little, and for what."""

    plan: Outcome
    shipped: int
    crowded_rows: np.ndarray
    crowded_cols: np.ndarray


def max_flow(network: Network, clock: Clock) -> MaxFlow:
    """Ship as much as possible among the network's real vertices."""
    n_rows, n_cols = network.source.real_rows, network.source.real_cols
    source = free_of_charge(network.source)._replace(slack_row_cost=np.inf, slack_col_cost=np.inf)
    free = Network(source, network.supply[:n_rows], network.demand[:n_cols], integral=True, complete=False)
    engine = Engine(free, np.zeros(n_cols), Run(clock, Stats("hopcroft_karp"), start_bound=0.0))
    engine.begin_scale()
    engine.augment()
    crowded = np.zeros(n_rows, bool), np.zeros(n_cols, bool)
    try:
        engine.run_phases()
    except NoFullPlanError:
        crowded = engine.reached()
    return MaxFlow(engine.outcome(), engine.total - engine.unshipped, *crowded)
