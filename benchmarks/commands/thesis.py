"""The thesis's experiments again: phases against delta, and phases against prediction error."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from statistics import fmean

import numpy as np

import ml
from benchmarks.families import Instance, synthetic
from benchmarks.report import Report, figures, progress, table, times
from solvers import Method, Problem, solve

_DELTAS = 1e-3, 1e-4, 1e-5, 1e-6
_NOISES = 0, 1, 3, 10, 30, 100, 300, 1000
_PREDICTED_METHODS = "hungarian", "chen", "gabow"
_LARGEST_COST = 10_000


def run(report: Report, quick: bool) -> None:
    """Print both tables, and plot both comparisons."""
    _against_delta(report, *((200, 1) if quick else (1000, 5)))
    _against_error(report, *((100, 1) if quick else (500, 5)))


def _unit_costs(stream: Iterator[Instance], count: int) -> list[Problem]:
    """Problems whose largest cost is 1."""
    return [
        replace(one, matrix=one.costs / one.costs.max(), points=None).problem()
        for one in islice(stream, count)
    ]


def _against_delta(report: Report, n: int, count: int) -> None:
    lines = [{"delta": f"{delta:.0e}"} for delta in _DELTAS]
    kinds = {"matching": synthetic.square, "transport": synthetic.square_mass}
    with report.plot("thesis-delta", panels=2) as panels:
        for axes, (kind, stream) in zip(panels, kinds.items(), strict=True):
            progress(f"{kind} against delta")
            problems = _unit_costs(stream(n), count)
            plain, warm = (
                [fmean(_phases(problem, method, delta) for problem in problems) for delta in _DELTAS]
                for method in ("lmr", "warm_lmr")
            )
            for line, slow, fast in zip(lines, plain, warm, strict=True):
                line |= {
                    f"{kind}: `lmr`": figures(slow),
                    f"{kind}: `warm_lmr`": figures(fast),
                    f"{kind}: ratio": times(slow / fast),
                }
            axes.plot(_DELTAS, plain, "o-", label="lmr")
            axes.plot(_DELTAS, warm, "s-", label="warm_lmr")
            axes.set(title=kind, xscale="log", xlabel="delta", ylabel="phases", ylim=0)
            axes.invert_xaxis()
    report.section(
        "delta",
        f"Mean phases over {count} instances at n = {n}.",
        table(lines),
        report.image("thesis-delta", "Phases against delta, for matching and for transport"),
    )


def _phases(problem: Problem, method: Method, delta: float) -> int:
    solution = solve(problem, method, delta)
    if solution.gap is None or solution.gap > delta * problem.totals[0]:
        raise RuntimeError(f"{method} ended as {solution.status}, with a gap of {solution.gap}")
    return solution.stats.phases


def _against_error(report: Report, n: int, count: int) -> None:
    progress("phases against prediction error")
    rng = np.random.default_rng(0)
    problems = [
        Problem(np.rint(_LARGEST_COST * unit.costs).astype(int))
        for unit in _unit_costs(synthetic.square(n), count)
    ]
    means = []
    for noise in _NOISES:
        trials = [_from_noisy_duals(problem, noise, rng) for problem in problems]
        means.append({name: fmean(trial[name] for trial in trials) for name in trials[0]})
    with report.plot("thesis-error") as axes:
        for name, style in zip((*_PREDICTED_METHODS, "2 sqrt(I)"), ("o-", "s-", "x--", "k:"), strict=True):
            axes.plot(_NOISES, [mean[name] for mean in means], style, label=name)
        axes.set(xlabel="largest error of a predicted dual", ylabel="phases")
        axes.set_xscale("symlog", linthresh=1)
        axes.set_yscale("symlog", linthresh=1)
        axes.set(xlim=0, ylim=0)
    report.section(
        "error",
        f"Means over {count} instances at n = {n}, with integer costs up to {_LARGEST_COST:,}.",
        table(
            {"error": noise} | {name: figures(value) for name, value in mean.items()}
            for noise, mean in zip(_NOISES, means, strict=True)
        ),
        report.image("thesis-error", "Phases against prediction error"),
        report.provenance(),
    )


def _from_noisy_duals(problem: Problem, noise: int, rng: np.random.Generator) -> dict[str, float]:
    """Each method's phases from the optimal duals, each off by up to `noise` and then projected."""
    best = solve(problem, "gabow")
    u, v = (duals + rng.integers(-noise, noise + 1, len(duals)) for duals in (best.row_duals, best.col_duals))
    start = ml.project(problem, (u, v), "dinitz")
    gap = best.cost - start[0].sum() - start[1].sum()
    solutions = {method: solve(problem, method, duals=start) for method in _PREDICTED_METHODS}
    if any(solution.cost != best.cost for solution in solutions.values()):
        raise RuntimeError("the methods disagree on the optimum")
    return {"I": gap, "2 sqrt(I)": 2 * gap**0.5} | {name: one.stats.phases for name, one in solutions.items()}
