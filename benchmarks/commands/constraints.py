"""Problems with constraints against OR-Tools' minimum-cost flow, their re-solves, and the k best plans."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from statistics import fmean, median
from typing import Any

import numpy as np

from benchmarks.families import limited
from benchmarks.families.limited import Arguments
from benchmarks.families.public import MissingDataError
from benchmarks.families.streams import pickups_in_km
from benchmarks.peers import REVIEW_STEP, ortools_reviews
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import TIME_CAP, in_new_process, peak_megabytes, race, timed, timed_once
from solvers import Points, Problem, Solution, k_best, solve, warm_up

_PEER = "OR-Tools"


def run(report: Report, quick: bool) -> None:
    """Print the tables."""
    sizes = [(500, 1000)] if quick else [(1000, 2000), (5000, 10_000)]
    families: dict[str, Callable[[], Arguments]] = {"AAMAS 2021 bids": limited.reviewers}
    families |= {f"generated {n:,} x {m:,}": partial(limited.affinities, n, m) for n, m in sizes}
    against, again = [], []
    for name, family in families.items():
        progress(name)
        try:
            arguments = family()
        except MissingDataError as error:
            progress(f"skipped: {error}")
            continue
        against.append({"reviewers": name} | _against_peer(arguments))
        again.append({"problem": f"{name}: one reviewer's load lowered"} | _one_limit_changed(arguments))
    with suppress(MissingDataError):
        again.append(_k_means(3000 if quick else 30_000))
    matrix, peak = in_new_process(_memory, *sizes[-1])
    report.section(
        "constraints",
        "Each paper gets 3 reviews, each reviewer has a least and a most load, and no pair is used twice. Our time "
        "runs from the arrays to the certified answer. OR-Tools' `SimpleMinCostFlow` gets its arcs ready made, with "
        f"real scores rounded to {REVIEW_STEP:g}, and is stopped after {TIME_CAP:g} s.",
        table(against),
        f"The last matrix takes {figures(matrix)} MB. Holding and solving it raises the peak memory of a process by "
        f"{figures(peak)} MB, which is {times(peak / matrix)} that.",
        table(again),
        _alternatives(100 if quick else 500),
        report.provenance(),
    )


def _optimum(arguments: Arguments, **options: Any) -> Solution:
    solution = solve(Problem(**arguments), **options)
    if solution.status != "optimal":
        raise RuntimeError(f"the solve ended as {solution.status}")
    return solution


def _against_peer(arguments: Arguments) -> dict[str, str]:
    repeats = 5 if arguments["costs"].size < 10**6 else 1
    timings = race(
        [arguments] * repeats,
        {"ours": lambda given: lambda: _optimum(given).cost},
        {_PEER: ortools_reviews},
        lambda given: REVIEW_STEP * given["demand"].sum(),
    )
    ours, peer = timings["ours"], timings[_PEER]
    ratio = f"> {times(TIME_CAP / ours.seconds)}" if peer.note.startswith(">") else ""
    return {
        "ours, ms": str(ours),
        f"{_PEER}, ms": str(peer),
        "ratio": ratio if peer.note else times(peer.seconds / ours.seconds),
    }


def _one_limit_changed(arguments: Arguments) -> dict[str, str]:
    first, supply = _optimum(arguments), arguments["supply"].copy()
    supply[np.bincount(first.rows).argmax()] = arguments["min_supply"]
    changed = arguments | {"supply": supply}
    return _compared([timed(lambda: _optimum(changed))], [timed(lambda: _optimum(changed, previous=first))])


def _k_means(count: int, clusters: int = 50, steps: int = 20) -> dict[str, str]:
    progress("k-means")
    rng, size = np.random.default_rng(0), count // clusters
    places = rng.choice(pickups_in_km(), count, replace=False)
    limits = {"demand": np.full(clusters, size + size // 12), "min_demand": size - size // 12}

    def iterations() -> Iterator[tuple[tuple[float, Solution], tuple[float, Solution]]]:
        centres, last = places[:clusters], None
        for _ in range(steps):
            arguments = {"costs": Points(places, centres, "sqeuclidean"), **limits}
            cold, warm = (timed_once(partial(_optimum, arguments, previous=start)) for start in (None, last))
            yield cold, warm
            last = warm[1]
            sums = [np.bincount(last.cols, axis) for axis in places.T]
            centres = np.column_stack(sums) / np.bincount(last.cols)[:, None]

    cold, warm = zip(*list(iterations())[1:], strict=True)
    name = f"k-means on {count:,} pickups, {clusters} clusters of {limits['min_demand']} to {limits['demand'][0]}"
    return {"problem": f"{name}: mean of {steps - 1} steps"} | _compared(cold, warm)


def _compared(cold: Any, warm: Any) -> dict[str, str]:
    """Means over the steps, each of which is its seconds and its solution."""
    if not np.allclose(*([solution.cost for _, solution in steps] for steps in (cold, warm)), rtol=1e-10):
        raise RuntimeError("a re-solve disagrees with the cold solve")
    line = {}
    for name, steps in (("cold", cold), ("from `previous`", warm)):
        line[f"{name}, ms"] = figures(1000 * fmean(seconds for seconds, _ in steps))
        line[f"{name}, pivots"] = figures(fmean(solution.stats.pivots for _, solution in steps))
    return line


def _alternatives(n: int, k: int = 100) -> str:
    progress("k best")
    matrices = np.random.default_rng(0).random((5, n, n))
    pairs = [(timed(partial(solve, costs))[0], timed(partial(k_best, costs, k))[0]) for costs in matrices]
    one, many = map(median, zip(*pairs, strict=True))
    return (
        f"The {k} best plans of a random {n} x {n} matrix take {figures(1000 * many)} ms, which is as long as "
        f"{figures(many / one)} cold solves."
    )


def _memory(n_reviewers: int, n_papers: int) -> tuple[float, float]:
    """The matrix's megabytes, and the rise in the peak from before it was made."""
    warm_up()
    before, arguments = peak_megabytes(), limited.affinities(n_reviewers, n_papers)
    _optimum(arguments)
    return arguments["costs"].nbytes / 1e6, peak_megabytes() - before
