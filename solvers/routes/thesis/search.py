"""The Hungarian search: Dijkstra over slacks from every row with excess, then one change to the duals."""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource
from solvers.network.candidates import POOL_USED, SCANS, Candidates, edges_of, list_cheapest
from solvers.network.selection import Scratch
from solvers.routes.heap import Heap, clear, least_key, new_heap, pop, push, push_behind
from solvers.routes.thesis.flow import NONE, Flow, Grid, backward_slack, forward_slack, rounded
from solvers.runtime.jit import as_int, inlined, kernel, subkernel

POOL_FULL = -1.0
_FEWEST_LISTED = 32


class Search(NamedTuple):
    """The nodes are the columns, then the rows, then one for each row that stands for its unlisted edges."""

    distance: np.ndarray
    from_row: np.ndarray
    open_duals: np.ndarray  # the column duals, but -inf where a column is settled
    renewed: np.ndarray  # whether a row's list was chosen afresh in this search
    level: np.ndarray  # nodes at the current distance, which need no heap
    level_size: np.ndarray
    heap: Heap


def new_search(n_rows: int, n_cols: int) -> Search:
    """Work space for `hungarian_search`."""
    nodes = n_cols + 2 * n_rows
    return Search(
        distance=np.empty(nodes),
        from_row=np.empty(n_cols, np.int64),
        open_duals=np.empty(n_cols),
        renewed=np.empty(n_rows, np.bool_),
        level=np.empty(nodes, np.int64),
        level_size=np.zeros(1, np.int64),
        heap=new_heap(nodes),
    )


@kernel
def hungarian_search(
    source: CostSource,
    lists: Candidates,
    flow: Flow,
    grid: Grid,
    search: Search,
    wanted: int,
    scratch: Scratch,
) -> float:
    """Change the duals just enough to open paths of no slack to columns that lack `wanted` mass in all.

    With `wanted` 1 this is the textbook search, and 0 stops at the first such column without looking for its
    equals. Returns the rise of the rows with excess; infinity if no such column can be reached; or `POOL_FULL`,
    with the duals unchanged, if the lists need more space. A rise of 0 means that open paths were only unlisted.
    """
    n_rows, n_cols = len(flow.excess), len(flow.deficit)
    _begin(flow, search)
    now, rise, reached = 0.0, np.inf, 0
    while wanted or not reached:
        if search.level_size[0]:
            search.level_size[0] -= 1
            node = search.level[search.level_size[0]]
        else:
            if not search.heap.size[0]:
                break
            key, node = least_key(search.heap), pop(search.heap)
            if node < n_cols + n_rows and search.distance[node] < key:
                continue  # it was settled from `level`
            if search.distance[node] > now and reached and (reached >= wanted or not rise):
                break
            now = max(now, search.distance[node])
        if node < n_cols:
            _settle_column(flow, grid, search, node, now)
            if flow.deficit[node]:
                rise, reached = now, reached + flow.deficit[node]
            continue
        row, first, bound = node - n_cols, as_int(0), 0.0
        if row < n_rows:
            bound = lists.bound[row]
        else:
            row -= n_rows
            first, bound = _look_further(source, lists, flow, search, row, scratch)
            if first == NONE:
                return POOL_FULL
        _leave_row(lists, flow, grid, search, row, first, bound, now)
    if reached:
        for col in range(n_cols):
            flow.col_duals[col] -= max(rise - search.distance[col], 0.0)
        for row in range(n_rows):
            flow.row_duals[row] += max(rise - search.distance[n_cols + row], 0.0)
    return rise


@inlined
def _begin(flow: Flow, search: Search) -> None:
    clear(search.heap)
    search.level_size[0] = 0
    for node in range(len(search.distance)):
        search.distance[node] = np.inf
    for col, dual in enumerate(flow.col_duals):
        search.open_duals[col], search.from_row[col] = dual, NONE
    for row, excess in enumerate(flow.excess):
        search.renewed[row] = False
        if excess:
            _offer(search, len(flow.deficit) + row, 0.0, 0.0)


