"""The best plans of a network whose real masses are all 1.

A plan is dearer than the best by the sum of its arcs' slacks. So only arcs of little slack can be in the first few,
and the search runs on each row's shortlist. It is run again, on longer lists, if an unlisted arc could have mattered.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.network.candidates import find_candidates, listed_edges
from solvers.network.network import Network
from solvers.routes.murty.paths import Graph, Plan, new_search, try_children
from solvers.runtime.control import Clock
from solvers.tolerances import PIVOT_ROUNDING

_FIRST_LISTED = 16
# Children are tried at least this many at a time. Between batches, the search's reach narrows.
_FEWEST_TRIED = 128


class Ranked(NamedTuple):
    """How much dearer a plan is than the best, and each real row's column in it."""

    gap: float
    cols: np.ndarray


class _Subproblem(NamedTuple):
    plan: Plan
    first: int
    banned: list[int]


def rank_plans(
    network: Network,
    best: np.ndarray,
    duals: tuple[np.ndarray, np.ndarray],
    count: int,
    clock: Clock,
    found: list[Ranked],
) -> None:
    """Put the `count` next best plans in `found`, which holds those that are sure even if time runs out.

    Args:
        best: Each real row's column in an optimal plan.
        duals: That plan's, for the real rows and columns.
    """
    row_duals, col_duals = _all_duals(network, best, *duals)
    rounding = 0.0 if network.integral else PIVOT_ROUNDING * np.abs(col_duals).max()
    room = np.full(len(row_duals), min(_FIRST_LISTED, len(col_duals)))
    room[len(best) :] = len(col_duals)
    while True:
        lists = find_candidates(network.source, col_duals, room, clock)
        horizons = np.where(room < len(col_duals), np.maximum(lists.bound - row_duals, 0) + rounding, np.inf)
        graph, root, costs = _graph(network, best, listed_edges(lists)[:2], row_duals, col_duals)
        plans: list[Ranked] = []
        try:
            for arcs in _in_order(graph, root, count, clock):
                moved = np.flatnonzero(arcs != root.arc_of_row)
                gap = math.fsum([*costs[arcs[moved]].tolist(), *(-costs[root.arc_of_row[moved]]).tolist()])
                plans.append(Ranked(max(gap, 0.0), graph.cols[arcs]))
        finally:
            plans.sort(key=lambda plan: plan.gap)
            horizon = horizons.min()
            if len(sure := [plan for plan in plans if plan.gap <= horizon]) > len(found):
                found[:] = sure
        too_short = horizons < (plans[-1].gap if len(plans) == count else np.inf)
        if not too_short.any():
            return
        room[too_short] = np.minimum(4 * room[too_short], len(col_duals))


def _all_duals(
    network: Network, best: np.ndarray, row_duals: np.ndarray, col_duals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The duals with those of the slack vertices, and with each real row's made tight on its pair."""
    source, n_cols = network.source, len(col_duals)
    levels = [
        duals[network.idle_room(axis) > 0].max(initial=-np.inf)
        for axis, duals in enumerate((row_duals, col_duals))
    ]
    slack_col, slack_row = (
        cost - level if level > -np.inf else 0.0
        for cost, level in zip((source.slack_col_cost, source.slack_row_cost), levels, strict=True)
    )
    if not source.slack_pair_cost:  # their sum is 0, and a side with idle vertices has no choice
        by_rows = (best == n_cols).any() or (len(best) == n_cols and levels[0] > -np.inf)
        slack_col, slack_row = (slack_col, -slack_col) if by_rows else (-slack_row, slack_row)
    col_duals = np.append(col_duals, slack_col)[: len(network.demand)]
    row_duals = network.costs_at(np.arange(len(best)), best) - col_duals[best]
    return np.append(row_duals, slack_row)[: len(network.supply)], col_duals


def _graph(
    network: Network,
    best: np.ndarray,
    listed: tuple[np.ndarray, np.ndarray],
    row_duals: np.ndarray,
    col_duals: np.ndarray,
) -> tuple[Graph, Plan, np.ndarray]:
    """The listed, the kept and the best plan's arcs; that plan; and the arcs' costs."""
    source, limits, width = network.source, network.limits, len(col_duals)
    groups = [listed, (np.arange(len(best)), best), *([limits.kept[:2]] if limits else [])]
    rows, cols = np.divmod(np.unique(np.concatenate([rows * width + cols for rows, cols in groups])), width)
    if limits is not None:
        usable = limits.capacities(rows, cols) > 0
        rows, cols = rows[usable], cols[usable]
    costs = network.costs_at(rows, cols)
    slacks = np.maximum(costs - col_duals[cols] - row_duals[rows], 0.0)
    order = np.lexsort((slacks, rows))
    rows, cols, costs, slacks = rows[order], cols[order], costs[order], slacks[order]
    starts = rows.searchsorted(np.arange(len(row_duals) + 1))
    shape = source.real_rows, source.real_cols
    graph = Graph(*shape, not source.slack_pair_cost, starts, rows, cols, slacks, np.zeros(len(rows), bool))
    row_of_col = np.full(width, len(best))
    row_of_col[best] = np.arange(len(best))
    arc_of_row = np.flatnonzero(np.append(best, -1)[rows] == cols)
    return graph, Plan(arc_of_row, row_of_col, np.zeros(len(row_duals)), np.zeros(width)), costs


def _in_order(graph: Graph, root: Plan, count: int, clock: Clock) -> Iterator[np.ndarray]:
    """Each real row's arc in the `count` next best plans on the graph."""
    search, ties = new_search(len(root.row_shifts), len(root.col_shifts)), itertools.count()
    waiting: list[tuple[float, int, _Subproblem, int]] = []
    dearest: list[float] = []  # minus the `count` least gaps met, as a heap
    most_tried = max(Clock.SLICE // len(graph.cols), _FEWEST_TRIED)
    gap, parent = 0.0, _Subproblem(root, 0, [])
    for rank in range(count):
        graph.banned[parent.banned], first = True, parent.first
        while first < graph.real_rows:
            clock.check(rank / count)
            narrow = len(dearest) == count
            lengths = np.empty(min(most_tried if narrow and rank else _FEWEST_TRIED, graph.real_rows - first))
            try_children(
                graph, parent.plan, first, -dearest[0] - gap if narrow else np.inf, search, lengths, False
            )
            for k in np.flatnonzero(lengths < np.inf).tolist():
                child = gap + lengths.item(k)
                if len(dearest) < count or child < -dearest[0]:
                    (heapq.heappush if len(dearest) < count else heapq.heapreplace)(dearest, -child)
                    heapq.heappush(waiting, (child, next(ties), parent, first + k))
            first += len(lengths)
        graph.banned[parent.banned] = False
        if not waiting:
            return
        gap, _, parent, row = heapq.heappop(waiting)
        banned = [*(parent.banned if row == parent.first else ()), parent.plan.arc_of_row.item(row)]
        parent = _Subproblem(Plan(*(field.copy() for field in parent.plan)), row, banned)
        graph.banned[banned] = True
        try_children(graph, parent.plan, row, np.inf, search, np.empty(1), True)
        yield parent.plan.arc_of_row
