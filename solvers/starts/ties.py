"""Among equal optima, the previous plan."""

import math
from dataclasses import replace

import numpy as np

from solvers.certificate.audit import audit
from solvers.certificate.errors import RejectedError
from solvers.problem import Problem
from solvers.solution import Solution
from solvers.starts.previous import Previous

# Far less than the certificate forgives: an old plan must not stand in for one that fits the masses better.
_SAME = 1e-13


def old_plan_if_tied(problem: Problem, before: Previous, solution: Solution) -> Solution:
    """An optimal solution, with the previous plan in place of its own if its duals prove that one optimal too."""
    assert solution.cost is not None
    order = np.lexsort((before.cols, before.rows)) if _costs_the_same(problem, before, solution) else None
    if order is None or not _fits(problem, before, solution):
        return solution
    rows, cols, amounts = before.rows[order], before.cols[order], before.amounts[order]
    repeated = ((np.diff(rows) == 0) & (np.diff(cols) == 0)).any()
    if repeated or (amounts.astype(solution.amounts.dtype) != amounts).any():
        return solution
    duals = problem.sign * np.asarray(solution.row_duals), problem.sign * np.asarray(solution.col_duals)
    try:
        findings = audit(problem, (rows, cols, amounts), duals, False, exacting=True)
    except RejectedError:
        return solution
    if not findings.optimal:
        return solution
    cost = type(solution.cost)(findings.cost) + 0
    gap = findings.gap if findings.gap else type(solution.cost)(0)
    tied = replace(
        solution, rows=rows, cols=cols, amounts=amounts.astype(solution.amounts.dtype), cost=cost, gap=gap
    )
    tied.bound = cost + gap if problem.maximize else cost - gap
    tied.unmatched_rows, tied.unmatched_cols = findings.unmatched_rows, findings.unmatched_cols
    tied.stats.plan_change = 0.0
    return tied


def _costs_the_same(problem: Problem, before: Previous, solution: Solution) -> bool:
    with np.errstate(all="ignore"):
        shipped, now_shipped = float(before.amounts.sum()), float(solution.amounts.sum())
        if problem.cost_limit is None and not math.isclose(shipped, now_shipped, rel_tol=_SAME):
            return False
        terms = problem.costs_at(before.rows, before.cols) * before.amounts
        cost = terms.sum() + (problem.cost_limit or 0) * (now_shipped - shipped)
        return bool(abs(cost - solution.cost) <= _SAME * np.abs(terms).sum() < np.inf)


def _fits(problem: Problem, before: Previous, solution: Solution) -> bool:
    sides = (before.rows, solution.rows, problem.row_masses), (before.cols, solution.cols, problem.col_masses)
    for old, new, masses in sides:
        most = np.maximum(masses, np.bincount(new, solution.amounts, len(masses)))
        if (np.bincount(old, before.amounts, len(masses)) > most * (1 + _SAME)).any():
            return False
    return True
