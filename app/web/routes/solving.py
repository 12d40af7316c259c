"""POST /solve, /solve/batch and /train."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict

from app.decoding import decode
from app.schemas.changes import Base
from app.schemas.records import ModelVersion
from app.schemas.requests import BatchRequest, Name, SolveRequest, StartChoice, TrainRequest
from app.schemas.solutions import BatchResponse, SolveResponse
from app.web import examples
from app.web.exchange import Exchange
from app.web.openapi import body
from app.web.problems import BODY_ERRORS, errors
from solvers import Method

router = APIRouter(tags=["solve"], responses=errors(*BODY_ERRORS))


class Options(BaseModel):
    """The fields that a NumPy body has no place for. Each overrides the body's field of the same name."""

    model_config = ConfigDict(extra="forbid")

    distribution: Name | None = None
    record: bool | None = None
    start: StartChoice | None = None
    method: Method | None = None
    maximize: bool | None = None
    cost_limit: float | None = None
    min_supply: float | None = None
    min_demand: float | None = None
    pair_capacity: float | None = None
    total: float | None = None
    keep: Literal["previous"] | None = None
    keep_bonus: float | None = None
    alternatives: int | None = None
    allow_partial: bool | None = None
    delta: float | None = None
    time_limit: float | None = None
    trace: bool | None = None

    def given(self) -> dict[str, Any]:
        """Those that are in the query."""
        return self.model_dump(exclude_none=True)


class SolveOptions(Options):
    """The same, and the stored instance that the body amends."""

    base: Base | None = None


@router.post(
    "/solve",
    response_model=SolveResponse,
    responses=errors(404, 409),
    openapi_extra=body(SolveRequest, examples.SOLVE, "A matrix as .npy, or arrays named as fields in .npz."),
)
async def solve(exchange: Exchange, options: Annotated[SolveOptions, Query()]) -> Response:
    """Solve one problem. Every `status`, infeasible included, comes as a 200."""
    service = exchange.service
    return await exchange.run(
        lambda data, call: service.solve(decode(SolveRequest, data, service.settings, options.given()), call)
    )


@router.post(
    "/solve/batch",
    response_model=BatchResponse,
    openapi_extra=body(BatchRequest, examples.BATCH, "A stack of matrices, as a 3-D .npy."),
)
async def solve_batch(exchange: Exchange, options: Annotated[SolveOptions, Query()]) -> Response:
    """Solve many problems. One that is at fault gets an `error` in its place, and the others are solved."""
    service = exchange.service
    return await exchange.run(
        lambda data, call: service.solve_batch(
            decode(BatchRequest, data, service.settings, options.given()), call
        )
    )


@router.post(
    "/train",
    response_model=ModelVersion,
    responses=errors(404, 409, 507),
    openapi_extra=body(TrainRequest, examples.TRAIN),
)
async def train(exchange: Exchange) -> Response:
    """Store any `instances`, learn from the distribution's history, and activate the new model."""
    service = exchange.service
    return await exchange.run(
        lambda data, call: service.train(decode(TrainRequest, data, service.settings), call)
    )
