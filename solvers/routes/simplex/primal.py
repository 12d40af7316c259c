"""A network simplex that prices a short list of arcs, and adds to it until no pair violates the duals.

It starts from a greedy plan on the arcs that the starting duals favour. Demand that is still unmet comes from an
artificial arc, at the starting dual plus a penalty. The penalty begins small and grows: a big one would throw the
duals far from the start, where the list says nothing, and would cost their precision.
"""

import itertools
import math

import numpy as np

from solvers.costs.index import pass_size
from solvers.costs.survey import LARGEST_COST
from solvers.network.candidates import find_candidates, least_prices
from solvers.network.network import Network, NoFullPlanError, Outcome, PoorStartError, Run
from solvers.routes.simplex.arcs import NO_ARCS, Arcs, extended, lengths
from solvers.routes.simplex.bounds import Bounds, fit_rows_within, new_bounds
from solvers.routes.simplex.largest import largest_flow
from solvers.routes.simplex.pricing import Pricing, plant, unmet
from solvers.routes.simplex.small import fits_small_simplex, small_simplex
from solvers.routes.simplex.tree import Tree, graft, has_mass, new_tree, outcome_of
from solvers.routes.thesis.max_flow import require_full_plan
from solvers.runtime.jit import as_int, kernel
from solvers.starts.balance import balanced

# Arcs listed for each row: at first, and in each later pass over the costs.
_FIRST_LISTED, _ADDED = 20, 16
# A rough solve stops once no more than this share of the rows has a violated pair.
_ROUGH_SHARE = 0.05
# While the listed arcs do well, a pass waits until the pivots since the last have taken as long as this many.
_PASSES_APART = 4
# The share of the demand that duals on trial may leave unmet: after the greedy plan, and after the first round.
_MOST_UNMET = 0.45, 0.1
# A round that leaves this share of what was unmet had far too low a penalty, which then grows this many times.
_STUBBORN, _HASTE = 0.7, 32
# Demand that is still unmet after this many rounds may be impossible to meet.
_ROUNDS_BEFORE_DOUBT = 6


def simplex(
    network: Network,
    col_duals: np.ndarray,
    run: Run,
    rough: bool = False,
    on_trial: bool = False,
    balance: bool = False,
) -> Outcome:
    """An optimal plan, found from these column duals. If `rough`, a few rows' duals may stay too high.

    Duals that are `on_trial` raise `PoorStartError` if they leave much of the demand unmet at first.
    Those of a square assignment save a fifth of the pivots if they `balance` first.
    """
    if fits_small_simplex(network):
        return small_simplex(network, col_duals, run)
    lists = find_candidates(network.source, col_duals, lengths(network, _FIRST_LISTED), run.clock)
    run.note_pass(network.source, len(lists.length), len(lists.cols))
    run.note_start(network, least_prices(lists, col_duals), col_duals)
    if balance:
        lists, col_duals = balanced(network, lists, col_duals, run)
    return pivoted(network, extended(NO_ARCS, lists), col_duals, NO_ARCS, run, rough, on_trial)


