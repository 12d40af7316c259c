"""What a stream learns by itself: each vertex's running mean dual.

Where instances scatter about a steady centre, the mean is nearer to the next duals than the last ones are. Where
they wander, it is further. Each step tests that before it is learned from.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ml.duals import Duals
from solvers import Problem, Solution
from solvers.starts.previous import Previous

# The mean forgets at this rate, once it has seen as many steps.
_MEMORY = 12
# It is used once its error is at most this share of that of the last duals.
_BETTER = 0.9


class RunningMean(NamedTuple):
    """`solution` carries the mean duals and their ids. `error` is their recent error over that of the last duals."""

    solution: Solution
    steps: int = 1
    error: float = 1.0

    @property
    def useful(self) -> bool:
        """Whether it has lately predicted better than the last duals."""
        return bool(self.error <= _BETTER)

    def duals(self, problem: Problem) -> Duals | None:
        """The means in the problem's order, with NaN for new vertices."""
        lined_up = Previous.of(problem, self.solution)
        return lined_up and lined_up.duals

    def after(self, problem: Problem, last: Duals, solution: Solution) -> Self:
        """The mean with one more solution in it. `last` are the duals of the step before, in the same order."""
        means, row_duals, col_duals = self.duals(problem), solution.row_duals, solution.col_duals
        if means is None or row_duals is None or col_duals is None:
            return self
        latest, count = (row_duals, col_duals), min(self.steps + 1, _MEMORY)
        misses = [_miss(mean, new) for mean, new in zip(means, latest, strict=True)]
        u, v = (new - miss * (1 - 1 / count) for new, miss in zip(latest, misses, strict=True))
        own, rival = (np.abs(miss).sum() for miss in (misses[1], _miss(last[1], latest[1])))
        error = 0.6 * self.error + 0.4 * (min(own / rival, 2.0) if rival else 2.0)
        return type(self)(replace(solution, row_duals=u, col_duals=v, basis=None), count, error)


def _miss(guess: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """How far the duals are above the guess, apart from a common shift. It is 0 where there was no guess."""
    miss = duals - guess
    known = np.isfinite(miss)
    return np.where(known, miss - miss[known].mean(), 0.0) if known.any() else np.zeros(len(miss))
