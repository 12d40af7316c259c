"""Moving an assignment's optimal duals away from the edge of the optimal set.

Solvers return extreme duals, at which many unused pairs are tight by accident of the search order. Central
ones leave each unused pair some slack, so they carry less of that accident into a prediction.

A matched pair (i, j) may trade `u[i] += t, v[j] -= t` without changing the bound. Each sweep moves every
pair to the middle of its free range. No pair takes more than half of any edge's slack, so all can move at
once, and the duals stay optimal.
"""

import numpy as np

from ml.duals import COLS, ROWS, Duals, lower_median, spare_side
from ml.refining.edges import shortlist
from solvers import Problem, Solution

_SWEEPS = 16
_LISTED = 8


def centred(problem: Problem, solution: Solution, duals: Duals) -> Duals:
    """Central optimal duals for a plain assignment; other problems' duals come back as they are."""
    n, m = problem.shape
    plain = not problem.is_transport and problem.cost_limit is None and solution.status == "optimal"
    if not plain or problem.constraints or min(n, m) < 2:
        return duals
    u, v = (problem.sign * side for side in duals)
    rows, cols, costs, bounds = shortlist(problem, v, _LISTED)

    # Unmatched vertices share one more pair, which never moves.
    pairs = len(solution.rows)
    pair_of_row, pair_of_col = np.full(n, pairs), np.full(m, pairs)
    pair_of_row[solution.rows] = pair_of_col[solution.cols] = np.arange(pairs)
    unused = pair_of_row[rows] != pair_of_col[cols]
    tails, heads = pair_of_row[rows[unused]], pair_of_col[cols[unused]]
    slack = np.maximum(costs - u[rows] - v[cols], 0)[unused]
    if not len(slack):
        return duals

    # No move may use up the slack of an edge that is not listed, or take a spare side's dual past 0.
    unlisted = np.clip(bounds - u, 0, 2 * lower_median(slack))
    lowest = np.full(pairs + 1, -unlisted.min() / 2)
    highest = np.append(unlisted[solution.rows], 0) + lowest
    if spare_side(problem) == ROWS:
        highest[:-1] = np.minimum(highest[:-1], -u[solution.rows])
    elif spare_side(problem) == COLS:
        lowest[:-1] = np.maximum(lowest[:-1], v[solution.cols])

    moved = np.zeros(pairs + 1)
    for _ in range(_SWEEPS):
        left = slack - moved[tails] + moved[heads]
        room_up, room_down = highest - moved, moved - lowest
        np.minimum.at(room_up, tails, left)
        np.minimum.at(room_down, heads, left)
        moved[:-1] += (room_up - room_down)[:-1] / 2
    moved *= problem.sign
    return duals[ROWS] + moved[pair_of_row], duals[COLS] - moved[pair_of_col]
