"""Making duals feasible, and the bound that they give. All are in the caller's units and sign."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.constraints import NO_PAIRS, pair_keys
from solvers.costs.views import transposed
from solvers.methods import checked_duals, one_side
from solvers.network.candidates import find_candidates, listed_edges
from solvers.network.transforms import fit_cols, fit_rows
from solvers.problem import Problem
from solvers.runtime.control import Clock

_LISTED = 16


def tightest_row_duals(problem: Problem, col_duals: ArrayLike, rows: ArrayLike | None = None) -> np.ndarray:
    """The c-transform: the best feasible dual for each of `rows`, or of all rows.

    Columns with non-finite duals are ignored. A row with no other neighbour gets an infinite dual.
    """
    known = _known(problem, one_side(problem, col_duals, 1))
    rows = None if rows is None else problem.positions(rows, 0)
    return _under_kept(problem, 0, rows, fit_rows(problem.source, known, rows), known)


def tightest_col_duals(problem: Problem, row_duals: ArrayLike, cols: ArrayLike | None = None) -> np.ndarray:
    """`tightest_row_duals`, for the other side."""
    known = _known(problem, one_side(problem, row_duals, 0))
    if cols is not None:
        cols = problem.positions(cols, 1)
        return _under_kept(problem, 1, cols, fit_rows(transposed(problem.source), known, cols), known)
    rows = np.isfinite(known).nonzero()[0]
    return _under_kept(problem, 1, None, fit_cols(problem.source, rows, known[rows]), known)


def feasible_duals(
    problem: Problem, row_duals: ArrayLike, col_duals: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Finite, feasible and tight duals near any guess. Those of the larger side are kept, as far as they can be."""
    sign, (supply, demand) = problem.sign, problem.totals
    duals = list(checked_duals(problem, (row_duals, col_duals)))
    fit = tightest_row_duals, tightest_col_duals
    kept = int(demand >= supply)
    ceilings = [np.inf, np.inf]
    if supply != demand or problem.idle_cost is not None:
        ceilings[kept] = 0.0
    if problem.idle_cost is not None:
        ceilings[1 - kept] = problem.idle_cost

    def capped(side: int, values: np.ndarray) -> np.ndarray:
        values = np.minimum(sign * values, ceilings[side])
        return sign * np.where(np.isfinite(values), values, 0.0) + 0.0

    known = np.isfinite(duals[kept])
    if not known.all():
        other = fit[1 - kept](problem, duals[kept]) if known.any() else duals[1 - kept]
        duals[kept] = np.where(known, duals[kept], fit[kept](problem, other))
    duals[1 - kept] = capped(1 - kept, fit[1 - kept](problem, capped(kept, duals[kept])))
    duals[kept] = capped(kept, fit[kept](problem, duals[1 - kept]))
    return duals[0], duals[1]


def dual_bound(problem: Problem, row_duals: ArrayLike, col_duals: ArrayLike) -> float:
    """`supply.u + demand.v`, which bounds the optimum if the duals are feasible.

    Under a cost limit, the optimum meant is the plan's cost plus the limit for each unit that the smaller side keeps.
    Under constraints it counts any bonuses, and the bound has terms for the limits: see docs/constraints.md.
    """
    row_duals, col_duals = checked_duals(problem, (row_duals, col_duals))
    if problem.constraints:
        duals = problem.sign * row_duals, problem.sign * col_duals
        return problem.sign * (
            _least_loads(problem, 0, duals[0])
            + _least_loads(problem, 1, duals[1])
            + _pair_terms(problem, *duals)
        )
    return float((problem.row_masses * row_duals).sum() + (problem.col_masses * col_duals).sum())


def _least_loads(problem: Problem, axis: int, duals: np.ndarray) -> float:
    """The least that a side's loads can weigh under its duals."""
    most, least = ((problem.row_masses, problem.min_supply), (problem.col_masses, problem.min_demand))[axis]
    least = np.zeros(len(most)) if least is None else least
    if problem.pinned is not None:
        least = np.maximum(least, np.bincount(problem.pinned[axis], problem.pinned.amounts, len(most)))
    if problem.idle_cost is not None:
        pays = (problem.totals[0] > problem.totals[1]) == axis
        level = problem.idle_cost if pays else 0.0
        return float(level * problem.totals[axis] + np.where(duals > level, least, most) @ (duals - level))
    order = np.argsort(duals)
    filled = np.minimum((most - least)[order].cumsum(), max(problem.due - least.sum(), 0))
    return float(least @ duals + np.diff(filled, prepend=0) @ duals[order])


def _pair_terms(problem: Problem, row_duals: np.ndarray, col_duals: np.ndarray) -> float:
    """Each pinned amount times its pair's slack, and each other capacity times any negative slack."""

    def slacks(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return problem.counted_costs(rows, cols) - row_duals[rows] - col_duals[cols]

    pinned = problem.pinned or NO_PAIRS
    total = pinned.amounts @ slacks(pinned.rows, pinned.cols)
    if problem.pair_capacity is None or not min(problem.shape):
        return float(total)
    room = np.full(len(row_duals), min(_LISTED, len(col_duals)))
    while True:
        lists = find_candidates(problem.source, col_duals, room, Clock(), row_duals.copy())
        if not (crowded := (lists.length == room) & (room < len(col_duals))).any():
            break
        room[crowded] = np.minimum(4 * room[crowded], len(col_duals))
    groups = listed_edges(lists), problem.keep or NO_PAIRS
    rows, cols = np.divmod(np.unique(np.concatenate([pair_keys(*group[:2]) for group in groups])), 2**32)
    most = np.minimum(problem.unpinned_capacities(rows, cols), problem.row_masses[rows])
    return float(total + most @ np.minimum(slacks(rows, cols), 0))


def _under_kept(
    problem: Problem, axis: int, vertices: np.ndarray | None, duals: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """Minimising duals for some vertices of a side, made feasible on the kept pairs, in the caller's sign."""
    if (keep := problem.keep) is not None:
        ceilings = np.full(problem.shape[axis], np.inf)
        np.minimum.at(
            ceilings, keep[axis], problem.counted_costs(keep.rows, keep.cols) - others[keep[1 - axis]]
        )
        duals = np.minimum(duals, ceilings if vertices is None else ceilings[vertices])
    return problem.sign * duals


def _known(problem: Problem, duals: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(duals), problem.sign * duals, -np.inf)
