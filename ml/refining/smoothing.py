"""Taking an instance's own noise out of a prediction, by a few Sinkhorn sweeps at a low temperature.

Where costs are distances, each row has many columns that are nearly as good as its best. A prediction then
has the right shape overall, but every row favours the same few columns whose duals happen to be too high.
Sinkhorn sweeps share each row's mass among its near-best columns, and lower the duals of those that get too
much. They mend local errors in a few steps, and distant ones slowly, so they need a good start.

The weight of a pair is `exp(-slack / temperature)`. Two digits are enough, so a weight is kept as the upper
half of a float32, whose bits are nearly linear in its logarithm: no exponential is ever computed.
"""

import math
from typing import Any

import numba
import numpy as np

from ml.duals import COLS, ROWS, Duals, evenly_spaced, signed_in_full, spare_side, whole
from solvers import Edges, Problem
from solvers.costs.source import CostSource, price_row
from solvers.network.selection import Scratch, least_price, new_scratch
from solvers.network.transforms import tightened
from solvers.runtime.jit import inlined, kernel
from solvers.runtime.threads import in_parts

_SWEEPS, _OVERSHOOT = 10, 0.8
# A typical row's 40th best column lies 8 temperatures behind its best.
_NEAR_BEST, _TEMPERATURES = 40, 8
_FEWEST_CELLS, _MOST_CELLS = 40_000, 32_000_000
_SAMPLED_ROWS = 12
# The bits of a weight of 1, the step in them for each doubling, and the least weight. Products of a weight and
# a scaling must stay normal numbers, since denormal ones are slow.
_ONE, _DOUBLING = 127 * 128, 128
_LEAST_WEIGHT = _ONE - 60 * _DOUBLING
_WIDEST_SCALING = 2.0**30


def can_smooth(problem: Problem) -> bool:
    """Whether the problem is dense, large enough to gain, and small enough to keep a weight for each pair."""
    sized = _FEWEST_CELLS <= math.prod(problem.shape) <= _MOST_CELLS and min(problem.totals) > 0
    return sized and problem.cost_limit is None and not isinstance(problem.costs, Edges)


def smoothed(problem: Problem, duals: Duals) -> Duals:
    """Duals under which every vertex's near-best partners offer about its mass. They are not yet feasible."""
    if not can_smooth(problem):
        return duals
    source, (n, m) = problem.source, problem.shape
    v = tightened(source, signed_in_full(problem, duals)[COLS])
    temperature = _temperature(problem, v)
    if not 1e-300 < temperature < math.inf:
        return duals
    weights, u = np.empty((n, m), np.uint16), np.empty(n)
    in_parts(
        lambda first, stop: _weigh(source, first, stop, v, temperature, new_scratch(m), u, weights), n, n * m
    )
    with np.errstate(over="ignore"):
        scalings = _balanced(problem, weights, (u / temperature, v / temperature))
    u, v = (side + temperature * np.log(by) for side, by in zip((u, v), scalings, strict=True))
    return whole(problem, (problem.sign * u, problem.sign * v))


def _temperature(problem: Problem, v: np.ndarray) -> float:
    """A fraction of the slack within which a typical row finds its near-best columns."""
    n, m = problem.shape
    prices = problem.sign * problem.block(evenly_spaced(n, _SAMPLED_ROWS), np.arange(m)) - v
    rank = min(_NEAR_BEST * max(m // n, 1), m // 8)
    with np.errstate(invalid="ignore"):
        return float(np.median(np.partition(prices, rank)[:, rank] - prices.min(1))) / _TEMPERATURES


def _balanced(problem: Problem, weights: np.ndarray, levels: Duals) -> Duals:
    """Each side's Sinkhorn scalings. `levels` are duals in temperatures: a spare side's stay below 0."""
    mean = max(problem.totals) / max(problem.shape)
    supply, demand = problem.row_masses / mean, problem.col_masses / mean
    ceilings = [np.full(size, _WIDEST_SCALING) for size in problem.shape]
    if (spare := spare_side(problem)) is not None:
        reach = math.log(_WIDEST_SCALING)
        ceilings[spare] = np.exp(np.clip(-levels[spare], -reach, reach))
    by_row, by_col, received = np.ones(len(supply)), np.ones(len(demand)), np.empty(len(demand), np.float32)
    for sweep in range(_SWEEPS):
        overshoot = _OVERSHOOT if 0 < sweep < _SWEEPS - 1 else 0.0
        offered = (by_col * demand).astype(np.float32)
        _sweep(weights, supply, offered, ceilings[ROWS], ceilings[COLS], overshoot, by_row, by_col, received)
    return by_row, by_col


@kernel
def _weigh(
    source: CostSource,
    first: int,
    stop: int,
    v: np.ndarray,
    temperature: float,
    scratch: Scratch,
    u: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Write the tightest dual and the weights of each row from `first` to `stop`."""
    rate = _DOUBLING / (math.log(2) * temperature)
    for row in range(first, stop):
        least = u[row] = least_price(scratch, price_row(source, row, v, scratch.prices))
        line = weights[row]
        for col in range(len(line)):
            bits = _ONE - (scratch.prices[col] - least) * rate
            line[col] = np.int32(bits if bits > _LEAST_WEIGHT else _LEAST_WEIGHT)


@kernel
def _sweep(
    weights: np.ndarray,
    supply: np.ndarray,
    offered: np.ndarray,
    row_ceilings: np.ndarray,
    col_ceilings: np.ndarray,
    overshoot: float,
    by_row: np.ndarray,
    by_col: np.ndarray,
    received: np.ndarray,
) -> None:
    """Scale each row to send its mass, then each column to receive its own. Changes the last three arrays."""
    received[:] = 0
    for row in range(len(supply)):
        line = weights[row]
        by_row[row] = _rescaled(by_row[row], _weighted_sum(line, offered), overshoot, row_ceilings[row])
        sent = np.float32(by_row[row] * supply[row])
        for col in range(len(line)):
            received[col] += _weight(line[col]) * sent
    for col in range(len(received)):
        by_col[col] = _rescaled(by_col[col], received[col], overshoot, col_ceilings[col])


@inlined
def _rescaled(scaling: float, total: float, overshoot: float, ceiling: float) -> float:
    """The scaling that brings `total` to 1, and a little beyond it, which converges several times faster."""
    exact = 1 / total
    beyond = min(max(exact / scaling, 0.25), 4.0) ** overshoot
    return max(min(exact * beyond, ceiling), 1 / _WIDEST_SCALING)


@inlined
def _weight(bits: np.uint16) -> np.float32:
    return np.uint32(np.uint32(bits) << np.uint32(16)).view(np.float32)


@numba.njit(fastmath={"reassoc", "contract"}, _nrt=False)  # a sum vectorises only if it may be reordered
def _weighted_sum(line: np.ndarray, values: np.ndarray) -> Any:
    total = np.float32(0)
    for col in range(len(line)):
        total += _weight(line[col]) * values[col]
    return total
