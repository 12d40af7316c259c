"""The part of the learning command that gives a model instances unlike those it learned from."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

import ml
from benchmarks.families import FAMILIES, HISTORY, Instance
from benchmarks.families.instance import normalised
from benchmarks.report import Report, progress, table, times
from benchmarks.timing import ours, race

_INSTANCES = 5


def run(report: Report, names: list[str], size: dict[str, int]) -> None:
    """Print the time of a solve under a stale `median` model, over that of a cold one."""
    lines = []
    for name in names:
        progress(f"{name}, stale")
        stream = FAMILIES[name].stream(**size)
        model = ml.train((instance.problem() for instance in islice(stream, HISTORY)), "median")
        changes = _changes(name, list(islice(stream, _INSTANCES)), size)
        lines.append(
            {"trained on": name} | {change: _slowdown(model, list(later)) for change, later in changes}
        )
    report.section("stale", table(lines))


def _changes(
    name: str, later: list[Instance], size: dict[str, int]
) -> Iterator[tuple[str, Iterator[Instance]]]:
    """Ways in which a stream can change and keep its shape and its ids."""
    rng = np.random.default_rng(0)

    def with_costs(costs: Iterator[np.ndarray]) -> Iterator[Instance]:
        return (replace(one, matrix=matrix, points=None) for one, matrix in zip(later, costs, strict=False))

    yield "drawn anew", islice(FAMILIES[name].stream(seed=1, **size), _INSTANCES)
    if name == "depots":
        yield "another family", with_costs(rng.random(one.costs.shape) for one in later)
    else:
        other = FAMILIES["drift" if name == "fleet" else "fleet"].stream(**size)
        yield "another family", with_costs(one.costs for one in other)
    yield "costs doubled", with_costs(2 * one.costs for one in later)
    if name == "depots":
        eastward = (normalised(one.supply * (0.3 + one.points[0][:, 0])) for one in later)
        yield (
            "supply moved",
            (replace(one, supply=supply) for one, supply in zip(later, eastward, strict=True)),
        )


def _slowdown(model: ml.Model, instances: list[Instance]) -> str:
    timings = race(instances, {"cold": ours(), "stale": ours(model.solve)}, {})
    set_aside = sum(model.solve(instance.problem()).stats.start == "cold" for instance in instances)
    return f"{times(timings['stale'].seconds / timings['cold'].seconds)} ({set_aside} cold)"
