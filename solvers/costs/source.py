"""The one view of costs that kernels read, whether they are dense, sparse or computed from points.

A source always minimises, and a forbidden pair costs +inf. It may end in a *slack* row and a slack column, which
are not in the caller's problem and hold the mass that stays unshipped.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.runtime.jit import inlined, subkernel
from solvers.runtime.simd import BLOCK, price_block

FLOAT64, FLOAT32, INT64, INT32, SPARSE, SQEUCLIDEAN, EUCLIDEAN, CITYBLOCK, COSINE, HAVERSINE = range(10)

EARTH_RADIUS = 6_371_008.8
# Up to this chord (some 640 km), the series in `short_arc` is exact to the last bit.
SHORT_SQUARED_CHORD = 0.1**2


class CostSource(NamedTuple):
    """Costs as two flat arrays, whose meaning depends on `kind`.

    | kind   | `cells`, as bytes                                  | `lookup`                              |
    | ------ | -------------------------------------------------- | ------------------------------------- |
    | dense  | the matrix                                         | row offsets, then column offsets      |
    | sparse | the edges' costs, by row and then column           | row starts, then the edges' columns   |
    | points | row points, then column points an axis at a time   | if indexed: see below                 |

    Cosine and haversine points are stored as unit vectors. Indexed points have the columns' `cell_order` in
    `lookup`, and then the rows'.
    """

    kind: int
    real_rows: int
    real_cols: int
    sign: float
    cells: np.ndarray
    lookup: np.ndarray
    packed: bool = True  # dense: each row's cells are adjacent
    dims: int = 0
    slack_row_cost: float = math.inf  # inf when there is no slack row
    slack_col_cost: float = math.inf
    slack_pair_cost: float = math.inf

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns, counting the slack ones."""
        return self.real_rows + (self.slack_row_cost < math.inf), self.real_cols + (
            self.slack_col_cost < math.inf
        )

    @property
    def indexed(self) -> bool:
        """Whether passes search a spatial index, instead of reading every pair."""
        return self.kind > SPARSE and len(self.lookup) > 0

    @property
    def size(self) -> int:
        """How many costs a full pass reads."""
        return len(self.cells) // 8 if self.kind == SPARSE else self.real_rows * self.real_cols


@subkernel
def price_row(source: CostSource, row: int, col_duals: np.ndarray, prices: np.ndarray) -> int:
    """Write `cost - col_dual` for each edge of `row` into `prices`, and return how many there are.

    `edge_at` tells which edge a position stands for. All loops but the sparse one vectorise.
    """
    count = source.real_cols
    if row == source.real_rows:
        for col in range(count):
            prices[col] = source.slack_row_cost - col_duals[col]
    elif source.kind == FLOAT64:
        _price_dense(source, source.cells.view(np.float64), row, col_duals, prices)
    elif source.kind == FLOAT32:
        _price_dense(source, source.cells.view(np.float32), row, col_duals, prices)
    elif source.kind == INT64:
        _price_dense(source, source.cells.view(np.int64), row, col_duals, prices)
    elif source.kind == INT32:
        _price_dense(source, source.cells.view(np.int32), row, col_duals, prices)
    elif source.kind == SPARSE:
        cols = source.lookup[source.real_rows + 1 + source.lookup[row] :]
        costs = source.cells.view(np.float64)[source.lookup[row] :]
        count = source.lookup[row + 1] - source.lookup[row]
        for k in range(count):
            prices[k] = source.sign * costs[k] - col_duals[cols[k]]
    elif source.dims == 2 and source.kind <= EUCLIDEAN:
        _price_plane(source, row, col_duals, prices)
    else:
        _price_points(source, row, col_duals, prices)
    if source.slack_col_cost < np.inf:
        prices[count] = _slack_col_cost(source, row) - col_duals[source.real_cols]
        count += 1
    return count


@inlined
def edge_at(source: CostSource, row: int, position: int) -> tuple[int, float]:
    """The column and cost of the edge that `price_row` puts at `position`."""
    if source.kind != SPARSE or row == source.real_rows:
        return position, cost_at(source, row, position)
    edge = source.lookup[row] + position
    if edge == source.lookup[row + 1]:
        return source.real_cols, source.slack_col_cost
    return source.lookup[source.real_rows + 1 + edge], source.sign * source.cells.view(np.float64)[edge]


@inlined
def cost_at(source: CostSource, row: int, col: int) -> float:
    """The cost of one pair, to the same last bit as in `price_row`."""
    if col == source.real_cols:
        return _slack_col_cost(source, row)
    if row == source.real_rows:
        return source.slack_row_cost
    if source.kind == SPARSE:
        return _sparse_cost(source, row, col)
    if source.kind > SPARSE:
        return _point_cost(source, row, col)
    cell = source.lookup[row] + source.lookup[source.real_rows + col]
    if source.kind == FLOAT64:
        return source.sign * source.cells.view(np.float64)[cell]
    if source.kind == FLOAT32:
        return source.sign * source.cells.view(np.float32)[cell]
    if source.kind == INT64:
        return source.sign * source.cells.view(np.int64)[cell]
    return source.sign * source.cells.view(np.int32)[cell]


