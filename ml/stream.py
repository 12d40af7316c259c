"""`Stream`."""

import threading
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from ml.errors import ModelMismatchError
from ml.model import Model
from ml.starts.evaluation import COLD
from ml.starts.ledger import Ledger
from ml.starts.running import RunningMean
from solvers import InvalidProblemError, Method, Problem, Solution, solve
from solvers.routes.auto import POOR_START
from solvers.starts.previous import Previous

StreamStart = Literal["auto", "previous", "learned", "cold"]

# Once the previous solution saves this share of a cold solve's work, a mean has too little left to save.
_AMPLE_SAVING = 0.6


class Stream:
    """Solves a sequence of similar problems, each from the start that has cost this stream the least work.

    The starts are the previous solution, learned duals, and none. It keeps no costs, so the caller may change an
    array in place between steps. Threads may share a stream.

    Args:
        model: A trained model to offer as the learned start. It can be replaced later.
        learn: Whether a stream with no model learns from its own steps.

    Attributes:
        previous: The latest solution that had a plan. Set it to take a stream up again.
    """

    def __init__(self, model: Model | None = None, *, learn: bool = True) -> None:
        self._ledger, self._lock = Ledger(), threading.Lock()
        self.model, self.learn = model, learn
        self.previous: Solution | None = None
        self._mean: RunningMean | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    @property
    def model(self) -> Model | None:
        """The model behind learned starts. A new one is tried on the next step."""
        return self._model

    @model.setter
    def model(self, model: Model | None) -> None:
        if model is not None and not isinstance(model, Model):
            raise InvalidProblemError(
                f"model is a {type(model).__name__}: give what `train` returns, or None"
            )
        with self._lock:
            self._model = model
            self._ledger.forget("learned")

    @property
    def nbytes(self) -> int:
        """About how much memory it holds, apart from its model."""
        return sum(_size(held) for held in (self.previous, self._mean and self._mean.solution) if held)

    def solve(
        self,
        problem: Problem | Any,
        method: Method = "auto",
        *arguments: Any,
        start: StreamStart = "auto",
        remember: bool = True,
        **options: Any,
    ) -> Solution:
        """Solve the next problem. The other arguments are those of `solvers.solve`.

        Args:
            problem: A `Problem`, or just its costs.
            method: A named method starts from the model if there is one, and else from the previous duals.
            *arguments: `delta`, `duals`, `allow_partial` and `time_limit`, by position.
            start: Overrides the stream's choice. `"learned"` raises `ModelMismatchError` if nothing learned fits.
            remember: Whether later steps may use this one.
            **options: The same by name. `duals` or `previous` take the place of the stream's own.
        """
        if start not in get_args(StreamStart):
            raise InvalidProblemError(f"unknown start {start!r}: choose auto, previous, learned or cold")
        problem = problem if isinstance(problem, Problem) else Problem(problem)
        options |= zip(("delta", "duals", "allow_partial", "time_limit"), arguments, strict=False)
        given = options.pop("previous", None)
        previous = self.previous if given is None else given
        if options.get("duals") is None:
            options.pop("duals", None)
            chosen = self._choose(method, previous) if start == "auto" else start
        elif start == "auto":
            chosen = "given"
        else:
            raise InvalidProblemError(f"duals and start={start!r} both choose the start: give only one")

        if chosen == "learned":
            solution = self._from_learned(problem, method, start == "learned", options)
        else:
            solution = solve(problem, method, previous=previous if chosen == "previous" else None, **options)
        stats = solution.stats
        if (
            stats.start_dropped and start == "auto" and chosen != "given"
        ):  # the caller did not ask for that start
            stats.start = "cold"
            solution.warnings = tuple(warning for warning in solution.warnings if warning != POOR_START)
        learning = remember and self.learn and self.model is None
        learning &= stats.work > (1 - _AMPLE_SAVING) * (stats.cold_work or 0) or chosen != "previous"
        before = Previous.of(problem, previous) if previous and (learning or chosen != "previous") else None
        if before is not None:
            stats.plan_change = before.change_to(solution)
            stats.cold_work = stats.cold_work or before.solution.stats.cold_work
        if remember and solution.cost is not None:
            with self._lock:
                if method == "auto" and chosen != "given":
                    self._ledger.enter(chosen, stats)
                if learning and self._mean and before:
                    self._mean = self._mean.after(problem, before.duals, solution)
                elif learning:
                    self._mean = RunningMean(replace(solution, basis=None))
                self.previous = solution
        return solution

    def _choose(self, method: Method, previous: Solution | None) -> str:
        model, mean = self.model, self._mean
        if method != "auto":
            return "learned" if model else "previous"
        learned = model.predictor != COLD if model else mean is not None and mean.useful
        with self._lock:
            return self._ledger.choose(["learned"] * learned + ["previous"] * (previous is not None))

    def _from_learned(
        self, problem: Problem, method: Method, forced: bool, options: dict[str, Any]
    ) -> Solution:
        if model := self.model:
            return model.solve(problem, method, start="learned" if forced else "auto", **options)
        if self._mean is None:
            raise ModelMismatchError("the stream has no model, and has learned nothing yet")
        solution = solve(problem, method, duals=self._mean.duals(problem), **options)
        solution.stats.start = "learned"
        return solution


def _size(solution: Solution) -> int:
    arrays = solution.rows, solution.cols, solution.amounts, solution.row_duals, solution.col_duals
    ids = sum(len(side or ()) for side in (solution.row_ids, solution.col_ids))
    return sum(np.asarray(part).nbytes for part in (*arrays, *(solution.basis or ()))) + 64 * ids
