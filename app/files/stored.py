"""The report on a stored instance: its plan as the dashboard shows one, without its whole matrix."""

from typing import Any, Self

import numpy as np
from pydantic import Field

from app.files.report import Report
from app.schemas.records import Instance, InstanceSummary
from app.schemas.requests import ProblemRequest
from app.schemas.solutions import Plan, Unmatched
from solvers import Problem, Solution, Stats

# Less than this share of a fractional mass is rounding, which float32 masses have too.
_ROUNDING = 1e-6


class InstanceReport(InstanceSummary):
    """A stored instance's plan, with what `POST /solve/file?report=true` adds to one."""

    plan: Plan | None = Field(description="Null if there is none, or it was stored before plans were kept.")
    unmatched: Unmatched | None
    report: Report

    @classmethod
    def of(cls, instance: Instance) -> Self:
        problem = ProblemRequest.model_validate(_with_nulls(instance.problem)).problem()
        return cls(
            **{name: getattr(instance, name) for name in InstanceSummary.model_fields},
            plan=instance.plan,
            unmatched=_unmatched(problem, instance, instance.plan) if instance.plan else None,
            report=Report.of(problem, instance.plan),
        )


def _with_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    nullable = [name for name in ("costs", "pair_capacity") if isinstance(fields.get(name), np.ndarray)]
    fields = fields | {name: np.ma.masked_invalid(fields[name], copy=False) for name in nullable}
    return fields | {"edges": _with_nulls(fields["edges"])} if "edges" in fields else fields


def _unmatched(problem: Problem, instance: Instance, plan: Plan) -> Unmatched:
    rows, cols = np.array(plan.rows, np.int64), np.array(plan.cols, np.int64)
    amounts, slack = np.array(plan.amounts or rows), 0 if problem.whole_masses else _ROUNDING
    left_rows, left_cols = (
        np.flatnonzero(masses - np.bincount(ends, amounts, len(masses)) > slack * masses)
        for masses, ends in ((problem.row_masses, rows), (problem.col_masses, cols))
    )
    solution = Solution(
        instance.status,
        instance.cost,
        rows=rows,
        cols=cols,
        amounts=amounts,
        stats=Stats(instance.method),
        unmatched_rows=left_rows,
        unmatched_cols=left_cols,
        bound=None,
        gap=None,
        row_duals=None,
        col_duals=None,
    )
    return Unmatched.of(problem, solution)
