"""Replaying held-out instances from each start, and choosing between the starts."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import Literal, get_args

import numpy as np

from ml.duals import COLS, ROWS, Duals, dual_error
from ml.errors import ModelMismatchError
from ml.refining.projection import project
from ml.refining.smoothing import can_smooth
from ml.starts.guard import Limits, Verdict, cost_spread, judge
from ml.starts.starter import Starter
from solvers import Problem, Solution, solve

# A start is a predictor's duals as they are, or smoothed, or else the central solution.
Manner = Literal["plain", "smooth", "central"]
Entrant = tuple[str, Manner]

COLD = "cold"
# Timings closer than this ratio are taken for equal.
_NOISE = 1.15
# Quick solves are repeated and the best time is kept, since other work on the machine only ever adds time.
_MOST_ROUNDS = 5
_SECONDS_FOR_TWO_ROUNDS, _SECONDS_FOR_MORE = 3.0, 0.6
_SECONDS_IN_ALL = 30.0
# A start that has taken this many times as long as the cold one is stopped.
_PATIENCE = 4


@dataclass(frozen=True)
class Score:
    """One start's means over the held-out instances.

    Attributes:
        predictor: Its name, or "cold".
        phases: Dual adjustments.
        seconds: Wall-clock time, with the prediction, the guard and the certificate.
        dual_error: Distance per vertex from the feasible start to the optimal duals, in cost units.
        gain: The cold start's seconds over these.
    """

    predictor: str
    phases: float
    seconds: float
    dual_error: float
    gain: float


@dataclass(frozen=True)
class Evaluation:
    """How the starts compared on later instances that they had not learned from.

    Attributes:
        summary: The outcome in a sentence.
        gain: How many times faster than cold the model's choice was; None if nothing could be held out.
        held_out: The instances replayed.
        scores: The cold start, then each predictor tried.
    """

    summary: str
    gain: float | None = None
    held_out: int = 0
    scores: tuple[Score, ...] = ()


class Replay:
    """Solves held-out problems from the cold start and from each starter, in each manner."""

    def __init__(self, starters: Sequence[Starter], checkpoint: Callable[[], None]) -> None:
        self._starters, self._checkpoint = starters, checkpoint
        self._work: dict[Entrant, list[tuple[int, float]]] = defaultdict(list)
        self._errors: dict[str, list[float]] = defaultdict(list)
        self._verdicts: dict[str, list[tuple[Verdict, float]]] = defaultdict(list)
        self.count = 0

    def run(self, held_out: Iterable[tuple[Problem, Duals]]) -> None:
        """Take problems with their optimal duals, until they or the time run out."""
        deadline = time.perf_counter() + _SECONDS_IN_ALL
        for problem, optimal in held_out:
            work = _race(self._starters, problem, self._checkpoint)
            for name in (COLD, *(starter.name for starter in self._starters)):
                for manner in get_args(Manner):
                    self._work[name, manner].append(work.get((name, manner), work[name, "plain"]))
            self._examine(problem, optimal)
            self.count += 1
            if time.perf_counter() > deadline:
                break

    def scores(self) -> tuple[Score, ...]:
        """The cold start's score, then each starter's."""
        cold = self._means(COLD, "plain")[1]
        means = {name: self._means(name, self.manner(name)) for name in self._errors}
        return tuple(
            Score(name, phases, seconds, fmean(self._errors[name]), cold / seconds)
            for name, (phases, seconds) in means.items()
        )

    def tuned(self, starter: Starter) -> Starter:
        """The starter, with the smoothing and the limits that suited its namesake."""
        verdicts = self._verdicts[starter.name]
        limits = Limits.around(verdicts) if verdicts else None
        return replace(starter, smooth=self.manner(starter.name) == "smooth", limits=limits)

    def _means(self, name: str, manner: Manner) -> tuple[float, float]:
        phases, seconds = map(fmean, zip(*self._work[name, manner], strict=True))
        return phases, seconds

    def manner(self, name: str) -> Manner:
        """The manner that suited a starter. A later one must clearly save both phases and time."""
        best: Manner = "plain"
        for manner in get_args(Manner):
            pairs = zip(self._means(name, best), self._means(name, manner), strict=True)
            if all(_NOISE**0.5 * after < before for before, after in pairs):
                best = manner
        return best

    def _examine(self, problem: Problem, optimal: Duals) -> None:
        def error(duals: Duals) -> float:
            return dual_error(project(problem, duals, "c-transform"), optimal)

        unaided = error((np.zeros(problem.shape[ROWS]), np.zeros(problem.shape[COLS])))
        self._errors[COLD].append(unaided)
        for starter in self._starters:
            try:
                verdict = judge(problem, starter.forecast(problem))
            except ModelMismatchError:
                self._errors[starter.name].append(unaided)
            else:
                self._errors[starter.name].append(error(verdict.duals))
                self._verdicts[starter.name].append((verdict, cost_spread(problem)))


def best_learned(scores: Sequence[Score]) -> Score:
    """The fastest predictor; among those about as fast, the simplest that is about as accurate as any."""
    learned = [score for score in scores if score.predictor != COLD]
    if any(map(partial(pays, cold=scores[0]), learned)):
        fastest = min(score.seconds for score in learned)
        learned = [
            score for score in learned if pays(score, scores[0]) and score.seconds <= _NOISE * fastest
        ] or learned
    least_error = min(score.dual_error for score in learned)
    return next(score for score in learned if score.dual_error <= 1.05 * least_error)


def pays(score: Score, cold: Score) -> bool:
    """Whether a start is faster than the cold one, by more than noise or for a visible reason."""
    return score.gain >= _NOISE**2 or (
        score.gain >= _NOISE**0.5 and _NOISE * score.dual_error < cold.dual_error
    )


def _race(
    starters: Sequence[Starter], problem: Problem, checkpoint: Callable[[], None]
) -> dict[Entrant, tuple[int, float]]:
    """Each entrant's phases and best time on one problem, taking turns."""
    runs: dict[Entrant, Callable[..., Solution]] = {(COLD, "plain"): partial(solve, problem)}
    for starter in starters:
        manners: dict[Manner, Starter] = {"plain": replace(starter, centre=None)}
        if can_smooth(problem):
            manners["smooth"] = replace(starter, centre=None, smooth=True)
        if starter.centre:
            manners["central"] = starter
        for manner, entrant_starter in manners.items():
            runs[starter.name, manner] = partial(entrant_starter.solve, problem, "auto", guarded=True)
    work: dict[Entrant, tuple[int, float]] = {}
    began = time.perf_counter()
    for done in range(1, _MOST_ROUNDS + 1):
        for entrant, run in runs.items():
            checkpoint()
            started = time.perf_counter()
            solution = run(
                time_limit=None if entrant[0] == COLD else _PATIENCE * work[COLD, "plain"][1] + 0.1
            )
            seconds = time.perf_counter() - started
            if entrant not in work or seconds < work[entrant][1]:
                work[entrant] = solution.stats.phases, seconds
        if time.perf_counter() - began > (_SECONDS_FOR_TWO_ROUNDS if done == 1 else _SECONDS_FOR_MORE):
            break
    return work
