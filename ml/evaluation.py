"""Replaying held-out instances from each start, and choosing between the starts."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

import numpy as np

from ml.duals import COLS, ROWS, Duals, dual_error
from ml.errors import ModelMismatchError
from ml.projection import project
from ml.starter import Starter
from solvers import Problem, Solution, solve

COLD = "cold"
# Timings closer than this ratio are taken for equal.
_NOISE = 1.15
# Quick solves are repeated and the best time is kept, since other work on the machine only ever adds time.
_MOST_ROUNDS = 5
_SECONDS_PER_INSTANCE = 0.5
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


def replay(
    starters: Sequence[Starter], held_out: Iterable[tuple[Problem, Duals]], checkpoint: Callable[[], None]
) -> tuple[tuple[Score, ...], int]:
    """Score the cold start and each starter on problems with known optimal duals; also count the problems."""
    deadline = time.perf_counter() + _SECONDS_IN_ALL
    results = defaultdict(list)
    for problem, optimal in held_out:
        work = _race(starters, problem, checkpoint)
        unaided = np.zeros(problem.shape[ROWS]), np.zeros(problem.shape[COLS])
        starts = {COLD: unaided} | {starter.name: _start(starter, problem) or unaided for starter in starters}
        for name, duals in starts.items():
            results[name].append((*work[name], dual_error(project(problem, duals, "c-transform"), optimal)))
        if time.perf_counter() > deadline:
            break
    means = {name: [fmean(column) for column in zip(*lines, strict=True)] for name, lines in results.items()}
    scores = tuple(
        Score(name, phases, seconds, error, means[COLD][1] / seconds)
        for name, (phases, seconds, error) in means.items()
    )
    return scores, len(results[COLD])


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


def _start(starter: Starter, problem: Problem) -> Duals | None:
    try:
        return starter.best_guess(problem)
    except ModelMismatchError:
        return None


def _race(
    starters: Sequence[Starter], problem: Problem, checkpoint: Callable[[], None]
) -> dict[str, tuple[int, float]]:
    """Each start's phases and best time on one problem, taking turns."""
    runs: dict[str, Callable[..., Solution]] = {COLD: partial(solve, problem)}
    runs |= {starter.name: partial(starter.solve, problem, "auto", guarded=True) for starter in starters}
    work: dict[str, tuple[int, float]] = {}
    deadline = time.perf_counter() + _SECONDS_PER_INSTANCE
    for _ in range(_MOST_ROUNDS):
        for name, run in runs.items():
            checkpoint()
            began = time.perf_counter()
            solution = run(time_limit=None if name == COLD else _PATIENCE * work[COLD][1] + 0.1)
            seconds = time.perf_counter() - began
            if name not in work or seconds < work[name][1]:
                work[name] = solution.stats.phases, seconds
        if time.perf_counter() > deadline:
            break
    return work
