"""Taking up the simplex where a previous solve left it: from its tree, and from the arcs that it priced.

Whatever changed shows in one of two ways. Where masses or vertices did, the old tree cannot carry everything, and
the rest comes from the root at a penalty. Where costs did, some arcs improve the plan. The primal simplex mends both.
"""

import numpy as np

from solvers.constraints import pair_keys
from solvers.costs.source import CostSource, cost_at
from solvers.network.candidates import Candidates, empty_lists, find_candidates, least_prices
from solvers.network.network import Network, Outcome, Remnant, Run
from solvers.network.selection import Scratch, keep_cheapest, new_scratch
from solvers.routes.simplex.arcs import NO_ARCS, Arcs, chained, extended, lengths, priced
from solvers.routes.simplex.primal import pivoted
from solvers.runtime.jit import as_int, kernel
from solvers.tolerances import PIVOT_ROUNDING

_LISTED = 24
_SAMPLE = (np.arange(1, 33) * 0.6180339887) % 1
WORST_RANK = 64


def old_tree(network: Network, remnant: Remnant) -> Arcs:
    """The remnant's arcs that are still allowed, at today's costs. Each comes after those below it.

    Under limits, they are distinct, and the arcs that were full come first.
    """
    n_rows, nodes = len(network.supply), len(network.supply) + len(network.demand)
    tails, heads = remnant.tree
    costs = network.costs_at(np.minimum(tails, n_rows - 1), np.maximum(heads - n_rows, 0))
    allowed = (costs < np.inf) & (tails < n_rows) & (heads >= n_rows)
    degrees, links = np.zeros((2, nodes), np.int64)
    degrees[remnant.tops] = 2  # never a leaf, so the tree keeps its direction
    order = np.empty(len(costs), np.int64)
    order = order[: _leaves_first(tails, heads, allowed, degrees, links, order)]
    tree = Arcs(tails[order].astype(np.uint32), heads[order].astype(np.uint32), costs[order])
    if network.limits is None:
        return tree
    tree = chained(_once_full(network, remnant), tree)
    firsts = np.sort(np.unique(pair_keys(tree.tails, tree.heads), return_index=True)[1])
    return Arcs(*(field[firsts] for field in tree))


def _once_full(network: Network, remnant: Remnant) -> Arcs:
    if remnant.basis is None:
        return NO_ARCS
    _, tails, heads, _ = remnant.basis
    full, n_rows = np.flatnonzero(tails > heads), len(network.supply)
    ends = [remnant.node_of.take(side[full], mode="clip") for side in (tails, heads)]
    tails, heads = np.minimum(*ends), np.maximum(*ends)
    exist = (tails >= 0) & (tails < n_rows) & (heads >= n_rows)
    arcs = priced(network, tails[exist], heads[exist])
    return Arcs(*(field[arcs.costs < np.inf] for field in arcs))


def sampled_ranks(network: Network, tree: Arcs, col_duals: np.ndarray, run: Run) -> np.ndarray:
    """For some real rows, how many columns are now cheaper than one that the tree gave them, up to `WORST_RANK`."""
    source, n_rows = network.source, len(network.supply)
    real = np.flatnonzero(tree.tails < source.real_rows)
    if not len(real):
        return np.array([WORST_RANK])
    sample = real[(_SAMPLE * len(real)).astype(np.int64)]
    rows, duals, costs = tree.tails[sample], col_duals[tree.heads[sample] - n_rows], tree.costs[sample]
    ceilings, room = np.full(n_rows, -np.inf), np.zeros(n_rows, np.int64)
    ceilings[rows], room[rows] = costs - duals - PIVOT_ROUNDING * np.abs(col_duals).max(), WORST_RANK
    run.note_pass(source, len(rows))
    if network.limits is None:
        return find_candidates(source, col_duals, room, run.clock, ceilings).length[rows]
    held = (
        np.bincount(tree.tails, minlength=n_rows) - 1
    )  # a row's other arcs may be cheaper because they are full
    room[rows] = np.minimum(WORST_RANK + held[rows], len(col_duals))
    return np.maximum(find_candidates(source, col_duals, room, run.clock, ceilings).length - held, 0)[rows]


