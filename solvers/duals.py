"""Making duals feasible, and the bound that they give. All are in the caller's units and sign."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.costs.views import transposed
from solvers.methods import checked_duals, one_side
from solvers.network.transforms import fit_cols, fit_rows
from solvers.problem import Problem


def tightest_row_duals(problem: Problem, col_duals: ArrayLike, rows: ArrayLike | None = None) -> np.ndarray:
    """The c-transform: the best feasible dual for each of `rows`, or of all rows.

    Columns with non-finite duals are ignored. A row with no other neighbour gets an infinite dual.
    """
    known = _known(problem, one_side(problem, col_duals, 1))
    return problem.sign * fit_rows(
        problem.source, known, None if rows is None else problem.positions(rows, 0)
    )


def tightest_col_duals(problem: Problem, row_duals: ArrayLike, cols: ArrayLike | None = None) -> np.ndarray:
    """`tightest_row_duals`, for the other side."""
    known = _known(problem, one_side(problem, row_duals, 0))
    if cols is not None:
        return problem.sign * fit_rows(transposed(problem.source), known, problem.positions(cols, 1))
    rows = np.isfinite(known).nonzero()[0]
    return problem.sign * fit_cols(problem.source, rows, known[rows])


def feasible_duals(
    problem: Problem, row_duals: ArrayLike, col_duals: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Finite, feasible and tight duals near any guess. Those of the larger side are kept, as far as they can be."""
    sign, (supply, demand) = problem.sign, problem.totals
    duals = list(checked_duals(problem, (row_duals, col_duals)))
    fit = tightest_row_duals, tightest_col_duals
    kept = int(demand >= supply)
    ceilings = [np.inf, np.inf]
    if supply != demand or problem.cost_limit is not None:
        ceilings[kept] = 0.0
    if problem.cost_limit is not None:
        ceilings[1 - kept] = sign * problem.cost_limit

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
    """
    row_duals, col_duals = checked_duals(problem, (row_duals, col_duals))
    return float((problem.row_masses * row_duals).sum() + (problem.col_masses * col_duals).sum())


def _known(problem: Problem, duals: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(duals), problem.sign * duals, -np.inf)
