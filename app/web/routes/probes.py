"""/health, /ready and /metrics."""

from contextlib import suppress
from importlib.metadata import version

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from app import kernels
from app.errors import UnavailableError
from app.schemas.records import Health
from app.web.problems import errors
from app.web.state import Shared

VERSION = version("warmmatch")

router = APIRouter(tags=["operations"])
metrics_router = APIRouter(tags=["operations"])


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def health() -> Health:
    """The process is alive."""
    return Health(status="ok", version=VERSION)


@router.head("/ready", include_in_schema=False)
@router.get("/ready", responses=errors(503))
def ready(shared: Shared) -> Health:
    """The kernels are compiled and the database can be reached."""
    kernels.check()
    shared.service.database.check()
    return Health(status="ready", version=VERSION)


@metrics_router.get("/metrics", response_class=PlainTextResponse)
def metrics(shared: Shared) -> Response:
    """This process's metrics, for Prometheus."""
    series = shared.service.metrics
    with suppress(UnavailableError):
        for state, count in shared.jobs.counts().items():
            series.jobs.labels(state).set(count)
    return Response(generate_latest(series.registry), media_type=CONTENT_TYPE_LATEST)
