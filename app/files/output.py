"""A plan as lines of a table."""

import csv
import io
import re
from typing import NamedTuple

from app.schemas.solutions import Plan
from solvers import Problem
from solvers.frames.display import PLAN_HEADINGS

# Where a spreadsheet would start a formula: at the start of a cell, under any list separator that it may use.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]{0,64}[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=\s)")


class PlanLine(NamedTuple):
    """One pair, by id or else by position. `cost` is for one unit."""

    row: str | int
    column: str | int
    amount: float
    cost: float


def plan_lines(problem: Problem, plan: Plan | None) -> list[PlanLine]:
    """The pairs of a plan, with their costs."""
    if plan is None or not plan.rows:
        return []
    costs = problem.costs_at(plan.rows, plan.cols).tolist()
    costs = [int(cost) if cost.is_integer() and abs(cost) < 2**53 else cost for cost in costs]
    return list(map(PlanLine, plan.row_ids or plan.rows, plan.col_ids or plan.cols, plan.amounts, costs))


def as_text(name: str | int) -> str | int:
    """An id that a spreadsheet shows as it stands: an apostrophe goes before what could be a formula."""
    return _FORMULA.sub(lambda start: start[0] + "'", name) if isinstance(name, str) else name


def plan_csv(lines: list[PlanLine]) -> str:
    """CSV that is safe to open in a spreadsheet. It has a byte-order mark only where Excel needs one."""
    out = io.StringIO()
    csv.writer(out).writerow(PLAN_HEADINGS)
    csv.writer(out, quoting=csv.QUOTE_NONNUMERIC).writerows(
        (as_text(line.row), as_text(line.column), line.amount, line.cost) for line in lines
    )
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text
