"""Dijkstra's search for augmenting paths, on candidate edges.

Invariant: each matched row holds a column of least `cost - col_dual`. In a wide problem the columns left over must
end level and highest. So the slack row goes last: it takes the free columns that already are, and augments once
for each of the others. A column that it holds is out of play, which its dual of -inf says.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import HAVERSINE, SPARSE, CostSource, cost_at, edge_at, price_row
from solvers.network.candidates import SCANS, Candidates, edges_of, rescan
from solvers.network.network import Outcome
from solvers.network.selection import Scratch, pick_cheapest
from solvers.routes.heap import Heap, clear, least_key, new_heap, pop, push, push_behind
from solvers.runtime.jit import as_index, as_int, inlined, kernel, subkernel
from solvers.runtime.simd import aligned_copy

FREE = -1
ROWS_DONE, WORK, SEARCHES, PATH_EDGES, LONGEST, _TOUCHED, _FREE_COLS, _SINK = range(8)
# Work is counted in listed edges. A scan reads this many costs in the time of one.
CELLS_PER_EDGE = 16
WORK_OF_EDGE = CELLS_PER_EDGE // 2
_CELLS_PER_ARCSINE = 16


class Matching(NamedTuple):
    """The pairs so far, and the duals under which they are tight."""

    col_of_row: np.ndarray
    row_of_col: np.ndarray
    cost_of_row: np.ndarray  # for the slack row, the level of its columns' duals
    col_duals: np.ndarray


class Search(NamedTuple):
    """Dijkstra's state. A heap item is a column, or past the columns a row whose bound is due."""

    distance: np.ndarray
    from_row: np.ndarray
    from_cost: np.ndarray
    open_duals: np.ndarray  # the column duals, but -inf where a column is settled
    touched: np.ndarray
    free_cols: np.ndarray  # matched ones are weeded out lazily
    offset: np.ndarray  # a reached row's distance, less its dual
    listed_in: np.ndarray  # the search in which a row's list was last chosen
    heap: Heap
    tally: np.ndarray


def empty_matching(n_rows: int, col_duals: np.ndarray) -> tuple[Matching, Search]:
    """No pairs yet, and work space for the searches."""
    n_cols = len(col_duals)
    search = Search(
        distance=np.full(n_cols, np.inf),
        from_row=np.empty(n_cols, np.uint32),
        from_cost=np.empty(n_cols),
        open_duals=aligned_copy(col_duals),
        touched=np.empty(n_cols, np.uint32),
        free_cols=np.arange(n_cols, dtype=np.uint32),
        offset=np.empty(n_rows),
        listed_in=np.full(n_rows, -1),
        heap=new_heap(n_cols + n_rows),
        tally=np.zeros(_SINK + 1, np.int64),
    )
    search.tally[_FREE_COLS] = n_cols
    free_rows, free_cols = np.full(n_rows, FREE), np.full(n_cols, FREE)
    return Matching(free_rows, free_cols, np.empty(n_rows), aligned_copy(col_duals)), search


def take_highest(matching: Matching, search: Search) -> int:
    """Give the slack row the free columns that have the highest dual of all. Returns how many others are free."""
    slack_row, level = len(matching.col_of_row) - 1, matching.col_duals.max()
    free = matching.row_of_col == FREE
    taken = free & (matching.col_duals == level)
    matching.row_of_col[taken], matching.cost_of_row[slack_row] = slack_row, level
    matching.col_duals[taken] = search.open_duals[taken] = -np.inf
    return int(free.sum() - taken.sum())


def outcome_of(matching: Matching, n_rows: int) -> Outcome:
    """The plan and duals of a full matching."""
    col_duals, held = matching.col_duals, matching.col_of_row[:n_rows]
    level = matching.cost_of_row[n_rows:]
    if len(level):
        col_duals[matching.row_of_col == n_rows] = level
    row_duals = np.append(matching.cost_of_row[:n_rows] - col_duals[held], -level)
    cols = np.arange(len(col_duals))
    return Outcome(matching.row_of_col, cols, np.ones_like(cols), row_duals, col_duals)


@kernel
def match_rows(
    source: CostSource,
    lists: Candidates,
    matching: Matching,
    search: Search,
    free_rows: np.ndarray,
    until: int,
    scratch: Scratch,
) -> bool:
    """Augment from each free row in turn, until the work count reaches `until`. False if one has no path."""
    tally = search.tally
    while tally[ROWS_DONE] < len(free_rows) and tally[WORK] < until:
        row = free_rows[tally[ROWS_DONE]]
        length = _find_path(source, lists, matching, search, row, scratch)
        if length == np.inf:
            return False
        _lower_duals(matching, search, length)
        edges = _augment(matching, search)
        if row == source.real_rows:
            col = matching.col_of_row[row]
            matching.col_of_row[row], matching.cost_of_row[row] = FREE, matching.col_duals[col]
            matching.col_duals[col] = search.open_duals[col] = -np.inf
        tally[PATH_EDGES] += edges
        tally[LONGEST] = max(tally[LONGEST], edges)
        tally[SEARCHES] += 1
        tally[ROWS_DONE] += 1
    return True


