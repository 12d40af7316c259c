"""Shortest augmenting paths on small dense matrices, where setting anything up would cost more than it saves."""

import math
from typing import NamedTuple

import numpy as np

from solvers.runtime.jit import as_int, inlined, kernel
from solvers.runtime.simd import (
    BLOCK,
    aligned_doubles,
    bits_below,
    bits_equal,
    count_bits,
    least_in_block,
    lowest_bit,
    price_block,
    relax_block,
)

# What follows the two matchings in a plan.
SEARCHES, PATH_EDGES, LONGEST, MATCHED_BY_START, COUNTS = range(5)
_FREE = -1
# Costs within this share of their range from the top are level with it.
PLATEAU = 1e-3
# The searches stop when those that remain look like more cells than the pipeline would take the time of.
_BUDGET = 6_000_000
# If more than this share of the rows loses its first choice, each search will pass through many of them.
_CROWDED = 0.75


class Search(NamedTuple):
    """One number for each column. All are doubles, so that one kind of vector serves them."""

    frontier: np.ndarray
    settled: np.ndarray
    from_row: np.ndarray
    open_duals: np.ndarray  # the column duals, but -inf where a column is settled
    is_free: np.ndarray
    col_duals: np.ndarray


LINES = len(Search._fields)


def new_space(n_cols: int) -> np.ndarray:
    """Work space for `solve_stack`: a line of whole blocks for each field of `Search`."""
    width = -(-n_cols // BLOCK) * BLOCK
    return aligned_doubles(LINES * width).reshape(LINES, width)


@kernel
def solve_stack(
    stack: np.ndarray, plans: np.ndarray, duals: np.ndarray, bounds: np.ndarray, space: np.ndarray
) -> None:
    """Solve each matrix, none of them tall. One with no full matching, or with long paths, is left with a free row.

    `plans[k]` gets each row's column, each column's row, and the counts. `duals[k]` gets the row duals and then
    the column duals. `bounds[k]` gets the bound of the starting duals.
    """
    n_rows, n_cols = stack.shape[1:]
    may_be_long = n_rows * n_rows * n_cols > _BUDGET
    search = Search(space[0], space[1], space[2], space[3], space[4], space[5])
    for k, costs in enumerate(stack):
        col_of_row, row_of_col, counts = plans[k], plans[k, n_rows:], plans[k, n_rows + n_cols :]
        for position in range(len(col_of_row)):
            col_of_row[position] = _FREE if position < n_rows + n_cols else 0
        bounds[k] = _start(costs, search)
        for row in range(n_rows):
            bounds[k] += _take_cheapest(costs[row], row, col_of_row, row_of_col, search)
            counts[MATCHED_BY_START] += col_of_row[row] != _FREE
        crowded = n_rows - counts[MATCHED_BY_START] > _CROWDED * n_rows
        scans = n_rows / 4 if crowded else 0.0  # by a recent search
        for row in range(n_rows):
            if col_of_row[row] != _FREE:
                continue
            left = n_rows - counts[MATCHED_BY_START] - counts[SEARCHES]
            if may_be_long and work_left(left, n_cols - n_rows, scans * n_cols) > _BUDGET:
                break
            sink = find_path(costs, row, row_of_col, search)
            if sink == _FREE:
                break
            scans += (count_settled(search) - scans) / 8
            edges = _augment(sink, col_of_row, row_of_col, search.from_row)
            counts[SEARCHES] += 1
            counts[PATH_EDGES] += edges
            counts[LONGEST] = max(counts[LONGEST], edges)
        for col in range(n_cols):
            duals[k, n_rows + col] = search.col_duals[col]
        for row in range(n_rows):
            duals[k, row] = costs[row, col_of_row[row]] - search.col_duals[col_of_row[row]]


@inlined
def _start(costs: np.ndarray, search: Search) -> float:
    """Set the column duals, and return their sum. If square with no plateau, they are the least costs, shifted."""
    (n_rows, n_cols), duals = costs.shape, search.col_duals
    reduced = n_rows == n_cols and not has_plateau(costs[n_rows // 2])
    for col in range(len(duals)):
        duals[col] = np.inf if reduced and col < n_cols else 0.0
        search.is_free[col], search.frontier[col] = 1.0, np.inf
    for line in costs[: n_rows if reduced else 0]:
        for col in range(n_cols):
            duals[col] = line[col] if line[col] < duals[col] else duals[col]
    highest, total = -np.inf, 0.0
    for col in range(n_cols):
        highest = duals[col] if duals[col] > highest else highest
    for col in range(n_cols):
        duals[col] = duals[col] - highest if highest < np.inf else 0.0
        total += duals[col]
    return total


@kernel
def has_plateau(costs: np.ndarray) -> bool:
    """Whether most of a row's costs are its highest. Under level duals, a search that gets so far ends at once."""
    lowest, highest, count = np.inf, -np.inf, 0
    for cost in costs:
        lowest, highest = cost if cost < lowest else lowest, cost if cost > highest else highest
    for cost in costs:
        count += cost >= highest - PLATEAU * (highest - lowest)
    return highest < np.inf and 2 * count > len(costs)


@inlined
def _take_cheapest(
    costs: np.ndarray, row: int, col_of_row: np.ndarray, row_of_col: np.ndarray, search: Search
) -> float:
    """Give the row a free column among its cheapest, if there is one. Returns their price."""
    if len(costs) < BLOCK:
        _clear(search.frontier, 0)
        relax_block(search.frontier, search.from_row, costs, search.col_duals, 0, 0.0, row)
    else:
        for first in range(0, len(costs), BLOCK):  # the last block overlaps the one before
            price_block(search.frontier, costs, search.col_duals, min(first, len(costs) - BLOCK), 1.0)
    least = least_of(search.frontier, len(costs))
    col = nearest_of(search.frontier, search.is_free, 0, len(costs), least)
    if least < np.inf and search.is_free[col]:
        col_of_row[row], row_of_col[col], search.is_free[col] = col, row, 0.0
    return least


@inlined
def find_path(costs: np.ndarray, row: int, row_of_col: np.ndarray, search: Search) -> int:
    """Dijkstra from a free row, then lower the duals. Returns the free column reached."""
    n_cols, offset = costs.shape[1], 0.0
    frontier, settled, from_row, open_duals, is_free, col_duals = search
    for first in range(0, n_cols, BLOCK):
        _clear(frontier, first)
        _clear(settled, first)
    for col in range(n_cols):
        open_duals[col] = col_duals[col]
    while True:
        distance, lowest, highest = np.inf, 0, 0  # the first and the last block at that distance
        for first in range(0, n_cols, BLOCK):
            least = relax_block(frontier, from_row, costs[row], open_duals, first, offset, row)
            lowest, highest = first if least < distance else lowest, first if least <= distance else highest
            distance = min(least, distance)
        if distance == np.inf:
            return _FREE
        nearest = nearest_of(frontier, is_free, lowest, highest + 1, distance)
        if is_free[nearest]:
            break
        frontier[nearest], settled[nearest], open_duals[nearest] = np.inf, distance, -np.inf
        row = row_of_col[nearest]
        offset = distance - (costs[row, nearest] - col_duals[nearest])
    for col in range(n_cols):
        col_duals[col] -= distance - settled[col] if settled[col] < distance else 0.0
    is_free[nearest] = 0.0
    return nearest


@kernel
def work_left(searches: int, spare_cols: int, latest: float) -> float:
    """What so many more searches will take. Each ends at the first free column, so costs as one over their number."""
    return latest * (searches + spare_cols) * math.log((searches + spare_cols + 1) / (spare_cols + 1))


@inlined
def count_settled(search: Search) -> int:
    """How many columns the last search passed through."""
    count = 0
    for first in range(0, len(search.settled), BLOCK):
        count += count_bits(bits_below(search.settled, first, np.inf))
    return count


@inlined
def _clear(values: np.ndarray, first: int) -> None:
    """Make a block infinite. A loop of known length becomes a few vector stores."""
    for place in range(BLOCK):
        values[np.uint64(first + place)] = np.inf


@inlined
def least_of(values: np.ndarray, count: int) -> float:
    """The least value in the blocks that hold the first `count`."""
    least = np.inf
    for first in range(0, count, BLOCK):
        least = min(least, least_in_block(values, first))
    return least


@inlined
def nearest_of(frontier: np.ndarray, is_free: np.ndarray, start: int, stop: int, distance: float) -> int:
    """A column at this distance, from `start` to `stop`. A free one ends the search, so is the best among equals."""
    nearest = 0
    for first in range(start, stop, BLOCK):
        equals = bits_equal(frontier, first, distance)
        if equals:
            nearest = first + lowest_bit(equals)
            if is_free[nearest]:
                return nearest
            free = equals & bits_equal(is_free, first, 1.0) if equals & (equals - 1) else 0
            if free:
                return first + lowest_bit(free)
    return nearest


@inlined
def _augment(col: int, col_of_row: np.ndarray, row_of_col: np.ndarray, from_row: np.ndarray) -> int:
    """Flip the path that ends at a free column, and return its number of edges."""
    edges = -1
    while col != _FREE:
        row_of_col[col] = row = as_int(from_row[col])
        col_of_row[row], col = col, col_of_row[row]
        edges += 2
    return edges
