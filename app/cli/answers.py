"""Showing and saving what a solve or a training run gave."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from app.call import Call
from app.cli.loading import STANDARD_STREAM
from app.cli.progress import watching
from app.cli.terminal import duration, gain, number, out, print_table, remark, say, share, warn
from app.errors import ServiceError
from app.files import plan_csv, plan_lines
from app.schemas.requests import SolveRequest
from app.schemas.solutions import Alternative, Plan, SolveResponse, Stats, Unmatched
from app.wording import plural

if TYPE_CHECKING:
    from app.schemas.records import ModelVersion
    from app.service import Service

_MOST_LINES = 200
_MOST_NAMES = 12
_OUTCOMES = {
    "optimal": "Optimal",
    "approximate": "Approximate",
    "partial": "Partial plan",
    "time_limit": "Out of time",
}


def print_answer(request: SolveRequest, answer: SolveResponse, with_plan: bool) -> None:
    """The plan, what it leaves out, and its certificate."""
    if answer.status == "infeasible":
        say(f"Infeasible: {answer.witness.message if answer.witness else 'no full plan exists'}.", "bold red")
        if answer.witness and answer.witness.kind != "full":
            say("Lower those limits, or allow more pairs or more mass.")
        else:
            say("Allow more pairs, or pass --allow-partial for the best plan that leaves some out.")
        return
    if answer.plan is None or answer.unmatched is None:
        say(
            "Out of time, with no plan yet: raise --time-limit, or allow some error with --delta.", "bold red"
        )
        return
    noun = "score" if request.maximize else "cost"
    transport = request.supply is not None or request.demand is not None
    if with_plan and answer.plan.rows:
        _print_plan(request, answer, noun, transport)
    for line in _left_over(request, answer.unmatched):
        say(line)
    say(f"{_OUTCOMES[answer.status]}: total {noun} {number(answer.cost)}", "bold")
    stats = answer.stats
    say(
        f"Certified bound {number(answer.bound)}, gap {number(answer.gap, 3)}. "
        f"Method {stats.method}, {stats.start} start, {work_of(stats)}, {duration(seconds_of(stats))}."
    )
    if stats.plan_change is not None:
        say(f"{share(stats.plan_change)} of the plan changed since the previous one.")
    if answer.alternatives:
        _print_alternatives(answer.alternatives, noun)


def _print_alternatives(ranked: list[Alternative], noun: str) -> None:
    """Each plan's total, and the pairs that it has and the best has not."""

    def pairs(plan: Plan) -> list[tuple[object, object]]:
        return list(zip(plan.row_ids or plan.rows, plan.col_ids or plan.cols, strict=True))

    best, lines = set(pairs(ranked[0].plan)), []
    for rank, each in enumerate(ranked, 1):
        own = [f"{row} -> {col}" for row, col in pairs(each.plan) if (row, col) not in best]
        more = f" and {len(own) - _MOST_NAMES:,} more" if len(own) > _MOST_NAMES else ""
        changes = "; ".join(own[:_MOST_NAMES]) + more or ("the best" if rank == 1 else "fewer pairs")
        lines.append([rank, changes, number(each.cost), number(each.gap)])
    say("")
    print_table(["plan", "pairs that the best has not"], [f"total {noun}", "gap"], lines)


def seconds_of(stats: Stats) -> float:
    """Predicting, solving and certifying."""
    return sum(stats.seconds.values()) - stats.seconds["decode"]


def work_of(stats: Stats) -> str:
    """Pivots and searches are different units, so they are never added up."""
    counts = (stats.pivots, "pivot", "pivots"), (stats.searches, "search", "searches")
    done = [f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count]
    return " and ".join(done) or "no search"


def measured_gain(ratio: float | None) -> str:
    """A distribution's `live_gain`, as a sentence."""
    if ratio is None:
        return "No gain is measured yet: that takes cold solves and warm ones of like size."
    return f"Its warm solves ran at {gain(ratio)} the speed of its cold ones."


