"""Checking a saved answer against its problem."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from app.cli.terminal import number
from app.files import FileError, Upload
from app.files.formats.delimited import read_delimited
from app.files.formats.text import decode_text
from app.files.numbers import read_numbers
from app.files.options import Context, ReadOptions
from app.files.output import PLAN_HEADINGS
from app.files.tables.pairs import plan_table, positions_of
from app.schemas.requests import SolveRequest
from app.schemas.solutions import Plan, SolveResponse
from app.settings import Settings
from app.wording import plural, quoted
from solvers import Problem, Solution, Stats, Status, certify, solve
from solvers.tolerances import CERTIFIED_ROUNDING


class _RejectedError(Exception):
    """The answer fails before its certificate is looked at."""


def judge(
    request: SolveRequest, saved: Upload, settings: Settings, sides: tuple[str, str] = ("rows", "columns")
) -> tuple[bool, str]:
    """Whether the saved answer or plan holds, and why. `sides` are what a witness calls the rows and columns."""
    problem, context = request.problem(), Context(ReadOptions(), settings)
    try:
        text = decode_text(saved.data, context)
        if text.lstrip().startswith("{"):
            claim, ranked = _from_answer(problem, text)
        else:
            claim, ranked = _from_plan(problem, request, text, context), []
    except FileError as error:
        raise FileError(f"{saved.name}: {error.cause}") from None
    except _RejectedError as error:
        return False, str(error)
    certificate = certify(problem, claim, request.delta)
    if not certificate:
        return False, str(certificate.reason)
    if claim.status == Status.INFEASIBLE and claim.witness:
        return True, f"no full plan exists, since {claim.witness.sentence(*sides)}"
    if fault := _fault_among(ranked, problem):
        return False, fault
    others = f"; its {plural(len(ranked), 'listed plan')} are feasible, distinct and in order" * (
        len(ranked) > 1
    )
    kind = "as large as any can be" if claim.status == Status.PARTIAL else "feasible"
    return True, (
        f"the plan is {kind} and totals {number(certificate.cost)}; the duals prove a bound of "
        f"{number(certificate.bound)}, a gap of {number(certificate.gap, 3)}{others}"
    )


def _fault_among(ranked: list[Solution], problem: Problem) -> str | None:
    """Duals prove each alternative's gap, but not that no plan lies between two of them."""
    seen: set[frozenset[tuple[int, int]]] = set()
    last = -math.inf
    for rank, each in enumerate(ranked, 1):
        if not (certificate := certify(problem, each)):
            return f"in alternative {rank}, {certificate.reason}"
        seen.add(frozenset(zip(each.rows.tolist(), each.cols.tolist(), strict=True)))
        counted, magnitude = _counted(problem, each)
        if len(seen) < rank:
            return f"alternative {rank} repeats an earlier one"
        if counted < last - CERTIFIED_ROUNDING * magnitude:
            return f"alternative {rank} is better than the one before it"
        last = counted
    return None


def _from_answer(problem: Problem, text: str) -> tuple[Solution, list[Solution]]:
    """The answer, and its alternatives."""
    try:
        answer = SolveResponse.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the file"
        raise FileError(f"{where}: {fault['msg']}. Give what `solve --json` or POST /solve printed") from None
    plan, duals, proof = answer.plan, answer.duals, answer.witness
    if plan is None and proof is None:
        raise _RejectedError("the answer has neither a plan nor a witness")
    if proof is not None:
        axis = int(proof.side == "cols")
        _positions(proof.vertices, proof.vertex_ids, problem, axis)
        _positions(proof.neighbours, proof.neighbour_ids, problem, 1 - axis)
    claim = Solution(
        answer.status,
        answer.cost,
        answer.bound,
        answer.gap,
        **_arrays_of(plan, problem),
        row_duals=np.array(duals.rows, np.float64) if duals else None,
        col_duals=np.array(duals.cols, np.float64) if duals else None,
        stats=Stats(answer.stats.method),
        witness=proof.proof() if proof else None,
    )
    return claim, [
        replace(
            claim,
            status=each.status,
            cost=each.cost,
            bound=each.bound,
            gap=each.gap,
            **_arrays_of(each.plan, problem),
        )
        for each in answer.alternatives or ()
    ]


