"""Shipping what rounding the masses to 60 bits left out.

Changing masses by r in all changes no amount of an optimal plan by more than r. So all of an amount but a little
more than r is settled, and the masses that remain make a far smaller problem, with 60 bits of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.certificate.cycles import forgiven
from solvers.network.masses import Masses
from solvers.network.network import Outcome
from solvers.problem import Problem
from solvers.refinement.limits import can_split, remaining, rounding_errors
from solvers.tolerances import MASS_ACCURACY, MASS_SPECK


class Remainder(NamedTuple):
    """The part of a plan that is `settled`, and the `problem` of shipping the rest."""

    settled: Outcome
    problem: Problem

    def joined(self, rows: np.ndarray, cols: np.ndarray, amounts: np.ndarray) -> Outcome:
        """The whole plan, given one for the rest."""
        settled, width = self.settled, self.problem.shape[1]
        pairs = np.append(settled.rows * width + settled.cols, rows * width + cols)
        pairs, places = np.unique(pairs, return_inverse=True)
        amounts = np.bincount(places, np.append(settled.amounts, amounts), len(pairs)).astype(np.float64)
        return Outcome(pairs // width, pairs % width, amounts, *settled[3:])


def remainder_of(
    problem: Problem, masses: Masses, plan: Outcome, stranded: int, levelled: bool = True
) -> Remainder | None:
    """None if the plan, in units of `masses`, misses no vertex by enough to show in its mass or in the total.

    Unless `levelled`, totals that were taken as equal are given their difference back.
    """
    if masses.fractions is None or not can_split(problem):
        return None
    errors = rounded = np.abs(np.concatenate(masses.fractions))
    blurred = False
    if problem.constraints:
        of_limits, blurred = rounding_errors(problem, masses, plan)
        errors = rounded = rounded + of_limits
    if stranded:
        idle = np.concatenate(_left(masses, plan))
        errors = errors + idle * (idle <= stranded)
    if not blurred and not (errors > MASS_ACCURACY * np.concatenate(masses.wholes)).any():
        share = forgiven(len(plan.rows), False)
        total = np.abs(plan.row_duals[plan.rows] + plan.col_duals[plan.cols]) @ (plan.amounts / 2.0**60)
        if (errors * np.abs(np.concatenate(plan[3:]))).max() <= share * 2.0**58 * total:
            return None
    return _split(problem, masses, plan, 4 * (int(rounded.sum()) + 1 + stranded), levelled)


def _split(problem: Problem, masses: Masses, plan: Outcome, loose: int, levelled: bool) -> Remainder:
    """Settle all but `loose` units of each amount, and of each idle mass that a plan is not free to keep."""
    assert masses.fractions is not None
    settled = plan._replace(amounts=np.maximum(plan.amounts - loose, 0))
    left, idle, totals = _left(masses, settled), _left(masses, plan), [side.sum() for side in masses.wholes]
    rest = []
    for axis in (0, 1):
        spare = problem.idle_cost is None and masses.total is None and totals[axis] > totals[1 - axis]
        rest.append(left[axis] - (0 if spare else np.maximum(idle[axis] - loose, 0)) + masses.fractions[axis])
    if masses.absorber is not None:
        axis, vertex, lost = masses.absorber
        rest[axis][vertex] += (
            math.fsum([*masses.fractions[1 - axis], *-masses.fractions[axis]]) if levelled else lost
        )
    supply, demand = (np.maximum(side, 0) * masses.unit for side in rest)
    if problem.constraints:
        smaller = remaining(problem, masses, plan, settled, (supply, demand))
    else:
        smaller = problem.with_masses(supply, demand)
    used = settled.amounts > 0
    return Remainder(
        Outcome(plan.rows[used], plan.cols[used], settled.amounts[used] * masses.unit, *plan[3:]), smaller
    )


def _left(masses: Masses, plan: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """The units that a plan leaves at each row and each column."""
    left = masses.wholes[0].copy(), masses.wholes[1].copy()
    np.subtract.at(left[0], plan.rows, plan.amounts)
    np.subtract.at(left[1], plan.cols, plan.amounts)
    return left


def without_specks(problem: Problem, plan: Outcome) -> Outcome:
    """The plan, less its `specks`."""
    if plan.amounts.min(initial=np.inf) > MASS_SPECK * min(problem.totals):
        return plan
    kept = ~specks(problem, *plan[:3])
    return Outcome(plan.rows[kept], plan.cols[kept], plan.amounts[kept], *plan[3:])


def specks(problem: Problem, rows: np.ndarray, cols: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Which amounts stand only for rounding in the masses, and so are not worth a pair."""
    supply, demand, most = (
        problem.row_masses,
        problem.col_masses,
        MASS_SPECK * min(problem.due, *problem.totals),
    )
    found = amounts <= (0 if problem.whole_masses else most)
    if found.any():
        found &= amounts <= MASS_ACCURACY * np.minimum(supply[rows], demand[cols])
        found &= 2 * amounts < problem.capacities_at(rows, cols)
        if not 0 < abs(math.fsum([*supply, *-demand])) <= most:  # a tiny mass may have displaced this much
            found &= 2 * amounts < min(supply[supply > 0].min(), demand[demand > 0].min())
    return found
