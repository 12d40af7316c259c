"""The most that can be shipped, whatever it costs: Hopcroft-Karp, or Dinic's algorithm where masses exceed 1."""

from typing import NamedTuple

import numpy as np

from solvers.costs.views import free_of_charge
from solvers.network.network import Cut, Network, NoFullPlanError, Outcome, Run
from solvers.routes.thesis.engine import Engine
from solvers.runtime.control import Clock
from solvers.solution import Stats


class MaxFlow(NamedTuple):
    """A largest plan, and then the fields of its `Cut`."""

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


def require_full_plan(network: Network, clock: Clock) -> None:
    """Raise `NoFullPlanError`, with the cut, if a network without limits cannot ship all but its dust."""
    source, flow = network.source, max_flow(network, clock)
    needed = network.supply[: source.real_rows].sum() - network.demand[source.real_cols :].sum()
    if needed - flow.shipped > network.dust:
        # With supply to spare, this cut would also blame columns that can be served.
        raise NoFullPlanError(None if len(network.demand) > source.real_cols else Cut(*flow[1:]))
