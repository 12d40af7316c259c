"""Matching rows to free columns among their cheapest, which needs no search."""

import math

import numpy as np

from solvers.costs.index import pass_size
from solvers.costs.source import CostSource, edge_at, price_row
from solvers.costs.views import costs_of
from solvers.network.candidates import SCANS, Candidates, edges_of
from solvers.network.network import Network
from solvers.network.selection import Scratch, cheapest_position
from solvers.routes.paths.search import FREE, Matching
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, kernel
from solvers.runtime.simd import aligned_copy
from solvers.tolerances import PIVOT_ROUNDING


def keep_tight_pairs(network: Network, plan: np.ndarray, row_duals: np.ndarray, matching: Matching) -> None:
    """Match again the pairs of an earlier plan that are still their rows' cheapest, but for rounding."""
    rows, cols = plan[0], plan[1] - len(network.supply)
    real = (rows < len(row_duals)) & (cols >= 0)
    matching.row_of_col[cols[real]] = rows[real]
    cols = np.flatnonzero(matching.row_of_col != FREE)
    matching.col_of_row[matching.row_of_col[cols]] = (
        cols  # now no vertex has two pairs, whatever the plan had
    )
    rows = np.flatnonzero(matching.col_of_row != FREE)
    cols = matching.col_of_row[rows]
    matching.cost_of_row[rows] = costs = costs_of(network.source, rows, cols)
    duals = matching.col_duals[cols]
    rounding = 0.0 if network.integral else PIVOT_ROUNDING * np.abs(matching.col_duals).max()
    tight = (costs - duals <= row_duals[rows] + rounding) & (costs < np.inf)
    matching.row_of_col[:], matching.col_of_row[rows[~tight]] = FREE, FREE
    matching.row_of_col[cols[tight]] = rows[tight]


def take_tight_edges(
    source: CostSource,
    lists: Candidates,
    row_duals: np.ndarray,
    matching: Matching,
    scratch: Scratch,
    clock: Clock,
) -> None:
    """Give each free row a free column among its cheapest, if it has one.

    A row may have more ties than its list holds. If many such rows are left over, others may have taken their few
    choices, as in a triangular matrix. So they all choose again, those with the fewest ties first.
    """
    step = 8 * Clock.SLICE * len(row_duals) // max(pass_size(source), 1) + 1

    def take(rows: np.ndarray) -> None:
        open_duals = aligned_copy(np.where(matching.row_of_col == FREE, matching.col_duals, -np.inf))
        for first in range(0, len(rows), step):
            clock.check()
            _take(source, lists, rows[first : first + step], row_duals, matching, open_duals, scratch)

    bounds, held = lists.bound[: len(row_duals)], matching.col_of_row
    rows = ((held[: len(bounds)] == FREE) & (row_duals <= bounds)).nonzero()[
        0
    ]  # past its bound, a list misleads
    take(rows)
    left = rows[held[rows] == FREE]
    if np.count_nonzero(row_duals[left] == bounds[left]) > math.sqrt(len(bounds)) and not source.indexed:
        matching.row_of_col[held[rows[held[rows] != FREE]]] = FREE
        held[rows] = FREE
        ties = np.empty(len(rows), np.int64)
        for first in range(0, len(rows), step):
            clock.check()
            part = slice(first, first + step)
            _count_ties(source, rows[part], row_duals, matching.col_duals, ties[part], scratch)
        lists.tally[SCANS] += len(rows)
        take(rows[np.argsort(ties, kind="stable")])


@kernel
def _take(
    source: CostSource,
    lists: Candidates,
    rows: np.ndarray,
    row_duals: np.ndarray,
    matching: Matching,
    open_duals: np.ndarray,
    scratch: Scratch,
) -> None:
    """`open_duals` are -inf where a column is taken. Points that have an index are too many to scan."""
    for row in rows:
        col, cost, dual = as_int(FREE), np.inf, row_duals[row]
        for edge in edges_of(lists, row):
            if lists.costs[edge] - open_duals[lists.cols[edge]] == dual < np.inf:
                col, cost = as_int(lists.cols[edge]), lists.costs[edge]
                break
        if col == FREE and dual == lists.bound[row] < np.inf and not (source.dims and len(source.lookup)):
            position = cheapest_position(scratch, price_row(source, row, open_duals, scratch.prices))
            lists.tally[SCANS] += 1
            if scratch.prices[position] == dual:
                col, cost = edge_at(source, row, position)
        if col != FREE:
            matching.col_of_row[row], matching.row_of_col[col], matching.cost_of_row[row] = col, row, cost
            open_duals[col] = -np.inf


@kernel
def _count_ties(
    source: CostSource,
    rows: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    counts: np.ndarray,
    scratch: Scratch,
) -> None:
    for k, row in enumerate(rows):
        ties, dual = 0, row_duals[row]
        for position in range(price_row(source, row, col_duals, scratch.prices)):
            ties += scratch.prices[position] == dual
        counts[k] = ties
