"""Arithmetic on pairs of dual vectors. NaN stands for a dual that is not known."""

import numpy as np

from solvers import Problem
from solvers.duals import tightest_col_duals, tightest_row_duals

Duals = tuple[np.ndarray, np.ndarray]
ROWS, COLS = 0, 1

# Totals this close differ only by rounding, even in float32, so neither side has spare capacity.
_BALANCED = 1e-6
_FEW = 12


def masses_of(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The masses, indexed by side."""
    return problem.row_masses, problem.col_masses


def spare_side(problem: Problem) -> int | None:
    """The side with more mass than can be shipped, if there is one."""
    supply, demand = problem.totals
    if abs(supply - demand) <= _BALANCED * max(supply, demand):
        return None
    return ROWS if supply > demand else COLS


def evenly_spaced(size: int, most: int) -> np.ndarray:
    """At most `most` positions, spread over `range(size)`."""
    count = min(size, most)
    return (2 * np.arange(count) + 1) * size // max(2 * count, 1)


def lower_median(values: np.ndarray) -> float:
    """The middle value, or the lower of the middle two, so that one vast value in two does not count."""
    return float(np.partition(values, (len(values) - 1) // 2)[(len(values) - 1) // 2])


def shift_between(duals: Duals, reference: Duals) -> float:
    """The t for which (u - t, v + t) is nearest to `reference` in L1. It changes no reduced cost."""
    differences = np.concatenate([duals[ROWS] - reference[ROWS], reference[COLS] - duals[COLS]])
    known = differences[np.isfinite(differences)]
    return float(np.median(known)) if len(known) else 0.0


def shifted(duals: Duals, shift: float) -> Duals:
    """(u - shift, v + shift)."""
    return duals[ROWS] - shift, duals[COLS] + shift


def anchored(problem: Problem, duals: Duals) -> Duals:
    """Shift a guess so that the spare capacity lies on vertices whose dual is 0, as it does at an optimum.

    The right shift depends on how much capacity is spare today, so it cannot be learned. Under constraints,
    spare capacity is not where the masses say, and a vertex at its minimum may have a dual of either sign.
    """
    side = spare_side(problem)
    if side is None or problem.cost_limit is not None or problem.constraints:
        return duals
    prices, masses = problem.sign * duals[side], masses_of(problem)
    known = np.flatnonzero(np.isfinite(prices))
    if not len(known):
        return duals
    most_wanted_first = known[np.argsort(prices[known])]
    filled = np.cumsum(masses[side][most_wanted_first])
    used_share = masses[1 - side].sum() / masses[side].sum()
    first_spare = min(np.searchsorted(filled, used_share * filled[-1], "right"), len(known) - 1)
    level = duals[side][most_wanted_first[first_spare]]
    spare = problem.sign * np.minimum(problem.sign * (duals[side] - level), 0)
    return (spare, duals[COLS] + level) if side == ROWS else (duals[ROWS] + level, spare)


def signed_in_full(problem: Problem, duals: Duals) -> Duals:
    """New, finite duals for the problem as a minimisation. Unknown ones come from the rest by c-transform."""
    u, v = (np.where(np.isfinite(side), side, np.nan) for side in duals)
    if len(rows := np.flatnonzero(np.isnan(u))):
        u[rows] = tightest_row_duals(problem, v, rows)
    if len(cols := np.flatnonzero(np.isnan(v))):
        # Reading a few columns of a matrix is slower for each cost than reading all of it.
        few = _FEW * len(cols) < len(v)
        v[cols] = tightest_col_duals(problem, u, cols) if few else tightest_col_duals(problem, u)[cols]
        if len(rows := np.flatnonzero(np.isinf(u))):
            u[rows] = tightest_row_duals(problem, v, rows)
    u, v = (np.where(np.isfinite(side), problem.sign * side, 0.0) for side in (u, v))
    return u, v


def whole(problem: Problem, duals: Duals) -> Duals:
    """Integer costs get integer duals, which keep the ties that a phase can use all at once."""
    return (np.floor(duals[ROWS] + 0.5), np.ceil(duals[COLS] - 0.5)) if problem.integral else duals


def dual_error(duals: Duals, optimal: Duals) -> float:
    """The mean distance per vertex from the known optimal duals, at the best shift."""
    distances = np.abs(
        np.concatenate(shifted(duals, shift_between(duals, optimal))) - np.concatenate(optimal)
    )
    known = distances[np.isfinite(distances)]
    return float(known.mean()) if len(known) else 0.0
