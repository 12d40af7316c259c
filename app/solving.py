"""From a validated request to a certified answer, with no storage involved."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import solvers
from app.call import Call
from app.errors import ConflictError
from app.limits import check_problem
from app.schemas.requests import InstanceRequest, ProblemRequest, SolveRequest
from app.schemas.solutions import SolveResponse
from app.settings import Settings
from ml import Model, ModelMismatchError
from solvers import Problem, Solution, Status


class ActiveModel(NamedTuple):
    """The model that a distribution's solves start from."""

    version: int
    model: Model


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


def run(request: InstanceRequest, prepared: Prepared, active: ActiveModel | None = None) -> Solution:
    """Solve with the request's options, from `active`'s prediction where the request allows it."""
    options: dict[str, Any] = {
        "delta": request.delta,
        "duals": request.duals and (request.duals.rows, request.duals.cols),
        "allow_partial": request.allow_partial,
        "time_limit": prepared.call.time_limit(request.time_limit),
        "control": prepared.call.control,
    }
    start: Literal["auto", "cold", "learned"] = "auto"
    if isinstance(request, SolveRequest):
        start, options["trace"] = request.start, request.trace
    if active is not None:
        try:
            solution = active.model.solve(prepared.problem, request.method, start=start, **options)
        except ModelMismatchError as error:
            raise ConflictError(f'start is "learned", but {error}: use "auto", or train again') from None
        if solution.stats.start == "learned":
            solution.stats.model_version = active.version
    elif start == "learned":
        cure = "train it first" if getattr(request, "distribution", None) else "name a trained distribution"
        raise ConflictError(f'start is "learned", but there is no model: {cure}, or use "auto"')
    else:
        solution = solvers.solve(prepared.problem, request.method, **options)
    solution.stats.seconds["decode"] = prepared.decode_seconds
    if solution.status == Status.TIME_LIMIT and options["time_limit"] != request.time_limit:
        warning = (
            f"stopped by the server's limit of {prepared.call.max_seconds:g} s: WARMMATCH_MAX_SOLVE_SECONDS "
            "sets it for a request, and WARMMATCH_MAX_JOB_SECONDS for a job"
        )
        return replace(solution, warnings=(*solution.warnings, warning))
    return solution


def solve_request(request: SolveRequest, settings: Settings, call: Call | None = None) -> SolveResponse:
    """Answer a request that names no distribution."""
    prepared = prepare(request, settings, call or Call())
    return SolveResponse.of(prepared.problem, run(request, prepared))
