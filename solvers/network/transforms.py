"""c-transforms: the largest duals on one side that are feasible with given duals on the other."""

import functools

import numpy as np

from solvers.costs.source import SPARSE, CostSource, edge_at, price_row
from solvers.costs.views import transposed
from solvers.network.candidates import find_candidates, least_prices
from solvers.network.selection import Scratch, least_price, new_scratch
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
from solvers.runtime.simd import aligned_copy, aligned_doubles
from solvers.runtime.threads import in_parts

# So few rows are scanned in less time than it takes to build an index.
_FEW_ROWS = 8
# Reading down a column of a matrix takes this many times as long as reading along a row.
_CELLS_PER_STRIDE = 16


def fit_rows(
    source: CostSource, col_duals: np.ndarray, rows: np.ndarray | None = None, clock: Clock | None = None
) -> np.ndarray:
    """`min_j cost[i, j] - col_duals[j]` for each of `rows`. A column whose dual is -inf is ignored."""
    rows = np.arange(source.shape[0]) if rows is None else rows
    if source.indexed and len(rows) > _FEW_ROWS:
        return _searched(source, col_duals, rows, clock)
    row_duals = np.empty(len(rows))
    _sweep(source, rows, row_duals, col_duals, clock, set_rows=True, set_cols=False)
    return row_duals


def fit_cols(
    source: CostSource, rows: np.ndarray, row_duals: np.ndarray, clock: Clock | None = None
) -> np.ndarray:
    """`min_k cost[rows[k], j] - row_duals[k]` for each column."""
    if source.indexed and len(rows) > _FEW_ROWS:
        known = np.full(source.shape[0], -np.inf)
        known[rows] = np.where(np.isfinite(row_duals), row_duals, -np.inf)
        return fit_rows(transposed(source), known, clock=clock)
    return _sweep(source, rows, row_duals, np.zeros(source.shape[1]), clock, set_rows=False, set_cols=True)


def fit_some_cols(
    source: CostSource, row_duals: np.ndarray, cols: np.ndarray, clock: Clock | None = None
) -> np.ndarray:
    """`fit_cols` for some real columns. A real row whose dual is not finite is ignored."""
    rows = np.flatnonzero(np.isfinite(row_duals))
    if source.kind > SPARSE or (source.kind < SPARSE and len(cols) * _CELLS_PER_STRIDE < source.real_cols):
        known = np.full(source.shape[0], -np.inf)
        known[rows] = row_duals[rows]
        return fit_rows(transposed(source), known, cols, clock)
    return fit_cols(source, rows, row_duals[rows], clock)[cols]


def tightened(source: CostSource, col_duals: np.ndarray, clock: Clock | None = None) -> np.ndarray:
    """Fit the rows to `col_duals` and the columns to those rows, in one pass. Returns the new column duals.

    From zeros, this is row and column reduction.
    """
    rows = np.arange(source.shape[0])
    if source.indexed:
        fitted = fit_cols(source, rows, fit_rows(source, col_duals, rows, clock), clock)
        return np.where(fitted < np.inf, fitted, col_duals)
    rise = _sweep(source, rows, np.empty(len(rows)), col_duals, clock, set_rows=True, set_cols=True)
    return col_duals + np.where(rise < np.inf, rise, 0.0)


def _searched(source: CostSource, col_duals: np.ndarray, rows: np.ndarray, clock: Clock | None) -> np.ndarray:
    room = np.zeros(source.shape[0], np.int64)
    room[rows] = 1
    ceilings = np.where(room, np.inf, -np.inf)
    lists = find_candidates(source, col_duals, room, clock or Clock(), ceilings)
    return least_prices(lists, aligned_copy(col_duals))[rows]


def _sweep(
    source: CostSource,
    rows: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    clock: Clock | None,
    set_rows: bool,
    set_cols: bool,
) -> np.ndarray:
    """Returns each column's least slack, if `set_cols`."""
    col_duals = aligned_copy(col_duals)

    def part(first: int, stop: int) -> np.ndarray:
        least = aligned_doubles(len(col_duals) if set_cols else 0)
        least[:] = np.inf
        scratch = new_scratch(len(col_duals))
        _sweep_rows(source, rows[first:stop], row_duals[first:stop], col_duals, set_rows, least, scratch)
        return least

    cells = source.size * len(rows) // max(source.real_rows, 1)
    return functools.reduce(np.minimum, in_parts(part, len(rows), cells, clock))


@kernel
def _sweep_rows(
    source: CostSource,
    rows: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    set_rows: bool,
    least: np.ndarray,
    scratch: Scratch,
) -> None:
    for k, row in enumerate(rows):
        count = price_row(source, row, col_duals, scratch.prices)
        if set_rows:
            row_duals[k] = least_price(scratch, count)
        dual = row_duals[k]
        if not len(least) or not abs(dual) < np.inf:
            continue
        if source.kind == SPARSE:
            for position in range(count):
                col, _ = edge_at(source, row, position)
                least[col] = min(least[col], scratch.prices[position] - dual)
        else:
            for col in range(count):
                slack = scratch.prices[col] - dual
                least[col] = slack if slack < least[col] else least[col]
