"""Shortest augmenting paths on small dense matrices, where setting anything up would cost more than it saves."""

import numpy as np

from solvers.jit import as_int, inlined, kernel
from solvers.simd import BLOCK, bits_equal, least_in_block, lowest_bit

# What follows the two matchings in a plan.
SEARCHES, PATH_EDGES, LONGEST, MATCHED_BY_START, COUNTS = range(5)
_FREE = -1


def new_space(n_cols: int) -> np.ndarray:
    """Work space for `solve_stack`."""
    return np.empty((5, n_cols + BLOCK))


@kernel
def solve_stack(
    stack: np.ndarray, plans: np.ndarray, duals: np.ndarray, bounds: np.ndarray, space: np.ndarray
) -> None:
    """Solve each matrix, none of them tall. One with no full matching is left with a free row.

    `plans[k]` gets each row's column, each column's row, and the counts. `duals[k]` gets the row duals and then
    the column duals. `bounds[k]` gets the bound of the starting duals.
    """
    n_rows, n_cols = stack.shape[1:]
    for k, costs in enumerate(stack):
        col_of_row, row_of_col, counts = plans[k], plans[k, n_rows:], plans[k, n_rows + n_cols :]
        row_duals, col_duals = duals[k], duals[k, n_rows:]
        for position in range(len(col_of_row)):
            col_of_row[position] = _FREE if position < n_rows + n_cols else 0
        for col in range(space.shape[1]):
            space[0, col], space[4, col] = np.inf, 1.0
        for col in range(n_cols):
            col_duals[col] = 0.0
        bounds[k] = 0.0
        for row in range(n_rows):
            sink, least = _find_path(costs, row, row_of_col, col_duals, space)
            if sink == _FREE:
                break
            edges = _augment(sink, col_of_row, row_of_col, space[2])
            bounds[k] += least
            counts[SEARCHES if edges > 1 else MATCHED_BY_START] += 1
            counts[PATH_EDGES] += edges
            counts[LONGEST] = max(counts[LONGEST], edges)
        for row in range(n_rows):
            row_duals[row] = costs[row, col_of_row[row]] - col_duals[col_of_row[row]]


@inlined
def _find_path(
    costs: np.ndarray, row: int, row_of_col: np.ndarray, col_duals: np.ndarray, space: np.ndarray
) -> tuple[int, float]:
    """Dijkstra from a free row, then lower the duals. Returns the free column reached, and the row's least cost."""
    n_cols = costs.shape[1]
    frontier, settled, from_row, open_duals, is_free = space[0], space[1], space[2], space[3], space[4]
    for col in range(n_cols):
        frontier[col] = costs[row, col]
        settled[col], from_row[col], open_duals[col] = np.inf, row, col_duals[col]
    least = _least(frontier, n_cols)
    for col in range(n_cols):
        frontier[col] -= col_duals[col]
    while True:
        distance = _least(frontier, n_cols)
        if distance == np.inf:
            return _FREE, least
        nearest = _nearest(frontier, is_free, n_cols, distance)
        if is_free[nearest]:
            break
        frontier[nearest], settled[nearest], open_duals[nearest] = np.inf, distance, -np.inf
        row = row_of_col[nearest]
        offset, row_costs = distance - (costs[row, nearest] - col_duals[nearest]), costs[row]
        for col in range(n_cols):
            further = offset + (row_costs[col] - open_duals[col])
            shorter = further < frontier[col]
            from_row[col] = row if shorter else from_row[col]
            frontier[col] = further if shorter else frontier[col]
    for col in range(n_cols):
        col_duals[col] -= distance - settled[col] if settled[col] < distance else 0.0
    is_free[nearest] = 0.0
    return nearest, least


@inlined
def _least(values: np.ndarray, count: int) -> float:
    least = np.inf
    for first in range(0, count, BLOCK):
        least = min(least, least_in_block(values, first))
    return least


@inlined
def _nearest(frontier: np.ndarray, is_free: np.ndarray, count: int, distance: float) -> int:
    """A column at this distance. A free one ends the search, so among equals it is the best."""
    nearest = 0
    for first in range(0, count, BLOCK):
        equals = bits_equal(frontier, first, distance)
        free = equals & bits_equal(is_free, first, 1.0)
        if free:
            return first + lowest_bit(free)
        nearest = first + lowest_bit(equals) if equals else nearest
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
