"""Turning any plan into one with no cycles, which the simplex can take as its tree."""

from typing import NamedTuple

import numpy as np

from solvers.network.network import Network, Plan
from solvers.routes.multiscale.market import sort_by
from solvers.routes.simplex.arcs import Arcs, priced
from solvers.runtime.jit import as_int, inlined, kernel

_UNSEEN, _FINISHED = -1, -2


class Walk(NamedTuple):
    """A depth-first walk. Arc a has the ends a and a + len(amounts), and `ends` lists them by node.

    `path` holds the nodes being visited, and `came_by` the arc into each. `depth` is a node's place in them.
    """

    nodes: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    cursors: np.ndarray
    depth: np.ndarray
    path: np.ndarray
    came_by: np.ndarray


def forest_of(network: Network, plan: Plan) -> Arcs:
    """The pairs of a plan that costs no more and has no cycle. Each comes after those below it."""
    count = len(network.supply) + len(network.demand)
    arcs = priced(network, plan.rows, len(network.supply) + plan.cols)
    nodes, starts = np.concatenate(arcs[:2]), np.zeros(count + 1, np.int64)
    ends, order = np.empty_like(nodes), np.empty(count, np.int64)
    sort_by(nodes, starts, ends)
    walk = Walk(
        nodes, starts, ends, starts.copy(), np.full(count, _UNSEEN), *np.empty((2, count + 1), np.int64)
    )
    # A walk may pass through any node but its first many times over. So the busiest goes first.
    tops = np.append(np.diff(starts).argmax(), np.arange(count))
    order = order[: _cancel_cycles(walk, arcs.costs, plan.amounts.copy(), tops, order)]
    return Arcs(*(field[order] for field in arcs))


@kernel
def _cancel_cycles(
    walk: Walk, costs: np.ndarray, amounts: np.ndarray, tops: np.ndarray, order: np.ndarray
) -> int:
    """Put the arcs that are left in `order`, and return how many there are."""
    count, n_arcs = 0, len(amounts)
    for top in tops:
        level = as_int(0 if walk.depth[top] == _UNSEEN else -1)
        walk.path[0], walk.came_by[0] = top, -1
        while level >= 0:
            node = walk.path[level]
            walk.depth[node] = level
            if walk.cursors[node] == walk.starts[node + 1]:
                walk.depth[node], order[count] = _FINISHED, walk.came_by[level]
                count += level > 0
                level -= 1
                continue
            end = as_int(walk.ends[walk.cursors[node]])
            arc, other = (end, end + n_arcs) if end < n_arcs else (end - n_arcs, end - n_arcs)
            other = as_int(walk.nodes[other])
            if not amounts[arc] or arc == walk.came_by[level] or walk.depth[other] == _FINISHED:
                walk.cursors[node] += 1
                continue
            walk.path[level + 1], walk.came_by[level + 1] = other, arc
            if walk.depth[other] == _UNSEEN:
                level += 1
                continue
            emptied = walk.depth[other] + _cancel(
                walk.came_by[walk.depth[other] + 1 : level + 2], costs, amounts
            )
            for node in walk.path[emptied + 1 : level + 1]:
                walk.depth[node], walk.cursors[node] = _UNSEEN, walk.starts[node]
            level = emptied
    return count


@inlined
def _cancel(cycle: np.ndarray, costs: np.ndarray, amounts: np.ndarray) -> int:
    """Move mass from the dearer half of a cycle's arcs to the other. Returns the place of the first that empties."""
    excess = 0.0
    for place in range(0, len(cycle), 2):
        excess += costs[cycle[place]] - costs[cycle[place + 1]]
    emptied = dearer = 0 if excess > 0 else 1
    for place in range(dearer, len(cycle), 2):
        if amounts[cycle[place]] < amounts[cycle[emptied]]:
            emptied = place
    moved = amounts[cycle[emptied]]
    for place, arc in enumerate(cycle):
        amounts[arc] += -moved if place % 2 == dearer else moved
    return emptied
