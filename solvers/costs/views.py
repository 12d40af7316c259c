"""Building cost sources, and cutting or turning them."""

import numpy as np

from solvers.costs.cells import cell_order
from solvers.costs.index import repays_index
from solvers.costs.source import (
    FLOAT32,
    FLOAT64,
    INT32,
    INT64,
    SPARSE,
    CostSource,
    cost_at,
    edge_at,
    price_row,
)
from solvers.costs.turning import gather_rows, turned_edges
from solvers.runtime.jit import kernel
from solvers.runtime.lanes import WIDTH
from solvers.runtime.threads import in_parts

Orders = tuple[np.ndarray | None, np.ndarray | None]

_DENSE_KINDS = {
    np.dtype(np.float64): FLOAT64,
    np.dtype(np.float32): FLOAT32,
    np.dtype(np.int64): INT64,
    np.dtype(np.int32): INT32,
}
# Costs that are slow to read are copied into a plain matrix, up to this many (64 MB), or if stored by columns, 256 MB.
_MOST_CELLS_COPIED, _MOST_CELLS_TURNED = 8_000_000, 32_000_000
_SHORT_STRIDE = 16


def _as_bytes(array: np.ndarray) -> np.ndarray:
    cells = array.reshape(-1).view(np.uint8)
    cells.setflags(write=False)
    return cells


def dense_source(matrix: np.ndarray, sign: float = 1.0) -> CostSource:
    """A source that reads a C- or Fortran-ordered matrix in place."""
    if not matrix.flags.c_contiguous:
        return transposed(dense_source(matrix.T, sign))
    n_rows, n_cols = matrix.shape
    lookup = np.concatenate([np.arange(n_rows) * n_cols, np.arange(n_cols)])
    return CostSource(_DENSE_KINDS[matrix.dtype], n_rows, n_cols, sign, _as_bytes(matrix), lookup)


def sparse_source(
    shape: tuple[int, int], rows: np.ndarray, cols: np.ndarray, costs: np.ndarray, sign: float
) -> CostSource:
    """A source over edges that are sorted by row, then by column."""
    lookup = np.concatenate([np.searchsorted(rows, np.arange(shape[0] + 1)), cols])
    return CostSource(SPARSE, *shape, sign, _as_bytes(np.ascontiguousarray(costs, np.float64)), lookup)


def points_source(
    kind: int, rows: np.ndarray, cols: np.ndarray, sign: float, orders: Orders = (None, None)
) -> CostSource:
    """A source that computes distances as they are needed. `orders` has each side's `cell_order`, if known."""
    cells, lookup = _as_bytes(np.concatenate([rows.ravel(), cols.T.ravel()])), np.empty(0, np.int64)
    if repays_index(kind, rows, cols, sign):
        sides = zip((cols, rows), orders[::-1], strict=True)
        lookup = np.concatenate(
            [cell_order(side, WIDTH) if known is None else known for side, known in sides]
        )
    return CostSource(kind, len(rows), len(cols), sign, cells, lookup, dims=rows.shape[1])


def transposed(source: CostSource) -> CostSource:
    """The same costs with rows and columns swapped."""
    return _turned(source)._replace(
        slack_row_cost=source.slack_col_cost,
        slack_col_cost=source.slack_row_cost,
        slack_pair_cost=source.slack_pair_cost,
    )


def _turned(source: CostSource) -> CostSource:
    n_rows, n_cols = source.real_rows, source.real_cols
    if source.kind > SPARSE:
        return points_source(source.kind, *points_of(source)[::-1], source.sign, _orders_of(source)[::-1])
    if source.kind == SPARSE:
        costs, lookup = turned_edges(source)
        return CostSource(SPARSE, n_cols, n_rows, source.sign, _as_bytes(costs), lookup)
    return _at_offsets(source, source.lookup[n_rows:], source.lookup[:n_rows])


def restricted(source: CostSource, rows: np.ndarray, cols: np.ndarray) -> CostSource:
    """The costs among some rows and columns. A sparse source must have no slack, and ascending positions."""
    if source.kind > SPARSE:
        row_points, col_points = points_of(source)
        row_order, col_order = (
            order if np.array_equal(kept, np.arange(len(points))) else None
            for order, kept, points in zip(
                _orders_of(source), (rows, cols), (row_points, col_points), strict=True
            )
        )
        sides = row_points.take(rows, axis=0), col_points.T.take(cols, axis=1).T
        return _with_slack_of(source, points_source(source.kind, *sides, source.sign, (row_order, col_order)))
    if source.kind < SPARSE:
        return _at_offsets(source, source.lookup[rows], source.lookup[source.real_rows + cols])
    new_row, new_col = np.full(source.real_rows, -1), np.full(source.real_cols, -1)
    new_row[rows], new_col[cols] = np.arange(len(rows)), np.arange(len(cols))
    edge_rows, edge_cols, costs = _edges_of(source)
    edge_rows, edge_cols = new_row[edge_rows], new_col[edge_cols]
    kept = (edge_rows >= 0) & (edge_cols >= 0)
    return sparse_source((len(rows), len(cols)), edge_rows[kept], edge_cols[kept], costs[kept], source.sign)


