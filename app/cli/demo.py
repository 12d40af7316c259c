"""`demo`."""

import tempfile
from contextlib import ExitStack
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.flags import Method
from app.cli.progress import counted, watching
from app.cli.terminal import duration, number, print_table, remark, say, share
from app.errors import ConflictError

if TYPE_CHECKING:
    from app.schemas.solutions import SolveResponse

_LATER_DAYS = 5


def demo(
    size: Annotated[int, typer.Option(min=10, max=5000, help="Machines, and jobs, on each day.")] = 1000,
    days: Annotated[int, typer.Option(min=2, max=1000, help="Days to learn from.")] = 20,
    method: Annotated[Method, typer.Option(metavar="NAME", help="As for `solve`.")] = "auto",
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another workload.")] = 0,
    distribution: Annotated[
        str | None,
        typer.Option(
            "--distribution", "-d", metavar="NAME", help="Keep it under this name, for the dashboard."
        ),
    ] = None,
) -> None:
    """Generate a recurring workload, train on it, and compare cold solves with warm ones."""
    import numpy as np

    from app.decoding import validate
    from app.schemas.requests import SolveRequest, TrainRequest
    from app.service import Call, Service
    from app.settings import load_settings

    random = np.random.default_rng(seed)
    pace, length = random.random((2, size))
    usual = 1000 * np.outer(pace, length) + random.uniform(5, 25, (size, size))
    name = distribution or "demo"

    def next_day() -> dict[str, object]:
        costs = np.rint(usual + random.normal(0, 1, usual.shape))
        return {"costs": costs.astype(np.float32), "distribution": name, "method": method}

    remark(
        f"Each day {size:,} machines take {size:,} jobs. A job's time is its length times the machine's "
        "pace, plus a set-up time and some daily noise."
    )
    with ExitStack() as stack:
        overrides: dict[str, object] = {"auto_train": False}
        if distribution is None:
            overrides["database_url"] = (
                f"sqlite:///{stack.enter_context(tempfile.TemporaryDirectory())}/demo.db"
            )
        service = stack.enter_context(Service(load_settings(**overrides)))
        if any(each.name == name for each in service.distributions.all()):
            raise ConflictError(f"{name!r} exists, and made-up days would spoil it: choose another name")
        for _ in counted(range(days), "Solving past days"):
            service.solve(validate(SolveRequest, next_day() | {"start": "cold"}))
        call = Call()
        with watching("Learning", lambda: call.control.progress):
            model = service.train(TrainRequest(distribution=name), call)
        remark(f"Learned from {model.instances} days. {model.evaluation.summary}")
        runs = []
        for _ in counted(range(_LATER_DAYS), "Solving new days"):
            day = next_day()
            cold = service.solve(validate(SolveRequest, day | {"start": "cold", "record": False}))
            runs.append((cold, service.solve(validate(SolveRequest, day))))
    _print_comparison(runs, days + 1)


def _print_comparison(runs: list[tuple["SolveResponse", "SolveResponse"]], first_day: int) -> None:
    from app.cli.answers import seconds_of, work_of

    print_table(
        ["day"],
        [
            "cold cost",
            "warm cost",
            "start",
            "cold work",
            "warm work",
            "cold time",
            "warm time",
            "plan changed",
        ],
        (
            [
                day,
                *(number(answer.cost, 7) for answer in run),
                run[1].stats.start,
                *(work_of(answer.stats) for answer in run),
                *(duration(seconds_of(answer.stats)) for answer in run),
                share(run[1].stats.plan_change),
            ]
            for day, run in enumerate(runs, first_day)
        ),
    )
    say("")
    if any(warm.stats.start != "cold" for _, warm in runs):
        gain = median(seconds_of(cold.stats) / seconds_of(warm.stats) for cold, warm in runs)
        say(
            f"Warm starts ran at {gain:.1f}x the speed of cold ones, with prediction and proof included.",
            "bold",
        )
    else:
        say("No warm start paid at this size, so every solve started cold. Try a larger --size.", "bold")
