"""`k_best`."""

from numbers import Integral
from time import perf_counter
from typing import Any

import numpy as np

from solvers.api import solve
from solvers.certificate.plan import feasible, statement
from solvers.certificate.verdict import certify
from solvers.constraints import Pairs
from solvers.errors import InvalidProblemError
from solvers.methods import check_options
from solvers.network.network import Outcome
from solvers.network.reduction import Reduction
from solvers.pipeline import no_plan
from solvers.problem import Problem
from solvers.routes.murty.ranking import Ranked, rank_plans
from solvers.runtime.control import Clock, Control, OutOfTimeError
from solvers.runtime.threads import cores
from solvers.solution import Solution, Stats, Status
from solvers.tolerances import LARGEST_EXACT_INTEGER

_METHOD = "murty"


def k_best(
    problem: Problem | Any,
    k: int,
    *,
    best: Solution | None = None,
    time_limit: float | None = None,
    control: Control | None = None,
) -> list[Solution]:
    """An assignment's `k` best distinct plans, best first, or all of them if there are fewer.

    The first is `optimal`. The others have the status `alternative`, their `gap` to it, and its duals, from which
    `certify` checks that gap. An infeasible problem gives an empty list.

    Args:
        problem: An assignment with any whole constraints, or just its costs.
        k: How many plans, counting the best.
        best: An optimal solution of this problem that is already at hand. It comes first in the list.
        time_limit: Seconds after which to stop. The list then ends with a solution whose status is `time_limit`.
        control: Lets another thread watch the search, or cancel it.

    Raises:
        InvalidProblemError: If the problem is not an assignment, or `best` is not optimal for it.
    """
    problem = problem if isinstance(problem, Problem) else Problem(problem)
    _check_request(problem, k, best, time_limit)
    clock = Clock(time_limit, control)
    if best is None:
        best = solve(problem, time_limit=time_limit, control=control and _Silent(control))
    if best.status == Status.INFEASIBLE:
        return []
    solutions, reduction = [best], Reduction(problem)
    if best.status == Status.OPTIMAL and k > 1 and min(reduction.totals):
        solutions += _alternatives(reduction, best, int(k) - 1, clock)
    if control is not None:
        control.progress = 1.0
    return solutions


class _Silent(Control):
    """Passes on a cancellation, but not the progress of the first solve, which is a small part of the work."""

    def __init__(self, control: Control) -> None:
        super().__init__()
        self._control = control

    def advance(self, progress: float) -> None:
        self._control.advance(0.0)


def _check_request(problem: Problem, k: int, best: Solution | None, time_limit: float | None) -> None:
    check_options(problem, "auto", None, time_limit)
    if isinstance(k, bool) or not isinstance(k, Integral) or k < 1:
        raise InvalidProblemError(f"k is {k!r:.40}: ask for a whole number of plans, at least 1")
    if (
        not problem.whole_masses
        or max(side.max(initial=0) for side in (problem.row_masses, problem.col_masses)) > 1
    ):
        raise InvalidProblemError(
            "alternatives are listed for assignments only: leave out supply and demand, and keep every limit whole"
        )
    if best is None:
        return
    if not isinstance(best, Solution) or best.status != Status.OPTIMAL:
        raise InvalidProblemError("best must be a Solution whose status is optimal")
    if not (verdict := certify(problem, best)):
        raise InvalidProblemError(f"best is not optimal for this problem: {verdict.reason}")


def _alternatives(reduction: Reduction, best: Solution, count: int, clock: Clock) -> list[Solution]:
    problem, began = reduction.problem, perf_counter()
    network = reduction.network(limit=problem.idle_cost)
    rows, cols, amounts = (np.asarray(part).astype(np.int64) for part in (best.rows, best.cols, best.amounts))
    rows, cols = rows[amounts > 0], cols[amounts > 0]
    u, v = (problem.sign * np.array(side, np.float64) for side in (best.row_duals, best.col_duals))
    if (
        problem.pair_capacity is not None
    ):  # a full pair's duals may exceed its cost, but not once it is given up
        u[rows] = np.minimum(u[rows], problem.counted_costs(rows, cols) - v[cols])
    chosen, pairs = (
        np.full(len(reduction.supply), len(reduction.demand)),
        reduction.to_pairs(Pairs(rows, cols, rows)),
    )
    chosen[pairs.rows] = pairs.cols
    found: list[Ranked] = []
    ending = []
    try:
        with cores:
            rank_plans(
                network, chosen, reduction.to_network(problem.sign * u, problem.sign * v), count, clock, found
            )
    except OutOfTimeError:
        ending = [no_plan(Status.TIME_LIMIT, Stats(_METHOD))]
    seconds = (perf_counter() - began) / max(len(found), 1)
    return [_solution(reduction, plan, (u, v), seconds) for plan in found] + ending


def _solution(
    reduction: Reduction, plan: Ranked, duals: tuple[np.ndarray, np.ndarray], seconds: float
) -> Solution:
    problem, matched = reduction.problem, np.flatnonzero(plan.cols < len(reduction.demand))
    rows, cols = reduction.to_vertices(matched, plan.cols[matched])
    order = np.argsort(rows) if reduction.turned else slice(None)
    rows, cols, amounts, *_ = reduction.with_pins(
        Outcome(rows[order], cols[order], np.ones_like(rows), *duals)
    )
    pairs = rows, cols, amounts.astype(np.float64)
    _, priced, sides, _ = feasible(problem, pairs, duals, partial=False)
    cost, idle_rows, idle_cols = statement(problem, pairs, priced, sides)
    gap = int(plan.gap) if problem.counts_whole and plan.gap < LARGEST_EXACT_INTEGER else plan.gap
    cost = int(cost) if problem.integral else cost + 0
    return Solution(
        Status.ALTERNATIVE,
        cost,
        cost + gap if problem.maximize else cost - gap,
        gap,
        rows,
        cols,
        amounts,
        problem.sign * duals[0] + 0.0,
        problem.sign * duals[1] + 0.0,
        Stats(_METHOD, seconds={"solve": seconds}),
        unmatched_rows=idle_rows,
        unmatched_cols=idle_cols,
        row_ids=problem.row_ids,
        col_ids=problem.col_ids,
        pair_costs=problem.costs_at(rows, cols),
    )