@inlined
def _offer(search: Search, node: int, distance: float, now: float) -> None:
    search.distance[node] = max(distance, now)
    if distance > now:
        push(search.heap, node, distance)
    else:
        search.level[search.level_size[0]] = node
        search.level_size[0] += 1


@inlined
def _settle_column(flow: Flow, grid: Grid, search: Search, col: int, now: float) -> None:
    """Go back along the column's flow."""
    search.open_duals[col] = -np.inf
    entry = flow.first_entry[col]
    while entry != NONE:
        row = flow.rows[entry]
        distance = now + backward_slack(grid, flow.costs[entry], flow.row_duals[row], flow.col_duals[col])
        if flow.amounts[entry] and distance < search.distance[len(flow.deficit) + row]:
            _offer(search, len(flow.deficit) + row, distance, now)
        entry = flow.next_entry[entry]


@inlined
def _leave_row(
    lists: Candidates, flow: Flow, grid: Grid, search: Search, row: int, first: int, bound: float, now: float
) -> None:
    """Go forward along the row's listed edges from the `first` on, and note when the others may matter."""
    node, dual = len(flow.deficit) + row, flow.row_duals[row]
    base = search.distance[node]
    for edge in range(np.uint64(lists.start[row] + first), np.uint64(lists.start[row] + lists.length[row])):
        col = lists.cols[edge]
        distance = max(now, base + forward_slack(grid, lists.costs[edge], dual, flow.col_duals[col]))
        if distance < search.distance[col]:
            search.from_row[col] = row
            _offer(search, as_int(col), distance, now)
    if bound < np.inf:
        rest = node + len(flow.excess)
        search.distance[rest] = base + max(rounded(grid, bound) + grid.bias - dual, 0.0)
        push_behind(search.heap, rest, search.distance[rest])


@subkernel
def _look_further(
    source: CostSource, lists: Candidates, flow: Flow, search: Search, row: int, scratch: Scratch
) -> tuple[int, float]:
    """Scan a row whose list has run out. Returns where its new edges begin, or NONE, and a bound on the rest.

    The first scan of a search renews the list. Later ones add the cheapest edges to unsettled columns.
    """
    wanted = min(max(lists.room[row] // 4, _FEWEST_LISTED), len(flow.deficit))
    if not _make_room(lists, row, lists.length[row] + wanted):
        return NONE, 0.0
    lists.tally[SCANS] += 1
    renew, search.renewed[row] = not search.renewed[row], True
    if renew:
        listed, lists.length[row] = edges_of(lists, row), 0
        for edge in listed:
            if search.from_row[lists.cols[edge]] == row:  # the search tree needs this one
                _append(lists, row, edge)
    first = lists.length[row]
    bound = list_cheapest(
        source, lists, row, flow.col_duals if renew else search.open_duals, wanted, np.inf, scratch
    )
    if renew:
        lists.bound[row] = bound
    return first, bound


@inlined
def _make_room(lists: Candidates, row: int, needed: int) -> bool:
    """Move the row's list to a larger space if it needs one. False if the pool has none."""
    if needed <= lists.room[row]:
        return True
    room, listed = max(needed, 2 * lists.room[row]), edges_of(lists, row)
    if lists.tally[POOL_USED] + room > len(lists.cols):
        return False
    lists.start[row], lists.room[row], lists.length[row] = lists.tally[POOL_USED], room, 0
    lists.tally[POOL_USED] += room
    for edge in listed:
        _append(lists, row, edge)
    return True


@inlined
def _append(lists: Candidates, row: int, edge: int) -> None:
    end = lists.start[row] + lists.length[row]
    lists.cols[end], lists.costs[end] = lists.cols[edge], lists.costs[edge]
    lists.length[row] += 1
