"""A trained model."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from ml.duals import Duals
from ml.errors import ModelMismatchError
from ml.predictors import LEARNERS
from ml.records import codec
from ml.refining.projection import Projection, project
from ml.starts import centre
from ml.starts.evaluation import COLD, Evaluation, Score
from ml.starts.guard import Limits
from ml.starts.starter import Starter
from solvers import InvalidProblemError, Method, Problem, Solution, solve


@dataclass(frozen=True, eq=False)
class Model:
    """Predicts the duals of a stream's next instance, and solves from them. Safe to share between threads.

    Attributes:
        predictor: The predictor's name, or "cold" where `auto` found that learning does not pay.
        instances: How many instances it learned from.
        evaluation: How it did on instances that it had not seen.
    """

    predictor: str
    instances: int
    evaluation: Evaluation
    _starter: Starter = field(repr=False)

    def misfit(self, problem: Problem) -> str | None:
        """Why the model cannot predict this problem's duals, or None if it can."""
        try:
            self._starter.forecast(problem)
        except ModelMismatchError as error:
            return str(error)
        return None

    def predict(self, problem: Problem, projection: Projection = "midpoint") -> Duals:
        """Feasible row and column duals. Raises `ModelMismatchError` where the model does not fit."""
        guess = self._starter.refined(problem, self._starter.best_guess(problem))
        return project(problem, guess, projection)

    def solve(
        self,
        problem: Problem,
        method: Method = "auto",
        *,
        start: Literal["auto", "learned", "cold"] = "auto",
        **options: Any,
    ) -> Solution:
        """Predict, choose the start and solve. `options` are those of `solvers.solve`.

        With `start="auto"`, a prediction that does not fit or looks worse than none gives a cold solve and
        a warning. `"learned"` always uses the prediction, or raises `ModelMismatchError`.
        """
        if start not in ("auto", "learned", "cold"):
            raise InvalidProblemError(f"unknown start {start!r}: choose auto, learned or cold")
        duals = options.pop("duals", None)
        if duals is not None and start != "auto":
            raise InvalidProblemError(f"duals and start={start!r} both choose the start: give only one")
        # The evaluation timed `auto`. The other methods' cold starts are weaker, so the guard decides there.
        futile = start == "auto" and self.predictor == COLD and method == "auto"
        if duals is None and start != "cold" and not futile and options.get("previous") is None:
            options.pop("previous", None)
            return self._starter.solve(problem, method, guarded=start == "auto", **options)
        solution = solve(problem, method, duals=duals, **options)
        solution.stats.seconds["predict"] = 0.0
        return solution

    def to_bytes(self) -> bytes:
        """The stored form, which every later version will read."""
        tree = {
            "predictor": self.predictor,
            "instances": self.instances,
            "evaluation": asdict(self.evaluation),
            "learner": self._starter.name,
            "maximize": self._starter.maximize,
            "smooth": self._starter.smooth,
            "limits": self._starter.limits and self._starter.limits._asdict(),
            "state": self._starter.predictor.state(),
            "centre": self._starter.centre and centre.state_of(self._starter.centre),
        }
        return codec.pack("model", tree)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """The inverse of `to_bytes`. Raises `FormatError` on anything else."""
        tree = codec.unpack("model", stored)
        scores = tuple(Score(**score) for score in tree["evaluation"].pop("scores"))
        predictor = LEARNERS[tree["learner"]].load(**tree["state"])
        limits = tree["limits"] and Limits(**tree["limits"])
        central = centre.from_state(tree["centre"]) if tree.get("centre") else None
        starter = Starter(tree["learner"], predictor, tree["maximize"], tree["smooth"], limits, central)
        return cls(
            tree["predictor"], tree["instances"], Evaluation(**tree["evaluation"], scores=scores), starter
        )
