"""Fixtures for the service: in this process, or as real processes, on SQLite or on PostgreSQL."""

from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

import solvers
from app import kernels
from app.service import Service
from app.settings import Settings
from app.web import create_app
from tests.app.support import daemons, processes, threaded
from tests.app.support.gate import Gate


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in Settings.model_fields:
        monkeypatch.delenv(f"WARMMATCH_{name.upper()}", raising=False)


@pytest.fixture(scope="session")
def compiled():
    """Waits for the kernels, so that later processes only load them."""
    kernels.start_compiling()
    kernels.wait(solvers.Control())


@pytest.fixture
def backend():
    """Overridden by the `on_both_databases` and `on_postgresql` marks."""
    return "sqlite"


@pytest.fixture(scope="session")
def postgresql():
    with daemons.postgresql() as daemon:
        yield daemon


@pytest.fixture
def redis():
    with daemons.redis() as daemon:
        yield daemon


@pytest.fixture
def database_url(backend, request, tmp_path):
    if backend == "postgresql":
        return daemons.new_database(request.getfixturevalue("postgresql"))
    return f"sqlite:///{tmp_path / 'warmmatch.db'}"


@pytest.fixture
def settings(database_url):
    return Settings(database_url=database_url)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def make_service(database_url, cleanup):
    """Makes services with the given settings, all on the test's database."""
    return lambda **given: cleanup.enter_context(Service(Settings(**{"database_url": database_url} | given)))


@pytest.fixture
def service(make_service):
    return make_service()


@pytest.fixture
def make_client(database_url, cleanup, compiled):
    """Starts applications in this process. They train unasked only if told to."""

    def make(**given):
        app = create_app(Settings(**{"database_url": database_url, "auto_train": False} | given))
        return cleanup.enter_context(TestClient(app, base_url="http://127.0.0.1"))

    return make


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def start_server(database_url, cleanup, tmp_path, compiled):
    """Starts `warmmatch serve` and waits until it is ready. It trains unasked only if told to."""

    def start(wait=True, **given):
        settings = {"database_url": database_url, "auto_train": False} | given
        server = cleanup.enter_context(processes.Server(tmp_path, settings))
        return server.ready() if wait else server

    return start


@pytest.fixture
def listen(database_url, cleanup, compiled):
    """Like `start_server`, but on a thread, which saves seconds where the process is not what is tested."""

    def start(**given):
        settings = Settings(**{"database_url": database_url, "auto_train": False} | given)
        return cleanup.enter_context(threaded.listening(settings))

    return start


@pytest.fixture
def start_worker(database_url, cleanup, tmp_path, redis, compiled):
    """Starts `warmmatch worker` on the test's database and broker."""

    def start(command=processes.WARMMATCH, **given):
        settings = {"database_url": database_url, "broker_url": redis.url} | given
        worker = processes.Process(tmp_path, settings, "worker", "--concurrency", "1", command=command)
        return cleanup.enter_context(worker)

    return start


@pytest.fixture
def gate(monkeypatch):
    """Holds every cold solve of this process until it is opened."""
    held = Gate(solvers.solve)
    monkeypatch.setattr(solvers, "solve", held)
    yield held
    held.open()
