"""Assignment by successive shortest paths, on candidate edges.

Invariant: each matched row holds a column of least `cost - col_dual`. In a wide problem the columns left over must
end level and highest. So the slack row goes last: it takes the free columns that already are, and augments once
for each of the others. A column that it holds is out of play, which its dual of -inf says.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import SPARSE, CostSource, cost_at, edge_at, price_row
from solvers.costs.views import costs_of
from solvers.network.candidates import SCANS, Candidates, edges_of, find_candidates, least_prices, rescan
from solvers.network.network import Network, NoFullPlanError, Outcome, PoorStartError, Run
from solvers.network.selection import Scratch, new_scratch, pick_cheapest
from solvers.routes.heap import Heap, clear, least_key, new_heap, pop, push, push_behind
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_index, as_int, inlined, kernel, subkernel
from solvers.runtime.simd import aligned_copy
from solvers.starts.balance import balanced
from solvers.tolerances import PIVOT_ROUNDING

_LISTED = 16
_FEWEST_COLUMNS_A_ROW = 0.8
_FREE = -1
_ROWS_DONE, _WORK, _SEARCHES, _PATH_EDGES, _LONGEST, _TOUCHED, _FREE_COLS, _SINK = range(8)
# Work is counted in listed edges. A scan reads this many costs in the time of one.
_CELLS_PER_EDGE = 16


class _Matching(NamedTuple):
    col_of_row: np.ndarray
    row_of_col: np.ndarray
    cost_of_row: np.ndarray  # for the slack row, the level of its columns' duals
    col_duals: np.ndarray


class _Search(NamedTuple):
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


def shortest_paths(
    network: Network, col_duals: np.ndarray, run: Run, budget: float, sweeps: int, on_trial: bool = False
) -> Outcome | None:
    """Match every real row, or give up with None after about `budget` passes' worth of work.

    The duals first get this many `sweeps` of balancing. If they are `on_trial`, and make the rows crowd onto too few
    columns, this raises `PoorStartError`.
    """
    source, n_rows = network.source, network.source.real_rows
    lists = find_candidates(source, col_duals, np.full(len(network.supply), _LISTED), run.clock)
    run.note_pass(source, n_rows, len(lists.cols))
    lists.tally[SCANS] = 0
    start = least_prices(lists, col_duals), col_duals
    if on_trial and _is_crowded(lists, source):
        raise PoorStartError
    if sweeps:
        lists, col_duals = balanced(network, lists, col_duals, sweeps, run.clock)
    matching, search = _empty_matching(len(network.supply), col_duals)
    row_duals = least_prices(lists, col_duals)[:n_rows]
    if run.remnant:
        _keep_tight_pairs(network, run.remnant.plan, np.minimum(row_duals, lists.bound[:n_rows]), matching)
    _take_tight_edges(lists, row_duals, matching)
    free_rows = np.flatnonzero(matching.col_of_row[:n_rows] == _FREE)
    allowance = budget * (source.size / _CELLS_PER_EDGE + len(lists.cols))
    scratch, tally = new_scratch(len(col_duals)), search.tally

    def match(rows: np.ndarray) -> bool:
        tally[_ROWS_DONE] = 0
        while tally[_ROWS_DONE] < len(rows) and tally[_WORK] < allowance:
            run.clock.check(tally[_ROWS_DONE] / len(rows))
            until = int(min(allowance + 1, tally[_WORK] + Clock.SLICE))
            if not _match_rows(source, lists, matching, search, rows, until, scratch):
                raise NoFullPlanError
        return tally[_ROWS_DONE] == len(rows)

    done = match(free_rows)
    if done and len(network.supply) > n_rows:
        done = match(np.full(_take_highest(matching, search), n_rows))
    stats = run.stats
    stats.phases += int(tally[_SEARCHES])
    stats.augmentations += int(tally[_SEARCHES])
    stats.path_edges += int(tally[_PATH_EDGES])
    stats.rows_scanned += int(lists.tally[SCANS])
    run.spend(_CELLS_PER_EDGE / 2 * (tally[_WORK] + sweeps * len(lists.cols)))
    if not done:
        return None
    stats.method = "shortest_paths"
    stats.longest_path, stats.matched_by_start = int(tally[_LONGEST]), n_rows - len(free_rows)
    run.note_start(network, *start)
    return _outcome(matching, n_rows)


def _is_crowded(lists: Candidates, source: CostSource) -> bool:
    wanted = np.zeros(source.real_cols, np.bool_)
    _mark_listed(lists, wanted)
    return bool(np.count_nonzero(wanted) < _FEWEST_COLUMNS_A_ROW * source.real_rows)


@kernel
def _mark_listed(lists: Candidates, marks: np.ndarray) -> None:
    for row in range(len(lists.length)):
        for edge in edges_of(lists, row):
            marks[lists.cols[edge]] = True


def _empty_matching(n_rows: int, col_duals: np.ndarray) -> tuple[_Matching, _Search]:
    n_cols = len(col_duals)
    search = _Search(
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
    free_rows, free_cols = np.full(n_rows, _FREE), np.full(n_cols, _FREE)
    return _Matching(free_rows, free_cols, np.empty(n_rows), aligned_copy(col_duals)), search


def _take_highest(matching: _Matching, search: _Search) -> int:
    """Give the slack row the free columns that have the highest dual of all. Returns how many others are free."""
    slack_row, level = len(matching.col_of_row) - 1, matching.col_duals.max()
    free = matching.row_of_col == _FREE
    taken = free & (matching.col_duals == level)
    matching.row_of_col[taken], matching.cost_of_row[slack_row] = slack_row, level
    matching.col_duals[taken] = search.open_duals[taken] = -np.inf
    return int(free.sum() - taken.sum())


def _outcome(matching: _Matching, n_rows: int) -> Outcome:
    col_duals, held = matching.col_duals, matching.col_of_row[:n_rows]
    level = matching.cost_of_row[n_rows:]
    if len(level):
        col_duals[matching.row_of_col == n_rows] = level
    row_duals = np.append(matching.cost_of_row[:n_rows] - col_duals[held], -level)
    cols = np.arange(len(col_duals))
    return Outcome(matching.row_of_col, cols, np.ones_like(cols), row_duals, col_duals)


def _keep_tight_pairs(network: Network, plan: np.ndarray, row_duals: np.ndarray, matching: _Matching) -> None:
    """Match again the pairs of an earlier plan that are still their rows' cheapest, but for rounding."""
    rows, cols = plan[0], plan[1] - len(network.supply)
    real = (rows < len(row_duals)) & (cols >= 0)
    matching.row_of_col[cols[real]] = rows[real]
    cols = np.flatnonzero(matching.row_of_col != _FREE)
    matching.col_of_row[matching.row_of_col[cols]] = (
        cols  # now no vertex has two pairs, whatever the plan had
    )
    rows = np.flatnonzero(matching.col_of_row != _FREE)
    cols = matching.col_of_row[rows]
    matching.cost_of_row[rows] = costs = costs_of(network.source, rows, cols)
    duals = matching.col_duals[cols]
    rounding = 0.0 if network.integral else PIVOT_ROUNDING * np.abs(matching.col_duals).max()
    tight = (costs - duals <= row_duals[rows] + rounding) & (costs < np.inf)
    matching.row_of_col[:], matching.col_of_row[rows[~tight]] = _FREE, _FREE
    matching.row_of_col[cols[tight]] = rows[tight]


