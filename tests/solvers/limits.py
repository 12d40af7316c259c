"""Seeded problems with constraints, and their answers from HiGHS."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from solvers import Problem, certify
from solvers.duals import dual_bound
from tests.solvers.oracles import Case, random_case

KINDS = ("min_supply", "min_demand", "pair_capacity", "total", "pinned", "keep")
COMBINATIONS = [chosen for count in range(1, 7) for chosen in itertools.combinations(KINDS, count)]


class Answer(NamedTuple):
    """`objective` is minimised, in units of the case's scale. It counts bonuses, and any limit for each unit."""

    status: str
    shipped: float | None = None
    objective: float | None = None


def constrained_case(rng, form, kinds, *, masses="whole", largest=7, **options):
    """`masses` is None for an assignment, or else `whole`, `tenths` or `real`. Most of these cases are feasible."""
    base, matrix, scale = random_case(rng, form, integers=rng.random() < 0.4, largest=largest)
    finite = matrix[np.isfinite(matrix)]
    unit = 0.1 if masses == "tenths" else 1

    def draw(most, shape=None):
        """Amounts from 0 to `most`, which is in units."""
        if masses == "real":
            return rng.random(shape or np.shape(most) or None) * most
        return rng.integers(0, np.rint(most).astype(int) + 1, shape) * unit

    tops = [
        np.ones(count) if masses is None else draw(5, count) + unit * rng.integers(2) for count in base.shape
    ]
    if masses is not None:
        options["supply"], options["demand"] = tops
    share = min(side.sum() for side in tops) / unit
    for name, most in zip(KINDS[:2], tops, strict=True):
        if name in kinds:
            odds = rng.choice([0.3, 0.9]) * share * unit / (most.sum() or 1)
            options[name] = np.where(rng.random(len(most)) < 0.3, most, draw(most / unit)) * (
                rng.random(len(most)) < odds
            )
    capacity = np.inf
    if "pair_capacity" in kinds:
        capacity = draw(1) + unit
        if rng.random() < 0.5:
            capacity = np.where(rng.random(base.shape) < 0.15, np.inf, draw(3, base.shape))
        options["pair_capacity"] = capacity
    if "total" in kinds:
        options["total"] = draw(share + 1) if rng.random() < 0.3 else share * unit - draw(share // 3)
    if "pinned" in kinds:
        options["pinned"] = _pins(
            rng, np.where(np.isfinite(matrix), capacity, 0), tops, lambda most: draw(most / unit)
        )
    if "keep" in kinds:
        options["keep"] = np.nonzero(rng.random(base.shape) < 0.25)
        options["keep_bonus"] = (
            scale * rng.choice([0, 0.5, 1, 3]) * np.ceil(np.ptp(finite) / 2 if len(finite) else 1)
        )
    if rng.random() < 0.25 and len(finite):
        options["cost_limit"] = base.sign * scale * (rng.choice(finite) + rng.choice([0, 0.5, 100]))
    return Case(Problem(base.costs, maximize=base.maximize, **options), matrix, scale)


def _pins(rng, capacities, tops, draw):
    left, pins = [side.copy() for side in tops], ([], [], [])
    for row, col in rng.permutation(np.argwhere(capacities > 0))[: rng.integers(4)]:
        most = max(min(left[0][row], left[1][col], capacities[row, col]), 0)
        amount = most if rng.random() < 0.5 else min(draw(most), most)
        left[0][row] -= amount
        left[1][col] -= amount
        for field, value in zip(pins, (row, col, amount), strict=True):
            field.append(value)
    return pins


def pair_terms(case):
    """Matrices of what each pair counts for, and of the least and the most that it may carry."""
    problem, matrix, scale = case
    counted, least, most = matrix.copy(), np.zeros(problem.shape), np.full(problem.shape, np.inf)
    if problem.keep is not None:
        counted[problem.keep[:2]] -= problem.keep_bonus / scale
    if problem.pinned is not None:
        least[problem.pinned[:2]] = problem.pinned.amounts
    if np.ndim(problem.pair_capacity) == 1:
        most[problem.costs.rows, problem.costs.cols] = problem.pair_capacity
    elif problem.pair_capacity is not None:
        most[:] = problem.pair_capacity
    most[~np.isfinite(matrix)] = 0
    return np.where(most > 0, counted, 0), least, most


def vertex_terms(problem):
    """The least and the most that each row, and then each column, may ship."""
    minimums = zip((problem.min_supply, problem.min_demand), problem.shape, strict=True)
    least = np.concatenate([np.zeros(count) if side is None else side for side, count in minimums])
    return least, np.append(problem.row_masses, problem.col_masses)


def limit_of(case):
    problem = case.problem
    return (
        None
        if problem.cost_limit is None or problem.total is not None
        else problem.sign * problem.cost_limit / case.scale
    )


def highs(case, allow_partial=False):
    problem, (n_rows, n_cols) = case.problem, case.problem.shape
    counted, least, most = (terms.ravel() for terms in pair_terms(case))
    loads = sparse.vstack(
        [sparse.kron(sparse.eye(n_rows), np.ones(n_cols)), sparse.kron(np.ones(n_rows), sparse.eye(n_cols))]
    )
    floors, tops = vertex_terms(problem)
    due, ones = min(problem.totals) if problem.total is None else problem.total, np.ones((1, len(least)))
    fits = {
        "A_ub": sparse.vstack([loads, -loads, ones]),
        "b_ub": [*tops, *-floors, due],
        "bounds": np.c_[least, most],
    }
    limit = limit_of(case)
    first = linprog(-ones[0] if limit is None else counted - limit, **fits)
    short = limit is None and first.status == 0 and -first.fun < due - 1e-7
    if first.status == 2 or (short and not allow_partial):
        return Answer("infeasible")
    if limit is not None:
        return Answer("optimal", None, first.fun)
    return Answer(
        "partial" if short else "optimal",
        -first.fun,
        linprog(counted, A_eq=ones, b_eq=[-first.fun], **fits).fun,
    )


def check(case, solution, answer, delta=0.0):
    """Hold a solution against the LP's answer, and its duals against the LP's dual, without our own certificate."""
    problem, matrix, scale = case
    assert solution.status == answer.status or (delta and solution.status == "approximate")
    assert certify(problem, solution), certify(problem, solution).reason
    if answer.status == "infeasible":
        assert solution.witness.need > solution.witness.available
        assert set(solution.witness.limits) <= set(problem.constraints)
        return
    (counted, least, most), (floors, tops) = pair_terms(case), vertex_terms(problem)
    plan = np.zeros(problem.shape)
    plan[solution.rows, solution.cols] = solution.amounts
    loads, limit = np.append(plan.sum(axis=1), plan.sum(axis=0)), limit_of(case)
    assert (least - 1e-12 <= plan).all() & (plan <= most).all() & (solution.amounts > 0).all()
    assert (floors - 1e-12 <= loads).all() & (loads <= tops + 1e-12).all()
    assert solution.amounts.dtype.kind == "i" or not problem.whole_masses
    assert limit is not None or plan.sum() == pytest.approx(answer.shipped)
    error = 1e-7 * (1 + plan.sum()) * max(np.abs(counted).max(), abs(limit or 0), 1)
    cost = matrix[solution.rows, solution.cols] @ solution.amounts
    assert problem.sign * solution.cost / scale == pytest.approx(cost, abs=error)
    objective = (counted * plan).sum() - (limit or 0) * plan.sum()
    assert -error <= objective - answer.objective <= delta / scale * plan.sum() + error
    if solution.status == "optimal":
        bound = problem.sign * dual_bound(problem, solution.row_duals, solution.col_duals) / scale
        assert bound == pytest.approx(objective + (limit or 0) * min(problem.totals), abs=error)
    if limit is None and problem.total is None and solution.status == "optimal":
        u, v = (problem.sign * side / scale for side in (solution.row_duals, solution.col_duals))
        slacks, duals = counted - u[:, None] - v, np.append(u, v)
        if abs(np.subtract(*problem.totals)) > 1e-9:
            spare = np.repeat([total > min(problem.totals) for total in problem.totals], problem.shape)
            tops = np.where(spare & (duals > 0), floors, tops)
        bound = duals @ tops + (slacks * np.where(slacks > -error / 100, least, most)).sum()
        assert bound == pytest.approx(objective, abs=error)
