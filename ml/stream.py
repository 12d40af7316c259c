"""`Stream`."""

from typing import Any, Literal

from ml.errors import ModelMismatchError
from ml.model import Model
from solvers import Method, Problem, Solution, solve

StreamStart = Literal["auto", "previous", "learned", "cold"]


class Stream:
    """Solves a sequence of similar problems, each from the previous solution or from a model."""

    def __init__(self, model: Model | None = None, *, learn: bool = True) -> None:
        self.model, self.learn = model, learn
        self.previous: Solution | None = None

    @property
    def nbytes(self) -> int:
        """About how much memory it holds, apart from its model."""
        last = self.previous
        return 0 if last is None else 64 * len(last.rows)

    def solve(
        self,
        problem: Problem,
        method: Method = "auto",
        *,
        start: StreamStart = "auto",
        remember: bool = True,
        **options: Any,
    ) -> Solution:
        """Solve the next problem. `options` are those of `solvers.solve`."""
        previous = options.pop("previous", None) or self.previous
        if start == "learned" and self.model is None:
            raise ModelMismatchError("the stream has no model")
        learned = start == "learned" or (start == "auto" and (method != "auto" or previous is None))
        if learned and self.model is not None:
            solution = self.model.solve(
                problem, method, start="learned" if start == "learned" else "auto", **options
            )
        else:
            solution = solve(problem, method, previous=None if start == "cold" else previous, **options)
        if remember and solution.cost is not None:
            self.previous = solution
        return solution
