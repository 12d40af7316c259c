"""Holding an answer against the exact optimum."""

from fractions import Fraction

import numpy as np

from benchmarks.exact.oracle import optimum
from benchmarks.exact.trials import Trial
from solvers import PrecisionError, Problem, Solution, certify, solve, solve_batch

EXACT, ROUNDED, OTHER = "exactly optimal", "optimal within rounding", "rightly approximate or infeasible"
WRONG, BLURRED, REFUSED = "wrong", "small part blurred", "refused"
RIGHT = (EXACT, ROUNDED, OTHER)

# What the manual promises: of the total, and of each vertex's own mass.
_TOTAL, _MASS = Fraction(1, 2**50), Fraction(1, 2**30)
# A plan may be this many of the small costs' units from the optimum, however vast the total.
_SMALL_PART = Fraction(1, 10**9)


def answer(trial: Trial) -> Solution | None:
    """The solution, or None for a `PrecisionError`."""
    problem, options = trial.problem, trial.options
    try:
        if trial.start == "batch" and options["method"] == "auto":
            solution = solve_batch([problem, problem])[1]
            return solve(problem, **options) if solution.status == "infeasible" else solution
        if trial.start == "previous":
            similar = Problem(
                np.roll(problem.sign * trial.matrix, 1, 0),
                problem.supply,
                problem.demand,
                maximize=problem.maximize,
            )
            return solve(problem, **options, previous=solve(similar, allow_partial=True))
        return solve(problem, **options)
    except PrecisionError:
        return None


def verdict(trial: Trial, solution: Solution | None) -> str:
    """One of the names above."""
    if solution is None:
        return REFUSED
    problem, matrix = trial.problem, trial.matrix
    limit = None if problem.cost_limit is None else problem.sign * problem.cost_limit
    masses = [list(map(Fraction, side.tolist())) for side in (problem.row_masses, problem.col_masses)]
    best, least = optimum(matrix, masses[0], masses[1], limit), min(sum(masses[0]), sum(masses[1]))
    if not certify(problem, solution):
        return WRONG
    if solution.status in ("infeasible", "partial") and (limit is not None or best.shipped == least):
        return WRONG
    if solution.status == "infeasible":
        return OTHER

    amounts = list(map(Fraction, solution.amounts.tolist()))
    costs = matrix[solution.rows, solution.cols].tolist()
    terms = [amount * Fraction(cost) for amount, cost in zip(amounts, costs, strict=True)]
    shipped, cost, magnitude = sum(amounts), sum(terms), sum(map(abs, terms))
    error = 0 if problem.whole_masses else _MASS
    if limit is None and shipped < best.shipped * (1 - error):
        return WRONG
    served = []
    for given, ends in zip(masses, (solution.rows, solution.cols), strict=True):
        loads = [Fraction(0)] * len(given)
        for vertex, amount in zip(ends.tolist(), amounts, strict=True):
            loads[vertex] += amount
        surplus = _TOTAL / 2 if error and problem.complete else 0
        due = limit is None and sum(given) <= best.shipped * (1 + surplus)
        pairs = list(zip(loads, given, strict=True))
        if any(load > mass * (1 + error) or (due and load < mass * (1 - error)) for load, mass in pairs):
            return WRONG
        served.append([load if load >= mass * (1 - error) else mass for load, mass in pairs])
    if (
        served != masses
    ):  # real masses are met to within rounding, and the plan must be the best for what it meets
        best = optimum(matrix, served[0], served[1], limit)
    if abs(Fraction(problem.sign) * Fraction(solution.cost or 0) - cost) > _TOTAL * magnitude:
        return WRONG

    excess = cost - best.cost - Fraction(limit or 0) * (shipped - best.shipped)
    magnitude += abs(Fraction(limit or 0)) * max(least - shipped, 0)
    if solution.status == "approximate" or (
        solution.status == "partial" and "lmr" in trial.options["method"]
    ):
        return OTHER if excess <= Fraction(solution.gap or 0) * (1 + _MASS) + _TOTAL * magnitude else WRONG
    if excess > _TOTAL * magnitude:
        return WRONG
    if excess > _SMALL_PART * Fraction(trial.unit) * shipped and not trial.faint:
        return BLURRED
    return ROUNDED if excess > 0 else EXACT