@subkernel
def _find_path(
    source: CostSource, lists: Candidates, matching: Matching, search: Search, row: int, scratch: Scratch
) -> float:
    """The distance from a free row to the nearest free column, which is left in `tally[_SINK]`."""
    n_cols, tally = source.real_cols, search.tally
    cells = n_cols * (_CELLS_PER_ARCSINE if source.kind == HAVERSINE else 1)
    length, search.offset[row] = np.inf, 0.0
    use_list, scanned = True, False
    while True:
        offset = search.offset[row]
        if use_list:
            for edge in edges_of(lists, row):
                length = _relax(matching, search, row, offset, lists.cols[edge], lists.costs[edge], length)
            tally[WORK] += 2 * lists.length[row]
            bound = lists.bound[row]
        else:
            count = price_row(source, row, search.open_duals, scratch.prices)
            found, bound = pick_cheapest(scratch, count, 4 * lists.room[row], np.inf, row)
            for k in range(found):
                col, cost = edge_at(source, row, scratch.picked[k])
                length = _relax(matching, search, row, offset, as_index(col), cost, length)
            lists.tally[SCANS] += 1
        if scanned and source.kind != SPARSE:
            col = _cheapest_free(matching, search, scratch.prices)
            length = _relax(matching, search, row, offset, col, cost_at(source, row, as_int(col)), length)
        if offset + bound < length:
            if scanned:
                push_behind(search.heap, n_cols + row, offset + bound)
            else:
                push(search.heap, n_cols + row, offset + bound)

        distance = least_key(search.heap)
        if not distance < length:
            clear(search.heap)
            return length
        item = pop(search.heap)
        scanned = item >= n_cols
        if not scanned:
            search.open_duals[item] = -np.inf
            row, use_list = matching.row_of_col[item], True
            search.offset[row] = distance - (matching.cost_of_row[row] - matching.col_duals[item])
        else:
            # The list has run out. Renew it once a search; after that, look among the unsettled columns.
            row = item - n_cols
            use_list = search.listed_in[row] != tally[SEARCHES]
            tally[WORK] += cells // CELLS_PER_EDGE + 4 * lists.room[row]
            if use_list:
                search.listed_in[row] = tally[SEARCHES]
                rescan(source, lists, row, matching.col_duals, lists.room[row], scratch)


@inlined
def _cheapest_free(matching: Matching, search: Search, prices: np.ndarray) -> int:
    """The free column with the least price. Among many equal prices, it is the one that ends the search."""
    best, kept = search.free_cols[0], 0
    least = np.inf
    for col in search.free_cols[: search.tally[_FREE_COLS]]:
        search.free_cols[kept] = col
        free = matching.row_of_col[col] == FREE
        kept += free
        if free & (prices[col] < least):
            best, least = col, prices[col]
    search.tally[_FREE_COLS] = kept
    return best


@inlined
def _relax(
    matching: Matching, search: Search, row: int, offset: float, col: int, cost: float, length: float
) -> float:
    """Offer `col` a path through `row`. Returns the length of the best path to a free column so far."""
    distance = offset + (cost - search.open_duals[col])
    if not distance < min(length, search.distance[col]):
        return length
    if search.distance[col] == np.inf:
        search.touched[search.tally[_TOUCHED]] = col
        search.tally[_TOUCHED] += 1
    search.distance[col], search.from_row[col], search.from_cost[col] = distance, row, cost
    if matching.row_of_col[col] == FREE:
        search.tally[_SINK] = col
        return distance
    push(search.heap, as_int(col), distance)
    return length


@inlined
def _lower_duals(matching: Matching, search: Search, length: float) -> None:
    """Make the path tight, and reset the search."""
    for col in search.touched[: search.tally[_TOUCHED]]:
        matching.col_duals[col] -= max(length - search.distance[col], 0.0)
        search.open_duals[col], search.distance[col] = matching.col_duals[col], np.inf
    search.tally[_TOUCHED] = 0


@inlined
def _augment(matching: Matching, search: Search) -> int:
    """Flip the path that ends at the sink, and return its number of edges."""
    col, edges = search.tally[_SINK], -1
    while col != FREE:
        row = search.from_row[col]
        matching.row_of_col[col], matching.cost_of_row[row] = row, search.from_cost[col]
        matching.col_of_row[row], col = col, matching.col_of_row[row]
        edges += 2
    return edges
