"""A spatial index: finding a row's pairs below some price, without reading the others.

Columns lie in leaves of 16, under a tree of boxes with 16 children each. A box holds a plane that is above all its
columns' duals. Every metric is convex, so it lies above its tangent at the box's centre. Tangent less plane is
linear, and its least value on the box is a *floor* under every price there. Where duals are steep the two slopes
cancel, which a constant in place of the plane could not do.

An index holds for one set of duals. Floors are true in any order of the columns, and for any slopes: those only
decide how much is skipped.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.costs.source import (
    CITYBLOCK,
    COSINE,
    EARTH_RADIUS,
    EUCLIDEAN,
    HAVERSINE,
    SHORT_SQUARED_CHORD,
    SQEUCLIDEAN,
    CostSource,
    cost_at,
    short_arc,
)
from solvers.runtime.jit import inlined, kernel, subkernel
from solvers.runtime.lanes import (
    WIDTH,
    Lanes,
    greater,
    if_positive,
    lane_max,
    lane_min,
    lane_sum,
    lesser,
    load,
    not_at_least,
    spread,
    store,
)
from solvers.runtime.simd import aligned_doubles, lowest_bit
from solvers.tolerances import FLOOR_ROUNDING, UNDERFLOW

_AXES = 3
# A leaf is a line of lanes for each axis, and one of duals. A group of 16 boxes has these lines.
_DUAL, _LEAF = _AXES * WIDTH, (_AXES + 1) * WIDTH
_CENTRE, _HALF, _SLOPE, _TOP, _GROUP = (
    lines * WIDTH for lines in (0, _AXES, 2 * _AXES, 3 * _AXES, 3 * _AXES + 1)
)
_DEEPEST = 8
# Searching the index for a row takes about as long as reading this many stored costs.
_CELLS_PER_SEARCH = 1500


class Index(NamedTuple):
    """Nodes are the leaves and then the groups, root last. A group's children are nodes from `first_child` on."""

    leaves: np.ndarray
    groups: np.ndarray
    first_child: np.ndarray


class Trail(NamedTuple):
    """One thread's stack of nodes still to visit, their floors, and a line of lanes to work in."""

    nodes: np.ndarray
    floors: np.ndarray
    lanes: np.ndarray


def repays_index(kind: int, rows: np.ndarray, cols: np.ndarray, sign: float) -> bool:
    """Whether these points are better searched than scanned. A maximised distance is not convex."""
    cells_per_distance = 3 if kind == HAVERSINE else 1
    many = len(cols) * cells_per_distance >= _CELLS_PER_SEARCH and len(rows) >= _CELLS_PER_SEARCH // 4
    return many and sign > 0 and cols.shape[1] <= _AXES


def pass_size(source: CostSource) -> int:
    """The work of a pass over every row, in stored costs read."""
    return source.real_rows * _CELLS_PER_SEARCH if source.indexed else source.size


