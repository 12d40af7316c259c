"""From a fitted predictor to a solve that starts from it."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ml.duals import Duals, anchored, whole
from ml.errors import ModelMismatchError
from ml.predictors.base import Forecast, Predictor
from ml.refining.projection import at_midpoints
from ml.refining.smoothing import smoothed
from ml.starts.guard import Limits, judge
from solvers import Method, Problem, Solution, solve
from solvers.costs.index import pass_size

# Smoothing takes about as long as this many passes over the costs.
_SMOOTHING_PASSES = 4


@dataclass(frozen=True)
class Starter:
    """The predictor called `name`, fitted to instances that were all minimised or all maximised.

    Attributes:
        smooth: Whether its guesses are smoothed before a solve.
        limits: How far an instance may differ from those that it was evaluated on, if there were any.
        centre: A whole solution for `auto` to start from, where that proved quicker than the guesses.
    """

    name: str
    predictor: Predictor
    maximize: bool
    smooth: bool = False
    limits: Limits | None = None
    centre: Solution | None = None

    def forecast(self, problem: Problem) -> Forecast:
        """The predictor's forecast, shifted to suit the problem. Raises `ModelMismatchError`."""
        if problem.maximize != self.maximize:
            learned, given = ("maximised", "minimised") if self.maximize else ("minimised", "maximised")
            raise ModelMismatchError(f"the model learned from {learned} problems, and this one is {given}")
        if 0 in problem.shape:
            raise ModelMismatchError("the problem is empty")
        guesses, masses = self.predictor.forecast(problem)
        return Forecast([anchored(problem, guess) for guess in guesses], masses)

    def best_guess(self, problem: Problem) -> Duals:
        """The most promising guess, however poor. It is not yet feasible."""
        forecast = self.forecast(problem)
        alone = len(forecast.guesses) == 1
        return whole(problem, forecast.guesses[0] if alone else judge(problem, forecast).duals)

    def guarded_guess(self, problem: Problem, method: Method) -> Duals:
        """The same, but raises `ModelMismatchError` where the method's cold start looks better."""
        verdict = judge(problem, self.forecast(problem))
        if not verdict.promising:
            raise ModelMismatchError("its prediction gives a worse bound than no prediction; train it again")
        if method == "auto" and self.limits and (breach := self.limits.breach(problem, verdict)):
            raise ModelMismatchError(f"{breach}; train it again")
        return whole(problem, verdict.duals)

    def refined(self, problem: Problem, guess: Duals, method: Method = "auto") -> Duals:
        """The guess, fitted to the instance's own costs as far as that saves the method time."""
        guess = smoothed(problem, guess) if self.smooth else guess
        return guess if method == "auto" else at_midpoints(problem, guess)

    def solve(self, problem: Problem, method: Method, *, guarded: bool, **options: Any) -> Solution:
        """Solve from the best guess. If `guarded`, a misfit gives a cold solve and a warning."""
        began = time.perf_counter()
        duals, previous, warning = None, None, None
        try:
            guess = self.guarded_guess(problem, method) if guarded else self.best_guess(problem)
            previous = self.centre if method == "auto" else None
            duals = None if previous else self.refined(problem, guess, method)
        except ModelMismatchError as error:
            if not guarded:
                raise
            warning = f"solved from a cold start, because the model does not fit: {error}"
        predicting = time.perf_counter() - began
        solution = solve(problem, method, duals=duals, previous=previous, **options)
        solution.stats.seconds["predict"], solution.stats.plan_change = predicting, None
        if self.smooth and duals is not None:
            solution.stats.work += _SMOOTHING_PASSES * pass_size(problem.source)
        if warning:
            return replace(solution, warnings=(*solution.warnings, warning))
        solution.stats.start = "learned"
        return solution