def _print_plan(request: SolveRequest, answer: SolveResponse, noun: str, transport: bool) -> None:
    lines = plan_lines(request.problem_to_show(), answer.plan)
    shown = lines[:_MOST_LINES] if out.is_terminal or len(lines) > 25 * _MOST_LINES else lines
    sides = ["row" if request.row_ids else "row (from 0)", "column" if request.col_ids else "column (from 0)"]
    figures = ["amount", f"unit {noun}"] if transport else [noun]
    print_table(
        sides,
        figures,
        ([*line[:2], *map(number, (line.amount, line.cost)[-len(figures) :])] for line in shown),
    )
    if len(shown) < len(lines):
        say(f"... and {len(lines) - len(shown):,} more pairs: --output plan.csv writes them all.")
    say("")


def remark_on_shortfalls(request: SolveRequest, answer: SolveResponse) -> None:
    """For when standard output holds the plan alone."""
    for line in _left_over(request, answer.unmatched) if answer.unmatched else ():
        remark(line)


def _left_over(request: SolveRequest, left: Unmatched) -> Iterator[str]:
    """A line for each side that the plan does not use up, with the amounts where there are masses."""
    transport = request.supply is not None or request.demand is not None
    sides = (
        ("Rows", "Supply left over", request.supply, left.row_ids or left.rows, left.row_amounts or []),
        ("Columns", "Demand not met", request.demand, left.col_ids or left.cols, left.col_amounts or []),
    )
    for (side, lack, masses, names, amounts), count in zip(sides, request.shape(), strict=True):
        most = _MOST_LINES if transport else _MOST_NAMES
        more = f" and {len(names) - most:,} more, which --json lists" if len(names) > most else ""
        if names and transport:
            whole = count if masses is None else float(masses.sum())
            each = (f"{name} {number(amount)}" for name, amount in zip(names[:most], amounts, strict=False))
            yield f"{lack}, {number(sum(amounts))} of {number(whole)}: {'; '.join(each)}{more}"
        elif names:
            yield f"{side} unmatched: {', '.join(map(str, names[:most]))}{more}"


def write_answer(path: Path, request: SolveRequest, answer: SolveResponse) -> None:
    """With no plan the CSV has only its header, so that an earlier run's plan is not left behind."""
    if path.suffix.lower() == ".json":
        text, what = answer.model_dump_json(), "the answer"
    else:
        lines = plan_lines(request.problem_to_show(), answer.plan)
        text, what = plan_csv(lines), f"{plural(len(lines), 'pair')}"
    if path == STANDARD_STREAM:
        sys.stdout.buffer.write(text.encode())
    else:
        path.write_bytes(text.encode())
        remark(f"Wrote {what} to {path}.")


def remark_on_gain(service: "Service", name: str) -> None:
    """The answer stands even if the distribution cannot be read now."""
    with suppress(ServiceError):
        remark(measured_gain(service.distributions.get(name).live_gain))


def learn_if_due(service: "Service", name: str) -> None:
    """Do what a server does in the background. The answer stands even if this fails."""
    call = Call()
    try:
        with watching("Learning", lambda: call.control.progress):
            model = service.train_if_due(name, call)
    except ServiceError as error:
        warn(f"could not train: {error}")
    else:
        if model is not None:
            remark(
                f"Trained model {model.version} on {model.instances} instances. {model.evaluation.summary}"
            )


def print_model(model: "ModelVersion") -> None:
    """A model, and how each start did on the instances held out."""
    say(
        f"Model {model.version} of {model.distribution}: {model.predictor}, "
        f"from {plural(model.instances, 'instance')}.",
        "bold",
    )
    say(model.evaluation.summary)
    if model.evaluation.scores:
        say("")
        print_table(
            ["start"],
            ["time", "dual error", "trial gain"],
            (
                [s.predictor, duration(s.seconds), number(s.dual_error, 3), gain(s.gain)]
                for s in model.evaluation.scores
            ),
        )
