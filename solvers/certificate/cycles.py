"""Whether any exchange of pairs improves a plan, where duals in doubles are too coarse to say.

A plan is optimal exactly if its residual graph has no cycle of negative cost. Duals cancel round a cycle, so an
arc's slack may stand for its cost. Slacks are small even where costs are vast, and are computed without
cancellation. Bellman-Ford then finds *labels*, the corrections that make every slack non-negative, or a cycle.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.runtime.jit import inlined, kernel, subkernel
from solvers.tolerances import DUAL_ROUNDING, OPTIMAL_ROUNDING, TERM_ROUNDING

_NONE = -1


class Graph(NamedTuple):
    """Arcs, and work space. The first four arrays have an entry for each arc, and the rest one for each node."""

    tails: np.ndarray
    heads: np.ndarray
    slacks: np.ndarray
    next_arc: np.ndarray
    first_arc: np.ndarray
    parent: np.ndarray
    next_waiting: np.ndarray
    visitor: np.ndarray
    labels: np.ndarray


def new_graph(tails: np.ndarray, heads: np.ndarray, slacks: np.ndarray, nodes: int) -> Graph:
    """These arcs, among so many nodes."""
    work = np.empty((4, nodes), np.int64)
    return Graph(
        tails, heads, slacks, np.empty_like(tails), work[0], work[1], work[2], work[3], np.zeros(nodes)
    )


@kernel
def forgiven(terms: int, dwarfed: bool) -> float:
    """The share of a total of so many terms by which an optimal plan may miss the best."""
    return OPTIMAL_ROUNDING if dwarfed else min(max(OPTIMAL_ROUNDING, TERM_ROUNDING * terms), DUAL_ROUNDING)


@inlined
def two_sum(first: float, second: float) -> tuple[float, float]:
    """The rounded sum, and exactly what rounding took from it (Knuth)."""
    total = first + second
    share = total - first
    return total, (first - (total - share)) + (second - share)


@inlined
def slack_of(cost: float, row_dual: float, col_dual: float) -> float:
    """`cost - row_dual - col_dual`, to its own last bit or two."""
    total, error = two_sum(row_dual, col_dual)
    return (cost - total) - error


@kernel
def settle(graph: Graph, count: int) -> tuple[bool, float]:
    """Whether the first `count` arcs are proved to have no negative cycle, and the unit of the labels.

    Slacks are rounded down to whole units, so that all sums are exact. That can only make a cycle look worse.
    """
    worst = 0.0
    for arc in range(count):
        worst = max(worst, -graph.slacks[arc])
    for node in range(len(graph.labels)):
        graph.labels[node] = 0.0
    if not worst:
        return True, 0.0
    unit = max(worst * len(graph.labels) * 2.0**-50, 5e-324)
    for arc in range(count):
        units = min(graph.slacks[arc] / unit, 2.0**52)
        graph.slacks[arc] = np.floor(units - abs(units) * 2.0**-50) - (units == 0 > graph.slacks[arc])
    return _relax(graph, count), unit


@kernel
def find_slacks(graph: Graph, costs: np.ndarray, potentials: np.ndarray) -> None:
    """Add `cost + potentials[tail] - potentials[head]` to each arc's slack."""
    for arc, cost in enumerate(costs):
        graph.slacks[arc] += slack_of(cost, -potentials[graph.tails[arc]], potentials[graph.heads[arc]])


def settle_exactly(graph: Graph, terms: np.ndarray) -> tuple[bool, float]:
    """`settle` in Python's integers, for slacks that are the sums of the columns of `terms`.

    Returns the lowest label in place of the unit. It is slow, and is for duals that dwarf the plan's total.
    """
    fractions, exponents = np.frexp(terms)
    lowest = int(exponents.min())
    digits = np.ldexp(fractions, 53).astype(np.int64).astype(object) << (exponents - lowest).astype(object)
    graph = graph._replace(slacks=digits.sum(axis=0), labels=np.zeros(len(graph.labels), object))
    settled = getattr(_relax, "py_func", _relax)(graph, len(graph.slacks))
    return settled, -math.ldexp(1.0, min(int(graph.labels.min()).bit_length() + lowest - 53, 1023))


@subkernel
def _relax(graph: Graph, count: int) -> bool:
    """Lower the labels until `labels[head] <= labels[tail] + slack` on every arc. False at a negative cycle."""
    tails, heads, slacks, next_arc, first_arc, parent, next_waiting, visitor, labels = graph
    nodes = len(labels)
    for node in range(nodes):
        first_arc[node], parent[node], next_waiting[node] = _NONE, _NONE, node + 1
    for arc in range(count):
        next_arc[arc], first_arc[tails[arc]] = first_arc[tails[arc]], arc
    node, last, changes = 0, nodes - 1, 0
    while node < nodes:
        arc = first_arc[node]
        while arc != _NONE:
            head = heads[arc]
            if labels[node] + slacks[arc] < labels[head]:
                labels[head], parent[head] = labels[node] + slacks[arc], node
                changes += 1
                if head == node:
                    return False
                if next_waiting[head] == _NONE:
                    next_waiting[last], next_waiting[head], last = head, nodes, head
            arc = next_arc[arc]
        following, next_waiting[node] = next_waiting[node], _NONE
        node = following
        if changes > 2 * nodes:  # a cycle among the arcs that set the labels is a negative one
            changes = 0
            for start in range(nodes):
                visitor[start] = _NONE
            for start in range(nodes):
                above = start
                while above != _NONE and visitor[above] == _NONE:
                    visitor[above], above = start, parent[above]
                if above != _NONE and visitor[above] == start:
                    return False
    return True
