"""Whether a plan is feasible, and how near to optimal its duals prove it.

Take duals with u[i] + v[j] <= cost[i, j] everywhere, and levels p >= every u and q >= every v. No plan that ships
as much as plan x is cheaper than x by more than

    gap = sum x[i, j] (cost[i, j] - u[i] - v[j]) + sum idle[i] (p - u[i]) + sum idle[j] (q - v[j]),

where `idle` is the mass that x leaves at a vertex. If p + q is the cost limit, that holds for plans of any size.
For a full plan the larger side's level is 0, and cost - gap is supply.u + demand.v. The terms have one sign, so this
form loses nothing to cancellation.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.certificate.pairs import violated_pair
from solvers.costs.source import CostSource, cost_at
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
from solvers.tolerances import CERTIFIED_ROUNDING, LARGEST_EXACT_INTEGER, MASS_DUST, MASS_ROUNDING


class RejectedError(Exception):
    """The answer does not hold. The message says why."""


class Findings(NamedTuple):
    """What an audit proved. `cost` is in the caller's sign; `optimal` says that `gap` is only rounding."""

    cost: float
    gap: float
    optimal: bool
    shipped: float
    unmatched_rows: np.ndarray
    unmatched_cols: np.ndarray


def audit(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    duals: tuple[np.ndarray, np.ndarray],
    partial: bool,
    clock: Clock | None = None,
) -> Findings:
    """Check int64 rows and columns, float64 amounts, and minimising duals, all of the right lengths.

    Raises:
        RejectedError: If the plan or the duals are infeasible, or the plan is short and not `partial`.
    """
    (rows, cols, amounts), (row_duals, col_duals) = plan, duals
    costs, idle_rows, idle_cols = np.empty(len(rows)), problem.row_masses.copy(), problem.col_masses.copy()
    bad, cost, gap, shipped, scale = _price_plan(problem.source, *plan, *duals, costs, idle_rows, idle_cols)
    if bad >= 0:
        raise RejectedError(
            f"the plan sends {amounts[bad]:g} over ({rows[bad]}, {cols[bad]}), which is not allowed"
        )
    whole, (supply, demand), limit = problem.whole_masses, problem.totals, problem.cost_limit
    rounding = 0.0 if whole else MASS_ROUNDING * min(supply, demand)
    if not partial and limit is None and not shipped >= min(supply, demand) - rounding:
        raise RejectedError(f"the plan ships {shipped:.12g} of {min(supply, demand):.12g}")
    dust = 0.0 if whole else 4 * MASS_DUST * min(supply, demand)
    row_side = _side("row", problem.row_masses, idle_rows, row_duals, dust)
    col_side = _side("column", problem.col_masses, idle_cols, col_duals, dust)

    integral = problem.integral and (limit is None or limit.is_integer())
    if limit is not None and row_side.idle and col_side.idle:
        scale = max(scale, abs(limit))
    tolerance = CERTIFIED_ROUNDING * scale
    if integral:  # a cycle that gains anything gains at least 1, on at most this many pairs
        tolerance = min(tolerance, 0.25 / (1 + sum(problem.shape)))
    if pair := violated_pair(
        problem.source, duals, tolerance, 0.0 if integral else CERTIFIED_ROUNDING, clock
    ):
        raise RejectedError(f"the duals are infeasible on the pair {pair}")

    gap += row_side.gap + col_side.gap
    if limit is not None and row_side.level > -math.inf < col_side.level:
        headroom = problem.sign * limit - (row_side.level + col_side.level)
        if headroom < -tolerance:
            raise RejectedError("the duals exceed the cost limit")
        gap += headroom * min(row_side.idle, col_side.idle)
    elif limit is None and not partial and abs(supply - demand) > rounding:
        spare = row_side if supply > demand else col_side
        if spare.level > tolerance:
            raise RejectedError("a dual on the side with spare capacity has the wrong sign")
        gap -= spare.level * spare.idle if spare.idle else 0.0
    if not abs(cost) + abs(gap) < math.inf:
        raise RejectedError("the total cost is beyond the range of doubles")
    optimal = gap <= tolerance * shipped + (
        0 if limit is None else tolerance * min(row_side.idle, col_side.idle)
    )
    if integral and whole:
        optimal &= gap < 0.5
        if scale * shipped >= LARGEST_EXACT_INTEGER:
            cost = sum(int(price) * int(amount) for price, amount in zip(costs, amounts, strict=True))
    return Findings(
        -cost if problem.maximize else cost,
        max(gap, 0.0),
        optimal,
        shipped,
        _unmatched(problem.row_masses, idle_rows, rounding),
        _unmatched(problem.col_masses, idle_cols, rounding),
    )


class _Side(NamedTuple):
    """The highest dual among vertices with mass, their idle mass, and their term of the gap at that level."""

    level: float
    idle: float
    gap: float


def _side(name: str, masses: np.ndarray, idle: np.ndarray, duals: np.ndarray, dust: float) -> _Side:
    bad, *side = _weigh_side(masses, idle, duals, dust)
    if bad >= 0 and not math.isfinite(duals[bad]):
        raise RejectedError(f"the dual of {name} {bad} is {duals[bad]}")
    if bad >= 0:
        raise RejectedError(
            f"{name} {bad} has {masses[bad]:.12g}, but the plan uses {masses[bad] - idle[bad]:.12g}"
        )
    return _Side(*side)


def _unmatched(masses: np.ndarray, idle: np.ndarray, rounding: float) -> np.ndarray:
    return (idle > np.minimum(rounding, 0.5 * masses) if rounding else idle).nonzero()[0]


@kernel
def _price_plan(
    source: CostSource,
    rows: np.ndarray,
    cols: np.ndarray,
    amounts: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    costs: np.ndarray,
    idle_rows: np.ndarray,
    idle_cols: np.ndarray,
) -> tuple[int, float, float, float, float]:
    """The first bad entry or -1; the plan's cost, slack and mass; and its largest cost. Fills the last three."""
    total = error = slack = shipped = scale = 0.0
    for k in range(len(rows)):
        row, col, amount = rows[k], cols[k], amounts[k]
        inside = 0 <= row < len(row_duals) and 0 <= col < len(col_duals)
        costs[k] = cost = cost_at(source, row, col) if inside else np.inf
        if not (cost < np.inf and 0 <= amount < np.inf):
            return k, 0.0, 0.0, 0.0, 0.0
        term = amount * cost - error  # Kahan's summation
        total, error = total + term, ((total + term) - total) - term
        slack += amount * (cost - (row_duals[row] + col_duals[col]))
        shipped += amount
        scale = max(scale, abs(cost) if amount else 0.0)
        idle_rows[row] -= amount
        idle_cols[col] -= amount
    return -1, total, slack, shipped, scale


@kernel
def _weigh_side(
    masses: np.ndarray, idle: np.ndarray, duals: np.ndarray, dust: float
) -> tuple[int, float, float, float]:
    """The first overdrawn vertex or bad dual, or -1, and the fields of `_Side`. Sweeps dust out of `idle`."""
    level, total, gap = -np.inf, 0.0, 0.0
    for vertex in range(len(masses)):
        if idle[vertex] < -dust or not abs(duals[vertex]) < np.inf:
            return vertex, 0.0, 0.0, 0.0
        if idle[vertex] <= dust:
            idle[vertex] = 0.0
        if masses[vertex]:
            level = max(level, duals[vertex])
    for vertex in range(len(masses)):
        if idle[vertex]:
            total += idle[vertex]
            gap += idle[vertex] * (level - duals[vertex])
    return -1, level, total, gap
