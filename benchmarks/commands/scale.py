"""How time grows with the points, for like and unlike shapes, up to a million a side."""

from collections.abc import Callable
from functools import partial

from benchmarks.families import Instance, MissingDataError, clouds, public
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import in_new_process, peak_megabytes, timed
from solvers import solve, warm_up

# The last of each is 10 times the first, and 4 times the second.
_SIZES, _QUICK_SIZES = (15_000, 37_500, 150_000), (2000, 5000, 20_000)


def run(report: Report, quick: bool) -> None:
    """Print the tables, and plot time against size."""
    sizes = _QUICK_SIZES if quick else _SIZES
    seconds = {name: [_seconds(partial(make, n)) for n in sizes] for name, make in clouds.CLOUDS.items()}
    with report.plot("scale") as axes:
        for name, values in seconds.items():
            axes.loglog(sizes, values, "o-", label=name)
        axes.set(xlabel="points a side", ylabel="seconds")
    growth = table(
        {
            "points": name,
            **{f"{n:,}": figures(time) for n, time in zip(sizes, values, strict=True)},
            "4 times the points": times(values[2] / values[1]),
            "10 times": times(values[2] / values[0]),
        }
        for name, values in seconds.items()
    )
    report.section(
        "scale",
        "Seconds to solve and certify one instance, by the points a side.",
        growth,
        report.image("scale", "Time against the number of points"),
        "The largest problems each run in a new process, and the peak is that whole process's.",
        table(_largest(quick)),
        report.provenance(),
    )


def _largest(quick: bool) -> list[dict[str, str]]:
    lines = []
    for name, make, sizes in (
        ("square, {:,} a side", clouds.square, (4000, 40_000) if quick else (100_000, 1_000_000)),
        ("DOTmark, {0} x {0} pixels", public.large_dotmark, (64, 128) if quick else (128, 256, 512)),
    ):
        last = None
        for size in sizes:
            try:
                seconds, megabytes = in_new_process(_with_peak, partial(make, size))
            except MissingDataError as error:
                progress(f"skipped: {error}")
                break
            line = {"problem": name.format(size), "seconds": figures(seconds), "peak MB": figures(megabytes)}
            lines.append(line | {"growth": times(seconds / last) if last else ""})
            last = seconds
    return lines


def _with_peak(make: Callable[[], Instance]) -> tuple[float, float]:
    warm_up()
    return _seconds(make), peak_megabytes()


def _seconds(make: Callable[[], Instance]) -> float:
    instance = make()
    seconds, solution = timed(lambda: solve(instance.problem(as_points=True)))
    if solution.status != "optimal":
        raise RuntimeError(f"the solve ended as {solution.status}")
    progress(f"{len(solution.rows):,} pairs in {seconds:.2f} s")
    return seconds
