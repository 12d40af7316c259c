"""Whether a plan meets a problem's constraints, and where they hold it fast."""

from typing import NamedTuple

import numpy as np

from solvers.certificate.errors import RejectedError
from solvers.constraints import Names, pair_keys
from solvers.problem import Problem
from solvers.tolerances import MASS_ACCURACY, MASS_DUST, MASS_ROUNDING


class Holds(NamedTuple):
    """What constraints do to each pair of a plan. The arrays are empty for a problem that has none.

    Attributes:
        bonuses: How much less the pair counts than it costs.
        loose: What it carries beyond its pinned amount.
        full: Whether it is at its capacity.
    """

    bonuses: np.ndarray
    loose: np.ndarray
    full: np.ndarray


NO_HOLDS = Holds(np.empty(0), np.empty(0), np.empty(0, bool))


def check_pairs(problem: Problem, rows: np.ndarray, cols: np.ndarray, amounts: np.ndarray) -> Holds:
    """Raise `RejectedError` if a pair carries more than its capacity, or less than is pinned."""
    names, rounding = _names(problem), 0.0 if problem.whole_masses else MASS_DUST
    if len(rows) and not (
        min(rows.min(), cols.min()) >= 0 and rows.max() < names.shape[0] and cols.max() < names.shape[1]
    ):
        raise RejectedError("the plan has a pair outside the problem's shape")
    keys = pair_keys(rows, cols)
    if not (keys[1:] > keys[:-1]).all() and len(np.unique(keys)) < len(keys):
        raise RejectedError("the plan lists a pair twice")
    capacities, loose, bonuses = problem.capacities_at(rows, cols), amounts.copy(), np.zeros(len(rows))
    for bad in np.flatnonzero(amounts > capacities * (1 + rounding))[:1]:
        raise RejectedError(
            f"the plan puts {amounts[bad]:.12g} on {names.pair(rows[bad], cols[bad])}, whose pair_capacity is "
            f"{capacities[bad]:.12g}"
        )
    if (pinned := problem.pinned) is not None and len(pinned.rows):
        pins = pinned.amounts_at(rows, cols)
        met = np.isin(pair_keys(*pinned[:2]), keys[amounts >= pins * (1 - rounding)])
        for bad in np.flatnonzero(~met)[:1]:
            pair = names.pair(pinned.rows[bad], pinned.cols[bad])
            raise RejectedError(
                f"the plan puts less on {pair} than the {pinned.amounts[bad]:.12g} that is pinned"
            )
        loose = np.where(amounts > pins * (1 + rounding), amounts - pins, 0.0)
    if problem.keep is not None:
        bonuses[problem.keep.amounts_at(rows, cols) > 0] = problem.keep_bonus
    return Holds(bonuses, loose, amounts >= capacities * (1 - rounding))


def check_loads(
    problem: Problem, axis: int, ends: np.ndarray, amounts: np.ndarray, dust: float
) -> np.ndarray:
    """A mask of the rows (axis 0) or columns that may ship no less. Raises `RejectedError` if one ships too little."""
    count, name = problem.shape[axis], ("min_supply", "min_demand")[axis]
    least, pinned = getattr(problem, name), problem.pinned
    if least is None and pinned is None:
        return np.zeros(count, bool)
    loads, floors = np.bincount(ends, amounts, count), np.zeros(count) if least is None else least
    lacking = np.maximum(floors - loads, 0)
    if lacking.sum() > (0.0 if problem.whole_masses else 2 * MASS_ROUNDING * floors.sum() + dust):
        bad = lacking.argmax()
        raise RejectedError(
            f"{_names(problem).vertex(axis, bad)} has a {name} of {floors[bad]:.12g}, but the plan gives it "
            f"{loads[bad]:.12g}"
        )
    if pinned is not None:
        floors = np.maximum(floors, np.bincount(pinned[axis], pinned.amounts, count))
    return (floors > 0) & (loads <= floors + np.minimum(dust, 4 * MASS_ACCURACY * floors))


def _names(problem: Problem) -> Names:
    return Names(problem.shape, (problem.row_ids, problem.col_ids))
