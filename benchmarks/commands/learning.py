"""What learning gains: on each recurring family, with changing ids, when stale, and as history grows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from statistics import geometric_mean
from typing import Any

import ml
from benchmarks.commands import learning_choices, learning_guard
from benchmarks.families import FAMILIES, HISTORY, Instance, MissingDataError, synthetic
from benchmarks.peers import PEERS, Run, pot_peer
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import fastest, in_new_process, ours, peak_megabytes, race, timed
from solvers import Problem

Line = dict[str, Any]
_STEADY = "drift", "types", "depots"
_GENERATED = (*_STEADY, "fleet")
# These recur by place, so learning needs their coordinates. The peers still get a ready matrix.
_BY_PLACE = "taxi-1", "taxi-5"
_PRIMED_POT = "POT from our duals"


@dataclass(frozen=True)
class Outcome:
    """A family's line of the table, and its gains over our cold solve and over the fastest peer."""

    line: Line
    over_cold: float
    over_peer: float


def run(report: Report, quick: bool, only: list[str] | None) -> None:
    """Print one table for each question."""
    size = {"n": 400} if quick else {}
    names = only or [name for name, family in FAMILIES.items() if family.recurring]
    outcomes, skipped = {}, []
    for name in names:
        try:
            outcomes[name] = _measure(name, FAMILIES[name].stream(**size if name in _GENERATED else {}))
        except MissingDataError as error:
            skipped.append(f"Skipped {name}: {error}.")
    report.section("gains", *_summary(outcomes), *skipped, report.provenance())

    generated = [name for name in _GENERATED if name in outcomes]
    mixed = {name: synthetic.shuffled(FAMILIES[name].stream(**size)) for name in _STEADY if name in outcomes}
    report.section("shuffled", *_summary({name: _measure(name, stream) for name, stream in mixed.items()}))
    learning_guard.run(report, generated, size)
    learning_choices.run(report, generated, size)
    if not only:
        report.section("training", in_new_process(_training_cost, 100 if quick else 1000))


def _measure(name: str, stream: Iterator[Instance]) -> Outcome:
    progress(name)
    as_points = name in _BY_PLACE
    latest: list[Problem] = []

    def history() -> Iterator[Problem]:
        for instance in islice(stream, HISTORY):
            latest[:] = [instance.problem(as_points=as_points)]
            yield latest[0]

    model = ml.train(history())
    chose_cold = model.predictor == "cold"

    def from_last(instance: Instance) -> Run | None:
        last = ml.train(latest, "regression" if as_points else "median")
        latest[:] = [instance.problem(as_points=as_points)]
        return (
            None
            if last.misfit(latest[0])
            else ours(last.solve, as_points=as_points, start="learned")(instance)
        )

    def primed_pot(instance: Instance) -> Run | None:
        problem = instance.problem(as_points=as_points)
        return None if model.misfit(problem) else pot_peer(instance, model.predict(problem))

    own = {
        "cold": ours(as_points=as_points),
        "last duals": from_last,
        # Where `auto` chose cold, this shows what its best predictor would have given.
        "learned": ours(model.solve, as_points=as_points, start="learned" if chose_cold else "auto"),
    }
    peers = {**PEERS, _PRIMED_POT: primed_pot}
    timings = race(islice(stream, 5), own, peers)
    _, peer_seconds = fastest(timings, peers)
    over_cold, over_peer = (
        seconds / timings["learned"].seconds for seconds in (timings["cold"].seconds, peer_seconds)
    )
    unaided, unaided_seconds = fastest(timings, PEERS)
    line = {"family": name, "`auto` chose": model.predictor} | {start: timings[start] for start in own}
    line |= {"cold peer": f"{figures(1000 * unaided_seconds)} ({unaided})", _PRIMED_POT: timings[_PRIMED_POT]}
    line |= {"gain over cold": f"**{times(over_cold)}**", "gain over fastest peer": f"**{times(over_peer)}**"}
    return Outcome(line, over_cold, over_peer)


def _summary(outcomes: dict[str, Outcome]) -> Iterator[str]:
    yield table(outcome.line for outcome in outcomes.values())
    if outcomes.keys() >= set(_STEADY):
        over_cold = geometric_mean(outcomes[name].over_cold for name in _STEADY)
        over_peer = geometric_mean(outcomes[name].over_peer for name in _STEADY)
        yield (
            f"Geometric mean over {', '.join(_STEADY)}: **{times(over_cold)}** over our cold solve, and "
            f"**{times(over_peer)}** over the fastest peer."
        )


def _training_cost(count: int) -> str:
    progress("training on a long history")
    problems = (instance.problem() for instance in islice(synthetic.drift(500), count))
    seconds, model = timed(partial(ml.train, problems))
    return (
        f"Generating, solving and training `auto` on {model.instances:,} instances of n = 500 took "
        f"{seconds:.0f} s. The whole process peaked at {peak_megabytes():.0f} MB."
    )
