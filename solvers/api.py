"""`solve`."""

import math
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.costs.forms import Points
from solvers.costs.views import costs_of, matrix_of
from solvers.methods import APPROXIMATE, Method, check_options, checked_duals, route_for
from solvers.network.network import Run
from solvers.pipeline import Pipeline, no_plan
from solvers.problem import Problem
from solvers.routes.small.stack import MOST_CELLS, MOST_CELLS_IF_EASY, SolvedStack, looks_easy
from solvers.routes.small.transport import light_solution
from solvers.routes.thesis.lmr import default_delta
from solvers.runtime.control import Clock, Control, OutOfTimeError
from solvers.runtime.threads import cores
from solvers.solution import Solution, Start, Stats, Status
from solvers.starts.given import cost_range
from solvers.starts.previous import Previous
from solvers.starts.ties import old_plan_if_tied


def solve(
    problem: Problem | Any,
    method: Method = "auto",
    delta: float | None = None,
    duals: tuple[ArrayLike, ArrayLike] | None = None,
    allow_partial: bool = False,
    time_limit: float | None = None,
    *,
    previous: Solution | None = None,
    control: Control | None = None,
    trace: bool = False,
) -> Solution:
    """Solve a problem, and certify the answer.

    Args:
        problem: A `Problem`, or just its costs.
        method: One of `METHODS`. `auto` takes the fastest route.
        delta: The error allowed for each unit of mass, under `auto`, `warm_lmr` and `lmr`. For the last two it
            defaults to 1e-4 of the cost range.
        duals: Row and column duals to start from. They change the time taken, never the optimum. A non-finite
            entry stands for one that is unknown.
        allow_partial: Where no full plan exists, return the cheapest of the largest ones.
        time_limit: Seconds after which to stop, with the status `time_limit`.
        previous: The solution of a similar problem, to start from. Vertices are matched by id where both have ids,
            and else by position. Like `duals`, it is only a hint. Among equal optima, its plan is preferred.
            If `duals` are given too, they replace its own.
        control: Lets another thread watch the solve, or cancel it.
        trace: Whether to keep a record of each phase in `stats.trace`.

    Raises:
        InvalidProblemError: If an option is malformed, or the method cannot honour it.
        PrecisionError: If the numbers are too far apart in size for an answer to be proved.
        CancelledError: If `control` was cancelled.
    """
    if not isinstance(problem, Problem):
        problem = Problem(problem)
    if method != "auto" or delta is not None or time_limit is not None:
        check_options(problem, method, delta, time_limit)
    if control is not None:
        control.advance(0.0)
    before = None if previous is None else Previous.of(problem, previous)
    name: Start = "cold" if duals is None else "given"
    if before is not None:
        duals, name = before.duals if duals is None else duals, "previous"
    solution = matrix = None
    if method == "auto" and duals is None and not trace and _is_plain(problem):
        if problem.is_transport:
            solution = light_solution(problem)
        elif (matrix := _small_matrix(problem)) is not None:
            solution = _solve_small(problem, matrix)
    if solution is None:
        start = None if duals is None else checked_duals(problem, duals)
        stats = Stats(method, name, trace=[] if trace else None)
        stats.reasons = (
            () if matrix is None else ("searches on the whole matrix gave no proved plan in their budget",)
        )
        stats.cold_work = before and before.solution.stats.cold_work
        run = Run(Clock(time_limit, control), stats)
        solution = _solve_in_full(problem, method, delta, start, before, allow_partial, run)
    solution.row_ids, solution.col_ids = problem.row_ids, problem.col_ids
    if solution.pair_costs is None and len(solution.rows):
        solution.pair_costs = problem.sign * costs_of(problem.source, solution.rows, solution.cols)
    if before is not None:
        solution.stats.plan_change = before.change_to(solution)
        if solution.stats.plan_change and solution.status == Status.OPTIMAL:
            solution = old_plan_if_tied(problem, before, solution)
    if control is not None:
        control.progress = 1.0
    return solution


def is_small(problem: Problem) -> bool:
    """Whether the problem is a plain assignment that the light path takes, whatever its costs."""
    return _is_plain(problem) and not problem.is_transport and 0 < math.prod(problem.shape) <= MOST_CELLS


def _is_plain(problem: Problem) -> bool:
    return problem.cost_limit is None and not problem.constraints


def _small_matrix(problem: Problem) -> np.ndarray | None:
    costs = problem.costs
    if isinstance(costs, Points):
        return matrix_of(costs.source(1.0)) if is_small(problem) else None
    if not isinstance(costs, np.ndarray) or not 0 < costs.size <= MOST_CELLS_IF_EASY:
        return None
    return costs if costs.size <= MOST_CELLS or looks_easy(costs, problem.sign) else None


def _solve_small(problem: Problem, matrix: np.ndarray) -> Solution | None:
    stack = SolvedStack(matrix[None], problem.maximize, problem.integral)
    return None if stack.solve(0, 1) else stack.solution(0)


def _solve_in_full(
    problem: Problem,
    method: Method,
    delta: float | None,
    start: tuple[np.ndarray, np.ndarray] | None,
    previous: Previous | None,
    allow_partial: bool,
    run: Run,
) -> Solution:
    began, seconds = perf_counter(), run.stats.seconds
    seconds["solve"] = seconds["certify"] = 0.0
    try:
        with cores:
            if delta is None and method in APPROXIMATE:
                delta = default_delta(*cost_range(problem.source, run.clock))
            pipeline = Pipeline(problem, route_for(method, delta), delta, start, run, previous)
            return pipeline.solution(allow_partial)
    except OutOfTimeError:
        return no_plan(Status.TIME_LIMIT, run.stats)
    finally:
        seconds["solve"] = perf_counter() - began - seconds["certify"]
