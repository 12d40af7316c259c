"""The solution of a stream's central instance. Where masses vary about steady values, its tree needs few pivots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ml.duals import masses_of
from ml.errors import ModelMismatchError
from ml.predictors import LEARNERS
from ml.records.observation import Observation, keys_of
from solvers import Control, Problem, Solution, Stats, Status, solve
from solvers.solution import Basis

_ARRAYS = "rows", "cols", "amounts", "row_duals", "col_duals", "unmatched_rows", "unmatched_cols"


def central_solution(latest: Problem, history: Sequence[Observation], control: Control) -> Solution | None:
    """The optimum for the latest instance's costs, with each vertex at its median mass. None if there is none."""
    supply = demand = None
    if latest.is_transport and not latest.constraints:  # other masses might not suit the limits
        try:
            usual = LEARNERS["median"].fit(history).forecast(latest).masses[0]
        except ModelMismatchError:
            return None
        masses = (
            np.where(np.isfinite(relative), relative * own.mean(), own)
            for relative, own in zip(usual, masses_of(latest), strict=True)
        )
        supply, demand = (
            side * (total / (side.sum() or 1)) for side, total in zip(masses, latest.totals, strict=True)
        )
    sides = keys_of(latest, 0), keys_of(latest, 1)
    central = Problem(latest.costs, supply, demand, maximize=latest.maximize, cost_limit=latest.cost_limit)
    solution = solve(latest if latest.constraints else central, control=control)
    solution.row_ids, solution.col_ids = sides
    return None if solution.cost is None else solution


def state_of(centre: Solution) -> dict[str, Any]:
    """What a start needs of the solution, as JSON values and arrays."""
    arrays = {name: getattr(centre, name) for name in _ARRAYS}
    return arrays | {
        "ids": (centre.row_ids, centre.col_ids),
        "basis": centre.basis,
        "work": centre.stats.cold_work,
    }


def from_state(state: dict[str, Any]) -> Solution:
    """The inverse of `state_of`, as far as a start can tell."""
    arrays = {name: state[name] for name in _ARRAYS}
    row_ids, col_ids = (ids and tuple(ids) for ids in state["ids"])
    basis = None
    if state["basis"]:
        parent, tails, heads = (part.astype(np.uint32) for part in state["basis"][:3])
        basis = Basis(parent, tails, heads, state["basis"][3].astype(np.int64))
    stats = Stats("auto", cold_work=state["work"])
    return Solution(
        Status.OPTIMAL, None, None, None, **arrays, stats=stats, row_ids=row_ids, col_ids=col_ids, basis=basis
    )
