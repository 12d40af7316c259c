"""The timing protocol: contenders take turns on each instance, and every optimum is checked."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from statistics import median
from typing import Any, TypeVar

from benchmarks.families import Instance
from benchmarks.peers import PeerError, Run
from benchmarks.report import figures
from solvers import Problem, Solution, solve

Contender = Callable[[Instance], Run | None]
Result = TypeVar("Result")

TIME_CAP = 90.0
# A peer slower than this is always run in a child process, where the cap can stop it.
_SLOW = 1.0
# A quick call is repeated and its median taken, so that nobody pays for the caches that a rival left cold.
_FEWEST_REPEATS, _MOST_REPEATS = 3, 21
_QUICK, _ENOUGH = 0.2, 0.04


@dataclass
class Timing:
    """One contender's times. `note` says why it left the race, if it did."""

    samples: list[float] = field(default_factory=list)
    note: str = ""

    @property
    def seconds(self) -> float:
        """The median."""
        return median(self.samples)

    def __str__(self) -> str:
        return self.note or (figures(1000 * self.seconds) if self.samples else "")


def ours(solver: Callable[..., Solution] = solve, *, as_points: bool = False, **options: Any) -> Contender:
    """Our contender. It is timed from the caller's arrays to the certified solution."""

    def prepare(instance: Instance) -> Run:
        arguments = instance.arguments(as_points=as_points)

        def run() -> float:
            solution = solver(Problem(*arguments), **options)
            if solution.cost is None:
                raise RuntimeError(f"the solve ended as {solution.status}")
            return solution.cost

        return run

    return prepare


def race(
    instances: Iterable[Instance],
    own: Mapping[str, Contender],
    peers: Mapping[str, Contender],
    tolerance: Callable[[Instance], float] = lambda _: 0.0,
) -> dict[str, Timing]:
    """Time everyone. Answers must agree with the first of `own`, within rounding and `tolerance`.

    The first instance also warms everyone up, and drops the peers that are far behind the fastest.
    """
    timings = {name: Timing() for name in (*own, *peers)}
    for number, instance in enumerate(instances):
        answers = {}
        for name, contender in own.items():
            if run := contender(instance):
                if number == 0:
                    run()
                seconds, answers[name] = timed(run)
                timings[name].samples.append(seconds)
        for name, contender in peers.items():
            if not timings[name].note and (run := contender(instance)):
                rivals = [timings[peer].seconds for peer in peers if peer in answers and number == 0]
                if (answer := _time_peer(run, timings[name], min(rivals, default=TIME_CAP))) is not None:
                    answers[name] = answer
        for name in _dissenters(answers, own, tolerance(instance)):
            timings[name].note = "wrong"
    return timings


def fastest(timings: Mapping[str, Timing], peers: Iterable[str]) -> tuple[str, float]:
    """The name and median time of the fastest peer that was right on every instance; NaN if none was."""
    finished = [
        (name, timings[name].seconds) for name in peers if timings[name].samples and not timings[name].note
    ]
    return min(finished, key=lambda pair: pair[1], default=("none", math.nan))


def timed(run: Callable[[], Result]) -> tuple[float, Result]:
    """The seconds that a call takes, and its result."""
    seconds, result = timed_once(run)
    samples = [seconds]
    while seconds < _QUICK and len(samples) < _MOST_REPEATS:
        if len(samples) >= _FEWEST_REPEATS and sum(samples) > _ENOUGH:
            break
        samples.append(timed_once(run)[0])
    return median(samples), result


def in_new_process(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function where nothing else has used memory yet."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "linux":  # Its ru_maxrss starts from the parent's.
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def timed_once(run: Callable[[], Result]) -> tuple[float, Result]:
    """`timed`, with no repeats."""
    began = time.perf_counter()
    result = run()
    return time.perf_counter() - began, result


def _dissenters(answers: dict[str, float], own: Mapping[str, Contender], tolerance: float) -> list[str]:
    """The peers whose answer differs from ours. Raises if our own differ, or if no peer agrees."""
    reference = next(iter(answers.values()))
    wrong = [
        name
        for name, cost in answers.items()
        if not math.isclose(cost, reference, rel_tol=1e-8, abs_tol=tolerance)
    ]
    peers = answers.keys() - own.keys()
    if own.keys() & wrong or (peers and peers <= set(wrong)):
        raise RuntimeError(f"the answers disagree: {answers}")
    return wrong


def _time_peer(run: Run, timing: Timing, to_beat: float) -> float | None:
    cap = min(TIME_CAP, 3 * to_beat + 0.1, to_beat + 3)
    try:
        capped = not timing.samples or timing.samples[0] > _SLOW
        seconds, answer = _in_child(run, cap) if capped else timed(run)
        if not timing.samples and seconds <= _SLOW:
            seconds, answer = timed(run)
    except TimeoutError:
        timing.note = f"> {figures(1000 * cap)}"
    except PeerError:
        timing.note = "failed"
    else:
        timing.samples.append(seconds)
        return answer
    return None


def _in_child(run: Run, cap: float) -> tuple[float, float]:
    """Time a call in a forked child, since a peer's compiled code cannot be interrupted."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(timed_once(run)))
    child.start()
    sender.close()
    try:
        if not receiver.poll(cap):
            raise TimeoutError
        return receiver.recv()
    except EOFError as error:
        raise PeerError("the peer crashed") from error
    finally:
        child.kill()
        child.join()
