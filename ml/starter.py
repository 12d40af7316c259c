"""From a fitted predictor to a solve that starts from it."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ml.duals import Duals, anchored, whole
from ml.errors import ModelMismatchError
from ml.guard import judge
from ml.predictors.base import Predictor
from ml.projection import at_midpoints
from solvers import Method, Problem, Solution, solve


@dataclass(frozen=True)
class Starter:
    """The predictor called `name`, fitted to instances that were all minimised or all maximised."""

    name: str
    predictor: Predictor
    maximize: bool

    def guesses(self, problem: Problem) -> list[Duals]:
        """The predictor's guesses, shifted to suit the problem. Raises `ModelMismatchError`."""
        if problem.maximize != self.maximize:
            learned, given = ("maximised", "minimised") if self.maximize else ("minimised", "maximised")
            raise ModelMismatchError(f"the model learned from {learned} problems, and this one is {given}")
        if 0 in problem.shape:
            raise ModelMismatchError("the problem is empty")
        return [anchored(problem, guess) for guess in self.predictor.guesses(problem)]

    def best_guess(self, problem: Problem) -> Duals:
        """The most promising guess, however poor. It is not yet feasible."""
        guesses = self.guesses(problem)
        return whole(problem, guesses[0] if len(guesses) == 1 else judge(problem, guesses).duals)

    def guarded_guess(self, problem: Problem) -> Duals:
        """The same, but raises `ModelMismatchError` where a cold start looks better."""
        verdict = judge(problem, self.guesses(problem))
        if not verdict.promising:
            raise ModelMismatchError("its prediction gives a worse bound than no prediction; train it again")
        return whole(problem, verdict.duals)

    def solve(self, problem: Problem, method: Method, *, guarded: bool, **options: Any) -> Solution:
        """Solve from the best guess. If `guarded`, a misfit gives a cold solve and a warning."""
        began = time.perf_counter()
        duals, warning = None, None
        try:
            duals = self.guarded_guess(problem) if guarded else self.best_guess(problem)
        except ModelMismatchError as error:
            if not guarded:
                raise
            warning = f"solved from a cold start, because the model does not fit: {error}"
        if duals is not None and method != "auto":
            duals = at_midpoints(problem, duals)
        predicting = time.perf_counter() - began
        solution = solve(problem, method, duals=duals, **options)
        solution.stats.seconds["predict"] = predicting
        if warning:
            return replace(solution, warnings=(*solution.warnings, warning))
        solution.stats.start = "learned"
        return solution
