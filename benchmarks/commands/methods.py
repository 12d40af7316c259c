"""The named methods, small problems, hard inputs, start-up time and memory."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import ml
from benchmarks.families import FAMILIES, HISTORY, Instance, MissingDataError, synthetic
from benchmarks.peers import PEERS, Run
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import Contender, fastest, in_new_process, ours, peak_megabytes, race, timed
from solvers import Problem, solve, solve_batch, warm_up

Line = dict[str, Any]
_BATCH = 1000


def run(report: Report, quick: bool) -> None:
    """Print one table for each subject."""
    n = 400 if quick else 2000
    report.section(
        "methods",
        "Times are medians in milliseconds. A ratio above 1 means that warmmatch is faster.",
        "**`gabow` and `warm_lmr` by name**",
        table(_named_methods(n, quick)),
        f"**Small problems**, singly and in batches of {_BATCH:,} against a Python loop over the peer",
        table(_small_problems()),
        "**Inputs that are hard for some solvers**",
        table(_hard_inputs(n // 2)),
        "**Start-up and memory**",
        table(_footprint(quick)),
        report.provenance(),
    )


def _versus(
    case: str,
    instances: list[Instance],
    contender: Contender,
    peers: dict[str, Contender],
    tolerance: Callable[[Instance], float] = lambda _: 0.0,
) -> Line:
    progress(case)
    timings = race(instances, {"warmmatch": contender}, peers, tolerance)
    peer, seconds = fastest(timings, peers)
    return {
        "case": case,
        "instances": len(instances),
        "warmmatch": timings["warmmatch"],
        "peer": peer,
        "peer's time": figures(1000 * seconds),
        "ratio": times(seconds / timings["warmmatch"].seconds),
    }


def _only(*names: str) -> dict[str, Contender]:
    return {name: PEERS[name] for name in names}


def _named_methods(n: int, quick: bool) -> Iterator[Line]:
    scipy, gabow = _only("SciPy"), ours(method="gabow")
    for name in ("types", "drift"):
        stream = FAMILIES[name].stream(n=n)
        model = ml.train((instance.problem() for instance in islice(stream, HISTORY)), "median")
        instances = list(islice(stream, 5))
        yield _versus(f"`gabow` cold, {name}, n = {n}", instances, gabow, scipy)
        yield _versus(
            f"`gabow` learned, {name}, n = {n}", instances, ours(model.solve, method="gabow"), scipy
        )

    taxi, dotmark = ("taxi-1", "dotmark-32") if quick else ("taxi-5", "dotmark-64")
    try:
        windows, images = (list(FAMILIES[name].tests(3)) for name in (taxi, dotmark))
    except MissingDataError as error:
        yield {"case": f"Skipped {taxi} and {dotmark}: {error}"}
        return
    yield _versus(f"`gabow` cold, {taxi}", windows, gabow, scipy)
    within = ours(method="warm_lmr", delta=10)
    yield _versus(
        f"`warm_lmr`, delta = 10 m, {taxi}",
        windows,
        within,
        scipy,
        lambda window: 10 * min(window.costs.shape),
    )
    delta = 1e-3 * float(np.ptp(images[0].costs))
    yield _versus(
        f"`warm_lmr`, delta = 1e-3 of the cost range, {dotmark}",
        images,
        ours(method="warm_lmr", delta=delta),
        _only("POT"),
        lambda pair: delta * float(np.sum(pair.supply)),
    )


def _small_problems() -> Iterator[Line]:
    peers = _only("SciPy", "lap")

    def batched(batch: Instance) -> Run:
        return lambda: solve_batch(batch.costs)[-1].cost

    def looped(peer: Contender, batch: Instance) -> Run:
        runs = [peer(Instance(matrix)) for matrix in batch.costs]
        return lambda: [run() for run in runs][-1]

    loops = {name: partial(looped, peer) for name, peer in peers.items()}
    for n in (10, 30, 100):
        yield _versus(f"n = {n}, singly", list(islice(synthetic.uniform(n), 50)), ours(), peers)
        batches = [Instance(np.random.default_rng(seed).random((_BATCH, n, n))) for seed in range(5)]
        yield _versus(f"n = {n}, a batch", batches, batched, loops)


def _hard_inputs(n: int) -> Iterator[Line]:
    rng, index = np.random.default_rng(0), np.arange(1.0, n + 1)
    places = rng.random((20, 2))
    cases = {
        "constant": Instance(np.ones((n, n))),
        "cost i * j": Instance(np.outer(index, index)),
        "cost -i * j": Instance(-np.outer(index, index)),
        "points on 20 places": Instance(points=(rng.choice(places, n), rng.choice(places, n))),
        "costs of 0 or 1": Instance(rng.integers(0, 2, (n, n)).astype(float)),
    }
    for name, instance in cases.items():
        yield _versus(f"{name}, n = {n}", [instance] * 3, ours(), _only("SciPy"))


def _footprint(quick: bool) -> Iterator[Line]:
    def seconds_of(code: str, **environment: str) -> str:
        command = [sys.executable, "-c", f"from solvers import *; {code}"]
        seconds, _ = timed(lambda: subprocess.run(command, env=os.environ | environment, check=True))
        return f"{seconds:.1f} s"

    progress("start-up and memory")
    first_answer = "import numpy; solve(Problem(numpy.random.default_rng(0).random((500, 500))))"
    yield {
        "measure": "a new process's first answer at n = 500, kernels cached",
        "result": seconds_of(first_answer),
    }
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            yield {
                "measure": "compiling every kernel, once",
                "result": seconds_of("warm_up()", NUMBA_CACHE_DIR=empty),
            }
    n = 2000 if quick else 5000
    extra, matrix = in_new_process(_extra_memory, n)
    yield {
        "measure": f"extra memory of a dense solve at n = {n}",
        "result": f"{extra:.0f} MB beside a {matrix:.0f} MB matrix",
    }


def _extra_memory(n: int) -> tuple[float, float]:
    warm_up()
    costs = np.random.default_rng(0).random((n, n))
    before = peak_megabytes()
    solve(Problem(costs))
    return peak_megabytes() - before, costs.nbytes / 1e6
