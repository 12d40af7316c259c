"""The arcs on which one phase of cost scaling works, with small whole costs.

A cost is the arc's slack when the phase began, in steps of which `EPSILON` make the phase's tolerance. So a phase
starts from prices of zero, and rounds nothing. `prices` are what the columns' duals have lost since, and `worths`
what the rows' have gained.

Invariants: `cost + price - worth` is at least 0 on every arc that is not full, and at most `EPSILON` on every arc
that carries something. An arc is full when it carries the whole mass of either end.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource, cost_at
from solvers.network.network import Network, Plan
from solvers.runtime.jit import as_int, kernel

EPSILON = 8
# Added to the cost of a full arc, so that its row looks elsewhere.
FULL = 2**30
_DEAREST = 2**20

Pairs = tuple[np.ndarray, np.ndarray]


class Market(NamedTuple):
    """Arcs by row. `col_rows` and `col_costs` hold them again by column.

    The arcs that carry something to a column are a chain: from `first_held`, through `next_held`, to -1.
    """

    starts: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    flows: np.ndarray
    col_starts: np.ndarray
    col_rows: np.ndarray
    col_costs: np.ndarray
    first_held: np.ndarray
    next_held: np.ndarray
    supply: np.ndarray
    demand: np.ndarray
    unshipped: np.ndarray
    unmet: np.ndarray
    worths: np.ndarray
    prices: np.ndarray


def new_market(
    network: Network, plan: Plan, offers: list[Pairs], duals: Pairs, step: float, reach: float
) -> Market:
    """The plan's pairs, and those on offer whose slack is within `reach`. Only tight pairs keep their amounts."""
    supply, demand = network.supply, network.demand
    rows, cols = (
        np.concatenate(side, dtype=np.uint32, casting="unsafe")
        for side in zip(plan[:2], *offers, strict=True)
    )
    order, starts = np.empty(len(rows), np.uint32), np.zeros(len(supply) + 1, np.int64)
    sort_by(rows, starts, order)
    market = Market(
        starts,
        rows,
        np.empty_like(cols),
        np.empty(len(rows), np.int32),
        np.empty(len(rows), np.int64),
        np.zeros(len(demand) + 1, np.int64),
        order,
        np.empty(len(rows), np.int32),
        np.full(len(demand), -1, np.int32),
        np.empty(len(rows), np.int32),
        supply,
        demand,
        supply.copy(),
        demand.copy(),
        np.zeros(len(supply), np.int64),
        np.zeros(len(demand), np.int64),
    )
    _stock(network.source, market, order, cols, plan.amounts, duals, step, reach, np.full(len(demand), -1))
    sort_by(market.cols[: starts[-1]], market.col_starts, order)
    _copy_by_col(market)
    return market


def plan_of(market: Market) -> Plan:
    """The pairs that carry something."""
    arcs = np.flatnonzero(market.flows[: market.starts[-1]])
    return Plan(market.rows[arcs].astype(np.int64), market.cols[arcs].astype(np.int64), market.flows[arcs])


def cheap_pairs(market: Market, steps: float, most: int) -> Pairs:
    """The pairs whose slack is now within so many steps, or about `most` with the least. The plan's are too."""
    slacks = np.empty(market.starts[-1], np.int32)
    _find_slacks(market, slacks)
    if most < len(slacks):
        sample = slacks[:: 1 + len(slacks) // 4096]
        steps = min(steps, float(np.quantile(sample, most / len(slacks))))
    arcs = np.flatnonzero(slacks <= max(steps, EPSILON))
    return market.rows[arcs], market.cols[arcs]


@kernel
def sort_by(keys: np.ndarray, starts: np.ndarray, order: np.ndarray) -> None:
    """A stable counting sort. `starts` comes as zeros, and leaves with each key's first place in `order`."""
    for key in keys:
        starts[key] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for item in range(len(keys) - 1, -1, -1):
        starts[keys[item]] -= 1
        order[starts[keys[item]]] = item


@kernel
def _stock(
    source: CostSource,
    market: Market,
    order: np.ndarray,
    cols: np.ndarray,
    amounts: np.ndarray,
    duals: Pairs,
    step: float,
    reach: float,
    arc_to: np.ndarray,
) -> None:
    """Write each pair once. The first of `cols` are the plan's, and `arc_to` has each column's latest arc."""
    count = 0
    for row in range(len(market.supply)):
        items, market.starts[row] = order[market.starts[row] : market.starts[row + 1]], count
        for item in items:
            col = cols[item]
            if arc_to[col] < market.starts[row]:
                slack = cost_at(source, row, as_int(col)) - duals[1][col] - duals[0][row]
                if slack > reach and item >= len(amounts):
                    continue
                market.rows[count], market.cols[count], market.flows[count] = row, col, 0
                market.costs[count], arc_to[col] = min(max(slack / step, 0.0), _DEAREST), count
                count += 1
            arc = arc_to[col]
            if item < len(amounts) and market.costs[arc] <= EPSILON:
                if not market.flows[arc]:
                    market.next_held[arc], market.first_held[col] = market.first_held[col], arc
                market.flows[arc] += amounts[item]
                market.unshipped[row] -= amounts[item]
                market.unmet[col] -= amounts[item]
    market.starts[-1] = count


@kernel
def _copy_by_col(market: Market) -> None:
    """Replace the arcs' numbers in `col_rows` by their rows and costs, and then mark the full arcs."""
    for place, arc in enumerate(market.col_rows[: market.starts[-1]]):
        market.col_rows[place], market.col_costs[place] = market.rows[arc], market.costs[arc]
    for arc, flow in enumerate(market.flows[: market.starts[-1]]):
        if flow and flow == min(market.supply[market.rows[arc]], market.demand[market.cols[arc]]):
            market.costs[arc] += FULL


@kernel
def _find_slacks(market: Market, slacks: np.ndarray) -> None:
    for arc in range(len(slacks)):
        slack = market.costs[arc] % FULL + market.prices[market.cols[arc]] - market.worths[market.rows[arc]]
        slacks[arc] = min(max(slack, 0), _DEAREST)
