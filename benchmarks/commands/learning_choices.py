"""The part of the learning command that varies one thing about `median`: its history, or its projection."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import fmean

import numpy as np

import ml
from benchmarks.families import FAMILIES, HISTORY, Instance
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import ours, race
from ml.duals import Duals
from ml.predictors.medians import fit_median
from ml.refining.projection import Projection
from ml.starts.starter import Starter
from solvers import Problem, solve

_LENGTHS = 1, 2, 5, 10, HISTORY
_SMOOTHED = "fleet"
# The families on which `gabow`'s phases are counted, and their sizes.
_PROJECTED = ("types", 300), ("types", 500), ("drift", 500), ("fleet", 500)


def run(report: Report, names: list[str], size: dict[str, int]) -> None:
    """Print the learning curves, and compare the kinds of duals and the projections."""
    curves = {name: _curve(name, size) for name in names}
    with report.plot("learning-curve", panels=2) as panels:
        for panel, (axes, measure) in enumerate(zip(panels, ("time", "phases"), strict=True)):
            for name, gains in curves.items():
                axes.plot(_LENGTHS, [gain[panel] for gain in gains], "o-", label=None if panel else name)
            axes.axhline(1, color="black", linewidth=0.8)
            axes.set(xlabel="instances learned from", ylabel=f"cold {measure} over learned", xticks=_LENGTHS)
            axes.set(ylim=0)
    report.section(
        "curve",
        table(
            {"instances": name}
            | {
                str(length): f"{times(gain[0])} ({times(gain[1])})"
                for length, gain in zip(_LENGTHS, gains, strict=True)
            }
            for name, gains in curves.items()
        ),
        report.image("learning-curve", "Gain over a cold solve against the number of instances"),
    )
    report.section("choices", table(_choices(name, n) for name, n in _PROJECTED if name in names))


def _observed(instance: Instance) -> tuple[ml.Observation, ml.Observation]:
    """The observation, and the same with the duals as the solver left them."""
    problem = instance.problem()
    solution = solve(problem)
    seen = ml.observe(problem, solution)
    rows, cols = seen.sides
    return seen, replace(
        seen, sides=(rows._replace(duals=solution.row_duals), cols._replace(duals=solution.col_duals))
    )


def _median(history: Sequence[ml.Observation], smooth: bool = False) -> Starter:
    return Starter("median", fit_median(history), maximize=False, smooth=smooth)


def _curve(name: str, size: dict[str, int]) -> list[tuple[float, float]]:
    """The gain in time and in phases, for each length of history."""
    progress(f"{name}, learning curve")
    stream = FAMILIES[name].stream(**size)
    history = [_observed(instance)[0] for instance in islice(stream, HISTORY)]
    tests = list(islice(stream, 5))
    solvers = {"cold": solve} | {
        str(length): partial(_median(history[-length:], name == _SMOOTHED).solve, method="auto", guarded=True)
        for length in _LENGTHS
    }
    timings = race(tests, {start: ours(solver) for start, solver in solvers.items()}, {})
    phases = {
        start: sum(solver(one.problem()).stats.phases for one in tests) for start, solver in solvers.items()
    }
    return [
        (timings["cold"].seconds / timings[start].seconds, phases["cold"] / phases[start])
        for start in map(str, _LENGTHS)
    ]


def _choices(name: str, n: int) -> dict[str, str]:
    """`gabow`'s mean phases from each kind of start."""
    progress(f"{name}, projections")
    stream = FAMILIES[name].stream(n=n)
    central, extreme = map(_median, zip(*map(_observed, islice(stream, HISTORY)), strict=True))
    problems = [instance.problem() for instance in islice(stream, 10)]

    def phases(guess: Callable[[Problem], Duals], projection: Projection) -> str:
        solutions = (solve(one, "gabow", duals=ml.project(one, guess(one), projection)) for one in problems)
        return figures(fmean(solution.stats.phases for solution in solutions))

    return {
        "family": f"{name}, n = {n}",
        "cold": figures(fmean(solve(problem, "gabow").stats.phases for problem in problems)),
        "zeros, midpoint": phases(lambda _: (np.zeros(n), np.zeros(n)), "midpoint"),
        "extreme, c-transform": phases(extreme.best_guess, "c-transform"),
        "central, c-transform": phases(central.best_guess, "c-transform"),
        "central, dinitz": phases(central.best_guess, "dinitz"),
        "**central, midpoint**": phases(central.best_guess, "midpoint"),
    }
