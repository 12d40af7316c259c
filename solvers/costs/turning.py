"""Kernels that copy stored costs into the other order: a matrix by tiles, and edges by counting."""

import numpy as np

from solvers.costs.source import FLOAT32, FLOAT64, INT64, CostSource
from solvers.runtime.jit import inlined, kernel

# In a matrix stored by columns, the next rows are on the same cache lines. Eight lines stay in the cache
# even if the stride is a power of two.
_TILE_ROWS, _TILE_COLS = 256, 8


@kernel
def gather_rows(source: CostSource, first: int, stop: int, matrix: np.ndarray) -> None:
    """Copy some rows of a dense source into `matrix`, however far apart their cells lie."""
    if source.kind == FLOAT64:
        _gather(source, source.cells.view(np.float64), first, stop, matrix)
    elif source.kind == FLOAT32:
        _gather(source, source.cells.view(np.float32), first, stop, matrix)
    elif source.kind == INT64:
        _gather(source, source.cells.view(np.int64), first, stop, matrix)
    else:
        _gather(source, source.cells.view(np.int32), first, stop, matrix)


@inlined
def _gather(source: CostSource, cells: np.ndarray, first: int, stop: int, matrix: np.ndarray) -> None:
    offsets = source.lookup[source.real_rows :]
    for top in range(first, stop, _TILE_ROWS):
        for left in range(0, source.real_cols, _TILE_COLS):
            for row in range(top, min(top + _TILE_ROWS, stop)):
                costs, copies = cells[source.lookup[row] :], matrix[row]
                for col in range(np.uint64(left), np.uint64(min(left + _TILE_COLS, source.real_cols))):
                    copies[col] = source.sign * costs[np.uint64(offsets[col])]


def turned_edges(source: CostSource) -> tuple[np.ndarray, np.ndarray]:
    """The costs and the `lookup` of a sparse source's transpose."""
    n_rows, n_cols = source.real_rows, source.real_cols
    costs, lookup = np.empty(source.size), np.zeros(n_cols + 1 + source.size, np.int64)
    counts = np.bincount(source.lookup[n_rows + 1 :], minlength=n_cols)
    np.cumsum(counts[:-1], out=lookup[2 : n_cols + 1])
    _deal_edges(source, lookup[1 : n_cols + 1], lookup[n_cols + 1 :], costs)
    return costs, lookup


@kernel
def _deal_edges(source: CostSource, places: np.ndarray, rows: np.ndarray, costs: np.ndarray) -> None:
    """Put each edge at its column's next place. The places end as the next columns' starts."""
    cols, cells = source.lookup[source.real_rows + 1 :], source.cells.view(np.float64)
    for row in range(source.real_rows):
        for edge in range(source.lookup[row], source.lookup[row + 1]):
            place = places[cols[edge]]
            rows[place], costs[place], places[cols[edge]] = row, cells[edge], place + 1
