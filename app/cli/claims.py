"""Checking a saved answer against its problem."""

from dataclasses import replace

import numpy as np
from pydantic import ValidationError

from app.cli.terminal import number
from app.files import FileError, Upload
from app.files.formats.delimited import read_delimited
from app.files.formats.text import decode_text
from app.files.grid import Grid
from app.files.numbers import read_numbers
from app.files.options import Context, ReadOptions
from app.files.output import PLAN_HEADINGS, as_text
from app.files.tables.columns import without_total
from app.files.tables.names import key_of, tidy
from app.schemas.requests import SolveRequest
from app.schemas.solutions import SolveResponse
from app.settings import Settings
from app.wording import quoted
from solvers import Problem, Solution, Stats, Status, Witness, certify, solve
from solvers.tolerances import CERTIFIED_ROUNDING

_MOST_TITLE_LINES = 40


class _RejectedError(Exception):
    """The answer fails before its certificate is looked at."""


def judge(request: SolveRequest, saved: Upload, settings: Settings) -> tuple[bool, str]:
    """Whether the saved answer or plan holds, and why."""
    problem, context = request.problem(), Context(ReadOptions(), settings)
    try:
        text = decode_text(saved.data, context)
        if text.lstrip().startswith("{"):
            claim = _from_answer(problem, text)
        else:
            claim = _from_plan(problem, request, text, context)
    except FileError as error:
        raise FileError(f"{saved.name}: {error.cause}") from None
    except _RejectedError as error:
        return False, str(error)
    certificate = certify(problem, claim, request.delta)
    if not certificate:
        return False, str(certificate.reason)
    if claim.status == Status.INFEASIBLE:
        return True, f"no full plan exists, since {claim.witness}"
    kind = "as large as any can be" if claim.status == Status.PARTIAL else "feasible"
    return True, (
        f"the plan is {kind} and totals {number(certificate.cost)}; the duals prove a bound of "
        f"{number(certificate.bound)}, a gap of {number(certificate.gap, 3)}"
    )


def _from_answer(problem: Problem, text: str) -> Solution:
    try:
        answer = SolveResponse.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the file"
        raise FileError(f"{where}: {fault['msg']}. Give what `solve --json` or POST /solve printed") from None
    plan, duals, proof = answer.plan, answer.duals, answer.witness
    if plan is None and proof is None:
        raise _RejectedError("the answer has neither a plan nor a witness")
    rows = _positions(plan.rows, plan.row_ids, problem, 0) if plan else np.empty(0, np.int64)
    cols = _positions(plan.cols, plan.col_ids, problem, 1) if plan else np.empty(0, np.int64)
    witness = None
    if proof is not None:
        axis = int(proof.side == "cols")
        witness = Witness(
            proof.side,
            _positions(proof.vertices, proof.vertex_ids, problem, axis),
            _positions(proof.neighbours, proof.neighbour_ids, problem, 1 - axis),
            proof.need,
            proof.available,
            tuple(proof.vertex_ids or ()) or None,
            tuple(proof.neighbour_ids or ()) or None,
        )
    return Solution(
        answer.status,
        answer.cost,
        answer.bound,
        answer.gap,
        rows,
        cols,
        np.array(plan.amounts if plan else [], np.float64),
        np.array(duals.rows, np.float64) if duals else None,
        np.array(duals.cols, np.float64) if duals else None,
        Stats(answer.stats.method),
        witness=witness,
    )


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
    body = _plan_table(read_delimited(text, context), context)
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
    if best.status == Status.PARTIAL and request.delta is None and _is_worse(cost, best, problem):
        raise _RejectedError(f"the plan totals {number(cost)}, but the best totals {number(best.cost)}")
    status = (
        Status.APPROXIMATE if request.delta is not None and best.status == Status.OPTIMAL else best.status
    )
    claim = replace(best, rows=rows[order], cols=cols[order], amounts=amounts[order])
    return replace(claim, status=status, cost=cost, gap=abs(cost - best.bound))


def _plan_table(grid: Grid, context: Context) -> Grid:
    """The lines under the headings, as the row, the column and any amount."""
    for top in range(min(grid.height, _MOST_TITLE_LINES)):
        headings = [key_of(cell) for cell in grid.row(top)]
        if set(PLAN_HEADINGS[:2]) <= set(headings):
            body = grid[top + 1 :, [headings.index(each) for each in PLAN_HEADINGS[:3] if each in headings]]
            unnamed = np.flatnonzero((body.cells[:, :2] == "").all(axis=1))
            return without_total(body.without_rows(unnamed), [0, 1], context)
    raise FileError("a plan has the headings row, column and, optionally, amount")


def _is_worse(cost: float, best: Solution, problem: Problem) -> bool:
    """The certificate lets a partial plan have any gap, if it states it."""
    magnitude = float(np.abs(problem.costs_at(best.rows, best.cols)) @ best.amounts)
    return problem.sign * (cost - (best.cost or 0)) > CERTIFIED_ROUNDING * magnitude


def _named_positions(names: list[str], problem: Problem, axis: int) -> np.ndarray:
    ids = (problem.row_ids, problem.col_ids)[axis] or range(problem.shape[axis])
    known = {str(as_text(str(name))).strip(): position for position, name in enumerate(ids)}
    known |= {str(name): position for position, name in enumerate(ids)}
    names = [name if name in known else tidy(name) for name in names]
    if unknown := [name for name in dict.fromkeys(names) if name not in known]:
        raise _RejectedError(f"the problem has no {PLAN_HEADINGS[axis]} called {quoted(*unknown)}")
    return np.array([known[name] for name in names], np.int64)
