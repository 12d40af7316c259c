"""Sending flow along *open* edges, those with no slack: by Hopcroft-Karp, or by partial depth-first search.

Under a bias, an edge that takes flow does not open in reverse, so one depth-first pass finds every path. Without
one it does, and Hopcroft-Karp's breadth-first layers keep the passes few.
"""

from typing import NamedTuple

import numpy as np

from solvers.network.candidates import Candidates, edges_of
from solvers.routes.thesis.flow import (
    ENTRIES_LEFT,
    NONE,
    Flow,
    Grid,
    backward_slack,
    drop_empty_entries,
    forward_slack,
    ship,
)
from solvers.runtime.jit import as_int, inlined, kernel, subkernel

PATHS, PATH_EDGES, LONGEST, SENT = range(4)
DONE, UNFINISHED = range(2)


class Walk(NamedTuple):
    """Work space. A row's open edges are moved to the front of its list, and end at `open_end`."""

    open_end: np.ndarray
    next_edge: np.ndarray
    next_entry: np.ndarray
    row_layer: np.ndarray
    col_layer: np.ndarray
    blocked: np.ndarray  # a row on the current path, or one that leads nowhere
    path_rows: np.ndarray
    path_entries: np.ndarray  # the entry by which each row was reached
    tally: np.ndarray  # indexed by PATHS to SENT


def new_walk(n_rows: int, n_cols: int) -> Walk:
    """Work space for `send_flow`."""
    open_end, next_edge, row_layer, path_rows, path_entries = np.empty((5, n_rows), np.int64)
    next_entry, col_layer = np.empty((2, n_cols), np.int64)
    blocked, tally = np.empty(n_rows, np.bool_), np.zeros(SENT + 1, np.int64)
    return Walk(
        open_end, next_edge, next_entry, row_layer, col_layer, blocked, path_rows, path_entries, tally
    )


@kernel
def send_flow(lists: Candidates, flow: Flow, grid: Grid, walk: Walk, one_path: bool, passes: int) -> int:
    """Augment until no listed open path is left, or only once. The duals stay feasible, and do not change.

    Returns UNFINISHED after `passes` passes, or when the flow needs more entries.
    """
    for row in range(len(flow.excess)):
        walk.open_end[row] = NONE
    for _ in range(passes):
        drop_empty_entries(flow)
        if not grid.bias and not _find_layers(lists, flow, grid, walk):
            return DONE
        for row in range(len(flow.excess)):
            walk.next_edge[row], walk.blocked[row] = lists.start[row], False
        for col in range(len(flow.deficit)):
            walk.next_entry[col] = flow.first_entry[col]
        for row in range(len(flow.excess)):
            while flow.excess[row] and not walk.blocked[row]:
                if flow.tally[ENTRIES_LEFT] < len(flow.excess):
                    return UNFINISHED
                last = _find_path(lists, flow, grid, walk, row)
                if last != NONE:
                    _augment(lists, flow, walk, last)
                    if one_path:
                        return DONE
        if grid.bias:
            return DONE
    return UNFINISHED


@subkernel
def _sort_open_edges(lists: Candidates, flow: Flow, grid: Grid, walk: Walk, row: int) -> None:
    end = np.uint64(lists.start[row])
    for edge in edges_of(lists, row):
        col, cost = lists.cols[edge], lists.costs[edge]
        if not forward_slack(grid, cost, flow.row_duals[row], flow.col_duals[col]):
            lists.cols[edge], lists.costs[edge] = lists.cols[end], lists.costs[end]
            lists.cols[end], lists.costs[end] = col, cost
            end += np.uint64(1)
    walk.open_end[row] = end


@inlined
def _find_layers(lists: Candidates, flow: Flow, grid: Grid, walk: Walk) -> bool:
    """Number the vertices breadth first from the rows with excess. False if no column with a deficit is met."""
    queue, queued, taken, found = walk.path_rows, 0, 0, False
    for col in range(len(flow.deficit)):
        walk.col_layer[col] = NONE
    for row, excess in enumerate(flow.excess):
        walk.row_layer[row] = 0 if excess else NONE
        if excess:
            queue[queued], queued = row, queued + 1
    while taken < queued:
        row, taken = queue[taken], taken + 1
        if walk.open_end[row] == NONE:
            _sort_open_edges(lists, flow, grid, walk, row)
        for col in lists.cols[lists.start[row] : walk.open_end[row]]:
            if walk.col_layer[col] != NONE:
                continue
            walk.col_layer[col], entry = walk.row_layer[row], flow.first_entry[col]
            found |= flow.deficit[col] > 0
            while entry != NONE:
                owner, entry = flow.rows[entry], flow.next_entry[entry]
                if walk.row_layer[owner] == NONE:
                    walk.row_layer[owner] = walk.row_layer[row] + 1
                    queue[queued], queued = owner, queued + 1
    return found


@inlined
def _find_path(lists: Candidates, flow: Flow, grid: Grid, walk: Walk, first_row: int) -> int:
    """Search depth first for a column with a deficit. Returns the position of the path's last row, or NONE."""
    depth, walk.path_rows[0], walk.blocked[first_row] = 0, first_row, True
    while depth >= 0:
        row = walk.path_rows[depth]
        if walk.open_end[row] == NONE:
            _sort_open_edges(lists, flow, grid, walk, row)
        if walk.next_edge[row] == walk.open_end[row]:
            depth -= 1
            continue
        col, entry = lists.cols[walk.next_edge[row]], NONE
        if grid.bias or walk.col_layer[col] == depth:
            if flow.deficit[col]:
                return depth
            entry = walk.next_entry[col]
            while entry != NONE and not _leads_on(flow, grid, walk, entry, depth + 1):
                entry = flow.next_entry[entry]
            walk.next_entry[col] = entry
        if entry == NONE:
            walk.next_edge[row] += 1
        else:
            depth += 1
            walk.path_rows[depth], walk.path_entries[depth] = flow.rows[entry], entry
            walk.blocked[flow.rows[entry]] = True
    return NONE


@inlined
def _leads_on(flow: Flow, grid: Grid, walk: Walk, entry: int, layer: int) -> bool:
    row = flow.rows[entry]
    if walk.blocked[row] or not flow.amounts[entry]:
        return False
    if grid.bias:
        return not backward_slack(
            grid, flow.costs[entry], flow.row_duals[row], flow.col_duals[flow.cols[entry]]
        )
    return walk.row_layer[row] == layer


@inlined
def _augment(lists: Candidates, flow: Flow, walk: Walk, last: int) -> None:
    """Send as much as the path takes, and free its rows for the next search."""
    first_row, last_col = walk.path_rows[0], lists.cols[walk.next_edge[walk.path_rows[last]]]
    amount = min(flow.excess[first_row], flow.deficit[last_col])
    for entry in walk.path_entries[1 : last + 1]:
        amount = min(amount, flow.amounts[entry])
    for entry in walk.path_entries[1 : last + 1]:
        flow.amounts[entry] -= amount
    for row in walk.path_rows[: last + 1]:
        edge, walk.blocked[row] = walk.next_edge[row], False
        ship(flow, row, as_int(lists.cols[edge]), lists.costs[edge], amount)
    flow.excess[first_row] -= amount
    flow.deficit[last_col] -= amount
    walk.tally[PATHS] += 1
    walk.tally[PATH_EDGES] += 2 * last + 1
    walk.tally[LONGEST] = max(walk.tally[LONGEST], 2 * last + 1)
    walk.tally[SENT] += amount
