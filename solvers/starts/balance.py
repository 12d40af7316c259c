"""Moving an assignment's duals towards the optimum by sweeps over the candidate edges, which need no search.

A sweep puts each row's dual halfway between the prices of its two best columns, and then does the same for the
columns. Two rows that want one column then differ: the one with the worse second choice offers more. This is belief
propagation in its cheapest form. It settles most local conflicts, and leaves fewer and shorter paths to search for.
"""

import numpy as np

from solvers.network.candidates import SCANS, Candidates, edges_of, find_candidates
from solvers.network.network import Network, Run
from solvers.routes.paths.search import WORK_OF_EDGE
from solvers.runtime.jit import inlined, kernel

# A second choice that is absent or vast counts as this many median margins behind the first.
_WIDEST_MARGIN = 4
# Columns move this many times as far as the midpoint, which converges faster.
_OVERSHOOT = 1.6
# A column may rise by this share of the typical list's span of prices. Beyond it, unlisted rows would want it.
_REACH = 0.6
# While this share of the columns rises that far, the sweeps are repeated on new lists, for a few rounds.
_HELD_SHARE, _MOST_ROUNDS = 0.08, 5
# The lists are also renewed if this share of the rows can no longer tell their cheapest column.
_STALE_SHARE = 0.1


def balanced(
    network: Network, lists: Candidates, col_duals: np.ndarray, run: Run
) -> tuple[Candidates, np.ndarray]:
    """New column duals, and lists whose bounds hold for them. A wide problem's highest dual does not rise."""
    n_rows, n_cols = network.source.real_rows, len(col_duals)
    sweeps, clock = round(n_rows ** (1 / 3)), run.clock
    top = col_duals.max() if n_cols > n_rows else np.inf
    prices, offers = np.empty((n_rows, 2)), np.empty((n_cols, 2))
    for _ in range(_MOST_ROUNDS):
        listed_at, col_duals = col_duals, col_duals.copy()
        _price_rows(lists, col_duals, prices)
        ceilings = np.minimum(
            listed_at + _REACH * _typical_gap(prices[:, 0], lists.bound[:n_rows], np.inf), top
        )
        widest = _WIDEST_MARGIN * _typical_gap(prices[:, 0], prices[:, 1], 0.0)
        for _ in range(sweeps):
            clock.check()
            _move_columns(lists, prices, widest, ceilings, offers, col_duals)
            _price_rows(lists, col_duals, prices)
        held = np.count_nonzero((col_duals == ceilings) & (ceilings < top)) > _HELD_SHARE * n_cols
        if network.integral:
            col_duals = np.rint(col_duals)
        lists.bound[:] -= (col_duals - listed_at).max()
        if held or np.count_nonzero(lists.bound[:n_rows] < prices[:, 0]) > _STALE_SHARE * n_rows:
            scans, lists = lists.tally[SCANS], find_candidates(network.source, col_duals, lists.room, clock)
            lists.tally[SCANS] += scans
        if not held:
            break
    run.spend(WORK_OF_EDGE * sweeps * len(lists.cols))
    return lists, col_duals


def _typical_gap(lows: np.ndarray, highs: np.ndarray, default: float) -> float:
    """The median of a sample of the positive, finite differences."""
    step = 1 + len(lows) // 256
    lows, highs = lows[::step], highs[::step]
    known = (lows < highs) & (highs < np.inf)
    gaps = np.sort(highs[known] - lows[known])
    return float(gaps[len(gaps) // 2]) if len(gaps) else default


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
    ceilings: np.ndarray,
    offers: np.ndarray,
    col_duals: np.ndarray,
) -> None:
    """Move each column's dual towards the midpoint of its two best offers."""
    for col in range(len(offers)):
        offers[col, 0] = offers[col, 1] = ceilings[col]
    for row in range(len(prices)):
        dual = _midpoint(prices[row, 0], prices[row, 1], widest)
        for edge in edges_of(lists, row):
            end = lists.cols[edge]
            offers[end, 0], offers[end, 1] = _least_two(
                offers[end, 0], offers[end, 1], lists.costs[edge] - dual
            )
    for col, dual in enumerate(col_duals):
        target = _midpoint(offers[col, 0], offers[col, 1], widest)
        if target < np.inf:
            col_duals[col] = min(dual + _OVERSHOOT * (target - dual), ceilings[col])


@inlined
def _least_two(best: float, second: float, price: float) -> tuple[float, float]:
    loser = price if price > best else best
    return price if price < best else best, loser if loser < second else second


@inlined
def _midpoint(best: float, second: float, widest: float) -> float:
    return (best + min(second, best + widest)) / 2
