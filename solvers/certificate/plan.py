"""Whether a plan is feasible, and what it costs. Only its own pairs are read."""

import math
from typing import NamedTuple

import numpy as np

from solvers.certificate.cycles import slack_of, two_sum
from solvers.certificate.errors import RejectedError
from solvers.certificate.limits import NO_HOLDS, Holds, check_loads, check_pairs
from solvers.certificate.residual import Side
from solvers.costs.source import CostSource, cost_at
from solvers.costs.views import costs_of
from solvers.problem import Problem
from solvers.runtime.jit import kernel
from solvers.tolerances import (
    LARGEST_EXACT_INTEGER,
    MASS_ACCURACY,
    MASS_DUST,
    MASS_ROUNDING,
    MASS_SPECK,
)

_NONE_HELD = np.empty(0, bool)


class Priced(NamedTuple):
    """Sums over a plan. `scale` is its largest |cost|, and `grain` the least that is not 0, or 1 if that is less.

    Only `cost` leaves out the bonuses.
    """

    cost: float
    magnitude: float
    slack: float
    stated_slack: float
    shipped: float
    scale: float
    grain: float


def statement(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    priced: Priced,
    sides: tuple[Side, Side],
) -> tuple[float, np.ndarray, np.ndarray]:
    """A feasible plan's real cost in the caller's sign, and its unmatched rows and columns."""
    cost, rounding = priced.cost, mass_rounding(problem)
    real_magnitude = priced.magnitude + (problem.keep_bonus or 0) * priced.shipped
    if problem.integral and problem.whole_masses and real_magnitude >= LARGEST_EXACT_INTEGER:
        costs = costs_of(problem.source, *plan[:2])
        cost = sum(int(price) * int(amount) for price, amount in zip(costs, plan[2], strict=True))
    rows, cols = (
        (side.left > np.minimum(rounding, 0.5 * side.masses) if rounding else side.left).nonzero()[0]
        for side in sides
    )
    return -cost if problem.maximize else cost, rows, cols


def mass_rounding(problem: Problem) -> float:
    """How much of what is due may be only rounding."""
    return 0.0 if problem.whole_masses else MASS_ROUNDING * min(problem.due, *problem.totals)


def feasible(
    problem: Problem,
    plan: tuple[np.ndarray, np.ndarray, np.ndarray],
    duals: tuple[np.ndarray, np.ndarray],
    partial: bool,
) -> tuple[np.ndarray, Priced, tuple[Side, Side], Holds]:
    """What the plan's pairs count for, its sums, its sides and its holds. Raises `RejectedError` if infeasible."""
    (rows, cols, amounts), masses = plan, (problem.row_masses, problem.col_masses)
    costs, left = np.empty(len(rows)), (masses[0].copy(), masses[1].copy())
    holds = check_pairs(problem, *plan) if problem.constraints else NO_HOLDS
    bad, *sums = _price_plan(problem.source, *plan, *duals, holds, costs, *left)
    if bad >= 0:
        raise RejectedError(
            f"the plan sends {amounts[bad]:g} over ({rows[bad]}, {cols[bad]}), which is not allowed"
        )
    priced, least, due = Priced(*sums), min(problem.due, *problem.totals), problem.due
    full = not partial and problem.idle_cost is None
    if full and not priced.shipped >= due - mass_rounding(problem):
        raise RejectedError(f"the plan ships {priced.shipped:.12g} of {due:.12g}")
    if problem.total is not None and priced.shipped > due + 2 * mass_rounding(problem):
        raise RejectedError(f"the plan ships {priced.shipped:.12g}, but the total is {due:.12g}")
    dust, sides = 0.0 if problem.whole_masses else 4 * MASS_DUST * least, []
    for axis, name in enumerate(("row", "column")):
        # A tiny mass is nothing beside the total mass, but its cost may be much of the total cost.
        all_due = full and problem.complete and problem.totals[axis] <= least * (1 + MASS_SPECK)
        notable = MASS_ROUNDING * priced.magnitude
        held = check_loads(problem, axis, plan[axis], amounts, dust) if problem.constraints else _NONE_HELD
        bad, *sums = _weigh_side(masses[axis], left[axis], duals[axis], held, dust, all_due, notable)
        if bad >= 0 and not math.isfinite(duals[axis][bad]):
            raise RejectedError(f"the dual of {name} {bad} is {duals[axis][bad]}")
        if bad >= 0:
            mass = masses[axis][bad]
            raise RejectedError(
                f"{name} {bad} has {mass:.12g}, but the plan uses {mass - left[axis][bad]:.12g}"
            )
        sides.append(Side(masses[axis], left[axis], duals[axis], held, *sums))
    return costs, priced, (sides[0], sides[1]), holds


