"""Whether duals are feasible on every pair.

Stored costs are all read. Points are searched in an index that is built here, from the problem's own coordinates
and the duals under test, so a pair is skipped only where a floor proves it feasible.
"""

import numpy as np

from solvers.costs.index import (
    Index,
    Trail,
    begin_search,
    build_index,
    new_trail,
    next_leaf,
    pass_size,
    row_at,
)
from solvers.costs.source import CostSource, cost_at, edge_at, price_row
from solvers.runtime.control import Clock
from solvers.runtime.jit import inlined, kernel
from solvers.runtime.simd import aligned_copy, aligned_doubles, lowest_bit
from solvers.runtime.threads import in_parts


def violated_pair(
    source: CostSource,
    duals: tuple[np.ndarray, np.ndarray],
    tolerance: float,
    share: float,
    clock: Clock | None,
) -> tuple[int, int] | None:
    """A pair whose finite duals exceed its cost by more than `tolerance` and a `share` of that cost."""
    test = duals[0], aligned_copy(duals[1]), tolerance, share
    index = build_index(source, duals[1]) if source.indexed and _lists_everyone(source) else None

    def part(first: int, stop: int) -> tuple[int, int]:
        if index is None:
            return _scan(source, first, stop, *test, aligned_doubles(source.real_cols))
        return _search(source, first, stop, *test, index, new_trail())

    return next(
        (pair for pair in in_parts(part, source.real_rows, pass_size(source), clock) if pair[0] >= 0), None
    )


def _lists_everyone(source: CostSource) -> bool:
    """Whether the index's orders leave out no row and no column."""
    orders = np.split(source.lookup, [source.real_cols])
    return all(np.bincount(order, minlength=len(order)).all() for order in orders)


@inlined
def _safe_price(row_dual: float, tolerance: float) -> float:
    """A price is rounded at the size of the dual, which may dwarf the cost. So a lower one only names a suspect."""
    return row_dual - tolerance + abs(row_dual) * 2.0**-50


@inlined
def _violates(cost: float, row_dual: float, col_dual: float, tolerance: float, share: float) -> bool:
    return (row_dual + col_dual) - cost > tolerance + share * abs(cost)


@kernel
def _scan(
    source: CostSource,
    first: int,
    stop: int,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    tolerance: float,
    share: float,
    prices: np.ndarray,
) -> tuple[int, int]:
    for row in range(first, stop):
        count, dual = price_row(source, row, col_duals, prices), row_duals[row]
        safe, suspect = _safe_price(dual, tolerance), False
        for position in range(count):
            suspect |= prices[position] < safe
        for position in range(count if suspect else 0):
            if prices[position] < safe:
                col, cost = edge_at(source, row, position)
                if _violates(cost, dual, col_duals[col], tolerance, share):
                    return row, col
    return -1, -1


@kernel
def _search(
    source: CostSource,
    first: int,
    stop: int,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    tolerance: float,
    share: float,
    index: Index,
    trail: Trail,
) -> tuple[int, int]:
    for turn in range(first, stop):
        row = row_at(source, turn)
        dual, depth = row_duals[row], begin_search(index, trail)
        while depth:
            place, bits, depth = next_leaf(source, index, row, _safe_price(dual, tolerance), trail, depth)
            while bits:
                col = source.lookup[min(place + lowest_bit(bits), source.real_cols - 1)]
                bits &= bits - 1
                if _violates(cost_at(source, row, col), dual, col_duals[col], tolerance, share):
                    return row, col
    return -1, -1
