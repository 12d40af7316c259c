"""From a subproblem's best plan to a child's: one shortest path.

A subproblem fixes the choices of the rows before its `first`, and bans some arcs of that row. Its child at row t
also fixes the rows before t, and bans t's own choice. The parent's duals are still feasible there, so the child's best
plan differs by the shortest path from t to the column that it gave up.
"""

from typing import NamedTuple

import numpy as np

from solvers.routes.heap import Heap, clear, least_key, new_heap, pop, push
from solvers.runtime.jit import as_int, inlined, kernel


class Graph(NamedTuple):
    """Row r's arcs run from `starts[r]` to `starts[r + 1]`, by rising slack under the optimal duals.

    Any row or column past the real ones is the slack one, which may have many partners. With `slack_pair`, the two
    slack vertices are partners in every plan.
    """

    real_rows: int
    real_cols: int
    slack_pair: bool
    starts: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    slacks: np.ndarray
    banned: np.ndarray


class Plan(NamedTuple):
    """Each real row's arc, each real column's row, and how far the duals have moved from the optimal ones."""

    arc_of_row: np.ndarray
    row_of_col: np.ndarray
    row_shifts: np.ndarray
    col_shifts: np.ndarray


class Search(NamedTuple):
    """Dijkstra's state. Distances are infinite between searches, and `tally` counts the rows and columns reached."""

    row_distances: np.ndarray
    col_distances: np.ndarray
    col_before: np.ndarray
    arc_before: np.ndarray
    reached_rows: np.ndarray
    reached_cols: np.ndarray
    heap: Heap
    tally: np.ndarray


def new_search(n_rows: int, n_cols: int) -> Search:
    """Work space for a network of this shape."""
    by_row, by_col = np.empty((2, n_rows), np.int64), np.empty((2, n_cols), np.int64)
    distances = np.full(n_rows, np.inf), np.full(n_cols, np.inf)
    return Search(
        *distances, by_row[0], by_col[0], by_row[1], by_col[1], new_heap(n_cols), np.zeros(2, np.int64)
    )


@kernel
def try_children(
    graph: Graph, plan: Plan, first: int, reach: float, search: Search, lengths: np.ndarray, adopt: bool
) -> None:
    """Find how much dearer the children from row `first` on are, or infinity where it is `reach` or more.

    To `adopt` a child is to change `plan` into its best plan.
    """
    for k in range(len(lengths)):
        lengths[k] = _find_path(graph, plan, first + k, reach, search, adopt)
        if adopt:
            _follow_path(graph, plan, first + k, lengths[k], search)
        for row in search.reached_rows[: search.tally[0]]:
            search.row_distances[row] = np.inf
        for col in search.reached_cols[: search.tally[1]]:
            search.col_distances[col] = np.inf
        search.tally[0] = search.tally[1] = 0
        clear(search.heap)


@inlined
def _find_path(graph: Graph, plan: Plan, start: int, reach: float, search: Search, adopt: bool) -> float:
    given_up, scanned, length = plan.arc_of_row[start], 0, reach
    target = graph.cols[given_up]
    _reach_row(search, start, target, 0.0)
    while True:
        while scanned < search.tally[0]:
            row = search.reached_rows[scanned]
            scanned += 1
            offset = search.row_distances[row] - plan.row_shifts[row]
            for arc in range(graph.starts[row], graph.starts[row + 1]):
                if offset + graph.slacks[arc] >= length:  # a column's dual never rises
                    break
                col = graph.cols[arc]
                holder = plan.row_of_col[col] if col < graph.real_cols else len(plan.row_shifts)
                # The slack row's own columns lead nowhere, and matter only when their duals must follow its own.
                if holder < start or arc == given_up or graph.banned[arc] or (holder == row and not adopt):
                    continue
                distance = max(offset + graph.slacks[arc] - plan.col_shifts[col], search.row_distances[row])
                if distance < min(length, search.col_distances[col]):
                    _reach_col(search, col, arc, distance)
                    length = distance if col == target else length
        distance = least_key(search.heap)
        if not distance < length:
            return search.col_distances[target]
        col = pop(search.heap)
        if col < graph.real_cols:
            _reach_row(search, plan.row_of_col[col], col, distance)
            continue
        for row in range(start, len(plan.row_shifts)):
            if graph.cols[plan.arc_of_row[row]] == col if row < graph.real_rows else graph.slack_pair:
                _reach_row(search, row, col, distance)


@inlined
def _reach_row(search: Search, row: int, col: int, distance: float) -> None:
    if search.row_distances[row] == np.inf:
        search.row_distances[row], search.col_before[row] = distance, col
        search.reached_rows[search.tally[0]] = row
        search.tally[0] += 1


@inlined
def _reach_col(search: Search, col: int, arc: int, distance: float) -> None:
    if search.col_distances[col] == np.inf:
        search.reached_cols[search.tally[1]] = col
        search.tally[1] += 1
    search.col_distances[col], search.arc_before[col] = distance, arc
    push(search.heap, as_int(col), distance)


@inlined
def _follow_path(graph: Graph, plan: Plan, start: int, length: float, search: Search) -> None:
    """Make the path tight, and flip it."""
    for row in search.reached_rows[: search.tally[0]]:
        plan.row_shifts[row] += max(length - search.row_distances[row], 0.0)
    for col in search.reached_cols[: search.tally[1]]:
        plan.col_shifts[col] -= max(length - search.col_distances[col], 0.0)
    row, col = as_int(-1), graph.cols[plan.arc_of_row[start]]
    while row != start:
        arc = search.arc_before[col]
        row = graph.rows[arc]
        if row < graph.real_rows:
            plan.arc_of_row[row] = arc
        if col < graph.real_cols:
            plan.row_of_col[col] = row
        col = search.col_before[row]
