"""Judging guesses by their dual bound, on a sample of the vertices.

One side's duals, with their c-transform on the other side, bound the optimum, and the nearer the bound the
less a solver has left to do. Only a sample of the c-transform is computed. The guess for that side serves as
a control variate: the sample has to estimate its error, not its value.
"""

from typing import NamedTuple

import numpy as np

from ml.duals import COLS, ROWS, Duals, masses_of, spare_side
from solvers import Problem
from solvers.duals import tightest_col_duals, tightest_row_duals

_SAMPLE = 24
# In standard errors. A guess is dropped only when it is clearly worse than none.
_BENEFIT_OF_DOUBT = 1.0


class Verdict(NamedTuple):
    """The best of the guesses, and whether it is worth starting from."""

    duals: Duals
    promising: bool


def judge(problem: Problem, guesses: list[Duals]) -> Verdict:
    """Pick the guess with the best estimated bound, and compare that with the bound of zero duals."""
    side = _sampled_side(problem, guesses[0])
    masses = masses_of(problem)
    cumulative = np.cumsum(masses[side])
    if not cumulative[-1]:
        return Verdict(guesses[0], promising=False)
    sample = np.searchsorted(cumulative, (np.arange(_SAMPLE) + 0.5) * (cumulative[-1] / _SAMPLE))
    transform = tightest_row_duals if side == ROWS else tightest_col_duals
    unaided = transform(problem, np.zeros(problem.shape[1 - side]), sample)

    def advantage(guess: Duals) -> tuple[float, float]:
        """The bound over that of zero duals, per unit of sampled mass, and its standard error."""
        own, other = _filled(guess[side]), _filled(guess[1 - side])
        gains = transform(problem, guess[1 - side], sample) - unaided
        errors = gains - own[sample]
        known = np.isfinite(errors)
        if not known.any():
            return -np.inf, 0.0
        gains, errors = gains[known], errors[known]
        rest = other @ masses[1 - side]
        if errors.std() < gains.std():
            gains, rest = errors, rest + own @ masses[side]
        return problem.sign * (gains.mean() + rest / cumulative[-1]), gains.std() / len(gains) ** 0.5

    with np.errstate(all="ignore"):
        estimates = [advantage(guess) for guess in guesses]
    best = max(range(len(guesses)), key=lambda index: estimates[index][0])
    gain, doubt = estimates[best]
    return Verdict(guesses[best], bool(gain + _BENEFIT_OF_DOUBT * doubt >= 0))


def _sampled_side(problem: Problem, guess: Duals) -> int:
    """The side that is shipped in full, unless the guess knows much less of the other one."""
    side = COLS if spare_side(problem) == ROWS else ROWS
    own, other = (np.count_nonzero(np.isfinite(guess[end])) / problem.shape[end] for end in (side, 1 - side))
    return side if 2 * other >= own else 1 - side


def _filled(duals: np.ndarray) -> np.ndarray:
    known = np.isfinite(duals)
    return duals if known.all() else np.where(known, duals, duals[known].mean() if known.any() else 0)
