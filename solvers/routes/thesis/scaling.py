"""Cost scaling: solve on a coarse grid, halve it, and start again from the duals and flow that survive."""

import math

import numpy as np

from solvers.routes.thesis.engine import Engine
from solvers.starts.given import sampled_costs
from solvers.tolerances import FINEST_STEP

# A start gets this many phases to prove itself on a grid, before one this many times coarser is tried.
_TRIAL_PHASES = 10
_BACK_OFF = 4


def cold_step(engine: Engine, last: float, least_cost: float) -> float:
    """The step at which typical costs are a few steps apart. A few vast ones do not count."""
    costs = sampled_costs(engine.network.source)
    typical = float(np.median(costs)) - least_cost if len(costs) else 0.0
    return last * 2.0 ** math.floor(math.log2(max(min(typical / last / 4, 1 / FINEST_STEP), 1)))


def run_scales(
    engine: Engine, coarsest: float, last: float, *, biased: bool, warm: bool, stop_early: bool
) -> None:
    """Halve the step from `coarsest` down to `last`, or from the finest step that a `warm` start is good for.

    Only the duals of a coarse scale are wanted, so it may `stop_early`, with 1 / sqrt(n) of the mass unshipped.
    No bound on the phases is then claimed, so searches go deep.
    """
    nearly_done = int(engine.total / math.sqrt(len(engine.network.supply)))
    step = last if warm else coarsest
    begin(engine, step, biased)
    while step < coarsest and not engine.run_phases(leave=nearly_done, most=_TRIAL_PHASES, deep=stop_early):
        step = min(step * _BACK_OFF, coarsest)
        begin(engine, step, biased)
    engine.stages = engine.run.stats.scales + round(math.log2(step / last))
    while step > last and engine.grid.step:
        engine.run_phases(leave=nearly_done if stop_early else 0, deep=stop_early)
        step /= 2
        begin(engine, step, biased)
    engine.run_phases(deep=stop_early or not engine.grid.step)


def begin(engine: Engine, step: float, biased: bool) -> None:
    """Start a scale, and send what flow it allows at once. A grid too fine for doubles gives way to true costs."""
    engine.begin_scale(step, biased)
    engine.leave_outgrown_grid()
    engine.augment()
