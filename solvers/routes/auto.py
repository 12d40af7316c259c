"""`auto`: cheap attempts under a work budget, and the network simplex for what they leave.

Each choice is put into words in `stats.reasons`.
"""

import math
from functools import partial

import numpy as np

from solvers.costs.index import pass_size
from solvers.costs.source import SPARSE
from solvers.network.network import Network, Outcome, PoorStartError, Remnant, Run
from solvers.network.renumbering import in_cell_order
from solvers.network.transforms import tightened
from solvers.routes.auction import auctioned, suits_auction
from solvers.routes.probe import probe, rows_have_neighbours
from solvers.routes.shortest_paths import ShortestPaths
from solvers.routes.simplex.arcs import NO_ARCS
from solvers.routes.simplex.primal import simplex
from solvers.routes.simplex.resume import WORST_RANK, old_tree, resume, sampled_ranks
from solvers.routes.simplex.small import SMALL_NETWORK, fits_small_simplex, small_simplex
from solvers.routes.tall.route import column_paths, tallness
from solvers.starts.coarse import coarse_duals
from solvers.starts.given import reduced_start, spare_level

POOR_START = "the start fitted this problem poorly, so it was solved without it"

# Each budget is the work that the next thing to try would take, for each row: balancing the duals, the simplex on
# smooth costs, and the simplex on others. The last is also given some passes over the costs.
_BALANCING, _SMOOTH_SIMPLEX, _SIMPLEX, _SIMPLEX_PASSES = 1_200, 4_000, 25_000, 10
# The same for an auction, for each edge.
_AUCTION = 100
# The least `tallness` at which searches on the short side beat the simplex.
_TALL, _TALL_IF_SMOOTH = 0.5, 2
# A start is dropped once it has taken this many times the work of the last cold solve, and a little more.
_PATIENCE, _SLIGHT_WORK = 1.5, 2_000_000
# If no more of the sampled pairs have fallen in their rows, the few others are matched again one by one.
_FEW_FALLEN = 2


