"""Finding the cheapest few of a row's prices in the spatial index."""

import numpy as np

from solvers.costs.index import Index, Trail, begin_search, exact_price, next_leaf
from solvers.costs.source import CostSource, cost_at
from solvers.network.selection import Scratch, keep_cheapest
from solvers.runtime.jit import inlined
from solvers.runtime.simd import lowest_bit


@inlined
def pick_nearby(
    source: CostSource,
    index: Index,
    row: int,
    col_duals: np.ndarray,
    wanted: int,
    ceiling: float,
    scratch: Scratch,
    trail: Trail,
) -> tuple[int, float]:
    """`pick_cheapest` for a real row of an indexed source. The picked columns' prices are left in `prices`."""
    prices, picked, found = scratch.prices, scratch.picked, 0
    if source.slack_col_cost < np.inf:
        prices[0], picked[0] = source.slack_col_cost - col_duals[source.real_cols], source.real_cols
        found += prices[0] < ceiling
        ceiling = prices[0] if found == wanted else ceiling
    depth = begin_search(index, trail)
    while True:
        first, bits, depth = next_leaf(source, index, row, ceiling, trail, depth)
        done = not bits
        while bits:
            lane = lowest_bit(bits)
            bits &= bits - 1
            picked[found] = col = source.lookup[np.uint64(first + lane)]
            prices[found] = exact_price(source, row, col, col_duals[np.uint64(col)], trail.lanes[lane])
            found += prices[found] < ceiling
            if wanted == 1 and found:
                prices[0], picked[0] = prices[found - 1], picked[found - 1]
                found, ceiling = 1, prices[0]
        if found > (wanted if done or ceiling == np.inf else 3 * wanted):
            found, ceiling = wanted, keep_cheapest(scratch, found, wanted, ceiling)
        if done:
            return found, ceiling


@inlined
def price_to_beat(source: CostSource, row: int, col_duals: np.ndarray, cols: np.ndarray) -> float:
    """A ceiling just above all of `cols`. Those that a neighbouring row picked give a low one."""
    dearest = -np.inf
    for col in cols:
        dearest = max(dearest, cost_at(source, row, col) - col_duals[col])
    return np.nextafter(dearest, np.inf)
