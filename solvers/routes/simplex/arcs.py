"""The arcs that the simplex prices."""

import math
from typing import NamedTuple

import numpy as np

from solvers.network.candidates import Candidates, list_lengths
from solvers.network.network import Network
from solvers.runtime.jit import inlined, kernel

# A last row with more edges than this is taken for a slack row.
_LONG_LIST = 128


class Arcs(NamedTuple):
    """Each arc's two nodes in the tree, and its cost."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray


NO_ARCS = Arcs(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))


def priced(network: Network, tails: np.ndarray, heads: np.ndarray) -> Arcs:
    """The arcs from these rows' nodes to these columns'."""
    costs = network.costs_at(tails, heads - len(network.supply))
    return Arcs(tails.astype(np.uint32), heads.astype(np.uint32), costs)


def chained(first: Arcs, second: Arcs) -> Arcs:
    """Both, as new arrays."""
    return Arcs(*map(np.concatenate, zip(first, second, strict=True)))


def extended(arcs: Arcs, lists: Candidates) -> Arcs:
    """The listed edges, and then the arcs."""
    added = int(lists.length.sum())
    longer = Arcs(*(np.concatenate([np.empty(added, old.dtype), old]) for old in arcs))
    if added:
        _copy_edges(lists, longer, np.flatnonzero(lists.length))
    return longer


def lengths(network: Network, listed: int) -> np.ndarray:
    """Room for about `listed` arcs a row. Where rows outnumber columns, each has fewer columns near it.

    A slack row lists every column: a place that it cannot reach would have to pass its spare mass on from afar.
    """
    listed = max(4, round(listed * math.sqrt(min(len(network.demand) / len(network.supply), 1))))
    room = list_lengths(network, listed, listed / 10)
    room[network.source.real_rows :] = len(network.demand)
    return room


@kernel
def _copy_edges(lists: Candidates, arcs: Arcs, rows: np.ndarray) -> None:
    """Write the listed edges of `rows` as the first arcs, one from each row in turn.

    A slack row's are strewn among all the others. Pricing makes one pivot for a block of arcs, so a row that
    needs thousands of pivots would otherwise need as many sweeps as its arcs fill blocks.
    """
    last, total = rows[-1], 0
    for row in rows:
        total += lists.length[row]
    strewn = lists.length[last] if lists.length[last] > _LONG_LIST else 0
    arc = rank = placed = 0
    left = len(rows) - (strewn > 0)
    while left:
        active, left = rows[:left], 0
        for row in active:
            _copy_edge(lists, arcs, row, rank, arc)
            arc += 1
            rows[left] = row
            left += rank + 1 < lists.length[row]
            while placed < strewn and placed * total < arc * strewn:
                _copy_edge(lists, arcs, last, placed, arc)
                arc, placed = arc + 1, placed + 1
        rank += 1
    for rank in range(placed, strewn):
        _copy_edge(lists, arcs, last, rank, arc + rank - placed)


@inlined
def _copy_edge(lists: Candidates, arcs: Arcs, row: int, rank: int, arc: int) -> None:
    edge = lists.start[row] + rank
    arcs.tails[arc], arcs.heads[arc] = row, len(lists.length) + lists.cols[edge]
    arcs.costs[arc] = lists.costs[edge]
