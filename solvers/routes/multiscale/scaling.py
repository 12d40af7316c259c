"""Cost scaling: a full plan and duals that fit it ever more closely.

Each phase lists the pairs that the duals favour, from both sides, and holds an auction on them at a tolerance of a
fraction of the duality gap. So where the lists were poor the tolerance waits, and no schedule is needed. A phase's
time grows little faster than the network, where a pivot's grows with it. But scaling never ends exactly, and the
simplex has the last word.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource
from solvers.costs.views import transposed
from solvers.network.candidates import Candidates, find_candidates, least_prices, listed_edges
from solvers.network.network import Network, Plan, Run
from solvers.routes.multiscale.bidding import settle
from solvers.routes.multiscale.market import EPSILON, Pairs, cheap_pairs, new_market, plan_of
from solvers.starts.given import spare_level
from solvers.tolerances import DUAL_ROUNDING

# Scaling stops at this share of nearly tight pairs in the rows' lists: on a coarse level, and on the last.
ROUGHLY_SETTLED, SETTLED = 0.9, 0.5
# The tolerance of a phase is the gap, for each unit of mass, over this.
_SHRINK = 4
# A pair is nearly tight, kept for the next phase, and on offer, while its slack is within so many gaps.
_NEAR, _KEPT, _REACH = 8, 16, 100
# Pairs listed in a phase for each row and for each column, and the most that are kept for each vertex.
_ROW_LISTED, _COL_LISTED, _MOST_KEPT = 8, 4, 14
# Where many pairs tie, they stay nearly tight. Scaling then ends when two phases each save only this share of the gap.
_STALLED = 0.002
# After so many phases every column has kept enough pairs, and only the rows' are listed.
_TWO_SIDED, _MOST_PHASES = 3, 30


class Fit(NamedTuple):
    """A full plan, feasible duals, and the pairs that are nearly tight."""

    plan: Plan
    row_duals: np.ndarray
    col_duals: np.ndarray
    pairs: Pairs


def scaled(network: Network, plan: Plan, col_duals: np.ndarray, run: Run, settled: float) -> Fit:
    """Improve a full plan until no more than the share `settled` of the rows' lists is nearly tight.

    The network has no slack column.
    """
    source, supply, demand = network[:3]
    turned, mass = transposed(source), float(supply.sum())
    kept: Pairs = plan.rows, plan.cols
    cost = gap = step = reach = math.inf
    stalls = 0
    for phase in itertools.count():
        if len(supply) > source.real_rows:
            col_duals = np.minimum(col_duals, spare_level(col_duals, demand, supply[-1]))
        costs = network.costs_at(plan.rows, plan.cols)
        prices, ceilings = costs - col_duals[plan.cols], np.empty(len(supply))
        ceilings[plan.rows] = prices + reach
        lists = _cheapest(source, col_duals, _ROW_LISTED, ceilings, run)
        row_duals = np.minimum(least_prices(lists, col_duals), ceilings)
        old_cost, cost = cost, float((costs * plan.amounts).sum()) / mass
        old_gap, gap = gap, float(((prices - row_duals[plan.rows]) * plan.amounts).sum()) / mass
        stalls = stalls + 1 if abs(old_cost - cost) <= _STALLED * gap else 0
        if stalls == 2 or phase == _MOST_PHASES or gap <= DUAL_ROUNDING * np.abs(col_duals).max():
            break
        listed, near = _pairs_of(lists, (row_duals + _NEAR * gap)[: source.real_rows], col_duals)
        share = settled if gap < old_gap / 2 else ROUGHLY_SETTLED  # slow progress is left to the simplex
        if phase and near <= share * lists.room[: source.real_rows].sum():
            break
        step, reach = min(step, gap / _SHRINK / EPSILON), _REACH * gap
        offers = [kept, listed]
        if phase < _TWO_SIDED:
            cols, rows, _ = listed_edges(_cheapest(turned, row_duals, _COL_LISTED, col_duals + reach, run))
            offers.append((rows, cols))
        market = new_market(network, plan, offers, (row_duals, col_duals), step, reach)
        if not settle(market, source.real_rows, run):
            break
        run.stats.scales += 1
        plan, col_duals = plan_of(market), col_duals - step * (market.prices - market.prices.min())
        kept = cheap_pairs(market, _KEPT * gap / step, _MOST_KEPT * (len(supply) + len(demand)))
        del market  # before the next is built
    return Fit(plan, row_duals, col_duals, kept)


def _pairs_of(lists: Candidates, ceilings: np.ndarray, col_duals: np.ndarray) -> tuple[Pairs, int]:
    """The listed pairs, and how many of the real rows' are priced within their ceilings."""
    rows, cols, costs = listed_edges(lists)
    real = slice(lists.length[: len(ceilings)].sum())
    return (rows, cols), int(np.count_nonzero(costs[real] - col_duals[cols[real]] <= ceilings[rows[real]]))


def _cheapest(
    source: CostSource, duals: np.ndarray, listed: int, ceilings: np.ndarray, run: Run
) -> Candidates:
    """A few pairs below each row's ceiling, and all of a slack row's."""
    room = np.full(len(ceilings), round(listed * max(1, len(duals) / len(ceilings))))
    room[source.real_rows :] = len(duals)
    lists = find_candidates(source, duals, room, run.clock, ceilings.copy())
    run.note_pass(source, len(room), lists.length.sum())
    return lists
