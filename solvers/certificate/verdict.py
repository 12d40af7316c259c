"""`certify`: whether a Solution's every claim holds for a Problem."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.certificate.audit import Findings, audit
from solvers.certificate.errors import RejectedError
from solvers.certificate.witness import check_largest, proven_shortfall
from solvers.problem import Problem
from solvers.solution import Solution, Status
from solvers.tolerances import CERTIFIED_ROUNDING, OPTIMAL_ROUNDING


@dataclass(frozen=True, slots=True)
class Certificate:
    """True if the solution holds. Otherwise `reason` says what does not. The figures are recomputed."""

    valid: bool
    reason: str | None = None
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None

    def __bool__(self) -> bool:
        return self.valid


def certify(problem: Problem, solution: Solution, delta: float | None = None) -> Certificate:
    """Check a solution from its plan, duals and witness alone.

    An `optimal` one must have no gap beyond rounding. Any other must have the gap that it states, and with
    `delta`, at most that much for each unit of mass. A `partial` or `infeasible` one must have a true witness.
    """
    try:
        if solution.status == Status.INFEASIBLE:
            proven_shortfall(problem, solution.witness)
            return Certificate(True)
        findings = _audited(problem, solution)
        _check_claims(problem, solution, findings, delta)
    except RejectedError as error:
        return Certificate(False, str(error))
    return Certificate(True, None, findings.cost, findings.cost - problem.sign * findings.gap, findings.gap)


def _audited(problem: Problem, solution: Solution) -> Findings:
    if solution.row_duals is None or solution.col_duals is None:
        raise RejectedError("there is no plan with duals to check")
    rows, cols, amounts = (
        np.array(part, np.float64) for part in (solution.rows, solution.cols, solution.amounts)
    )
    if rows.ndim != 1 or not rows.shape == cols.shape == amounts.shape:
        raise RejectedError("the plan's rows, cols and amounts differ in length")
    counts = np.concatenate(
        [rows, cols, amounts if problem.whole_masses and not problem.is_transport else []]
    )
    if not (np.abs(counts) < 2**53).all() or (counts % 1).any():
        raise RejectedError("the plan's positions, and an assignment's amounts, must be whole numbers")
    row_duals, col_duals = (
        problem.sign * np.array(side, np.float64) for side in (solution.row_duals, solution.col_duals)
    )
    if row_duals.shape + col_duals.shape != problem.shape:
        raise RejectedError("there is not one dual for each row and each column")
    plan = rows.astype(np.int64), cols.astype(np.int64), amounts
    return audit(problem, plan, (row_duals, col_duals), solution.status == Status.PARTIAL)


def _check_claims(problem: Problem, solution: Solution, findings: Findings, delta: float | None) -> None:
    if solution.status == Status.PARTIAL:
        check_largest(problem, solution.witness, findings.shipped)
    if solution.status == Status.OPTIMAL and not findings.optimal:
        raise RejectedError(
            f"the duals leave a gap of {findings.gap:.6g}, so they do not prove the plan optimal"
        )
    if delta is not None and not findings.optimal and findings.gap > delta * findings.shipped:
        raise RejectedError(f"the gap is {findings.gap:.6g}, more than delta allows")
    no_gap = solution.gap is not None and solution.gap <= OPTIMAL_ROUNDING * findings.magnitude
    clear_gap = not findings.optimal and findings.gap > 4 * OPTIMAL_ROUNDING * findings.magnitude
    if solution.status == Status.PARTIAL and no_gap and clear_gap:
        raise RejectedError(f"the gap is {findings.gap:.12g}, not {solution.gap}")
    exact = problem.integral and problem.whole_masses
    # A plan that claims less than `optimal` may be proved better than its duals show.
    modest = findings.optimal and solution.status != Status.OPTIMAL
    gap = max(findings.gap, solution.gap or 0.0) if modest else findings.gap
    error = CERTIFIED_ROUNDING * (findings.magnitude + gap)
    claims = (
        ("cost", solution.cost, findings.cost, 0 if exact else error),
        ("bound", solution.bound, findings.cost - problem.sign * gap, error),
        ("gap", solution.gap, gap, error),
    )
    for name, claimed, found, allowed in claims:
        if not abs((math.nan if claimed is None else claimed) - found) <= allowed:
            raise RejectedError(f"the {name} is {found:.12g}, not {claimed}")
