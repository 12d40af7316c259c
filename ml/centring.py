"""Moving an assignment's optimal duals away from the edge of the optimal set.

Solvers return extreme duals, at which many unused pairs are tight by accident of the search order. Central
ones leave each unused pair some slack, so they carry less of that accident into a prediction.

A matched pair (i, j) may trade `u[i] += t, v[j] -= t` without changing the bound. Each sweep moves every
pair to the middle of its free range. No pair takes more than half of any edge's slack, so all can move at
once, and the duals stay optimal.
"""

import numpy as np

from ml.duals import COLS, ROWS, Duals, evenly_spaced, sense, spare_side
from solvers import Edges, Problem, Solution

_SWEEPS = 24
_EDGES_PER_VERTEX = 6
_SAMPLED_ROWS = 32
_BLOCK_CELLS = 1 << 16
# Past this, reading every pair again would cost more than the solve did.
_MOST_CELLS = 30_000_000


def centred(problem: Problem, solution: Solution, duals: Duals) -> Duals:
    """Central optimal duals for a plain assignment; other problems' duals come back as they are."""
    n, m = problem.shape
    too_large = n * m > _MOST_CELLS and not isinstance(problem.costs, Edges)
    plain = not problem.is_transport and problem.cost_limit is None and solution.status == "optimal"
    if too_large or not plain or min(n, m) < 2:
        return duals
    rows, cols, slack, reach = _nearly_tight(problem, duals)

    # Unmatched vertices share one more pair, which never moves.
    pairs = len(solution.rows)
    pair_of_row, pair_of_col = np.full(n, pairs), np.full(m, pairs)
    pair_of_row[solution.rows] = pair_of_col[solution.cols] = np.arange(pairs)
    unused = pair_of_row[rows] != pair_of_col[cols]
    tails, heads, slack = pair_of_row[rows[unused]], pair_of_col[cols[unused]], slack[unused]

    # Edges that were left out have a slack of at least `reach`, and spare duals may not cross 0.
    highest, lowest = np.full(pairs + 1, reach / 2), np.full(pairs + 1, -reach / 2)
    if spare_side(problem) == ROWS:
        highest[:-1] = np.minimum(highest[:-1], -sense(problem) * duals[ROWS][solution.rows])
    elif spare_side(problem) == COLS:
        lowest[:-1] = np.maximum(lowest[:-1], sense(problem) * duals[COLS][solution.cols])

    moved = np.zeros(pairs + 1)
    for _ in range(_SWEEPS):
        left = slack - moved[tails] + moved[heads]
        room_up, room_down = highest - moved, moved - lowest
        np.minimum.at(room_up, tails, left)
        np.minimum.at(room_down, heads, left)
        moved[:-1] += (room_up - room_down)[:-1] / 2
    moved *= sense(problem)
    return duals[ROWS] + moved[pair_of_row], duals[COLS] - moved[pair_of_col]


def _nearly_tight(problem: Problem, duals: Duals) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The rows, columns and slacks of the few edges per vertex with a slack below `reach`; and `reach`."""
    (n, m), (u, v) = problem.shape, duals
    wanted = _EDGES_PER_VERTEX * (n + m)
    if isinstance(problem.costs, Edges):
        rows, cols = problem.costs.rows, problem.costs.cols
        slack = sense(problem) * (problem.costs.costs - u[rows] - v[cols])
        reach = _kth_finite(slack, wanted)
        near = slack < reach
        return rows[near], cols[near], slack[near], reach

    def slacks(rows: np.ndarray) -> np.ndarray:
        block = problem.block(rows, np.arange(m)) - v
        block -= u[rows, None]
        return -block if problem.maximize else block

    sample = evenly_spaced(n, _SAMPLED_ROWS)
    reach = _kth_finite(slacks(sample), wanted * len(sample) // n)
    cells, found = [], []
    for rows in np.array_split(np.arange(n), min(n, 1 + n * m // _BLOCK_CELLS)):
        slack = slacks(rows).ravel()
        near = np.flatnonzero(slack < reach)
        cells.append(near + rows[0] * m)
        found.append(slack[near])
    rows, cols = np.divmod(np.concatenate(cells), m)
    return rows, cols, np.concatenate(found), reach


def _kth_finite(slack: np.ndarray, rank: int) -> float:
    finite = slack[np.isfinite(slack)]
    rank = min(rank, len(finite) // 2)
    return max(float(np.partition(finite, rank)[rank]), 0.0) if len(finite) else 0.0