@kernel
def _take_tight_edges(lists: Candidates, row_duals: np.ndarray, matching: _Matching) -> None:
    """Give each free row a free column among its cheapest, if it has one."""
    for row in range(len(row_duals)):
        if (
            matching.col_of_row[row] != _FREE or row_duals[row] > lists.bound[row]
        ):  # an unlisted one may be cheaper
            continue
        for edge in edges_of(lists, row):
            col, cost = lists.cols[edge], lists.costs[edge]
            if cost - matching.col_duals[col] == row_duals[row] and matching.row_of_col[col] == _FREE:
                matching.col_of_row[row], matching.row_of_col[col], matching.cost_of_row[row] = col, row, cost
                break


@kernel
def _match_rows(
    source: CostSource,
    lists: Candidates,
    matching: _Matching,
    search: _Search,
    free_rows: np.ndarray,
    until: int,
    scratch: Scratch,
) -> bool:
    """Augment from each free row in turn, until the work count reaches `until`. False if one has no path."""
    tally = search.tally
    while tally[_ROWS_DONE] < len(free_rows) and tally[_WORK] < until:
        row = free_rows[tally[_ROWS_DONE]]
        length = _find_path(source, lists, matching, search, row, scratch)
        if length == np.inf:
            return False
        _lower_duals(matching, search, length)
        edges = _augment(matching, search)
        if row == source.real_rows:
            col = matching.col_of_row[row]
            matching.col_of_row[row], matching.cost_of_row[row] = _FREE, matching.col_duals[col]
            matching.col_duals[col] = search.open_duals[col] = -np.inf
        tally[_PATH_EDGES] += edges
        tally[_LONGEST] = max(tally[_LONGEST], edges)
        tally[_SEARCHES] += 1
        tally[_ROWS_DONE] += 1
    return True


