"""`auto`: choosing a route from cheap measurements of the problem."""

import math
from functools import partial

import numpy as np

from solvers.costs.source import SPARSE
from solvers.network.network import Network, Outcome, PoorStartError, Remnant, Run
from solvers.network.transforms import tightened
from solvers.routes.probe import Character, probe
from solvers.routes.shortest_paths import shortest_paths
from solvers.routes.simplex.arcs import NO_ARCS
from solvers.routes.simplex.primal import simplex
from solvers.routes.simplex.resume import WORST_RANK, old_tree, resume, sampled_ranks
from solvers.routes.simplex.small import fits_small_simplex, small_simplex
from solvers.routes.tall.route import column_paths, is_tall
from solvers.starts.coarse import coarse_duals
from solvers.starts.given import reduced_start, spare_level

POOR_START = "the start fitted this problem poorly, so it was solved without it"

# With this many columns a row, most rows find a free one nearby.
_WIDE = 1.3
# The passes' worth of work that shortest paths get before the simplex takes over.
_BUDGET, _BUDGET_IF_SMOOTH = 40, 2
# A start is dropped once it has taken this many times the work of the last cold solve, and a little more.
_PATIENCE, _SLIGHT_WORK = 1.5, 2_000_000
# If no more of the sampled pairs have fallen in their rows, the few others are matched again one by one.
_FEW_FALLEN = 2


def auto(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Shortest paths for assignments whose paths will be short, and the network simplex for all else."""
    run.stats.scales, run.stats.method = 1, "network_simplex"
    if fits_small_simplex(network) and (run.remnant or not network.matching):
        planted = old_tree(network, run.remnant) if run.remnant else NO_ARCS
        return small_simplex(network, np.zeros(len(network.demand)) if start is None else start, run, planted)
    if start is not None:
        if run.stats.cold_work:
            run.allowance = run.stats.work + _PATIENCE * run.stats.cold_work + _SLIGHT_WORK
        try:
            return _resumed(network, start, run.remnant, run) if run.remnant else _solved(network, start, run)
        except PoorStartError:
            run.start_bound, run.stats.start_dropped = None, True
            run.warnings += (POOR_START,)
        finally:
            run.allowance = math.inf
    wasted = run.stats.work
    outcome = _solved(network, None, run)
    run.stats.cold_work = run.stats.work - wasted
    return outcome


def _resumed(network: Network, start: np.ndarray, remnant: Remnant, run: Run) -> Outcome:
    """How far the old plan's pairs have fallen in their rows says how much of it is worth keeping."""
    if is_tall(network):
        return _solved(network, start, run)
    planted = old_tree(network, remnant)
    ranks = sampled_ranks(network, planted, start, run)
    if network.matching and np.count_nonzero(ranks) <= _FEW_FALLEN and not network.source.indexed:
        if outcome := shortest_paths(network, start, run, _BUDGET / 2, sweeps=0):
            return outcome
    elif network.matching and ranks.mean() < 0.94 * WORST_RANK and not probe(network.source).long_paths:
        return _solved(network, start, run)
    if ranks.mean() > WORST_RANK / 4:
        raise PoorStartError
    return resume(network, start, remnant, planted, ranks.mean() < 1, run)


def _solved(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    if is_tall(network):
        reached = column_paths(network, start, run)
        if isinstance(reached, Outcome):
            run.stats.method = "column_paths"
            return reached
        return simplex(network, reached, run)
    character = probe(network.source) if network.matching or start is None else Character()
    long_paths = character.long_paths
    if network.matching and (not character.smooth or _is_roomy(network, character)):
        if outcome := _by_shortest_paths(network, start, character, run):
            return outcome
        long_paths = True
    if start is None and long_paths:
        return simplex(network, coarse_duals(network, run, partial(simplex, rough=True)), run)
    on_trial = start is not None and network.source.kind != SPARSE
    return simplex(network, reduced_start(network, start, run.clock), run, on_trial=on_trial)


def _is_roomy(network: Network, character: Character) -> bool:
    """Whether few rows will have to compete for a column."""
    return character.easy or network.source.real_cols > _WIDE * network.source.real_rows


def _by_shortest_paths(
    network: Network, start: np.ndarray | None, character: Character, run: Run
) -> Outcome | None:
    """None where the paths turn out long."""
    source, n_rows, n_cols = network.source, network.source.real_rows, network.source.real_cols
    budget, sweeps = _BUDGET_IF_SMOOTH if character.smooth else _BUDGET, round(n_rows ** (1 / 3))
    if start is not None:
        return shortest_paths(network, start, run, budget, sweeps, on_trial=source.kind != SPARSE)
    if _is_roomy(network, character):
        return shortest_paths(network, np.zeros(n_cols), run, budget, sweeps=0)
    reduced = tightened(source._replace(slack_row_cost=np.inf), np.zeros(n_cols), run.clock)
    if n_cols > n_rows:
        reduced = np.minimum(reduced, spare_level(reduced, network.demand, n_cols - n_rows))
    return shortest_paths(network, reduced, run, budget, sweeps)
