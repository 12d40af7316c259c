"""The exact optimum over listed edges, whatever their costs' magnitudes: cost scaling with very long digits.

Each round rounds the costs to a step, solves that integer problem, which involves no error, and takes its duals
from the costs. If rounding moved no cost by more than t, an edge that is left with a slack of several times t for
each vertex can be in no optimal plan, and goes. What remains is small, so the next step is far finer.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.costs.views import sparse_source
from solvers.network.network import Network, Outcome, Run
from solvers.routes.thesis.engine import Engine
from solvers.runtime.control import Clock
from solvers.solution import Stats

# A round's costs and duals stay below 2**50 steps, so that sums of a few of them are exact.
_DIGIT_BITS = 50
_LEAST_EXPONENT = -1074


class Exact(NamedTuple):
    """An optimal plan. A vertex's dual is the exact sum of its column in `row_digits` or `col_digits`."""

    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    row_digits: np.ndarray
    col_digits: np.ndarray


def solve_exactly(
    network: Network, rows: np.ndarray, cols: np.ndarray, costs: np.ndarray, guess: np.ndarray, clock: Clock
) -> Exact:
    """Solve for the network's masses over these edges, which are sorted and hold a full plan.

    `guess` is column duals to start from. Each round takes the digits of it that the rounds before have left.
    """
    shape = len(network.supply), len(network.demand)
    slacks, tails = np.zeros(len(costs)), costs  # an edge's reduced cost is the sum of the two
    row_digits, col_digits = [], []
    while True:
        reach = 4 * sum(shape) * float(np.abs(tails).max())
        kept = slacks <= reach
        rows, cols, slacks, tails = rows[kept], cols[kept], slacks[kept], tails[kept]
        step = math.ldexp(1.0, max(math.frexp(reach)[1] - _DIGIT_BITS, _LEAST_EXPONENT))
        digits = np.rint(tails / step)
        tails = tails - digits * step
        digits += slacks / step
        whole = Network(
            sparse_source(shape, rows, cols, digits, 1.0), network.supply, network.demand, True, False
        )
        guess = guess if np.abs(guess).max() < reach else np.zeros(len(guess))
        outcome = _solved_from(whole, np.rint(guess / step), clock)
        guess = guess - outcome.col_duals * step if guess.any() else guess
        slacks = (digits - outcome.row_duals[rows] - outcome.col_duals[cols]) * step
        row_digits.append(outcome.row_duals * step)
        col_digits.append(outcome.col_duals * step)
        if not tails.any():
            return Exact(*outcome[:3], np.array(row_digits), np.array(col_digits))


def _solved_from(network: Network, col_duals: np.ndarray, clock: Clock) -> Outcome:
    """No dual moves further than a path needs. So from zeros, a vast cost that is not paid leaves no trace."""
    engine = Engine(network, col_duals, Run(clock, Stats("gabow"), start_bound=0.0))
    engine.begin_scale()
    engine.augment()
    engine.run_phases(deep=True)
    return engine.outcome()