@subkernel
def _find_path(
    source: CostSource, lists: Candidates, matching: _Matching, search: _Search, row: int, scratch: Scratch
) -> float:
    """The distance from a free row to the nearest free column, which is left in `tally[_SINK]`."""
    n_cols, tally = source.real_cols, search.tally
    length, search.offset[row] = np.inf, 0.0
    use_list, scanned = True, False
    while True:
        offset = search.offset[row]
        if use_list:
            for edge in edges_of(lists, row):
                length = _relax(matching, search, row, offset, lists.cols[edge], lists.costs[edge], length)
            tally[_WORK] += 2 * lists.length[row]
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
            use_list = search.listed_in[row] != tally[_SEARCHES]
            tally[_WORK] += source.real_cols // _CELLS_PER_EDGE + 4 * lists.room[row]
            if use_list:
                search.listed_in[row] = tally[_SEARCHES]
                rescan(source, lists, row, matching.col_duals, lists.room[row], scratch)


@inlined
def _cheapest_free(matching: _Matching, search: _Search, prices: np.ndarray) -> int:
    """The free column with the least price. Among many equal prices, it is the one that ends the search."""
    best, kept = search.free_cols[0], 0
    least = np.inf
    for col in search.free_cols[: search.tally[_FREE_COLS]]:
        search.free_cols[kept] = col
        free = matching.row_of_col[col] == _FREE
        kept += free
        if free & (prices[col] < least):
            best, least = col, prices[col]
    search.tally[_FREE_COLS] = kept
    return best


@inlined
def _relax(
    matching: _Matching, search: _Search, row: int, offset: float, col: int, cost: float, length: float
) -> float:
    """Offer `col` a path through `row`. Returns the length of the best path to a free column so far."""
    distance = offset + (cost - search.open_duals[col])
    if not distance < min(length, search.distance[col]):
        return length
    if search.distance[col] == np.inf:
        search.touched[search.tally[_TOUCHED]] = col
        search.tally[_TOUCHED] += 1
    search.distance[col], search.from_row[col], search.from_cost[col] = distance, row, cost
    if matching.row_of_col[col] == _FREE:
        search.tally[_SINK] = col
        return distance
    push(search.heap, as_int(col), distance)
    return length


@inlined
def _lower_duals(matching: _Matching, search: _Search, length: float) -> None:
    """Make the path tight, and reset the search."""
    for col in search.touched[: search.tally[_TOUCHED]]:
        matching.col_duals[col] -= max(length - search.distance[col], 0.0)
        search.open_duals[col], search.distance[col] = matching.col_duals[col], np.inf
    search.tally[_TOUCHED] = 0


@inlined
def _augment(matching: _Matching, search: _Search) -> int:
    """Flip the path that ends at the sink, and return its number of edges."""
    col, edges = search.tally[_SINK], -1
    while col != _FREE:
        row = search.from_row[col]
        matching.row_of_col[col], matching.cost_of_row[row] = row, search.from_cost[col]
        matching.col_of_row[row], col = col, matching.col_of_row[row]
        edges += 2
    return edges
