"""What rounding did to a problem's constraints, and what is left of them once most of a plan is settled.

Plans here are in the units of `Masses`, and leave out what is pinned.
"""

from typing import Any

import numpy as np

from solvers.constraints import pair_keys
from solvers.costs.forms import Edges
from solvers.network.masses import Masses, Sides, in_units, unpinned_minimums
from solvers.network.network import Outcome
from solvers.problem import Problem
from solvers.tolerances import MASS_ACCURACY

# One capacity for all pairs becomes a matrix when some of it is used up. Past this size, that is not worth it.
_MOST_CAPACITIES = 2**25


def can_split(problem: Problem) -> bool:
    """Whether `remaining` has the memory that it needs."""
    return not isinstance(problem.pair_capacity, float) or problem.source.size <= _MOST_CAPACITIES


def rounding_errors(problem: Problem, masses: Masses, plan: Outcome) -> tuple[np.ndarray, bool]:
    """The units by which limits were rounded at each row and column, and whether a minimum is the worse for it."""
    over = np.maximum(-_headroom(problem, masses.unit, plan), 0)
    errors = np.concatenate([np.bincount(plan[axis], over, problem.shape[axis]) for axis in (0, 1)])
    if masses.minimums is None:
        return errors, False
    fractions = np.concatenate(_fractions(problem, masses))
    return errors + fractions, bool((fractions > MASS_ACCURACY * np.concatenate(masses.minimums)).any())


def remaining(problem: Problem, masses: Masses, plan: Outcome, settled: Outcome, rest: Sides) -> Problem:
    """The problem of shipping the `rest` of the masses, which are not in units. `settled` has the plan's pairs."""
    limits: dict[str, Any] = {"keep": problem.keep, "keep_bonus": problem.keep_bonus}
    for axis, name in enumerate(("min_supply", "min_demand")):
        if masses.minimums is not None:
            loads, done = (_loads(part, axis, problem.shape[axis]) for part in (plan, settled))
            least = np.minimum(masses.minimums[axis], loads) - done + _fractions(problem, masses)[axis]
            limits[name] = np.clip(least * masses.unit, 0, rest[axis])
    if masses.total is not None:
        limits["total"] = (
            max(masses.total, int(plan.amounts.sum())) - int(settled.amounts.sum())
        ) * masses.unit
    if problem.pair_capacity is not None:
        limits["pair_capacity"] = _capacities(problem, masses.unit, settled)
    cost_limit = problem.cost_limit if problem.total is None else None
    return Problem(problem.costs, *rest, maximize=problem.maximize, cost_limit=cost_limit, **limits)


def _loads(plan: Outcome, axis: int, count: int) -> np.ndarray:
    loads = np.zeros(count, np.int64)
    np.add.at(loads, plan[axis], plan.amounts)
    return loads


def _fractions(problem: Problem, masses: Masses) -> Sides:
    """What rounding took from each minimum."""
    minimums = unpinned_minimums(problem)
    assert minimums is not None
    rows, cols = (np.modf(np.minimum(least, 2**53 * masses.unit) / masses.unit)[0] for least in minimums)
    return rows, cols


def _headroom(problem: Problem, unit: float, plan: Outcome) -> np.ndarray:
    """The units that each of a plan's pairs could still take, with no rounding."""
    capacities = problem.unpinned_capacities(plan.rows, plan.cols)
    wholes = in_units(capacities, unit, np.floor)
    return (wholes - plan.amounts) + np.modf(np.minimum(capacities, 2**53 * unit) / unit)[0]


def _capacities(problem: Problem, unit: float, settled: Outcome) -> np.ndarray:
    edges = problem.costs if isinstance(problem.costs, Edges) else None
    capacities = np.full(
        problem.shape if edges is None else edges.rows.shape, problem.pair_capacity, np.float64
    )

    def places(rows: np.ndarray, cols: np.ndarray) -> Any:
        return (
            (rows, cols)
            if edges is None
            else pair_keys(edges.rows, edges.cols).searchsorted(pair_keys(rows, cols))
        )

    if problem.pinned is not None:
        capacities[places(*problem.pinned[:2])] -= problem.pinned.amounts
    capacities[places(*settled[:2])] = _headroom(problem, unit, settled) * unit
    return np.maximum(capacities, 0, out=capacities)
