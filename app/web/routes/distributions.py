"""/distributions: settings, history, models and predictions."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Response

from app.decoding import decode
from app.schemas import records
from app.schemas.requests import DistributionUpdate, Name, ProblemRequest
from app.web import examples
from app.web.exchange import Exchange, as_json
from app.web.openapi import body
from app.web.problems import BODY_ERRORS, errors
from app.web.state import Shared

router = APIRouter(prefix="/distributions", tags=["distributions"])

PathName = Annotated[Name, Path(examples=[examples.DISTRIBUTION])]
PathNumber = Annotated[int, Path(ge=0, le=2**53, examples=[1])]
_READS, _WRITES = errors(404, 422), errors(404, 422, 507)


@router.get("")
def list_distributions(shared: Shared) -> records.DistributionList:
    """Every distribution, with its active model and measured gain."""
    return records.DistributionList(distributions=shared.service.distributions.all())


@router.get("/{name}", responses=_READS)
def get_distribution(shared: Shared, name: PathName) -> records.Distribution:
    """One distribution, with its active model, measured gain and retention limits."""
    return shared.service.distributions.get(name)


@router.patch(
    "/{name}",
    responses=errors(*BODY_ERRORS, 507),
    openapi_extra=body(DistributionUpdate, examples.UPDATE),
)
async def update_distribution(exchange: Exchange, name: PathName) -> records.Distribution:
    """Set retention or automatic training, creating the distribution if need be. Limits apply at once."""
    service = exchange.service
    return await exchange.run_at_once(
        lambda data, _: service.distributions.update(name, decode(DistributionUpdate, data, service.settings))
    )


@router.delete("/{name}", status_code=204, responses=_WRITES)
def delete_distribution(shared: Shared, name: PathName) -> None:
    """Delete a distribution with all its instances and models."""
    shared.service.distributions.delete(name)


@router.get("/{name}/instances", responses=_READS)
def list_instances(
    shared: Shared,
    name: PathName,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[int | None, Query(ge=0, le=2**53, description="Only ids below this.")] = None,
) -> records.InstancePage:
    """A page of the history, newest first, with the work that each solve took."""
    return shared.service.instances.page(name, limit, before)


@router.get("/{name}/instances/{instance_id}", response_model=records.Instance, responses=_READS)
def get_instance(shared: Shared, name: PathName, instance_id: PathNumber) -> Response:
    """A stored problem, with its plan and its duals."""
    instance = shared.service.instances.get(name, instance_id)
    fields = instance.model_dump(mode="json", exclude={"problem"}) | {"problem": instance.problem}
    return as_json(orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY))


@router.delete("/{name}/instances/{instance_id}", status_code=204, responses=_WRITES)
def delete_instance(shared: Shared, name: PathName, instance_id: PathNumber) -> None:
    """Forget one instance. Models that learned from it stay as they are."""
    shared.service.instances.delete(name, instance_id)


@router.get("/{name}/models", responses=_READS)
def list_models(shared: Shared, name: PathName) -> records.ModelList:
    """The versions kept, newest first."""
    return records.ModelList(models=shared.service.models.all(name))


@router.get("/{name}/models/{version}", responses=_READS)
def get_model(shared: Shared, name: PathName, version: PathNumber) -> records.ModelVersion:
    """One version, with its evaluation."""
    return shared.service.models.get(name, version)


@router.post("/{name}/models/{version}/activate", responses=_WRITES)
def activate_model(shared: Shared, name: PathName, version: PathNumber) -> records.ModelVersion:
    """Roll back, or forward. Automatic training holds off while an older version is active."""
    return shared.service.models.activate(name, version)


@router.post(
    "/{name}/predict",
    response_model=records.Prediction,
    responses=errors(404, 409, *BODY_ERRORS),
    openapi_extra=body(ProblemRequest, examples.PREDICT, "As for /solve."),
)
async def predict(exchange: Exchange, name: PathName) -> Response:
    """The active model's duals for a problem, made feasible. Nothing is solved or stored."""
    service = exchange.service
    return await exchange.run(
        lambda data, call: service.predict(name, decode(ProblemRequest, data, service.settings), call)
    )
