"""Putting the routes together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI

from app import dashboard
from app.files import route as files
from app.settings import Settings, load_settings
from app.web.access import guard
from app.web.envelope import Envelope
from app.web.linger import Linger
from app.web.openapi import add_body_schemas
from app.web.problems import errors, handle_framework_errors
from app.web.routes import distributions, jobs, probes, requests, solving
from app.web.state import State

_DESCRIPTION = (
    "Assignment and optimal transport, with a certificate. Name a `distribution` when you solve, and later "
    "problems of that name start from learned duals. Errors are RFC 9457 problem documents."
)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The ASGI application, on a migrated database. Raises `ConfigurationError`."""
    settings = settings or load_settings()
    shared = State(settings)
    shared.open_database()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with shared.running():
            yield

    app = FastAPI(
        title="warmmatch",
        version=probes.VERSION,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.shared = shared
    refusals = errors(401 if settings.api_keys else 403, 503)
    for router in (
        solving.router,
        files.router,
        requests.router,
        distributions.router,
        jobs.router,
        probes.metrics_router,
    ):
        app.include_router(router, dependencies=[Depends(guard(settings))], responses=refusals)
    app.include_router(probes.router)
    app.include_router(dashboard.router)
    app.add_middleware(Envelope, metrics=shared.service.metrics)
    app.add_middleware(Linger, seconds=settings.body_timeout_seconds)
    handle_framework_errors(app)
    add_body_schemas(app)
    return app