def pivoted(
    network: Network, arcs: Arcs, col_duals: np.ndarray, planted: Arcs, run: Run, rough: bool, on_trial: bool
) -> Outcome:
    """`simplex`, from these arcs, and from a tree that takes the `planted` ones first."""
    bounds = None if network.limits is None else new_bounds(network, planted, arcs)
    if bounds is not None:
        arcs, planted = bounds.arcs, Arcs(*(field[: len(planted.costs)] for field in bounds.arcs))
    tree, penalty = _first_basis(network, arcs, bounds, col_duals, planted)
    if resumed := len(planted.costs) > 0:
        penalty *= 4  # what an old tree cannot carry has far to go
    pricing, room, growth = Pricing(network, tree, arcs, bounds, run), lengths(network, _ADDED), 2
    between_passes = _PASSES_APART * pass_size(network.source)
    lacking, pass_due = unmet(tree), run.stats.work + between_passes
    short, doubtful = tree.flow[lacking].sum(), not (network.complete or network.assured)
    for rounds in itertools.count():
        if on_trial and rounds < 2 and short > _MOST_UNMET[rounds] * network.demand.sum():
            raise PoorStartError
        tree.cost[lacking] += penalty
        tolerance = pricing.optimise(resumed)
        lacking = unmet(tree)
        was_short, short = short, tree.flow[lacking].sum()
        if not rough:  # each round leaves a share of the vertices short, hence the logarithm
            run.clock.check(1 - math.log(2 + len(lacking)) / math.log(2 + len(tree.flow)))
        if network.dust < short <= was_short / 2 and run.stats.work < pass_due:
            penalty *= 2
            continue
        violators = pricing.add_violated(room, tolerance)
        pass_due = run.stats.work + between_passes
        if short <= network.dust and violators <= rough * _ROUGH_SHARE * tree.n_rows:
            break
        stubborn = rounds and short > _STUBBORN * was_short
        growth = (_HASTE if stubborn else 2) if violators else min(2 * growth, 1024)
        if short > network.dust and doubtful and rounds >= _ROUNDS_BEFORE_DOUBT:
            _require_full_plan(network, run)
            doubtful = False
        penalty *= growth
        if not penalty < LARGEST_COST * 1e10:
            raise NoFullPlanError
    return outcome_of(tree, pricing.arcs, run, pricing.bounds)


def _first_basis(
    network: Network, arcs: Arcs, bounds: Bounds | None, col_duals: np.ndarray, planted: Arcs
) -> tuple[Tree, float]:
    """A tree on the planted arcs and then greedily on the cheapest, and a penalty as large as the arcs' slacks."""
    duals, slacks = np.append(np.full(len(network.supply), np.inf), col_duals), np.empty(len(arcs.costs))
    if bounds is None:
        _fit_rows(arcs, duals, slacks)
    else:
        fit_rows_within(bounds, network.supply, duals, slacks)
    if duals.max() == np.inf:
        raise NoFullPlanError
    positive = slacks[:: 1 + len(slacks) // 512]
    positive = np.sort(positive[(positive > 0) & (positive < np.inf)])
    penalty = positive[len(positive) // 2] if len(positive) else float(np.abs(duals).max()) or 1.0
    tree, near = new_tree(network.supply, network.demand, duals), np.empty(len(slacks), np.int64)
    graft(tree, planted, bounds)
    near = near[: _still_useful(tree, arcs, slacks, penalty / 2, near)]
    plant(tree, arcs, bounds, near[np.argsort(slacks[near])])
    return tree, penalty


def _require_full_plan(network: Network, run: Run) -> None:
    if network.limits is None:
        require_full_plan(network, run.clock)
    elif largest_flow(network, run.clock).lacking.sum() > network.dust:
        raise NoFullPlanError


@kernel
def _fit_rows(arcs: Arcs, duals: np.ndarray, slacks: np.ndarray) -> None:
    """Lower each row's dual until its arcs are feasible, and find their slacks."""
    for arc, row in enumerate(arcs.tails):
        slacks[arc] = arcs.costs[arc] - duals[arcs.heads[arc]]
        duals[row] = min(duals[row], slacks[arc])
    for arc, row in enumerate(arcs.tails):
        slacks[arc] -= duals[row]


@kernel
def _still_useful(tree: Tree, arcs: Arcs, slacks: np.ndarray, most: float, found: np.ndarray) -> int:
    """Find the arcs of little slack that can still ship something, and return how many there are."""
    count = 0
    for arc, slack in enumerate(slacks):
        found[count] = arc
        count += (
            (slack <= most)
            & has_mass(tree, as_int(arcs.tails[arc]))
            & has_mass(tree, as_int(arcs.heads[arc]))
        )
    return count
