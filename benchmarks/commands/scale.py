"""Time and peak memory of exact solves on 5,000 to 50,000 points a side."""

from benchmarks.families import synthetic
from benchmarks.report import Report, figures, progress, table
from benchmarks.timing import in_new_process, peak_megabytes, timed
from solvers import solve, warm_up


def run(report: Report, quick: bool) -> None:
    """Print the table, and plot both curves."""
    sizes = (2500, 5000) if quick else (5000, 10_000, 20_000, 50_000)
    seconds, megabytes = zip(*(in_new_process(_measure, n) for n in sizes), strict=True)
    with report.plot("scale", panels=2, height=3) as panels:
        for axes, values, label in zip(panels, (seconds, megabytes), ("seconds", "peak MB"), strict=True):
            axes.plot(sizes, values, "o-")
            axes.set(xlabel="points a side", ylabel=label, xlim=0, ylim=(0, 1.1 * max(values)))
    report.section(
        "scale",
        "Fresh points in the unit square, squared Euclidean, solved exactly and certified on every pair. "
        "Each size is one instance in a new process, and the peak is that whole process's.",
        table(
            {
                "points a side": f"{n:,}",
                "seconds": figures(time),
                "peak MB": figures(peak),
                "the matrix would take, MB": figures(8 * n * n / 1e6),
            }
            for n, time, peak in zip(sizes, seconds, megabytes, strict=True)
        ),
        report.image("scale", "Time and peak memory against the number of points"),
        report.provenance(),
    )


def _measure(n: int) -> tuple[float, float]:
    progress(f"{n} points")
    warm_up()
    instance = next(synthetic.square(n, metric="sqeuclidean"))
    seconds, solution = timed(lambda: solve(instance.problem(as_points=True)))
    if solution.status != "optimal":
        raise RuntimeError(f"the solve ended as {solution.status}")
    return seconds, peak_megabytes()