def auto(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Shortest paths where they prove short, and the network simplex for all else."""
    run.stats.scales, run.stats.method = 1, "network_simplex"
    if fits_small_simplex(network) and (run.remnant or not network.matching):
        _explain(run, SMALL_NETWORK)
        planted = old_tree(network, run.remnant) if run.remnant else NO_ARCS
        return small_simplex(network, np.zeros(len(network.demand)) if start is None else start, run, planted)
    if start is not None:
        if run.stats.cold_work:
            run.allowance = run.stats.work + _PATIENCE * run.stats.cold_work + _SLIGHT_WORK
        try:
            return _solved(network, start, run)
        except PoorStartError:
            _explain(run, "the start was dropped")
            run.start_bound, run.stats.start_dropped = None, True
            run.warnings += (POOR_START,)
        finally:
            run.allowance = math.inf
    wasted = run.stats.work
    outcome = _solved(network, None, run)
    run.stats.cold_work = run.stats.work - wasted
    return outcome


def _explain(run: Run, reason: str) -> None:
    run.stats.reasons += (reason,)


def _resumed(network: Network, start: np.ndarray, remnant: Remnant, run: Run) -> Outcome | None:
    """How far the old plan's pairs have fallen in their rows says what is worth keeping. None if only its duals."""
    planted = old_tree(network, remnant)
    ranks = sampled_ranks(network, planted, start, run)
    if network.matching and np.count_nonzero(ranks) <= _FEW_FALLEN and not network.source.indexed:
        _explain(run, "nearly all of the previous pairs are still tight")
        if outcome := ShortestPaths(network, start, run).finish(_simplex_work(network) / 2, forecast=False):
            return outcome
        _explain(run, "the paths for the others were long")
    elif network.matching and ranks.mean() < 0.94 * WORST_RANK and not probe(network.source).long_paths:
        return None
    if ranks.mean() > WORST_RANK / 4:
        raise PoorStartError
    _explain(run, "the previous plan's pairs are still cheap, so the simplex resumed from them")
    return resume(network, start, remnant, planted, ranks.mean() < 1, run)


def _solved(network: Network, start: np.ndarray | None, run: Run) -> Outcome:
    """Each `_by` function returns None where it does not apply, or gives up."""
    if not network.matching and (outcome := _by_column_paths(network, start, run)):
        return outcome
    if start is not None and run.remnant and (outcome := _resumed(network, start, run.remnant, run)):
        return outcome
    if network.matching and start is None and network.source.kind == SPARSE:
        return _with_auction(network, run)
    if network.matching and (outcome := _by_shortest_paths(network, start, run)):
        return outcome
    if start is None and (network.matching or probe(network.source).long_paths):
        _explain(run, "mass has far to go, so the simplex started from coarse copies")
        return in_cell_order(network, run, _coarse_to_fine)
    _explain(run, f"the simplex started from {'reduced costs' if start is None else 'the given duals'}")
    on_trial = start is not None and network.source.kind != SPARSE
    return simplex(network, reduced_start(network, start, run.clock), run, on_trial=on_trial)


def _coarse_to_fine(network: Network, run: Run) -> Outcome:
    duals, source = coarse_duals(network, run, partial(simplex, rough=True)), network.source
    return simplex(network, duals, run, balance=network.matching and source.real_rows == source.real_cols)


def _with_auction(network: Network, run: Run) -> Outcome:
    if not suits_auction(network) and (outcome := _by_shortest_paths(network, None, run)):
        return outcome
    _explain(run, "searches on these sparse costs are long, so an auction came before them")
    outcome = ShortestPaths(network, auctioned(network, run), run).finish(math.inf)
    assert outcome is not None
    return outcome


def _by_column_paths(network: Network, start: np.ndarray | None, run: Run) -> Outcome | None:
    """None unless one side is so short that a search on it costs little. Smooth costs need more searches."""
    ratio = tallness(network)
    if ratio < _TALL or (ratio < _TALL_IF_SMOOTH and probe(network.source).long_paths):
        return None
    _explain(run, "one side is very short")
    reached = column_paths(network, start, run, _SIMPLEX * max(network.source.shape))
    if isinstance(reached, Outcome):
        return reached
    _explain(run, "the searches on it did not finish, and handed their duals to the simplex")
    return simplex(network, reached, run)


def _by_shortest_paths(network: Network, start: np.ndarray | None, run: Run) -> Outcome | None:
    """Search, and go on for as long as that looks cheaper than what would come next. None where the paths are long."""
    source, n_rows, zeros = network.source, network.source.real_rows, np.zeros(network.source.real_cols)
    square_and_cold = start is None and len(zeros) == n_rows
    early = square_and_cold and source.kind != SPARSE and rows_have_neighbours(source)
    character = probe(source) if early else None
    if character is not None and character.smooth and character.contested:
        _explain(run, "neighbouring rows compete, and there is no column to spare")
        return None
    paths = ShortestPaths(network, zeros if start is None else start, run)
    crowded = source.kind != SPARSE and paths.crowded
    if crowded and start is not None:
        raise PoorStartError
    if not crowded and (outcome := paths.finish(_BALANCING * n_rows)):
        _explain(run, "the augmenting paths were short")
        return outcome
    if 4 * n_rows**3 < _SMOOTH_SIMPLEX * len(zeros):  # the work of searches that each read every list
        _explain(run, "the rows are few, and each of n rows ends in one of its n cheapest columns")
        return ShortestPaths(network, zeros, run, listed=n_rows).finish(math.inf)
    character = probe(source) if character is None else character
    if start is None and (crowded or character.crowded):
        _explain(run, "the rows all want the same few columns")
        if rows_have_neighbours(source):
            return None
        paths = ShortestPaths(network, _reduced(network, run), run)
    if character.smooth and square_and_cold:
        _explain(run, "the paths were long, and on smooth costs with no column to spare they only grow")
        return None
    if character.smooth:
        outcome, how = paths.finish(_SMOOTH_SIMPLEX * n_rows), "on these smooth costs"
    else:
        paths.balance()
        bids = source.kind == SPARSE and start is None  # an auction is next, and is worth turning to early
        budget = _AUCTION * source.size if bids else _simplex_work(network)
        outcome, how = paths.finish(budget, forecast=bids), "after balancing"
    _explain(run, f"{how}, the searches {'kept within' if outcome else 'outgrew'} their budget")
    return outcome


def _simplex_work(network: Network) -> int:
    return _SIMPLEX * network.source.real_rows + _SIMPLEX_PASSES * pass_size(network.source)


def _reduced(network: Network, run: Run) -> np.ndarray:
    """Column duals from row and column reduction, with those of the spare columns level."""
    source, spare = network.source, network.source.real_cols - network.source.real_rows
    reduced = tightened(source._replace(slack_row_cost=np.inf), np.zeros(source.real_cols), run.clock)
    return np.minimum(reduced, spare_level(reduced, network.demand, spare)) if spare else reduced
