"""The exact optimum over listed edges, whatever their costs' magnitudes: cost scaling with very long digits.

Each round rounds the costs to a step, solves that integer problem, which involves no error, and takes its duals
from the costs. If rounding moved no cost by more than t, an edge that is left with a slack of several times t for
each vertex can be in no optimal plan, and goes. What remains is small, so the next step is far finer.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.constraints import NO_PAIRS, pair_keys
from solvers.costs.views import sparse_source
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.routes.simplex.primal import simplex
from solvers.routes.thesis.engine import Engine
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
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
    row_digits, col_digits, bits = [], [], _DIGIT_BITS
    limits = network.limits and network.limits._replace(kept=NO_PAIRS)
    if limits is not None:  # the simplex sums costs along its tree
        depth = (4 * sum(shape)).bit_length()
        bits = max(bits - depth, depth + 4)
    while True:
        reach = 4 * sum(shape) * float(np.abs(tails).max())
        kept = slacks <= reach
        rows, cols, slacks, tails = rows[kept], cols[kept], slacks[kept], tails[kept]
        step = math.ldexp(1.0, max(math.frexp(reach)[1] - bits, _LEAST_EXPONENT))
        digits = np.rint(tails / step)
        tails = tails - digits * step
        digits += np.maximum(
            slacks / step, -(2.0**bits)
        )  # any lower, and the edge is just as sure to stay full
        whole = Network(
            sparse_source(shape, rows, cols, digits, 1.0), network.supply, network.demand, True, False
        )
        guess = guess if np.abs(guess).max() < reach else np.zeros(len(guess))
        if limits is None:
            outcome = _solved_from(whole, np.rint(guess / step), clock)
        else:
            whole = whole._replace(limits=limits, assured=True)
            outcome = _within_limits(whole, (rows, cols, digits), np.rint(guess / step), clock)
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


def _within_limits(
    network: Network, edges: tuple[np.ndarray, np.ndarray, np.ndarray], col_duals: np.ndarray, clock: Clock
) -> Outcome:
    """The same for a network with capacities: the simplex's plan, with distances in its residual graph as duals."""
    assert network.limits is not None
    (rows, cols, costs), n_rows = edges, len(network.supply)
    plan = simplex(network, col_duals, Run(clock, Stats("network_simplex")))
    amounts = np.zeros(len(costs), np.int64)
    amounts[pair_keys(rows, cols).searchsorted(pair_keys(plan.rows.astype(np.int64), plan.cols))] = (
        plan.amounts
    )
    may_rise, may_fall = amounts < network.limits.capacities(rows, cols), amounts > 0
    tails = np.append(rows[may_rise], n_rows + cols[may_fall])
    heads = np.append(n_rows + cols[may_rise], rows[may_fall])
    lengths, distances = np.append(costs[may_rise], -costs[may_fall]), np.zeros(n_rows + len(network.demand))
    for _ in range(len(distances) + 1):
        clock.check()
        if not _shorten(tails, heads, lengths, distances):
            return Outcome(*plan[:3], -distances[:n_rows], distances[n_rows:])
    raise NoFullPlanError


@kernel
def _shorten(tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray, distances: np.ndarray) -> bool:
    """One sweep of Bellman-Ford. False if it changed nothing."""
    changed = False
    for arc, length in enumerate(lengths):
        if distances[tails[arc]] + length < distances[heads[arc]]:
            distances[heads[arc]], changed = distances[tails[arc]] + length, True
    return changed
