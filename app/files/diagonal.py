"""Tables that have the same things on both sides, each of which may be paired with itself."""

from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.options import Context
from app.files.tables.names import key_of
from app.limits import check_cells
from app.schemas.requests import SolveRequest
from app.wording import plural

_FORBID = Choice("forbid_diagonal", "true", "nothing may be paired with itself")


def without_diagonal(request: SolveRequest, context: Context) -> dict[str, Any]:
    """The fields that forbid each pair of namesakes or, where there are none, a square's diagonal."""
    problem, twin = request.problem_to_show(), _twins(request)
    if twin is None:
        raise FileError(
            "there is no diagonal to forbid: no row has a column's name, and the table is not square"
        )
    rows = np.flatnonzero(twin >= 0)
    context.notes.append(f"forbade {plural(len(rows), 'pair')} of a thing with itself")
    if (edges := request.edges) is not None:
        kept = ~np.isin(edges.rows * edges.shape[1] + edges.cols, rows * edges.shape[1] + twin[rows])
        capacity = request.pair_capacity
        return {
            "edges": dict(edges) | {name: getattr(edges, name)[kept] for name in ("rows", "cols", "costs")},
            "pair_capacity": capacity[kept]
            if isinstance(capacity, np.ndarray) and capacity.ndim == 1
            else capacity,
        }
    height, width = request.shape()
    check_cells(height * width, context.settings)
    costs = problem.block(np.arange(height), np.arange(width))
    costs[rows, twin[rows]] = -np.inf if request.maximize else np.inf
    return {"costs": costs, "points": None}


def hint_at_diagonal(request: SolveRequest, context: Context) -> None:
    """Warn of an assignment that the diagonal wins unopposed: it is all zeros, or each namesake's best."""
    height, width = request.shape()
    if request.supply is not None or request.demand is not None or not 1 < height == width:
        return
    twin = _twins(request)
    if twin is None or (twin < 0).any():
        return
    if (points := request.points) is not None:
        trivial = not request.maximize and np.array_equal(points.rows, points.cols[twin])
    elif (edges := request.edges) is not None:
        aligned = len(edges.rows) == len(edges.cols) == len(edges.costs)
        if not aligned or ((edges.rows < 0) | (edges.rows >= height)).any():
            return  # the solve names the fault
        own = edges.cols == twin[edges.rows]
        trivial = own.sum() == height and _wins(edges.costs[own], edges.costs, request)
    else:
        costs: np.ndarray = np.ma.asarray(request.costs)
        trivial = _wins(costs[np.arange(height), twin], costs, request)
    if trivial:
        context.warn("each row's best column is itself, so the plan pairs everything with itself", _FORBID)


def _wins(own: np.ndarray, costs: np.ndarray, request: SolveRequest) -> bool:
    """Whether the diagonal has one value, the best of all. Without the same names on both sides, it is 0."""
    value = own[0]
    named = request.row_ids and set(request.row_ids) == set(request.col_ids or ())
    if np.ma.is_masked(own) or not (own == value).all() or not (named or value == 0):
        return False
    best, worst = (costs.max(), costs.min()) if request.maximize else (costs.min(), costs.max())
    return bool(value == best != worst)


def _twins(request: SolveRequest) -> np.ndarray | None:
    """Each row's own column, or -1."""
    height, width = request.shape()
    rows, cols = request.row_ids or [], request.col_ids or []
    if (len(rows), len(cols)) == (height, width):
        place = {key_of(str(name)): col for col, name in enumerate(cols)}
        exact = {name: col for col, name in enumerate(cols)}
        twin = np.array([exact.get(name, place.get(key_of(str(name)), -1)) for name in rows], np.int64)
        if (twin >= 0).any():
            return twin
    return np.arange(height) if height == width else None