def resume(
    network: Network, col_duals: np.ndarray, remnant: Remnant, tree: Arcs, recall: bool, run: Run
) -> Outcome:
    """An optimal plan. If `recall`, rows keep the best of their old arcs, and only those without any are read."""
    source, room, arcs = network.source, lengths(network, _LISTED), NO_ARCS
    ceilings = np.full(len(room), np.inf)
    if recall and remnant.basis is not None and len(remnant.basis.tails):
        recalled = _recalled(network, remnant, tree, col_duals, room)
        run.spend(30 * len(remnant.basis.tails))
        ceilings[recalled.length > 0] = -np.inf
        arcs = extended(arcs, recalled)
    if unread := int(np.count_nonzero(ceilings > -np.inf)):
        lists = find_candidates(source, col_duals, room, run.clock, ceilings)
        run.note_pass(source, unread, lists.length.sum())
        if unread == len(room):
            run.note_start(network, least_prices(lists, col_duals), col_duals)
        arcs = extended(arcs, lists)
    return pivoted(network, arcs, col_duals, tree, run, rough=False, on_trial=True)


def _recalled(
    network: Network, remnant: Remnant, tree: Arcs, col_duals: np.ndarray, room: np.ndarray
) -> Candidates:
    basis = remnant.basis
    assert basis is not None
    ends, lists = np.zeros(len(room) + 1, np.int64), empty_lists(room)
    cols = np.empty(len(basis.tails), np.uint32)
    _group_by_row(basis.tails, basis.heads, remnant.node_of, ends, cols)
    seen_by = np.full(len(col_duals), -1)
    _keep_cheapest(network.source, ends, cols, col_duals, lists, seen_by, new_scratch(len(col_duals)))
    return lists


@kernel
def _leaves_first(
    tails: np.ndarray,
    heads: np.ndarray,
    allowed: np.ndarray,
    degrees: np.ndarray,
    links: np.ndarray,
    order: np.ndarray,
) -> int:
    """Peel off leaves, and put their arcs in `order`, followed by any arcs on cycles. Clears `allowed`.

    `links` is the exclusive or of each node's remaining arcs, which for a leaf is its one arc.
    """
    for arc in range(len(tails)):
        for node in (tails[arc], heads[arc]):
            degrees[node] += allowed[arc]
            links[node] ^= arc * allowed[arc]
    count = 0
    for node in range(len(degrees)):
        while degrees[node] == 1:
            arc, degrees[node] = links[node], 0
            order[count], allowed[arc] = arc, False
            count += 1
            node = tails[arc] + heads[arc] - node
            degrees[node] -= 1
            links[node] ^= arc
    for arc in range(len(tails)):
        if allowed[arc]:
            order[count] = arc
            count += 1
    return count


@kernel
def _group_by_row(
    tails: np.ndarray, heads: np.ndarray, node_of: np.ndarray, ends: np.ndarray, cols: np.ndarray
) -> None:
    """Sort the old arcs that still exist by their new row. Row r's columns end at `ends[r]`."""
    n_rows, last = len(ends) - 1, len(node_of) - 1
    for placing in range(2):
        for arc in range(len(tails)):
            one, other = node_of[min(as_int(tails[arc]), last)], node_of[min(as_int(heads[arc]), last)]
            row, col = min(one, other), max(one, other) - n_rows
            if 0 <= row < n_rows and col >= 0:
                if placing:
                    cols[ends[row]] = col
                ends[row + 1 - placing] += 1
        for row in range(0 if placing else n_rows):
            ends[row + 1] += ends[row]


@kernel
def _keep_cheapest(
    source: CostSource,
    ends: np.ndarray,
    cols: np.ndarray,
    col_duals: np.ndarray,
    lists: Candidates,
    seen_by: np.ndarray,
    scratch: Scratch,
) -> None:
    """List each row's columns once, at today's costs, and only the cheapest if they have outgrown its room."""
    for row, room in enumerate(lists.room):
        found = 0
        for col in cols[ends[row - 1] if row else 0 : ends[row]]:
            if seen_by[col] != row:
                seen_by[col], scratch.lanes[col] = row, cost_at(source, row, as_int(col))
                scratch.prices[found], scratch.picked[found] = scratch.lanes[col] - col_duals[col], col
                found += scratch.prices[found] < np.inf
        if found > room:
            keep_cheapest(scratch, found, room - room // 4, np.inf)
            found = room - room // 4
        for k, col in enumerate(scratch.picked[:found]):
            lists.cols[lists.start[row] + k], lists.costs[lists.start[row] + k] = col, scratch.lanes[col]
        lists.length[row] = found
