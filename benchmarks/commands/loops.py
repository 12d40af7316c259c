"""Other libraries' loops with and without `accelerate`, size-limited k-means, and the drop-ins on small calls."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.families import MissingDataError
from benchmarks.families.calls import SMALL_CALLS
from benchmarks.families.loops import LOOPS
from benchmarks.families.streams import pickups_in_km
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import in_new_process, peak_megabytes, timed_once
from warmmatch import accelerate
from warmmatch.cluster import ConstrainedKMeans

Line = dict[str, str]

_CLUSTERS, _ROUNDS = 50, 10


def run(report: Report, quick: bool = False) -> None:
    """Print the three tables, without the lines whose data is absent."""
    report.section("loops", table(_present(loop_line, LOOPS, quick)), report.provenance())
    sizes = (3000,) if quick else (30_000, 1_000_000)
    lines = _present(lambda count, _: in_new_process(clustering_line, count), sizes, quick)
    report.section("clustering", table(lines))
    report.section("small-calls", table(_present(small_line, SMALL_CALLS, quick)))


def _present(measure: Callable[[Any, bool], Line], cases: Any, quick: bool) -> Iterator[Line]:
    for case in cases:
        progress(str(case))
        try:
            yield measure(case, quick)
        except MissingDataError as error:
            progress(f"skipped: {error}")


def loop_line(name: str, quick: bool) -> Line:
    """The bound is the gain if solving took no time, and the rest of the accelerated call took what it did."""
    loop = LOOPS[name](quick)
    plain, result = timed_once(loop.call)
    theirs = loop.objective(result)
    with accelerate() as block:
        ours, result = timed_once(loop.call)
    return {
        "call": name,
        "solves": str(block.solves),
        "plain, s": figures(plain),
        "accelerated, s": figures(ours),
        "of which solving": figures(block.seconds),
        "gain": times(plain / ours),
        "bound": times(plain / (ours - block.seconds)),
        "objective, plain": f"{theirs:,.7g}",
        "accelerated": f"{loop.objective(result):,.7g}",
    }


def clustering_line(count: int) -> Line:
    """Pickups in clusters within a twelfth of the mean size. Past those that there are, they repeat 100 m apart."""
    rng, pickups = np.random.default_rng(0), pickups_in_km()
    repeated = count > len(pickups)
    places = rng.choice(pickups, count, replace=repeated) + repeated * rng.normal(0, 0.1, (count, 2))
    mean, start = count // _CLUSTERS, rng.choice(places, _CLUSTERS, replace=False)
    limits = _CLUSTERS, mean - mean // 12, mean + mean // 12
    options = {"n_init": 1, "max_iter": _ROUNDS, "tol": 0}
    ConstrainedKMeans(_CLUSTERS, 55, 65, init=start, **options).fit(places[:3000])  # loads the kernels
    seconds, ours = timed_once(lambda: ConstrainedKMeans(*limits, init=start, **options).fit(places))
    line = {"points": f"{count:,}", "seconds": figures(seconds), "peak MB": figures(peak_megabytes())}
    if repeated or not find_spec("k_means_constrained"):
        return line
    from k_means_constrained import KMeansConstrained

    peer, theirs = timed_once(lambda: KMeansConstrained(*limits, init=start.copy(), **options).fit(places))
    return line | {
        "k-means-constrained, s": figures(peer),
        "gain": times(peer / seconds),
        "our inertia over its": f"{ours.inertia_ / theirs.inertia_:.3f}",
    }


def small_line(name: str, quick: bool) -> Line:
    """The two take turns over many inputs, so that neither runs on one that the branch predictor has learned."""
    ours, theirs, cost, inputs = SMALL_CALLS[name]()
    for arguments in inputs:
        if not np.isclose(*(cost(arguments, solver(*arguments)) for solver in (ours, theirs))):
            raise RuntimeError(f"the answers disagree on {name}")

    def each(solver: Callable[..., Any]) -> float:
        return timed_once(lambda: sum(solver(*arguments) is None for arguments in inputs))[0] / len(inputs)

    own, peer = np.median([(each(ours), each(theirs)) for _ in range(3 if quick else 11)], axis=0)
    return {
        "call": name,
        "ours, µs": figures(1e6 * own),
        "original": figures(1e6 * peer),
        "speed": times(peer / own),
    }
