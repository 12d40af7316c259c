"""Capacities on the simplex's arcs.

An arc outside the tree is empty or full. A full one is listed turned round: from its column to its row, at minus
its cost. Pricing therefore needs to know nothing of capacities. Each pair is listed once, and the tree's arcs are
all listed, the right way round.
"""

from typing import NamedTuple

import numpy as np

from solvers.constraints import pair_keys
from solvers.network.limits import UNLIMITED
from solvers.network.network import Network
from solvers.routes.simplex.arcs import Arcs, chained, priced
from solvers.runtime.jit import inlined, kernel


class Bounds(NamedTuple):
    """The listed arcs and their capacities; and for each node, the arc to its parent and that arc's capacity."""

    arcs: Arcs
    capacities: np.ndarray
    arc_above: np.ndarray
    capacity_above: np.ndarray


def new_bounds(network: Network, planted: Arcs, others: Arcs) -> Bounds:
    """List the planted arcs, which must be distinct, and then any kept pairs and `others` that are new."""
    assert network.limits is not None
    nodes, (rows, cols, _) = len(network.supply) + len(network.demand), network.limits.kept
    arcs = planted
    for more in (priced(network, rows, len(network.supply) + cols), others):
        arcs = chained(arcs, _unlisted(more, arcs))
    return Bounds(arcs, _limited(network, arcs), np.zeros(nodes, np.int64), np.full(nodes, UNLIMITED))


def with_more_arcs(network: Network, bounds: Bounds, found: Arcs) -> Bounds:
    """Put those of the `found` arcs that are new before the listed ones."""
    found = _unlisted(found, bounds.arcs)
    capacities = np.concatenate([_limited(network, found), bounds.capacities])
    arc_above = bounds.arc_above + len(found.costs)
    return Bounds(chained(found, bounds.arcs), capacities, arc_above, bounds.capacity_above)


def full_arcs(bounds: Bounds) -> np.ndarray:
    """The positions of the arcs that are full, and carry something."""
    return np.flatnonzero(bounds.arcs.tails > bounds.arcs.heads)


def count_blocked(bounds: Bounds, n_rows: int) -> np.ndarray:
    """How many of each row's arcs can take no more. However cheap they are, they violate nothing."""
    rows = np.append(bounds.arcs.heads[full_arcs(bounds)], bounds.arcs.tails[bounds.capacities == 0])
    return np.bincount(rows, minlength=n_rows)


def fit_rows_within(bounds: Bounds, supply: np.ndarray, duals: np.ndarray, slacks: np.ndarray) -> None:
    """Set each row's dual to the price at which its arcs can carry its supply, and find their slacks."""
    tails, heads, costs = bounds.arcs
    prices, duals[: len(supply)] = costs - duals[heads], 0.0  # a row may have no usable arc listed yet
    _fill_cheapest_first(bounds, prices, np.argsort(prices), supply.copy(), duals)
    np.subtract(prices, duals[tails], out=slacks)


@inlined
def turn_round(arcs: Arcs, arc: int) -> None:
    """Make an empty arc full, or a full one empty."""
    arcs.tails[arc], arcs.heads[arc] = arcs.heads[arc], arcs.tails[arc]
    arcs.costs[arc] = -arcs.costs[arc]


def _limited(network: Network, arcs: Arcs) -> np.ndarray:
    """The arcs' capacities. One that can carry nothing gets an infinite cost, so that it is never chosen."""
    assert network.limits is not None
    rows, cols = arcs.tails.astype(np.int64), arcs.heads.astype(np.int64) - len(network.supply)
    capacities = network.limits.capacities(rows, cols)
    arcs.costs[capacities == 0] = np.inf
    return capacities


def _unlisted(arcs: Arcs, listed: Arcs) -> Arcs:
    if not len(listed.costs) or not len(arcs.costs):
        return arcs
    known = np.sort(pair_keys(np.minimum(*listed[:2]), np.maximum(*listed[:2])))
    keys = pair_keys(arcs.tails, arcs.heads)
    new = known[np.minimum(known.searchsorted(keys), len(known) - 1)] != keys
    return Arcs(*(field[new] for field in arcs))


@kernel
def _fill_cheapest_first(
    bounds: Bounds, prices: np.ndarray, order: np.ndarray, left: np.ndarray, duals: np.ndarray
) -> None:
    for arc in order:
        row = bounds.arcs.tails[arc]
        if left[row] > 0 and bounds.capacities[arc]:
            left[row] -= bounds.capacities[arc]
            duals[row] = prices[arc]
