"""A search for cliffs: cold solves of many kinds, shapes and sizes against the fastest correct peer."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from benchmarks.families import Instance
from benchmarks.families.kinds import Case, cases
from benchmarks.peers import PEERS, Run
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import fastest, ours, race

_SIZES = 256, 512, 1024
_SHOWN = 10
# A peer that is quicker than this is a match for the drop-ins, and not for `solve`.
_BRIEF = 1e-3
_LEAST_RATIO, _MOST_GROWTH = 1.2, 8
# What peers are charged for a forbidden pair in a matrix.
_PROHIBITIVE = 1e4


class _Result(NamedTuple):
    case: Case
    shape: tuple[int, int]
    seconds: float
    peer: str
    peer_seconds: float

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds

    def line(self) -> dict[str, str]:
        return {
            "case": str(self.case),
            "size": "{} x {}".format(*self.shape),
            "warmmatch": figures(1000 * self.seconds),
            "fastest peer": f"{self.peer} {figures(1000 * self.peer_seconds)}",
            "ratio": times(self.ratio),
        }


def run(report: Report, quick: bool) -> None:
    """Print the worst and the best ratios, and the worst growth from one size to the next."""
    series = [_measure(case, _SIZES[:2] if quick else _SIZES) for case in cases()]
    results = [result for sizes in series for result in sizes]
    ranked = sorted((result for result in results if result.peer_seconds > _BRIEF), key=lambda r: r.ratio)
    growths = sorted(
        ((large.seconds / small.seconds, large) for sizes in series for small, large in pairwise(sizes)),
        key=lambda pair: -pair[0],
    )
    ratios = [result.ratio for result in ranked]
    report.section(
        "sweep",
        f"{len(results)} cases, in milliseconds. On {len(ranked)} the fastest peer takes over 1 ms. There the "
        f"geometric mean is **{times(geometric_mean(ratios))}**; {sum(r < _LEAST_RATIO for r in ratios)} are "
        f"below {_LEAST_RATIO}x, and {sum(r < 1 for r in ratios)} below 1x. The worst, and then the best:",
        table(result.line() for result in ranked[:_SHOWN] + ranked[-_SHOWN // 2 :]),
        f"Of {len(growths)} doublings of both sides, {sum(growth > _MOST_GROWTH for growth, _ in growths)} cost "
        f"more than {_MOST_GROWTH} times the time. The worst:",
        table(result.line() | {"growth": times(growth)} for growth, result in growths[: _SHOWN // 2]),
        report.provenance(),
    )


def _measure(case: Case, sizes: tuple[int, ...]) -> list[_Result]:
    """A peer that is far behind at one size is not tried at the next."""
    progress(str(case))
    results, peers = [], {name: partial(_with_finite_costs, name) for name in PEERS}
    for size in sizes:
        instance = case.instance(size)
        timings = race([instance], {"warmmatch": ours(as_points=case.form == "points")}, peers)
        peer, seconds = fastest(timings, peers)
        results.append(_Result(case, instance.costs.shape, timings["warmmatch"].seconds, peer, seconds))
        if not math.isnan(seconds):
            close = {name for name in peers if fastest(timings, [name])[1] < 5 * seconds}
            peers = {name: contender for name, contender in peers.items() if name in close}
    return results


def _with_finite_costs(peer: str, instance: Instance) -> Run | None:
    if isinstance(instance.matrix, np.ndarray) and instance.matrix.max() == np.inf:
        instance = replace(instance, matrix=np.minimum(instance.matrix, _PROHIBITIVE))
    return PEERS[peer](instance)
