"""Lahn, Mulchandani and Raghvendra's approximation, on one scale or warm-started over many.

A plan that is 1-feasible on a grid of step s costs less than 2 s a unit more than its duals' bound: s for the
rounding and s for the bias. A transport problem first has its masses rounded down to a coarse unit; what that
leaves out is shipped anywhere at the end, and is given a share `_MASS_SHARE` of the allowed error.
"""

import math
from functools import partial

import numpy as np

from solvers.network.network import Network, Outcome, Run
from solvers.routes.thesis.engine import Engine
from solvers.routes.thesis.exact import gabow
from solvers.routes.thesis.scaling import begin, cold_step, run_scales
from solvers.starts.coarse import coarse_duals, wants_coarse_start
from solvers.starts.given import cost_range, reduced_start

_DEFAULT_DELTA = 1e-4
_MASS_SHARE = 0.2
# Multiples of a step with this few significant bits are exact in doubles.
_STEP_BITS = 8


def default_delta(least: float, most: float) -> float:
    """The error allowed for each unit of mass, for costs in this range."""
    return _DEFAULT_DELTA * max(most - least, 0.0)


def lmr(network: Network, start: np.ndarray | None, run: Run, delta: float, *, scaled: bool) -> Outcome:
    """A plan within `delta` a unit of the optimum, on one scale or, if `scaled`, from coarser ones."""
    least, most = cost_range(network.source, run.clock)
    if not delta > 1e-300 or not most > least:
        return gabow(network, start, run)
    delta = min(delta, most - least)
    if scaled and start is None and wants_coarse_start(network):
        start = coarse_duals(network, run, partial(lmr, delta=delta, scaled=True))
        run.stats.phase_bound = None
    unit = _mass_unit(network, delta, most - least)
    mantissa, exponent = math.frexp(delta * (1 - _MASS_SHARE * (unit > 1)) / 2)
    step = math.ldexp(math.floor(math.ldexp(mantissa, _STEP_BITS)), exponent - _STEP_BITS)
    spare_supply, spare_demand = network.supply % unit, network.demand % unit
    coarse = network._replace(supply=network.supply - spare_supply, demand=network.demand - spare_demand)
    if start is None:
        col_duals = np.zeros(len(network.demand))
        if network.source.slack_pair_cost:  # a slack column is no cheaper than the cheapest real pair
            col_duals[network.source.real_cols :] = -least
    else:
        col_duals = reduced_start(network, start, run.clock)
    engine = Engine(coarse, col_duals, run)
    if scaled:
        run_scales(
            engine, cold_step(engine, step, least), step, biased=True, warm=start is not None, stop_early=True
        )
    else:
        begin(engine, step, biased=True)
        engine.run_phases()
        if start is None and network.complete and network.source.slack_pair_cost and engine.grid.step:
            run.stats.phase_bound = math.floor(min((most - least) / step, 2**62)) + 1
    if unit > 1:
        engine.add_masses(spare_supply, spare_demand)
    return engine.outcome()


def _mass_unit(network: Network, delta: float, spread: float) -> int:
    """The coarsest unit at which the mass left out, at twice the cost range, fits its share of the error."""
    source = network.source
    if not network.complete or not source.slack_pair_cost:
        return 1
    shipped = min(network.supply[: source.real_rows].sum(), network.demand[: source.real_cols].sum())
    return max(int(_MASS_SHARE * shipped * (delta / spread) / (2 * sum(source.shape))), 1)