@kernel
def _price_plan(
    source: CostSource,
    rows: np.ndarray,
    cols: np.ndarray,
    amounts: np.ndarray,
    row_duals: np.ndarray,
    col_duals: np.ndarray,
    holds: Holds,
    costs: np.ndarray,
    idle_rows: np.ndarray,
    idle_cols: np.ndarray,
) -> tuple[int, float, float, float, float, float, float, float]:
    """The first bad entry or -1, and the fields of `Priced`. Fills `costs`, and takes the plan from the last two."""
    total = error = magnitude = slack = stated_slack = shipped = scale = 0.0
    grain = 1.0
    for k in range(len(rows)):
        row, col, amount = rows[k], cols[k], amounts[k]
        inside = 0 <= row < len(row_duals) and 0 <= col < len(col_duals)
        costs[k] = cost = cost_at(source, row, col) if inside else np.inf
        if not (cost < np.inf and 0 <= amount < np.inf):
            return k, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        total, lost = two_sum(total, amount * cost)
        error += lost
        loose = amount
        if len(holds.loose):
            costs[k] = cost = cost - holds.bonuses[k]
            gains = holds.full[k] and slack_of(cost, row_duals[row], col_duals[col]) < 0
            loose = 0.0 if gains else holds.loose[k]
        magnitude += amount * abs(cost)
        slack += loose * slack_of(cost, row_duals[row], col_duals[col])
        stated_slack += loose * (cost - (row_duals[row] + col_duals[col]))
        shipped += amount
        if amount and cost:
            scale, grain = max(scale, abs(cost)), min(grain, abs(cost))
        idle_rows[row] -= amount
        idle_cols[col] -= amount
    return -1, total + error, magnitude, slack, stated_slack, shipped, scale, grain


@kernel
def _weigh_side(
    masses: np.ndarray,
    left: np.ndarray,
    duals: np.ndarray,
    held: np.ndarray,
    dust: float,
    all_due: bool,
    notable: float,
) -> tuple[int, float, float, float, float, float, float]:
    """The first vertex with a wrong load or a bad dual, or -1, and the sums of `Side`. Sweeps dust out of `left`."""
    level, size, idle, gap, weight = -np.inf, 0.0, 0.0, 0.0, 0.0
    for vertex, mass in enumerate(masses):
        rest, dual = left[vertex], duals[vertex]
        missed = (all_due or rest < 0) and MASS_ROUNDING * mass < abs(rest) <= dust
        if rest < -dust or not abs(dual) < np.inf or (missed and abs(rest * dual) > notable):
            return vertex, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        if rest <= min(dust, 4 * MASS_ACCURACY * mass):
            left[vertex] = 0.0
        if mass:
            level, size = level if len(held) and held[vertex] else max(level, dual), max(size, abs(dual))
            weight += (mass - left[vertex]) * abs(dual)
    lowest = np.inf
    for vertex, rest in enumerate(left):
        if rest:
            idle, lowest = idle + rest, min(lowest, duals[vertex])
            gap += rest * max(level - duals[vertex], 0.0)
    return -1, level, max(level, lowest) if idle else level, size, idle, gap, weight
