"""Solving closed regions one at a time.

Each gets a network of its own, whose slack vertex takes the difference between its totals. A region's duals can be
shifted freely, so they are put at the levels of the whole network's slack vertices.
"""

import numpy as np

from solvers.costs.source import SPARSE
from solvers.costs.views import quick_to_scan, restricted
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.parts import Parts
from solvers.routes.auto import auto

# Setting up a region takes as long as solving for this many pairs.
_PAIRS_PER_PART = 100_000
# Nothing is gained if one region has more than this share of the pairs.
_LARGEST_SHARE = 0.75


def repays_splitting(network: Network, parts: Parts) -> bool:
    """Whether the regions are few and none is nearly all, and a full plan ships all that it can in each."""
    source, (supply, demand) = network.source, parts.totals(network.supply, network.demand)
    if source.kind == SPARSE or np.count_nonzero(supply + demand) * _PAIRS_PER_PART > source.size:
        return False
    heights, widths = (np.bincount(side, minlength=len(supply)) for side in parts[:2])
    idle, rounding = network.demand[source.real_cols :].sum(), network.dust
    if source.shape != (source.real_rows, source.real_cols):
        rounding = 0
    fits = 0 <= np.maximum(supply - demand, 0).sum() - idle <= rounding
    return bool(fits and (heights * widths).max() <= _LARGEST_SHARE * source.size)


def by_parts(network: Network, parts: Parts, run: Run) -> Outcome:
    """What `auto` would give from a cold start. The network must have no limits, and no cost limit."""
    source, stats = network.source, run.stats
    n_rows, n_cols = source.real_rows, source.real_cols
    row_duals, col_duals = np.zeros(len(network.supply)), np.zeros(len(network.demand))
    supply, demand = parts.totals(network.supply, network.demand)
    by_rows = supply >= demand if len(col_duals) > n_cols else supply > demand
    pairs, bounds, matched, work = [], [], 0, stats.work
    labels = np.flatnonzero(supply + demand)
    stats.reasons += (f"forbidden pairs cut the problem into {len(labels)} parts, solved one at a time",)
    for label in labels:
        rows, cols = np.flatnonzero(parts.of_row == label), np.flatnonzero(parts.of_col == label)
        run.start_bound, stats.matched_by_start = None, 0
        outcome = _solved_part(network, rows, cols, parts.complete, run)
        bounds.append(run.start_bound if len(rows) and len(cols) else 0.0)
        matched += stats.matched_by_start
        u, v = outcome.row_duals[: len(rows)], outcome.col_duals[: len(cols)]
        shift = -u.max() if by_rows[label] else v.max()  # the idle vertices have the highest duals
        row_duals[rows], col_duals[cols] = u + shift, v - shift
        pairs.append(
            (np.append(rows, n_rows)[outcome.rows], np.append(cols, n_cols)[outcome.cols], outcome.amounts)
        )
    run.start_bound = None if None in bounds else sum(filter(None, bounds))
    run.basis, stats.matched_by_start, stats.cold_work = None, matched, stats.work - work
    stats.reasons = tuple(dict.fromkeys(stats.reasons))
    if len(row_duals) > n_rows and len(col_duals) > n_cols:
        _join_levels(row_duals, col_duals, ~by_rows[parts.of_row], ~by_rows[parts.of_col])
    rows, cols, amounts = map(np.concatenate, zip(*pairs, strict=True))
    inside = (rows < len(row_duals)) & (cols < len(col_duals))  # the rest is dust
    return Outcome(rows[inside], cols[inside], amounts[inside], row_duals, col_duals)


def _solved_part(network: Network, rows: np.ndarray, cols: np.ndarray, complete: bool, run: Run) -> Outcome:
    supply, demand = network.supply[rows], network.demand[cols]
    if not len(rows) or not len(cols):  # a vertex with no partner at all
        alone = np.zeros(1, np.int64)
        return Outcome(alone, alone, np.append(supply, demand), np.zeros(1), np.zeros(1))
    spare, units = int(demand.sum() - supply.sum()), supply.max() == demand.max() == 1
    source = restricted(network.source, rows, cols)._replace(
        slack_row_cost=0.0 if spare > 0 else np.inf, slack_col_cost=0.0 if spare < 0 else np.inf
    )
    part = network._replace(
        source=quick_to_scan(source),
        supply=np.append(supply, spare) if spare > 0 else supply,
        demand=np.append(demand, -spare) if spare < 0 else demand,
        complete=complete,
        matching=bool(units and spare >= 0),
        dust=0 if complete else network.dust,
    )
    try:
        return auto(part, None, run)
    except NoFullPlanError:
        raise NoFullPlanError from None  # a part's cut is not the network's


def _join_levels(row_duals: np.ndarray, col_duals: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> None:
    """With both slack vertices, raise the masked columns, which may be idle, until no column or row is above them."""
    level = max(row_duals.max(), col_duals.max())
    row_duals[:-1][rows] -= level
    col_duals[:-1][cols] += level
    row_duals[-1] = -level