def _arrays_of(plan: Plan | None, problem: Problem) -> dict[str, Any]:
    plan = plan or Plan(rows=[], cols=[], amounts=[], row_ids=None, col_ids=None)
    return {
        "rows": _positions(plan.rows, plan.row_ids, problem, 0),
        "cols": _positions(plan.cols, plan.col_ids, problem, 1),
        "amounts": np.array(plan.amounts, np.float64),
    }


def _positions(
    positions: list[int], named: list[str | int] | None, problem: Problem, axis: int
) -> np.ndarray:
    """People read the ids and the certificate reads the positions, so the two must agree."""
    side, ids = (("rows", problem.row_ids), ("columns", problem.col_ids))[axis]
    if not all(0 <= position < problem.shape[axis] for position in positions):
        raise _RejectedError(f"the answer names {side} beyond the problem's {problem.shape[axis]:,}")
    if named is not None and ids is not None and named != [ids[position] for position in positions]:
        raise _RejectedError(f"the answer's ids are not those of the problem's {side} at the same positions")
    return np.array(positions, np.int64)


def _from_plan(problem: Problem, request: SolveRequest, text: str, context: Context) -> Solution:
    """A plan brings no proof, so it is checked against the duals of a fresh solve."""
    if (body := plan_table(read_delimited(text, context), context)) is None:
        raise FileError("a plan has the headings row, column and, optionally, amount")
    rows, cols = (_named_positions(body.column(axis), problem, axis) for axis in (0, 1))
    amounts = read_numbers(body[:, 2:], context)[:, 0] if body.width > 2 else np.ones(len(rows))
    best = solve(problem, allow_partial=request.allow_partial)
    if best.bound is None:
        raise _RejectedError(
            f"no full plan exists, since {best.witness}; for a partial one pass --allow-partial"
        )
    costs = problem.costs_at(rows, cols)
    for line in np.flatnonzero(np.isinf(costs))[:1]:
        raise _RejectedError(f"the pair {quoted(*body.row(line)[:2])} is forbidden")
    order, cost = np.lexsort((cols, rows)), float(costs @ amounts)
    claim = replace(best, rows=rows[order], cols=cols[order], amounts=amounts[order])
    (counted, _), (least, magnitude) = _counted(problem, claim), _counted(problem, best)
    # The certificate lets a partial plan have any gap, if it states it.
    if (
        best.status == Status.PARTIAL
        and request.delta is None
        and counted - least > CERTIFIED_ROUNDING * magnitude
    ):
        raise _RejectedError(f"the plan totals {number(cost)}, but the best totals {number(best.cost)}")
    status = (
        Status.APPROXIMATE if request.delta is not None and best.status == Status.OPTIMAL else best.status
    )
    gap = abs(counted - least + (best.gap or 0))
    return replace(claim, status=status, cost=cost, bound=cost - problem.sign * gap, gap=gap)


def _counted(problem: Problem, plan: Solution) -> tuple[float, float]:
    """The sum that is minimised, with any bonus and cost limit, and the size of its terms."""
    terms = (problem.counted_costs(plan.rows, plan.cols) - (problem.idle_cost or 0)) * plan.amounts
    return math.fsum(terms), float(np.abs(terms).sum())


def _named_positions(names: list[str], problem: Problem, axis: int) -> np.ndarray:
    positions = positions_of(names, (problem.row_ids, problem.col_ids)[axis], problem.shape[axis])
    if unknown := dict.fromkeys(names[at] for at in np.flatnonzero(positions < 0)):
        raise _RejectedError(f"the problem has no {PLAN_HEADINGS[axis]} called {quoted(*unknown)}")
    return positions
