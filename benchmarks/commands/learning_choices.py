"""The part of the learning command that varies one thing about `median`: its history, or its projection."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import fmean
from typing import Any

import ml
from benchmarks.families import HISTORY, Instance
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import ours, race, timed
from ml.duals import Duals
from ml.predictors.medians import fit_median
from ml.starter import Starter
from solvers import Problem, solve

_LENGTHS = 1, 2, 5, 10, HISTORY


def run(report: Report, streams: dict[str, Iterator[Instance]]) -> None:
    """Print the learning curves, and compare the kinds of duals and the projections."""
    curves, choices = {}, []
    for name, stream in streams.items():
        progress(f"{name}, learning curve")
        central, extreme = zip(*map(_observed, islice(stream, HISTORY)), strict=True)
        tests = list(islice(stream, 5))
        curves[name] = _curve(central, tests)
        choices.append({"family": name} | _choices(_median(central), _median(extreme), tests))
    with report.plot("learning-curve") as axes:
        for name, gains in curves.items():
            axes.plot(_LENGTHS, gains, "o-", label=name)
        axes.axhline(1, color="black", linewidth=0.8)
        axes.set(xlabel="instances learned from", ylabel="gain over a cold solve", xticks=_LENGTHS, ylim=0)
    report.section(
        "curve",
        table(
            {"instances": name} | dict(zip(map(str, _LENGTHS), map(times, gains), strict=True))
            for name, gains in curves.items()
        ),
        report.image("learning-curve", "Gain over a cold solve against the number of instances"),
    )
    report.section("choices", table(choices))


def _observed(instance: Instance) -> tuple[ml.Observation, ml.Observation]:
    """The observation, and the same with the duals as the solver left them."""
    problem = instance.problem()
    solution = solve(problem)
    seen = ml.observe(problem, solution)
    rows, cols = seen.sides
    return seen, replace(
        seen, sides=(rows._replace(duals=solution.row_duals), cols._replace(duals=solution.col_duals))
    )


def _median(history: tuple[ml.Observation, ...]) -> Starter:
    return Starter("median", fit_median(history), maximize=False)


def _curve(history: tuple[ml.Observation, ...], tests: list[Instance]) -> list[float]:
    learned = {
        str(length): ours(_median(history[-length:]).solve, method="auto", guarded=True)
        for length in _LENGTHS
    }
    timings = race(tests, {"cold": ours(), **learned}, {})
    return [timings["cold"].seconds / timings[name].seconds for name in learned]


def _choices(central: Starter, extreme: Starter, tests: list[Instance]) -> dict[str, Any]:
    problems = [instance.problem() for instance in tests]
    optima = [solve(problem).cost for problem in problems]

    def gap(problem: Problem, optimum: float, duals: Duals) -> float:
        return optimum - problem.row_masses @ duals[0] - problem.col_masses @ duals[1]

    def projected(starter: Starter, method: str) -> str:
        seconds, starts = zip(
            *(
                timed(partial(ml.project, problem, starter.best_guess(problem), method))
                for problem in problems
            ),
            strict=True,
        )
        return f"{figures(fmean(map(gap, problems, optima, starts)))} ({figures(1000 * fmean(seconds))} ms)"

    return {
        "central, c-transform": projected(central, "c-transform"),
        "central, Dinitz": projected(central, "dinitz"),
        "extreme, c-transform": projected(extreme, "c-transform"),
    }
