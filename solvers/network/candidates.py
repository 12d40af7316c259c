"""Each row's few cheapest edges under the column duals, and a bound on the rest.

Invariant: every edge of a row that is not in its list has `cost - col_dual >= bound[row]`. While column duals
only fall, the invariant needs no upkeep. A search that stays below the bound needs only the list, and one that
reaches it scans that row again. The result is exact, and the matrix need never exist.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.index import Index, Trail, build_index, new_trail, pass_size, row_at
from solvers.costs.source import SPARSE, CostSource, cost_at, edge_at, price_row
from solvers.network.nearby import pick_nearby, price_to_beat
from solvers.network.network import Network
from solvers.network.selection import Scratch, new_scratch, pick_cheapest
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, inlined, kernel, subkernel
from solvers.runtime.simd import aligned_copy
from solvers.runtime.threads import in_parts

POOL_USED, SCANS = range(2)


class Candidates(NamedTuple):
    """Row r's list is `cols` and `costs` from `start[r]`: `length[r]` edges, with space for `room[r]`."""

    start: np.ndarray
    length: np.ndarray
    room: np.ndarray
    bound: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    tally: np.ndarray  # indexed by POOL_USED and SCANS


def list_lengths(network: Network, spare: int, per_column: float) -> np.ndarray:
    """How many edges to list for each row: `spare`, and `per_column` for each further column that it must serve."""
    source, n_cols = network.source, len(network.demand)
    served = network.supply * (n_cols / network.supply.sum())
    if network.limits is not None:
        served = np.maximum(served, network.supply / network.limits.usual)
    lengths = np.minimum(spare + (per_column * np.maximum(served - 1, 0)).astype(np.int64), n_cols)
    if network.limits is not None:
        lengths[len(network.limits.spare[0]) :] = n_cols
    if source.kind == SPARSE:
        real = lengths[: source.real_rows]
        np.minimum(real, np.diff(source.lookup[: source.real_rows + 1]) + 1, out=real)
    return lengths


def empty_lists(room: np.ndarray, bounds: np.ndarray | None = None) -> Candidates:
    """Space for `room[row]` edges in each row's list."""
    ends = np.cumsum(room)
    used = int(ends[-1])
    return Candidates(
        start=ends - room,
        length=np.zeros(len(room), np.int64),
        room=room.copy(),
        bound=np.full(len(room), np.inf) if bounds is None else bounds,
        cols=np.empty(used, np.uint32),
        costs=np.empty(used),
        tally=np.array([used, len(room)]),
    )


def find_candidates(
    source: CostSource,
    col_duals: np.ndarray,
    room: np.ndarray,
    clock: Clock,
    ceilings: np.ndarray | None = None,
) -> Candidates:
    """List up to `room[row]` edges for each row, in one pass.

    With `ceilings`, only those priced below them. A row whose ceiling is -inf is not read.
    """
    lists, col_duals = empty_lists(room, ceilings), aligned_copy(col_duals)
    index = build_index(source, col_duals) if source.indexed else None

    def part(first: int, stop: int) -> None:
        scratch = new_scratch(len(col_duals))
        if index is not None:
            _search_rows(
                source, index, lists, first, min(stop, source.real_rows), col_duals, scratch, new_trail()
            )
            first = max(first, source.real_rows)
        _fill_rows(source, lists, first, stop, col_duals, scratch)

    share = 1 if ceilings is None else np.count_nonzero(ceilings > -np.inf) / len(room)
    in_parts(part, len(room), int(share * pass_size(source)), clock)
    return lists


def listed_edges(lists: Candidates) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and cost of every listed edge."""
    rows = np.repeat(np.arange(len(lists.length)), lists.length)
    places = np.arange(len(rows)) + (lists.start - (lists.length.cumsum() - lists.length))[rows]
    return rows, lists.cols[places].astype(np.int64), lists.costs[places]


@subkernel
def list_cheapest(
    source: CostSource,
    lists: Candidates,
    row: int,
    col_duals: np.ndarray,
    wanted: int,
    ceiling: float,
    scratch: Scratch,
) -> float:
    """Append up to `wanted` of the row's cheapest edges to its list. Returns a bound on the others' prices."""
    count = price_row(source, row, col_duals, scratch.prices)
    found, bound = pick_cheapest(scratch, count, wanted, ceiling, row)
    end = lists.start[row] + lists.length[row]
    for k in range(found):
        lists.cols[end + k], lists.costs[end + k] = edge_at(source, row, scratch.picked[k])
    lists.length[row] += found
    return bound


@inlined
def rescan(
    source: CostSource, lists: Candidates, row: int, col_duals: np.ndarray, wanted: int, scratch: Scratch
) -> None:
    """Choose the row's list and bound afresh."""
    lists.tally[SCANS] += 1
    lists.length[row] = 0
    lists.bound[row] = list_cheapest(source, lists, row, col_duals, wanted, np.inf, scratch)


@inlined
def edges_of(lists: Candidates, row: int) -> range:
    """The row's positions in `cols` and `costs`. They are unsigned, which spares a test for negative indices."""
    return range(np.uint64(lists.start[row]), np.uint64(lists.start[row] + lists.length[row]))


@inlined
def cheapest_listed(lists: Candidates, row: int, col_duals: np.ndarray) -> float:
    """The least `cost - col_dual` in the row's list."""
    least = np.inf
    for edge in edges_of(lists, row):
        least = min(least, lists.costs[edge] - col_duals[lists.cols[edge]])
    return least


def least_prices(lists: Candidates, col_duals: np.ndarray) -> np.ndarray:
    """`cheapest_listed` for every row. For fresh lists, these are the rows' tightest duals."""
    prices = np.empty(len(lists.length))
    _least_prices(lists, col_duals, prices)
    return prices


@kernel
def _least_prices(lists: Candidates, col_duals: np.ndarray, prices: np.ndarray) -> None:
    for row in range(len(prices)):
        prices[row] = cheapest_listed(lists, row, col_duals)


@kernel
def _fill_rows(
    source: CostSource, lists: Candidates, first: int, stop: int, col_duals: np.ndarray, scratch: Scratch
) -> None:
    for row in range(first, stop):
        lists.length[row] = 0
        if lists.bound[row] == -np.inf:
            continue
        lists.bound[row] = list_cheapest(
            source, lists, row, col_duals, lists.room[row], lists.bound[row], scratch
        )


@kernel
def _search_rows(
    source: CostSource,
    index: Index,
    lists: Candidates,
    first: int,
    stop: int,
    col_duals: np.ndarray,
    scratch: Scratch,
    trail: Trail,
) -> None:
    found = as_int(0)
    for turn in range(first, stop):
        row = row_at(source, turn)
        wanted, ceiling, start = lists.room[row], lists.bound[row], lists.start[row]
        if ceiling == -np.inf:
            lists.length[row] = 0
            continue
        if found >= wanted:
            ceiling = min(ceiling, price_to_beat(source, row, col_duals, scratch.picked[:wanted]))
        found, lists.bound[row] = pick_nearby(source, index, row, col_duals, wanted, ceiling, scratch, trail)
        for k, col in enumerate(scratch.picked[:found]):
            lists.cols[start + k], lists.costs[start + k] = col, cost_at(source, row, col)
        lists.length[row] = found
