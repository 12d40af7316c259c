"""From a history of solved instances to a model."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from ml.errors import TrainingError
from ml.model import Model
from ml.predictors import LEARNERS, PREDICTORS, PredictorName
from ml.predictors.base import usual
from ml.records.observation import Observation, observe
from ml.starts.centre import central_solution
from ml.starts.evaluation import COLD, Evaluation, Replay, best_learned, pays
from ml.starts.starter import Starter
from solvers import Control, Problem, solve

_MOST_HELD_OUT = 4
# Training keeps the latest instances whose vertices add up to this, which bounds its memory.
_MOST_VERTICES = 2_000_000
_FEWEST_KEPT = 8


class History(Protocol):
    """Solved instances, oldest first."""

    def __len__(self) -> int: ...

    def observations(self) -> Iterator[Observation]:
        """Each instance's observation. May be called more than once."""

    def problem(self, index: int) -> Problem:
        """One instance in full. Only a few of the latest are asked for, one at a time."""


def train(problems: Iterable[Problem], predictor: PredictorName = "auto") -> Model:
    """Solve `problems`, oldest first, and learn from them. Given a generator, it holds only the last few."""
    _check_name(predictor)
    return fit(_Solved(problems), predictor)


def fit(history: History, predictor: PredictorName = "auto", control: Control | None = None) -> Model:
    """Learn from stored observations, and evaluate on the latest few instances.

    Raises `TrainingError` where there is nothing to learn from, and `CancelledError` through `control`.
    """
    _check_name(predictor)
    control = control or Control()
    indices, seen = _usable(history, control)
    names = list(LEARNERS) if predictor == "auto" else [predictor]

    def fitted(name: str, observations: list[Observation]) -> Starter:
        control.advance(0.2)
        return Starter(name, LEARNERS[name].fit(observations), observations[0].maximize)

    def centred(starter: Starter, count: int) -> Starter:
        latest = history.problem(indices[count - 1])
        return replace(starter, centre=central_solution(latest, seen[:count], control))

    if len(seen) == 1:
        evaluation = Evaluation("One instance leaves none to hold out, so the gain is not measured yet.")
        return Model(names[0], 1, evaluation, fitted(names[0], seen))

    first_held = len(seen) - min(max(len(seen) // 4, 1), _MOST_HELD_OUT)
    starters = [fitted(name, seen[:first_held]) for name in names]
    starters[0] = centred(starters[0], first_held)
    replay = Replay(starters, lambda: control.advance(0.5))
    replay.run((history.problem(indices[at]), seen[at].duals) for at in range(first_held, len(seen)))
    scores = replay.scores()
    best = best_learned(scores)
    starter = replay.tuned(fitted(best.predictor, seen))
    manner = replay.manner(best.predictor)
    starter = centred(starter, len(seen)) if manner == "central" else starter
    subject = (
        best.predictor + {"plain": "", "smooth": ", smoothed,", "central": ", with a whole plan,"}[manner]
    )
    summary = f"{subject} ran at {best.gain:.2f} times the speed of a cold start on later instances."
    chosen, gain = best.predictor, best.gain
    if predictor == "auto" and not pays(best, scores[0]):
        chosen, gain, summary = COLD, 1.0, f"Learning does not pay here, so solves start cold: {summary}"
    model = Model(chosen, len(seen), Evaluation(summary, gain, replay.count, scores), starter)
    control.advance(1.0)
    return model


def _check_name(predictor: str) -> None:
    if predictor not in PREDICTORS:
        raise TrainingError(f"unknown predictor {predictor!r}: choose one of {', '.join(PREDICTORS)}")


def _usable(history: History, control: Control) -> tuple[list[int], list[Observation]]:
    """The latest instances that have duals and the usual sense, and their places in the history."""
    kept: deque[tuple[int, Observation]] = deque()
    vertices, total = 0, len(history)
    if not total:
        raise TrainingError("there are no instances to learn from: solve or give at least one")
    for index, seen in enumerate(history.observations()):
        control.advance(0.2 * min(index / total, 1))
        if _has_duals(seen):
            kept.append((index, seen))
            vertices += sum(map(len, seen.duals))
        while vertices > _MOST_VERTICES and len(kept) > _FEWEST_KEPT:
            vertices -= sum(map(len, kept.popleft()[1].duals))
    if not kept:
        raise TrainingError("no instance has duals to learn from: all are empty or have no full plan")
    maximize, _ = usual([seen for _, seen in kept], lambda seen: seen.maximize)
    alike = {index: seen for index, seen in kept if seen.maximize == maximize}
    return list(alike), list(alike.values())


def _has_duals(seen: Observation) -> bool:
    return all(np.isfinite(side).any() for side in seen.duals)


class _Solved:
    """A history made by solving problems. It keeps the latest of each sense, for the evaluation."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self._observations: list[Observation] = []
        self._latest = {
            sense: deque[tuple[int, Problem]](maxlen=_MOST_HELD_OUT + 1) for sense in (False, True)
        }
        for index, problem in enumerate(problems):
            if not isinstance(problem, Problem):
                raise TrainingError(
                    f"instance {index} is a {type(problem).__name__}: wrap it in Problem(...)"
                )
            self._observations.append(observe(problem, solve(problem)))
            if _has_duals(self._observations[-1]):
                self._latest[problem.maximize].append((index, problem))

    def __len__(self) -> int:
        return len(self._observations)

    def observations(self) -> Iterator[Observation]:
        return iter(self._observations)

    def problem(self, index: int) -> Problem:
        return dict(self._latest[self._observations[index].maximize])[index]
