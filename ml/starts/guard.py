"""Judging a forecast before solving from it, on a sample of the vertices.

One side's duals, with their c-transform on the other side, bound the optimum, and the nearer the bound the
less a solver has left to do. Only a sample of the c-transform is computed. The guess for that side serves as
a control variate: the sample has to estimate its error, not its value.

A bound above that of zero duals is enough for the thesis's methods, which start from zeros. `auto` finds a
far better start by itself, so there a forecast is trusted only on instances like those it was measured on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ml.duals import COLS, ROWS, Duals, masses_of, spare_side
from ml.predictors.base import Forecast
from ml.records.features import relative_masses
from solvers import Problem
from solvers.costs.views import transposed
from solvers.network.transforms import fit_rows

_SAMPLE = 24
_QUANTILES = (np.arange(_SAMPLE) + 0.5) / _SAMPLE
# In standard errors. A guess is dropped only when it is clearly worse than none.
_BENEFIT_OF_DOUBT = 1.0
# A low-discrepancy sequence in the unit square, for sampling pairs.
_PAIRS = np.outer([0.7548776662466927, 0.5698402909980532], np.arange(1, 257)) % 1
# Smaller problems give too noisy a sample, and lose little from a poor start.
_FEWEST_CELLS_COMPARED = 40_000
# Changes that are too small to matter: in duals, as a share of the costs' spread; in masses; in that spread.
_SLIGHT_ERROR, _SLIGHT_MASS_CHANGE, _SLIGHT_RESCALING = 0.005, 0.1, 1.4


class Verdict(NamedTuple):
    """The best of the guesses.

    Attributes:
        promising: Whether its bound is as good as that of zero duals.
        error: How far its sampled side typically lies from the c-transform of its other side.
        mass_change: The share of the mass that is not where it was when the guess was learned.
    """

    duals: Duals
    promising: bool
    error: float
    mass_change: float


class Limits(NamedTuple):
    """How far an instance may differ from those on which a model was evaluated."""

    error: float
    mass_change: float
    least_spread: float
    most_spread: float

    @classmethod
    def around(cls, seen: Sequence[tuple[Verdict, float]]) -> Self:
        """Limits with room to spare around some instances' verdicts and `cost_spread`s."""
        verdicts, spreads = zip(*seen, strict=True)
        room = 1.5 + 1.5 / len(seen)
        return cls(
            max(room * max(verdict.error for verdict in verdicts), _SLIGHT_ERROR * max(spreads)),
            max(room * max(verdict.mass_change for verdict in verdicts), _SLIGHT_MASS_CHANGE),
            min(spreads) / _SLIGHT_RESCALING,
            max(spreads) * _SLIGHT_RESCALING,
        )

    def breach(self, problem: Problem, verdict: Verdict) -> str | None:
        """What is unlike those instances, if anything."""
        if problem.source.size < _FEWEST_CELLS_COMPARED or not problem.complete:
            return None
        if verdict.mass_change > self.mass_change:
            return "the masses have moved much further than they did in training"
        if verdict.error > self.error:
            return "its prediction is much further off than it was in training"
        if not self.least_spread <= cost_spread(problem) <= self.most_spread:
            return "the costs are on another scale than they were in training"
        return None


def judge(problem: Problem, forecast: Forecast) -> Verdict:
    """Pick the guess with the best estimated bound, and compare that with the bound of zero duals."""
    side, masses = _sampled_side(problem, forecast.guesses[0]), masses_of(problem)
    cumulative = masses[side].cumsum()
    if not cumulative[-1]:
        return Verdict(forecast.guesses[0], False, 0.0, 0.0)
    sample = cumulative.searchsorted(_QUANTILES * cumulative[-1])
    source = problem.source if side == ROWS else transposed(problem.source)
    unaided = fit_rows(source, np.zeros(problem.shape[1 - side]), sample)

    def estimate(guess: Duals) -> tuple[float, float, float]:
        """The bound over that of zero duals per unit of sampled mass, its standard error, and `error`."""
        own, other = problem.sign * guess[side], problem.sign * guess[1 - side]
        fitted = fit_rows(source, np.where(np.isfinite(other), other, -np.inf), sample)
        residuals = fitted - own[sample]
        own, other = _filled(own), _filled(other)
        gains = fitted - unaided
        known = np.isfinite(gains)
        if not known.any():
            return -math.inf, 0.0, math.inf
        rest = other @ masses[1 - side] / cumulative[-1]
        plain = _mean_and_doubt(gains[known])
        controlled = _mean_and_doubt((gains - own[sample])[known], own @ masses[side] / cumulative[-1])
        gain, doubt = controlled if controlled[1] < plain[1] else plain
        return gain + rest, doubt, _scatter(residuals)

    with np.errstate(all="ignore"):
        estimates = [estimate(guess) for guess in forecast.guesses]
    best = max(range(len(estimates)), key=lambda index: estimates[index][0])
    gain, doubt, error = estimates[best]
    change = _mass_change(problem, forecast.masses[best]) if forecast.masses else 0.0
    # This bound has no terms for constraints.
    promising = gain + _BENEFIT_OF_DOUBT * doubt >= 0 or problem.constraints
    return Verdict(forecast.guesses[best], bool(promising), error, change)


def cost_spread(problem: Problem) -> float:
    """The range of the middle three fifths of some sampled costs."""
    costs = problem.costs_at(*(_PAIRS * np.array(problem.shape)[:, None]))
    costs = np.sort(costs[np.isfinite(costs)])
    return float(costs[4 * len(costs) // 5] - costs[len(costs) // 5]) if len(costs) else 0.0


def _sampled_side(problem: Problem, guess: Duals) -> int:
    """The side that is shipped in full, unless the guess knows much less of the other one."""
    side = COLS if spare_side(problem) == ROWS else ROWS
    own, other = (np.count_nonzero(np.isfinite(guess[end])) / problem.shape[end] for end in (side, 1 - side))
    return side if 2 * other >= own else 1 - side


def _filled(duals: np.ndarray) -> np.ndarray:
    known = np.isfinite(duals)
    return duals if known.all() else np.where(known, duals, duals[known].mean() if known.any() else 0)


def _mean_and_doubt(values: np.ndarray, offset: float = 0.0) -> tuple[float, float]:
    mean = values.sum() / len(values)
    deviations = values - mean
    return mean + offset, math.sqrt(deviations @ deviations) / len(values)


def _scatter(values: np.ndarray) -> float:
    """The range of the middle two thirds of the finite values."""
    values = np.sort(values[np.isfinite(values)])
    return float(values[-1 - len(values) // 6] - values[len(values) // 6]) if len(values) else 0.0


def _mass_change(problem: Problem, usual: tuple[np.ndarray, np.ndarray]) -> float:
    changes = (np.abs(relative_masses(problem, side) - usual[side]) for side in (ROWS, COLS))
    return max(float(np.fmax(change, 0).sum()) / len(change) for change in changes)
