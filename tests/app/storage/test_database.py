"""Migrations, transactions and the failures of a database."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, text

from app.call import Call, Receipt
from app.decoding import validate
from app.errors import ConfigurationError, StorageFullError
from app.jobs.queue import JobQueue
from app.jobs.runner import Runner
from app.schemas.requests import SolveRequest, TrainRequest
from app.settings import load_settings
from app.storage.tables import Base
from app.web import create_app
from tests.app.support.helpers import TINY, drifting, on_both_databases
from tests.app.support.storage import row_counts

RECORDED = validate(SolveRequest, {**TINY, "distribution": "d"})


@on_both_databases
def test_the_migrations_make_the_tables(service):
    with service.database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


@on_both_databases
def test_a_database_from_a_later_version_is_left_alone(make_service):
    with make_service().database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ConfigurationError, match="upgrade"):
        make_service().database.check()


@on_both_databases
def test_concurrent_writers_lose_nothing(make_service):
    replicas = [make_service(retain_instances=25) for _ in range(4)]
    with ThreadPoolExecutor(8) as pool:
        ids = list(pool.map(lambda replica: replica.solve(RECORDED).instance_id, replicas * 10))
    page = replicas[0].instances.page("d")
    assert len(set(ids)) == 40
    assert [instance.id for instance in page.instances] == sorted(ids, reverse=True)[: page.total]
    assert page.total == row_counts(replicas[0])["instance_data"] == 25


@on_both_databases
def test_a_write_that_fails_at_any_statement_leaves_nothing(service):
    empty, statements_left = row_counts(service), None

    @event.listens_for(service.database.engine, "before_cursor_execute")
    def fail_in_turn(*_):
        nonlocal statements_left
        if statements_left is not None and (statements_left := statements_left - 1) < 0:
            statements_left = None
            raise InterruptedError

    for allowed in range(100):
        statements_left = allowed
        try:
            service.solve(RECORDED, Call(receipt=Receipt("token", "", 60)))
            break
        except InterruptedError:
            assert row_counts(service) == empty
    assert 5 < allowed < 99


@on_both_databases
def test_deleting_a_distribution_deletes_all_its_rows(service):
    service.train(validate(TrainRequest, {"distribution": "d", "instances": [TINY]}))
    service.distributions.delete("d")
    assert not any(row_counts(service).values())


def fill_the_disk(service):
    @event.listens_for(service.database.engine, "checkout")
    def forbid_growth(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")


def test_a_full_disk_gives_a_warning_or_an_error_and_no_half_state(service):
    service.solve(RECORDED)
    before, [large] = row_counts(service), drifting(1, n=200)
    fill_the_disk(service)
    answer = service.solve(validate(SolveRequest, {**large, "distribution": "new"}))
    assert (answer.status, answer.instance_id) == ("optimal", None)
    assert "disk is full" in answer.warnings[0]
    with pytest.raises(StorageFullError):
        service.train(validate(TrainRequest, {"distribution": "d", "instances": [TINY, large]}))
    assert row_counts(service) == before


def test_a_job_that_finds_the_disk_full_fails_and_says_so(service):
    jobs = JobQueue(service.database, service.settings)
    points = {"rows": [[row] for row in range(2000)], "cols": [[0]]}
    job = jobs.submit(validate(SolveRequest, {"points": points, "distribution": "d"}))
    fill_the_disk(service)
    Runner(service).run()
    assert (jobs.get(job.id).state, jobs.get(job.id).error.status) == ("failed", 507)
    assert service.distributions.all() == []


def test_sqlite_is_in_wal_mode_and_syncs_each_commit(service):
    with service.database.reading() as session:
        assert [session.scalar(text(f"PRAGMA {name}")) for name in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]


def test_a_solve_with_no_distribution_makes_no_database(service):
    service.solve(validate(SolveRequest, TINY))
    assert not service.database.path.exists()


def test_a_database_in_memory_works_across_threads(make_service):
    service = make_service(database_url="sqlite://")
    with ThreadPoolExecutor(2) as pool:
        assert {answer.instance_id for answer in pool.map(service.solve, [RECORDED] * 2)} == {1, 2}


@pytest.mark.parametrize(
    ("url", "reason"),
    [
        ("warmmatch.db", "malformed"),
        ("mysql://user:secret@127.0.0.1/db", "not a supported"),
        ("sqlite:///notes.txt", "not a database"),
        ("sqlite:///notes.txt/w.db", "cannot make"),
    ],
)
def test_a_database_that_can_never_work_stops_the_start(tmp_path, monkeypatch, url, reason):
    monkeypatch.chdir(tmp_path)
    Path("notes.txt").write_text("my notes " * 100)
    with pytest.raises(ConfigurationError, match=reason) as raised:
        create_app(load_settings(database_url=url))
    assert "secret" not in str(raised.value)
    assert Path("notes.txt").read_text() == "my notes " * 100
