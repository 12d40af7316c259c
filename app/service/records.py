"""A solved instance in its stored form, and the way back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.schemas.requests import InstanceRequest, ProblemRequest
from app.storage import archive
from app.storage.parcels import Parcel
from app.storage.shelves import Shelf
from app.storage.tables import InstanceDataRow, InstanceRow, now
from ml import Observation, observe
from ml.records.observation import Side
from solvers import Problem, Solution, Stats, Status


@dataclass(frozen=True)
class Record:
    """The values of an instance's two rows, made before any lock is taken."""

    summary: dict[str, Any]
    data: dict[str, Parcel]

    @classmethod
    def of(
        cls,
        request: InstanceRequest,
        problem: Problem,
        solution: Solution,
        consulted_version: int | None = None,
        like: Parcel | None = None,
    ) -> Self:
        """Encode `request`'s problem, its plan and duals, and what learning needs of them.

        `like` is the parcel of a similar problem, which saves time.
        """
        stats, (rows, cols) = solution.stats, problem.shape
        given = {name: getattr(request, name) for name in ProblemRequest.model_fields}
        parts = {
            "problem": {name: value for name, value in given.items() if value is not None},
            "observation": _by_feature(observe(problem, solution)),
        }
        if solution.row_duals is not None:
            parts["duals"] = {"rows": solution.row_duals, "cols": solution.col_duals}
        if solution.cost is not None:
            # With all the problem's ids, a later solve can start from the plan without reading the costs.
            parts["plan"] = {name: getattr(solution, name) for name in ("rows", "cols", "amounts")}
            parts["plan"] |= {name: getattr(request, name) for name in ("row_ids", "col_ids", "maximize")}
        data = {
            column: archive.wrap(fields, like if column == "problem" else None)
            for column, fields in parts.items()
        }
        summary = {
            "created_at": now(),
            "rows": rows,
            "cols": cols,
            "status": solution.status.value,
            "cost": None if solution.cost is None else float(solution.cost),
            "method": stats.method,
            "requested_method": request.method,
            "start": stats.start,
            "model_version": stats.model_version,
            "phases": int(stats.phases),
            "pivots": int(stats.pivots),
            "searches": int(stats.searches),
            "plan_change": stats.plan_change,
            "seconds": sum(seconds for stage, seconds in stats.seconds.items() if stage != "decode"),
            "consulted_version": consulted_version,
            "effort": (stats.phases + stats.rows_scanned) / max(rows + cols, 1),
            "stored_bytes": sum(len(parcel.label) for parcel in data.values()),
        }
        return cls(summary, data)


def read_parts(session: Session, distribution_id: int, instance_id: int, *columns: str) -> list[Any]:
    """The fields in some columns of an instance's data, with None for one that is empty."""
    shelf = Shelf(session, "distribution_id", distribution_id)
    query = select(*(getattr(InstanceDataRow, column) for column in columns))
    labels = session.execute(query.where(InstanceDataRow.id == instance_id)).one()
    return [label and archive.unwrap(shelf.get(label)) for label in labels]


def read_problem(session: Session, distribution_id: int, instance_id: int) -> ProblemRequest:
    """An instance's problem, as it was stated."""
    return ProblemRequest.model_validate(*read_parts(session, distribution_id, instance_id, "problem"))


def read_solution(session: Session, distribution_id: int, instance_id: int) -> tuple[Solution, bool]:
    """An instance's plan and duals, as a start for a later solve, and whether it was maximised."""
    plan, duals = read_parts(session, distribution_id, instance_id, "plan", "duals")
    row = session.get_one(InstanceRow, instance_id)
    maximize = plan.pop("maximize")
    ids = {side: None if plan[side] is None else tuple(plan[side]) for side in ("row_ids", "col_ids")}
    arrays = plan | ids | {"row_duals": duals["rows"], "col_duals": duals["cols"]}
    return Solution(Status(row.status), row.cost, None, None, stats=Stats(row.method), **arrays), maximize


def observation_in(members: Sequence[bytes]) -> Observation:
    """The observation in a parcel. Before there were parcels, it was one string in ml's own format."""
    if len(members) == 1:
        return Observation.from_bytes(members[0])
    fields = archive.unwrap(members)
    for side in fields["sides"]:
        side["features"] = np.column_stack(side["features"])
        side["keys"] = None if side["keys"] is None else tuple(side["keys"])
    return Observation(**fields | {"sides": tuple(Side(**side) for side in fields["sides"])})


def _by_feature(seen: Observation) -> dict[str, Any]:
    """Each feature as an array of its own, so that those that have not changed are not stored again."""
    sides = [side._asdict() | {"features": list(side.features.T)} for side in seen.sides]
    return vars(seen) | {"sides": sides}
