"""What the dashboard needs, beyond the answer, to show a plan."""

from typing import Any, Self

import numpy as np
from pydantic import Field

from app.files.output import plan_csv, plan_lines
from app.schemas.solutions import Number, Plan, Response
from solvers import Points, Problem

_MOST_POINTS = 20_000
_MOST_LINES = 60
_EXCERPT_SHAPE = (50, 20)


class PointMap(Response):
    """Each point as [x, y]: its first two coordinates, or its longitude and latitude."""

    rows: list[list[float]]
    cols: list[list[float]]
    geographic: bool


class HeatMap(Response):
    """The costs among some rows and columns, given by position. Null is a forbidden pair."""

    rows: list[int]
    cols: list[int]
    row_names: list[str]
    col_names: list[str]
    costs: list[list[float | None]]


class Excerpt(Response):
    """The first rows and columns of the problem, as it was understood. Null is a forbidden pair."""

    row_names: list[str]
    col_names: list[str]
    costs: list[list[float | None]]
    supply: list[float] | None
    demand: list[float] | None
    min_supply: list[float] | None
    min_demand: list[float] | None
    capacities: list[list[float | None]] | None = Field(
        description="The most on each pair. Null is no limit."
    )
    pinned: list[list[float]] | None = Field(description="The least on each pair.")


class Report(Response):
    """A plan's costs, a picture of it, and its download."""

    shape: list[int]
    maximize: bool
    costs: list[Number] = Field(description="The cost of one unit on each pair of the plan.")
    csv: str = Field(description="The plan, safe to open in a spreadsheet.")
    table: Excerpt
    points: PointMap | None
    heat_map: HeatMap | None

    @classmethod
    def of(cls, problem: Problem, plan: Plan | None) -> Self:
        lines = plan_lines(problem, plan)
        points = _point_map(problem)
        return cls(
            shape=list(problem.shape),
            maximize=problem.maximize,
            costs=[line.cost for line in lines],
            csv=plan_csv(lines),
            table=_excerpt(problem),
            points=points,
            heat_map=None if points or not min(problem.shape) else _heat_map(problem, plan),
        )


def _point_map(problem: Problem) -> PointMap | None:
    points = problem.costs
    if not isinstance(points, Points) or points.rows.shape[1] < 2:
        return None
    if not min(problem.shape) or sum(problem.shape) > _MOST_POINTS:
        return None
    geographic = points.metric == "haversine"
    axes = [1, 0] if geographic else [0, 1]
    return PointMap(
        rows=points.rows[:, axes].tolist(), cols=points.cols[:, axes].tolist(), geographic=geographic
    )


def _heat_map(problem: Problem, plan: Plan | None) -> HeatMap:
    """Of a large problem, the rows and columns of pairs spread evenly over the plan."""
    pairs = np.array([plan.rows, plan.cols] if plan else [[], []], np.int64)
    pairs = pairs[:, _spread(pairs.shape[1])]
    rows, cols = (
        np.unique(used) if count > _MOST_LINES and len(used) else _spread(count)
        for used, count in zip(pairs, problem.shape, strict=True)
    )
    return HeatMap(rows=rows.tolist(), cols=cols.tolist(), **_named_costs(problem, rows, cols))


def _excerpt(problem: Problem) -> Excerpt:
    rows, cols = (np.arange(min(sizes)) for sizes in zip(problem.shape, _EXCERPT_SHAPE, strict=True))
    pairs = np.indices((len(rows), len(cols)))
    capacities = pinned = None
    if problem.pair_capacity is not None:
        most = problem.capacities_at(*pairs.reshape(2, -1)).reshape(pairs.shape[1:])
        capacities = np.where(np.isfinite(most), most.astype(object), np.array(None)).tolist()
    if problem.pinned is not None:
        pinned = problem.pinned.amounts_at(*pairs.reshape(2, -1)).reshape(pairs.shape[1:]).tolist()
    return Excerpt(
        **_named_costs(problem, rows, cols),
        capacities=capacities,
        pinned=pinned,
        min_supply=None if problem.min_supply is None else problem.min_supply[rows].tolist(),
        min_demand=None if problem.min_demand is None else problem.min_demand[cols].tolist(),
        supply=None if problem.supply is None else problem.row_masses[rows].tolist(),
        demand=None if problem.demand is None else problem.col_masses[cols].tolist(),
    )


def _named_costs(problem: Problem, rows: np.ndarray, cols: np.ndarray) -> dict[str, Any]:
    block = problem.block(rows, cols).tolist()
    return {
        "row_names": [str(problem.row_ids[row] if problem.row_ids else row) for row in rows],
        "col_names": [str(problem.col_ids[col] if problem.col_ids else col) for col in cols],
        "costs": [[cost if np.isfinite(cost) else None for cost in line] for line in block],
    }


def _spread(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_LINES)).round().astype(np.int64)
