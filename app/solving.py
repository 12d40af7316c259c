"""From a validated request to a certified answer, with no storage involved."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import solvers
from app.call import Call
from app.errors import ConflictError
from app.limits import check_problem
from app.schemas.requests import InstanceRequest, ProblemRequest, SolveRequest
from app.schemas.solutions import SolveResponse
from app.settings import Settings
from ml import Model, ModelMismatchError, Stream
from solvers import Method, Problem, Solution, Status


class ActiveModel(NamedTuple):
    """The model that a distribution's solves start from."""

    version: int
    model: Model


class Starts(NamedTuple):
    """What a distribution offers a solve to start from, and the stream that chooses among them."""

    stream: Stream
    previous: Solution | None = None
    active: ActiveModel | None = None


@dataclass(frozen=True)
class Prepared:
    """A problem that has passed every check, at a time when the kernels are ready for it."""

    problem: Problem
    call: Call
    decode_seconds: float


def prepare(request: ProblemRequest, settings: Settings, call: Call) -> Prepared:
    """Check and build the problem. Time spent waiting for the compiler is not charged to the call."""
    check_problem(request, settings)
    call.expect(math.prod(request.shape()))
    call = call.once_compiled()
    return Prepared(request.problem(), call, call.elapsed())


def run(request: InstanceRequest, prepared: Prepared, active: ActiveModel | Starts | None = None) -> Solution:
    """Solve with the request's options, from a model or a distribution's starts where the request allows it."""
    options: dict[str, Any] = {
        "delta": request.delta,
        "duals": request.duals and (request.duals.rows, request.duals.cols),
        "allow_partial": request.allow_partial,
        "time_limit": prepared.call.time_limit(request.time_limit),
        "control": prepared.call.control,
    }
    if isinstance(request, SolveRequest):
        options["trace"] = request.trace
    starts = Starts(Stream(learn=False), active=active) if isinstance(active, ActiveModel) else active
    start = getattr(request, "start", "auto")
    if start == "learned" and not (starts and starts.active):
        cure = "train it first" if getattr(request, "distribution", None) else "name a trained distribution"
        raise ConflictError(f'start is "learned", but there is no model: {cure}, or use "auto"')
    if start == "previous" and starts is None:
        raise ConflictError(
            'start is "previous", which only a stream has: name a distribution, or use "auto"'
        )
    if starts is None or request.duals is not None:
        solution = solvers.solve(prepared.problem, request.method, **options)
    else:
        # A named method is there to be measured, so it takes the previous solution only when asked to.
        if start == "auto" and request.method != "auto" and starts.active is None:
            start = "cold"
        options |= {"start": start, "remember": getattr(request, "record", True)}
        solution = _streamed(starts, prepared.problem, request.method, options)
    solution.stats.seconds["decode"] = prepared.decode_seconds
    if solution.status == Status.TIME_LIMIT and options["time_limit"] != request.time_limit:
        warning = (
            f"stopped by the server's limit of {prepared.call.max_seconds:g} s: WARMMATCH_MAX_SOLVE_SECONDS "
            "sets it for a request, and WARMMATCH_MAX_JOB_SECONDS for a job"
        )
        return replace(solution, warnings=(*solution.warnings, warning))
    return solution


def answer(
    request: SolveRequest, prepared: Prepared, starts: Starts | None = None
) -> tuple[Solution, SolveResponse]:
    """`run`, and then list any alternatives within the same time limit."""
    problem, call, count = prepared.problem, prepared.call, request.alternatives
    if count is None:
        best = run(request, prepared, starts)
        return best, SolveResponse.of(problem, best)
    best = run(request, replace(prepared, call=call.step("best", 0.0, 1 / count, stores=False)), starts)
    ranked = []
    if best.status == Status.OPTIMAL:
        left = request.time_limit and max(request.time_limit - call.elapsed() + prepared.decode_seconds, 1e-9)
        control = call.step("others", 1 / count, 1.0, stores=False).control
        ranked = solvers.k_best(problem, count, best=best, time_limit=call.time_limit(left), control=control)
    response = SolveResponse.of(problem, best, [each for each in ranked if each.status != Status.TIME_LIMIT])
    if (ranked[-1] if ranked else best).status == Status.TIME_LIMIT:
        found = len(response.alternatives or ())
        response.warnings.append(f"the time ran out after {found} of the {count} alternatives")
    elif best.status == Status.PARTIAL:
        response.warnings.append("there are no alternatives, since no plan is full")
    return best, response


def _streamed(starts: Starts, problem: Problem, method: Method, options: dict[str, Any]) -> Solution:
    stream, previous, active = starts
    if active is not None and stream.model is not active.model:
        stream.model = active.model
    try:
        solution = stream.solve(problem, method, previous=previous, **options)
    except ModelMismatchError as error:
        raise ConflictError(f'start is "learned", but {error}: use "auto", or train again') from None
    if active is not None and solution.stats.start == "learned":
        solution.stats.model_version = active.version
    return solution


def solve_request(request: SolveRequest, settings: Settings, call: Call | None = None) -> SolveResponse:
    """Answer a request that names no distribution."""
    return answer(request, prepare(request, settings, call or Call()))[1]
