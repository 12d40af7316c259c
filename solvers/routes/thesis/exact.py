"""The thesis's exact methods. Each takes a network, column duals or None for a cold start, and the run."""

import math

import numpy as np

from solvers.network.network import Network, Outcome, Run
from solvers.routes.thesis.engine import Engine
from solvers.routes.thesis.scaling import run_scales
from solvers.starts.coarse import coarse_duals, wants_coarse_start
from solvers.starts.given import cost_range, reduced_start

# On integer costs, textbook phases that have not finished by now are gaining too few paths each.
_SHALLOW_PHASES = 64


def gabow(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Gabow's algorithm from predicted duals: a Hungarian search, then Hopcroft-Karp on the tight edges.

    On integer costs each phase raises the dual objective by at least the number of free rows, and matches at
    least one. So with I the initial gap, there are at most 2 sqrt(I) + 1 phases. On real costs slacks are rarely
    equal, and deep searches take the place of ties.
    """
    if start is None and wants_coarse_start(network):
        start = coarse_duals(network, run, gabow)
    engine, earlier = _started(network, start, run), run.stats.phases
    engine.augment()
    if not (network.integral and engine.run_phases(most=_SHALLOW_PHASES)):
        engine.run_phases(deep=True)
    outcome = engine.outcome()
    if network.integral and run.start_bound is not None:
        optimum = float(engine.flow.costs @ engine.flow.amounts)
        run.stats.phase_bound = earlier + math.floor(2 * math.sqrt(max(optimum - run.start_bound, 0))) + 1
    return outcome


def hungarian(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """The Hungarian method: one search for each augmenting path, from an empty matching."""
    return _one_path_a_phase(_started(network, start, run))


def chen(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Chen et al.'s warm start: a maximum matching on the start's tight edges, then the Hungarian method."""
    engine = _started(network, start, run)
    engine.augment()
    engine.run_phases(most=0)
    return _one_path_a_phase(engine)


def gabow_scaling(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Gabow's scaling algorithm: `gabow` on the costs' leading bits, one more bit each scale.

    Each scale begins within n of its optimum, and so takes at most 2 sqrt(n) + 1 phases.
    """
    engine = _scaled(network, start, run, last=1.0, biased=False)
    if network.complete and start is None and network.matching:
        run.stats.phase_bound = run.stats.scales * (math.floor(2 * math.sqrt(engine.total)) + 1)
    return engine.outcome() if network.integral else _finished(engine)


def gabow_tarjan(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Gabow and Tarjan's algorithm: 1-feasible scales, down to a step below 1 / n.

    That makes the matching optimal, but not the duals. A last scale without bias finds exact ones.
    """
    last = 2.0 ** -int(network.supply.sum()).bit_length()
    return _finished(_scaled(network, start, run, last, biased=True))


def _started(network: Network, start: np.ndarray | None, run: Run) -> Engine:
    engine = Engine(network, reduced_start(network, start, run.clock), run)
    engine.begin_scale()
    return engine


def _one_path_a_phase(engine: Engine) -> Outcome:
    engine.run.stats.phase_bound = engine.unshipped
    engine.run_phases(one_path=True)
    return engine.outcome()


def _scaled(network: Network, start: np.ndarray | None, run: Run, last: float, biased: bool) -> Engine:
    least, most = cost_range(network.source, run.clock)
    engine = Engine(network, np.zeros(len(network.demand)) if start is None else start, run)
    coarsest = 2.0 ** int(max(most - least, 0)).bit_length()
    run_scales(engine, coarsest, last, biased=biased, warm=start is not None, stop_early=False)
    return engine


def _finished(engine: Engine) -> Outcome:
    engine.begin_scale()
    engine.augment()
    engine.run_phases(deep=True)
    return engine.outcome()
