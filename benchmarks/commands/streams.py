"""Streams of related problems: cold solves, the last duals and `Stream`, beside POT."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

from benchmarks.families import Instance, MissingDataError
from benchmarks.families.streams import STEPS, STREAMS
from benchmarks.peers import PeerError, pot_peer
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import timed_once
from ml import Stream
from solvers import Problem, Solution, solve
from solvers.starts.previous import Previous

# POT takes seconds a step, and about the same on each, so it solves only every so many.
_POT_EVERY = 6


class Result(NamedTuple):
    """Each contender's mean seconds a step, the starts that `Stream` took, and the mean change of plan."""

    seconds: dict[str, float]
    starts: Counter[str]
    change: float

    def gain(self, over: str) -> float:
        """How many times faster `Stream` was."""
        return self.seconds[over] / self.seconds["Stream"]


def run(report: Report, quick: bool = False) -> None:
    """Measure every stream whose data is present."""
    results = {}
    for name, family in STREAMS.items():
        progress(name)
        try:
            results[name] = measure(islice(family.steps(), 4 if quick else STEPS))
        except MissingDataError as error:
            progress(f"skipped: {error}")
    lines = [
        {
            "stream": name,
            "what changes": STREAMS[name].changes,
            "plan changed": f"{result.change:.0%}",
            **{contender: figures(1000 * seconds) for contender, seconds in result.seconds.items()},
            "over cold": times(result.gain("cold")),
            "over POT": times(result.gain("POT")),
            "starts": ", ".join(f"{count} {start}" for start, count in result.starts.most_common()),
        }
        for name, result in results.items()
    ]
    headline = [result for name, result in results.items() if STREAMS[name].headline]
    cold, pot = (
        geometric_mean([one.gain(over) for one in headline] or [math.nan]) for over in ("cold", "POT")
    )
    summary = (
        f"On the first {len(headline)}, `Stream` is **{times(cold)}** our cold solve and **{times(pot)}** POT "
        "(geometric means)."
    )
    report.section("streams", table(lines), summary, report.provenance())


def measure(steps: Iterable[Instance]) -> Result:
    """Time every step but the first, from the caller's arrays to the certified answer. All optima must agree."""
    seconds, stream, starts, changes = defaultdict(list), Stream(), Counter[str](), []
    last: Solution | None = None
    for number, instance in enumerate(steps):
        arguments = instance.arguments(as_points=True)
        lined_up = last and Previous.of(Problem(*arguments), last)
        duals = lined_up and lined_up.duals
        solvers = {"cold": solve, "last duals": partial(solve, duals=duals), "Stream": stream.solve}
        taken = {
            name: timed_once(partial(_from_arrays, solver, arguments)) for name, solver in solvers.items()
        }
        last = taken["Stream"][1]
        if not number:
            continue
        answers = [solution.cost for _, solution in taken.values()]
        for name, (took, _) in taken.items():
            seconds[name].append(took)
        if number % _POT_EVERY == 2:
            for name, start in (("POT cold", None), ("POT warm", duals)):
                try:
                    took, cost = timed_once(pot_peer(instance, start))
                    answers.append(cost)
                except PeerError as error:  # a start that fails on a step does not count for the stream
                    progress(f"{name} failed: {error}")
                    took = math.inf
                seconds[name].append(took)
            vars(instance).pop("costs")
        if not all(math.isclose(cost, answers[0], rel_tol=1e-8) for cost in answers):
            raise RuntimeError(f"the answers to step {number} disagree: {answers}")
        starts[last.stats.start] += 1
        changes.append(last.stats.plan_change)
    means = {name: fmean(samples) for name, samples in seconds.items()}
    means["POT"] = min(means.pop("POT cold"), means.pop("POT warm"))
    return Result(means, starts, fmean(changes))


def _from_arrays(solver: Callable[[Problem], Solution], arguments: tuple[Any, ...]) -> Solution:
    return solver(Problem(*arguments))