@inlined
def _slack_col_cost(source: CostSource, row: int) -> float:
    return source.slack_pair_cost if row == source.real_rows else source.slack_col_cost


@inlined
def _price_dense(
    source: CostSource, cells: np.ndarray, row: int, col_duals: np.ndarray, prices: np.ndarray
) -> None:
    costs = cells[source.lookup[row] :]
    if source.packed and source.real_cols >= BLOCK:
        for first in range(0, source.real_cols, BLOCK):  # the last block overlaps the one before
            price_block(prices, costs, col_duals, min(first, source.real_cols - BLOCK), source.sign)
    elif source.packed:
        for col in range(source.real_cols):
            prices[col] = source.sign * costs[col] - col_duals[col]
    else:
        offsets = source.lookup[source.real_rows :]
        for col in range(source.real_cols):
            prices[col] = source.sign * costs[np.uint64(offsets[col])] - col_duals[col]


@subkernel
def _sparse_cost(source: CostSource, row: int, col: int) -> float:
    cols = source.lookup[source.real_rows + 1 :]
    low, high = source.lookup[row], source.lookup[row + 1]
    while low < high:
        middle = (low + high) // 2
        if cols[middle] == col:
            return source.sign * source.cells.view(np.float64)[middle]
        if cols[middle] < col:
            low = middle + 1
        else:
            high = middle
    return np.inf


@subkernel
def _price_plane(source: CostSource, row: int, col_duals: np.ndarray, prices: np.ndarray) -> None:
    """`_price_points` for the commonest case, in one loop."""
    count, sign, coordinates = source.real_cols, source.sign, source.cells.view(np.float64)
    x, y = coordinates[2 * row], coordinates[2 * row + 1]
    xs, ys = coordinates[2 * source.real_rows :], coordinates[2 * source.real_rows + count :]
    if source.kind == SQEUCLIDEAN:
        for col in range(count):
            prices[col] = sign * ((x - xs[col]) ** 2 + (y - ys[col]) ** 2) - col_duals[col]
    else:
        for col in range(count):
            prices[col] = sign * math.sqrt((x - xs[col]) ** 2 + (y - ys[col]) ** 2) - col_duals[col]


@subkernel
def _price_points(source: CostSource, row: int, col_duals: np.ndarray, prices: np.ndarray) -> None:
    count, sign = source.real_cols, source.sign
    coordinates = source.cells.view(np.float64)
    for col in range(count):
        prices[col] = 0.0
    for axis in range(source.dims):
        here = coordinates[row * source.dims + axis]
        there = coordinates[source.real_rows * source.dims + axis * count :]
        if source.kind == CITYBLOCK:
            for col in range(count):
                prices[col] += abs(here - there[col])
        else:
            for col in range(count):
                prices[col] += (here - there[col]) * (here - there[col])
    if source.kind == EUCLIDEAN:
        for col in range(count):
            prices[col] = math.sqrt(prices[col])
    elif source.kind == COSINE:
        sign *= 0.5
    elif source.kind == HAVERSINE:
        _chords_to_arcs(prices[:count])
    for col in range(count):
        prices[col] = sign * prices[col] - col_duals[col]


@subkernel
def _point_cost(source: CostSource, row: int, col: int) -> float:
    coordinates = source.cells.view(np.float64)
    total = 0.0
    for axis in range(source.dims):
        there = coordinates[source.real_rows * source.dims + axis * source.real_cols + col]
        offset = coordinates[row * source.dims + axis] - there
        total += abs(offset) if source.kind == CITYBLOCK else offset * offset
    if source.kind == EUCLIDEAN:
        total = math.sqrt(total)
    elif source.kind == COSINE:
        total *= 0.5
    elif source.kind == HAVERSINE:
        total = _arc(total)
    return source.sign * total


@inlined
def _chords_to_arcs(squared_chords: np.ndarray) -> None:
    far = 0
    for k in range(len(squared_chords)):
        far += squared_chords[k] > SHORT_SQUARED_CHORD
    if far:
        for k in range(len(squared_chords)):
            squared_chords[k] = _arc(squared_chords[k])
    else:
        for k in range(len(squared_chords)):
            squared_chords[k] = short_arc(squared_chords[k])


@inlined
def _arc(squared_chord: float) -> float:
    if squared_chord > SHORT_SQUARED_CHORD:
        return 2 * EARTH_RADIUS * math.asin(min(1.0, 0.5 * math.sqrt(squared_chord)))
    return short_arc(squared_chord)


@inlined
def short_arc(squared_chord: float) -> float:
    """The arcsine's Taylor series, which vectorises where the library call does not. It never overestimates."""
    x = 0.25 * squared_chord
    series = 1 + x * (
        1 / 6 + x * (3 / 40 + x * (5 / 112 + x * (35 / 1152 + x * (63 / 2816 + x * (231 / 13312)))))
    )
    return EARTH_RADIUS * math.sqrt(squared_chord) * series
