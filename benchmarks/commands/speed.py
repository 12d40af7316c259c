"""Cold solves against the fastest correct peer, on every family."""

import math
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any

from benchmarks.families import FAMILIES, MissingDataError
from benchmarks.peers import PEERS
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import fastest, ours, race, timed
from solvers import Problem, Solution, get_threads, set_threads, solve

_TOO_SLOW_FOR_QUICK = {"dotmark-64"}


def run(report: Report, quick: bool, only: list[str] | None) -> None:
    """Print the table, and plot each family's ratio."""
    count = 2 if quick else 5
    lines, ratios, skipped = [], {}, []
    for name in only or [name for name in FAMILIES if not (quick and name in _TOO_SLOW_FOR_QUICK)]:
        progress(name)
        try:
            line, ratios[name] = _measure(name, count)
            lines.append(line)
        except MissingDataError as error:
            skipped.append(f"Skipped {name}: {error}.")
    with report.plot("speed", height=4.6) as axes:
        _draw(axes, {name: ratio[0] for name, ratio in ratios.items()})
    report.section(
        "speed",
        f"Median milliseconds over {count} instances. A ratio above 1 means that warmmatch is faster. "
        "`> t` is a peer stopped at t on the first instance, and a blank one that cannot take the family. "
        "`passes` is our time over that of `costs.min()`.",
        table(lines),
        _headline({name: ratio for name, ratio in ratios.items() if FAMILIES[name].large}),
        *skipped,
        report.image("speed", "Speed as a ratio to the fastest correct peer, by family"),
        report.provenance(),
    )


def _on_one_thread(problem: Problem) -> Solution:
    threads = get_threads()
    set_threads(1)
    try:
        return solve(problem)
    finally:
        set_threads(threads)


def _measure(name: str, count: int) -> tuple[dict[str, Any], tuple[float, float]]:
    """The family's line, and its ratios to the fastest peer with all threads and with one."""
    instances = list(FAMILIES[name].tests(count))
    timings = race(instances, {"warmmatch": ours(), "one thread": ours(_on_one_thread)}, PEERS)
    _, peer = fastest(timings, PEERS)
    ratios = peer / timings["warmmatch"].seconds, peer / timings["one thread"].seconds
    one_pass: Callable[[], float] = instances[0].costs.min
    line = {"family": name, "size": "{} x {}".format(*instances[0].costs.shape), **timings}
    line |= {"ratio": f"**{times(ratios[0])}**", "ratio, one thread": times(ratios[1])}
    return line | {
        "passes": figures(timings["warmmatch"].seconds / min(timed(one_pass)[0] for _ in range(3)))
    }, ratios


def _headline(ratios: dict[str, tuple[float, float]]) -> str:
    ratios = {name: pair for name, pair in ratios.items() if not math.isnan(pair[0])}
    if not ratios:
        return ""
    threaded, single = (times(geometric_mean(column)) for column in zip(*ratios.values(), strict=True))
    worst = min(ratios, key=lambda name: ratios[name])
    return (
        f"Geometric mean over the {len(ratios)} large families ({', '.join(ratios)}): **{threaded}**, and "
        f"{single} on one thread. The lowest is {worst}, at {times(ratios[worst][0])}."
    )


def _draw(axes: Any, ratios: dict[str, float]) -> None:
    names = sorted(ratios, key=lambda name: ratios[name])
    colours = ["tab:blue" if ratios[name] >= 1 else "tab:red" for name in names]
    bars = axes.barh(names, [ratios[name] - 1 for name in names], left=1, color=colours)
    axes.bar_label(bars, [times(ratios[name]) for name in names], padding=3)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xscale="log", xlabel="fastest correct peer's time over warmmatch's, cold")
    axes.use_sticky_edges = False
    axes.margins(x=0.12, y=0.02)