def build_index(source: CostSource, col_duals: np.ndarray) -> Index:
    """The index of a source that is `indexed`. A column whose dual is -inf is never found."""
    counts = [-(-source.real_cols // WIDTH)]
    while len(counts) == 1 or counts[-1] > 1:
        counts.append(-(-counts[-1] // WIDTH))
    n_groups = sum(counts[1:])
    index = Index(
        aligned_doubles(counts[0] * _LEAF), aligned_doubles(n_groups * _GROUP), np.empty(n_groups, np.int64)
    )
    _build(source, np.require(col_duals, np.float64, ["C", "W"]), index)
    return index


def new_trail() -> Trail:
    """Work space for `begin_search` and `next_leaf`."""
    return Trail(np.empty(_DEEPEST * WIDTH, np.int64), np.empty(_DEEPEST * WIDTH), np.empty(WIDTH))


@inlined
def row_at(source: CostSource, place: int) -> int:
    """Rows taken in this order search nearly the same nodes one after another."""
    return source.lookup[source.real_cols + place]


@inlined
def begin_search(index: Index, trail: Trail) -> int:
    """Put the root on the trail. Returns the trail's depth."""
    trail.nodes[0], trail.floors[0] = len(index.leaves) // _LEAF + len(index.first_child) - 1, -np.inf
    return 1


@inlined
def next_leaf(
    source: CostSource, index: Index, row: int, ceiling: float, trail: Trail, depth: int
) -> tuple[int, int, int]:
    """Go on to the next leaf with a price that may be below `ceiling`, which can fall from call to call.

    Returns the position in `source.lookup` of the leaf's first column, a bit for each column below the ceiling,
    and the trail's new depth. The bits are 0 once the search is over. `exact_price` reads the prices.
    """
    n_leaves = len(index.leaves) // _LEAF
    while depth:
        depth -= 1
        node = trail.nodes[depth]
        if trail.floors[depth] >= ceiling:
            continue
        if node < n_leaves:
            prices = _leaf_prices(source, index.leaves, node * _LEAF, row)
            bits = not_at_least(prices, ceiling)
            if bits:
                store(trail.lanes, 0, prices)
                return node * WIDTH, bits, depth
        else:
            floors = _floors(source, index.groups, (node - n_leaves) * _GROUP, row)
            store(trail.lanes, 0, floors)
            depth = _push_children(
                trail, depth, index.first_child[node - n_leaves], not_at_least(floors, ceiling)
            )
    return 0, 0, 0


@inlined
def exact_price(source: CostSource, row: int, col: int, col_dual: float, found: float) -> float:
    """The price of a column that `next_leaf` found at this one. They differ only for long arcs on the globe."""
    if (
        source.kind == HAVERSINE
        and not found + col_dual < 0.99 * short_arc(SHORT_SQUARED_CHORD) - abs(col_dual) * 1e-9
    ):
        return cost_at(source, row, col) - col_dual
    return found


@inlined
def _push_children(trail: Trail, depth: int, first_child: int, bits: int) -> int:
    """Stack the children that `bits` names, with the lowest floor on top."""
    best, least = depth, np.inf
    while bits:
        lane = lowest_bit(bits)
        bits &= bits - 1
        floor = trail.lanes[lane]
        trail.nodes[depth], trail.floors[depth] = first_child + lane, floor
        best = depth if floor < least else best
        least = min(floor, least)
        depth += 1
    if best < depth:
        nodes, floors, top = trail.nodes, trail.floors, depth - 1
        nodes[best], nodes[top], floors[best], floors[top] = (
            nodes[top],
            nodes[best],
            floors[top],
            floors[best],
        )
    return depth


@inlined
def _leaf_prices(source: CostSource, leaves: np.ndarray, at: int, row: int) -> Lanes:
    """`cost - col_dual`, to the same last bit as in `price_row`, but too low for long arcs."""
    here, total = source.cells.view(np.float64)[row * source.dims :], spread(0.0)
    for axis in range(source.dims):
        offset = here[axis] - load(leaves, at + axis * WIDTH)
        total += abs(offset) if source.kind == CITYBLOCK else offset * offset
    if source.kind == EUCLIDEAN:
        total = math.sqrt(total)
    elif source.kind == COSINE:
        total *= 0.5
    elif source.kind == HAVERSINE:
        total = short_arc(total) * if_positive(total - SHORT_SQUARED_CHORD, 1 - FLOOR_ROUNDING, 1.0)
    return total - load(leaves, at + _DUAL)


@inlined
def _floors(source: CostSource, groups: np.ndarray, at: int, row: int) -> Lanes:
    """A number below every price in each of a group's boxes."""
    here, total = source.cells.view(np.float64)[row * source.dims :], spread(0.0)
    for axis in range(source.dims):
        offset = load(groups, at + _CENTRE + axis * WIDTH) - here[axis]
        total += abs(offset) if source.kind == CITYBLOCK else offset * offset
    cost, rate = _tangent(source.kind, total)
    floors = cost * (1 - FLOOR_ROUNDING) - load(groups, at + _TOP)
    for axis in range(source.dims):
        line = at + axis * WIDTH
        offset, reach = load(groups, line + _CENTRE) - here[axis], load(groups, line + _HALF)
        rise = if_positive(offset, 1.0, -1.0) if source.kind == CITYBLOCK else rate * offset
        tilt = abs(rise - load(groups, line + _SLOPE)) + FLOOR_ROUNDING * abs(rise)
        if source.kind == SQEUCLIDEAN:  # a parabola may reach its lowest point inside the box
            reach = lesser(0.5 * tilt, reach)
            tilt -= reach * (1 - FLOOR_ROUNDING)
        floors -= tilt * reach
    return floors


@inlined
def _tangent(kind: int, total: Lanes) -> tuple[Lanes, Lanes]:
    """The cost at a summed offset, and its gradient over the offset. Arcs are replaced by a series below them."""
    if kind == COSINE:
        return 0.5 * total, spread(1.0)
    if kind != EUCLIDEAN and kind != HAVERSINE:
        return total, spread(2.0)
    length = math.sqrt(total)
    rate = 1.0 / greater(length, UNDERFLOW)
    if kind == EUCLIDEAN:
        return length, rate
    series = 1 + total * (1 / 24 + total * (3 / 640 + total * (5 / 7168 + total * (35 / 294912))))
    derivative = 1 + total * (1 / 8 + total * (3 / 128 + total * (5 / 1024 + total * (35 / 32768))))
    return EARTH_RADIUS * length * series, EARTH_RADIUS * rate * derivative


@kernel
def _build(source: CostSource, col_duals: np.ndarray, index: Index) -> None:
    leaves, n_cols = index.leaves, source.real_cols
    n_leaves, axes = len(leaves) // _LEAF, source.cells.view(np.float64)[source.real_rows * source.dims :]
    for place in range(n_leaves * WIDTH):
        col, at = source.lookup[min(place, n_cols - 1)], place // WIDTH * _LEAF + place % WIDTH
        for axis in range(_AXES):
            leaves[at + axis * WIDTH] = axes[axis * n_cols + col] if axis < source.dims else 0.0
        leaves[at + _DUAL] = col_duals[col] if place < n_cols else -np.inf
    child, children, span, group = 0, n_leaves, 1, 0
    while group < len(index.first_child):
        for first in range(0, children, WIDTH):
            index.first_child[group] = child + first
            for lane in range(WIDTH):
                at, low = group * _GROUP + lane, (first + lane) * span
                if low < n_leaves:
                    _bound(leaves[low * _LEAF : (low + span) * _LEAF], index.groups[at:])
                else:
                    for line in range(0, _GROUP, WIDTH):
                        index.groups[at + line] = -np.inf if line == _TOP else 0.0
            group += 1
        child, children, span = child + children, -(-children // WIDTH), span * WIDTH


@subkernel
def _bound(leaves: np.ndarray, box: np.ndarray) -> None:
    """Write the box round some leaves, and a plane above their duals, into the first lane of `box`."""
    for line in range(0, _DUAL, WIDTH):
        lows, highs = spread(np.inf), spread(-np.inf)
        for at in range(line, len(leaves), _LEAF):
            lows, highs = lesser(load(leaves, at), lows), greater(load(leaves, at), highs)
        low, high = lane_min(lows), lane_max(highs)
        box[_CENTRE + line] = centre = 0.5 * (low + high)
        box[_HALF + line] = max(high - centre, centre - low) * (1 + FLOOR_ROUNDING)
    slopes, error = _fitted_slopes(leaves, box), UNDERFLOW * EARTH_RADIUS
    for axis in range(_AXES):
        box[_SLOPE + axis * WIDTH] = slopes[axis]
        error += FLOOR_ROUNDING * abs(slopes[axis]) * box[_HALF + axis * WIDTH]
    tops = spread(-np.inf)
    for at in range(0, len(leaves), _LEAF):
        x, y, z = _offsets(leaves, at, box)
        tops = greater(load(leaves, at + _DUAL) - (slopes[0] * x + slopes[1] * y + slopes[2] * z), tops)
    top = lane_max(tops)
    box[_TOP] = top + (FLOOR_ROUNDING * abs(top) + error) if top > -np.inf else top


@inlined
def _offsets(leaves: np.ndarray, at: int, box: np.ndarray) -> tuple[Lanes, Lanes, Lanes]:
    return (
        load(leaves, at) - box[_CENTRE],
        load(leaves, at + WIDTH) - box[_CENTRE + WIDTH],
        load(leaves, at + 2 * WIDTH) - box[_CENTRE + 2 * WIDTH],
    )


@inlined
def _fitted_slopes(leaves: np.ndarray, box: np.ndarray) -> tuple[float, float, float]:
    """The least-squares plane through the finite duals, or a level one where that overflows."""
    n = sx = sy = sz = sv = sxx = sxy = sxz = syy = syz = szz = sxv = syv = szv = spread(0.0)
    for at in range(0, len(leaves), _LEAF * (1 + len(leaves) // (_LEAF * 32))):
        x, y, z = _offsets(leaves, at, box)
        v = load(leaves, at + _DUAL)
        known = if_positive(v + 1e300, 1.0, 0.0)
        x, y, z, v = known * x, known * y, known * z, if_positive(known, v, 0.0)
        n, sx, sy, sz, sv = n + known, sx + x, sy + y, sz + z, sv + v
        sxx, sxy, sxz, syy, syz, szz = (
            sxx + x * x,
            sxy + x * y,
            sxz + x * z,
            syy + y * y,
            syz + y * z,
            szz + z * z,
        )
        sxv, syv, szv = sxv + x * v, syv + y * v, szv + z * v
    count, tx, ty, tz = lane_sum(n), lane_sum(sx), lane_sum(sy), lane_sum(sz)
    mx, my, mz, mv = tx / count, ty / count, tz / count, lane_sum(sv) / count
    xx, yy, zz = lane_sum(sxx) - tx * mx, lane_sum(syy) - ty * my, lane_sum(szz) - tz * mz
    xy, xz, yz = lane_sum(sxy) - tx * my, lane_sum(sxz) - tx * mz, lane_sum(syz) - ty * mz
    xv, yv, zv = lane_sum(sxv) - tx * mv, lane_sum(syv) - ty * mv, lane_sum(szv) - tz * mv
    ridge = 1e-3 * (xx + yy + zz)  # points on a line or a sphere say nothing of the slope across it
    xx, yy, zz = xx + ridge, yy + ridge, zz + ridge
    by_y, by_z = xy / xx, xz / xx
    yy, yz, yv = yy - by_y * xy, yz - by_y * xz, yv - by_y * xv
    slope_z = (zv - by_z * xv - yz / yy * yv) / (zz - by_z * xz - yz / yy * yz)
    slope_y = (yv - yz * slope_z) / yy
    slope_x = xv / xx - by_y * slope_y - by_z * slope_z
    return (
        (slope_x, slope_y, slope_z) if abs(slope_x) + abs(slope_y) + abs(slope_z) < 1e150 else (0.0, 0.0, 0.0)
    )
