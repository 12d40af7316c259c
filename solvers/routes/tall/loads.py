"""Levelling the loads, by passing rows along shortest paths from a column with too much to one with too little.

Invariant: every row is shipped in full, to columns of least `cost - col_dual`. The slack row is not among those. It is
one more node after the columns, the *hub*, whose dual is minus that row's. So it can respect minimum loads.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource, cost_at, price_row
from solvers.routes.small.paths import Search, count_settled, find_path, least_of, nearest_of
from solvers.routes.tall.members import NONE, Members, cheapest_move, enter, has_space, move
from solvers.runtime.jit import as_int, inlined, kernel
from solvers.runtime.simd import BLOCK, frozen

EXCESS, STRANDED, SEARCHES, SETTLED, PATHS, HOPS, LONGEST, COUNTS = range(8)


class Loads(NamedTuple):
    """By node, but for `tally`. Without a slack row, no column has any `idle_room`."""

    excess: np.ndarray
    idle: np.ndarray  # what the slack row sends
    idle_room: np.ndarray
    nodes: np.ndarray  # each one's own number
    tally: np.ndarray


@kernel
def place(
    source: CostSource,
    rows: np.ndarray,
    masses: np.ndarray,
    homes: np.ndarray,
    members: Members,
    loads: Loads,
    search: Search,
) -> bool:
    """Send each row to its cheapest column: among equals its home, or else one with room. False if it has none."""
    prices, line, width = search.frontier, members.line, len(members.line)
    for row in rows:
        price_row(source, row, members.zeros, line)
        for first in range(0, width, BLOCK):
            for offset in range(BLOCK):
                at = np.uint64(first + offset)
                prices[at] = line[at] - search.col_duals[at]
        least = least_of(prices, width)
        if least == np.inf:
            return False
        col = nearest_of(prices, search.is_free, 0, width, least)
        if len(homes) and homes[row] != NONE and prices[homes[row]] == least:
            col = homes[row]
        enter(members, row, col, masses[row])
        loads.excess[col] += masses[row]
        if loads.excess[col] >= 0:
            search.is_free[col] = 0.0
    return True


@kernel
def level(
    source: CostSource, members: Members, loads: Loads, search: Search, enough: int, searches: int
) -> None:
    """Search until only `enough` excess is left, or the count of `searches` is reached, or the buckets run out.

    Unless `enough` is 0, rows move whole. That leaves small errors along a path, but a row that is split would
    hold later paths to its smaller part. Excess with no way out is written off as stranded.
    """
    excess, tally, origin = loads.excess, loads.tally, as_int(0)
    for col in range(len(loads.idle)):
        _link_hub(source, members, loads, col)
    while True:
        # Two origins that took turns could pass a speck to and fro. So an exact search stays with one.
        stay, tally[EXCESS] = not enough and excess[origin] > 0, 0
        for node, amount in enumerate(excess):
            search.is_free[node] = amount < 0
            tally[EXCESS] += max(amount, 0)
            origin = node if not stay and amount > excess[origin] else origin
        if tally[EXCESS] <= enough or tally[SEARCHES] >= searches or not has_space(members):
            return
        sink = find_path(frozen(members.moves), origin, loads.nodes, search)
        tally[SEARCHES] += 1
        tally[SETTLED] += count_settled(search)
        if sink == NONE:
            tally[STRANDED] += excess[origin]
            excess[origin] = 0
        else:
            _augment(source, members, loads, origin, sink, search.from_row, enough > 0)


@inlined
def _augment(
    source: CostSource,
    members: Members,
    loads: Loads,
    origin: int,
    sink: int,
    before: np.ndarray,
    whole: bool,
) -> None:
    """Pass mass along the path, unless one of its moves is dearer than its floor said."""
    excess, tally, hub = loads.excess, loads.tally, len(loads.idle)
    narrowest, widest, to, hops, stale = min(excess[origin], -excess[sink]), 0, sink, 0, False
    while to != origin:
        col = as_int(before[to])
        if hub not in (col, to):
            floor = members.moves[col, to]
            slot = cheapest_move(source, members, col, to)
            if slot == NONE:
                return
            stale |= members.moves[col, to] > floor
            widest = max(widest, members.amounts[slot])
        narrowest, to, hops = min(narrowest, _capacity(members, loads, col, to)), col, hops + 1
    if stale:
        return
    most, to = min(widest, excess[origin]) if whole and widest else narrowest, sink
    while to != origin:  # from the end, so that each column gives before it takes
        col = as_int(before[to])
        amount = min(most, _capacity(members, loads, col, to))
        if hub in (col, to):
            loads.idle[min(col, to)] += amount if col == hub else -amount
            _link_hub(source, members, loads, min(col, to))
        else:
            move(source, members, col, to, amount)
        excess[col] -= amount
        excess[to] += amount
        to = col
    tally[PATHS] += 1
    tally[HOPS] += hops
    tally[LONGEST] = max(tally[LONGEST], hops)


@inlined
def _capacity(members: Members, loads: Loads, col: int, to: int) -> int:
    hub = len(loads.idle)
    if col == hub:
        return loads.idle_room[to] - loads.idle[to]
    return loads.idle[col] if to == hub else members.amounts[members.mover[col, to]]


@inlined
def _link_hub(source: CostSource, members: Members, loads: Loads, col: int) -> None:
    hub, cost = len(loads.excess) - 1, cost_at(source, source.real_rows, col)
    members.moves[col, hub] = -cost if loads.idle[col] else np.inf
    members.moves[hub, col] = cost if loads.idle[col] < loads.idle_room[col] else np.inf
