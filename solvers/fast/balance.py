"""Moving an assignment's duals towards the optimum by sweeps over the candidate edges, which need no search.

A sweep puts each row's dual halfway between the prices of its two best columns, and then does the same for the
columns. Two rows that want one column then differ: the one with the worse second choice offers more. This is belief
propagation in its cheapest form. It settles most local conflicts, and leaves fewer and shorter paths to search for.
"""

import numpy as np

from solvers.control import Clock
from solvers.core.candidates import SCANS, Candidates, edges_of, find_candidates, least_prices
from solvers.core.network import Network
from solvers.jit import inlined, kernel

# A second choice that is absent or vast counts as this many median margins behind the first.
_WIDEST_MARGIN = 4
# Columns move this many times as far as the midpoint, which converges faster.
_OVERSHOOT = 1.6
# The lists are chosen again if this share of the rows can no longer tell their cheapest column.
_STALE_SHARE = 0.1


def balanced(
    network: Network, lists: Candidates, col_duals: np.ndarray, sweeps: int, clock: Clock
) -> tuple[Candidates, np.ndarray]:
    """New column duals, and lists whose bounds hold for them. A wide problem's highest dual does not rise."""
    n_rows, n_cols = network.source.real_rows, len(col_duals)
    ceiling = col_duals.max() if n_cols > n_rows else np.inf
    duals, prices, offers = col_duals.copy(), np.empty((n_rows, 2)), np.empty((n_cols, 2))
    for _ in range(sweeps):
        clock.check()
        _price_rows(lists, duals, prices)
        widest = _widest_margin(prices)
        _move_columns(lists, prices, widest, ceiling, offers, duals)
    if network.integral:
        duals = np.rint(duals)
    lists.bound[:] -= (duals - col_duals).max()
    if np.count_nonzero(lists.bound < least_prices(lists, duals)) > _STALE_SHARE * n_rows:
        lists = find_candidates(network.source, duals, lists.room, clock)
        lists.tally[SCANS] *= 2
    return lists, duals


def _widest_margin(prices: np.ndarray) -> float:
    best, second = prices[:: 1 + len(prices) // 256].T
    known = (best < second) & (second < np.inf)
    margins = np.sort(second[known] - best[known])
    return _WIDEST_MARGIN * float(margins[len(margins) // 2]) if len(margins) else 0.0


@kernel
def _price_rows(lists: Candidates, col_duals: np.ndarray, prices: np.ndarray) -> None:
    """Find each row's two least prices."""
    for row in range(len(prices)):
        best = second = np.inf
        for edge in edges_of(lists, row):
            best, second = _least_two(best, second, lists.costs[edge] - col_duals[lists.cols[edge]])
        prices[row, 0], prices[row, 1] = best, second


@kernel
def _move_columns(
    lists: Candidates,
    prices: np.ndarray,
    widest: float,
    ceiling: float,
    offers: np.ndarray,
    col_duals: np.ndarray,
) -> None:
    """Move each column's dual towards the midpoint of its two best offers."""
    for col in range(len(offers)):
        offers[col, 0] = offers[col, 1] = ceiling
    for row in range(len(prices)):
        dual = _midpoint(prices[row, 0], prices[row, 1], widest)
        for edge in edges_of(lists, row):
            end = lists.cols[edge]
            offers[end, 0], offers[end, 1] = _least_two(
                offers[end, 0], offers[end, 1], lists.costs[edge] - dual
            )
    for col, dual in enumerate(col_duals):
        if offers[col, 0] < np.inf:
            target = _midpoint(offers[col, 0], offers[col, 1], widest)
            col_duals[col] = (
                min(dual + _OVERSHOOT * (target - dual), ceiling) if target < ceiling else ceiling
            )


@inlined
def _least_two(best: float, second: float, price: float) -> tuple[float, float]:
    loser = price if price > best else best
    return price if price < best else best, loser if loser < second else second


@inlined
def _midpoint(best: float, second: float, widest: float) -> float:
    return (best + min(second, best + widest)) / 2