def cheapened(source: CostSource, rows: np.ndarray, cols: np.ndarray, discounts: np.ndarray) -> CostSource:
    """A copy in which some distinct, allowed pairs cost less. The source must have no slack."""
    if source.kind != SPARSE:
        matrix = matrix_of(source)
        matrix[rows, cols] -= discounts
        return dense_source(matrix)
    edge_rows, edge_cols, costs = _edges_of(source)
    costs, width = source.sign * costs, source.real_cols
    costs[(edge_rows * width + edge_cols).searchsorted(rows * width + cols)] -= discounts
    return source._replace(sign=1.0, cells=_as_bytes(costs))


def free_of_charge(source: CostSource) -> CostSource:
    """The same pairs, each at no cost. A forbidden one becomes NaN, which no scan picks."""
    slack_costs = (0.0 if cost < np.inf else cost for cost in source[-3:])
    free = source._replace(sign=0.0, lookup=source.lookup[:0] if source.indexed else source.lookup)
    return CostSource(*free[:-3], *slack_costs)


def by_columns(source: CostSource) -> bool:
    """Whether this is a matrix whose columns' cells are adjacent, and its rows' far apart."""
    strided = not source.packed and source.real_rows > _SHORT_STRIDE
    return strided and bool((np.diff(source.lookup[: source.real_rows]) == 1).all())


def quick_to_scan(source: CostSource) -> CostSource:
    """The source itself, or a plain copy where rows are slow to read and the copy is small."""
    slow = (source.dims > 2 and not source.indexed) or not source.packed
    if not slow or source.size > (_MOST_CELLS_TURNED if by_columns(source) else _MOST_CELLS_COPIED):
        return source
    return _with_slack_of(source, dense_source(matrix_of(source)))


def matrix_of(source: CostSource) -> np.ndarray:
    """The real costs of a dense or points source, as a new matrix."""
    real = source._replace(slack_col_cost=np.inf)
    matrix, zeros = np.empty((source.real_rows, source.real_cols)), np.zeros(source.real_cols)
    if not by_columns(source):
        in_parts(lambda first, stop: _copy_rows(real, first, stop, matrix, zeros), len(matrix), matrix.size)
    else:
        in_parts(lambda first, stop: gather_rows(real, first, stop, matrix), len(matrix), matrix.size)
    return matrix


def block_of(source: CostSource, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """The dense matrix of costs among `rows` and `cols`."""
    pairs = np.repeat(rows, len(cols)), np.tile(cols, len(rows))
    return costs_of(source, *pairs).reshape(len(rows), len(cols))


def costs_of(source: CostSource, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """The costs of aligned pairs, which must lie inside the source."""
    costs = np.empty(len(rows))
    _read_pairs(source, np.array(rows, np.int64), np.array(cols, np.int64), costs)
    return costs


def neighbours_of(source: CostSource, rows: np.ndarray) -> np.ndarray:
    """The columns that some of `rows` may pair with, ascending. The source must have no slack."""
    marks = np.zeros(source.real_cols, np.bool_)
    _mark_neighbours(source, np.array(rows, np.int64), np.zeros(len(marks)), np.empty(len(marks)), marks)
    return marks.nonzero()[0]


def _with_slack_of(original: CostSource, source: CostSource) -> CostSource:
    return CostSource(*source[:-3], *original[-3:])


def _at_offsets(source: CostSource, row_offsets: np.ndarray, col_offsets: np.ndarray) -> CostSource:
    first = col_offsets.min() if len(col_offsets) else 0
    row_offsets, col_offsets = row_offsets + first, col_offsets - first
    return source._replace(
        real_rows=len(row_offsets),
        real_cols=len(col_offsets),
        lookup=np.concatenate([row_offsets, col_offsets]),
        packed=bool((col_offsets == np.arange(len(col_offsets))).all()),
    )


def points_of(source: CostSource) -> tuple[np.ndarray, np.ndarray]:
    """The row points and the column points of a source that has them."""
    coordinates, split = source.cells.view(np.float64), source.real_rows * source.dims
    rows = coordinates[:split].reshape(source.real_rows, source.dims)
    return rows, coordinates[split:].reshape(source.dims, source.real_cols).T


def _orders_of(source: CostSource) -> Orders:
    split = source.real_cols
    return (source.lookup[split:], source.lookup[:split]) if source.indexed else (None, None)


def _edges_of(source: CostSource) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts, cols = source.lookup[: source.real_rows + 1], source.lookup[source.real_rows + 1 :]
    return np.repeat(np.arange(source.real_rows), np.diff(starts)), cols, source.cells.view(np.float64)


@kernel
def _read_pairs(source: CostSource, rows: np.ndarray, cols: np.ndarray, costs: np.ndarray) -> None:
    for k in range(len(rows)):
        costs[k] = cost_at(source, rows[k], cols[k])


@kernel
def _copy_rows(source: CostSource, first: int, stop: int, matrix: np.ndarray, zeros: np.ndarray) -> None:
    for row in range(first, stop):
        price_row(source, row, zeros, matrix[row])


@kernel
def _mark_neighbours(
    source: CostSource, rows: np.ndarray, zeros: np.ndarray, costs: np.ndarray, marks: np.ndarray
) -> None:
    for row in rows:
        for position in range(price_row(source, row, zeros, costs)):
            col = edge_at(source, row, position)[0] if source.kind == SPARSE else position
            marks[col] |= costs[position] < np.inf
