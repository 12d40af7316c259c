"""What release 618d619 stored opens whole. `released/write.py` says how it was stored."""

import gzip
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import create_engine, text

from app.settings import Settings
from app.storage import archive
from app.storage.engines import parse_url
from app.web import create_app
from tests.app.support.helpers import job_in, ok, on_both_databases, optimum, stored_ids
from tests.app.support.storage import check_accounts, row_counts

pytestmark = on_both_databases


def released(name):
    return gzip.decompress(Path(__file__).with_name("released").joinpath(name).read_bytes())


@pytest.fixture
def answers(backend, database_url, monkeypatch):
    """Fills the test's database as the release left it, and gives what the release answered from it."""
    # However long ago that was, its receipts and its finished jobs have not expired.
    monkeypatch.setattr("app.jobs.housekeeping.now", lambda: datetime(2000, 1, 1, tzinfo=UTC))
    monkeypatch.setattr("app.storage.receipts.forget_expired", lambda _: None)
    if backend == "sqlite":
        Path(parse_url(database_url).database).write_bytes(released("sqlite.db.gz"))
    else:
        import psycopg

        lines = released("postgresql.sql.gz").decode().splitlines()
        with psycopg.connect(database_url) as connection:
            connection.execute("\n".join(line for line in lines if not line.startswith("\\")))
    return json.loads(released("answers.json.gz"))[backend]


def fields_of(old, new):
    """`new`, less the fields that `old` does not have."""
    if isinstance(old, dict):
        return {name: fields_of(old[name], new[name]) for name in old}
    if isinstance(old, list) and old:
        return [fields_of(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_every_answer_of_the_release_is_given_again(answers, database_url, cleanup):
    app = create_app(Settings(database_url=database_url, auto_train=False))
    cleanup.enter_context(app.state.shared.service)
    client = TestClient(app, base_url="http://127.0.0.1")  # never entered, so the jobs stay queued
    assert len(answers["paths"]) > 15
    for path, old in answers["paths"].items():
        assert fields_of(old, ok(client.get(path))) == old, path


def test_its_jobs_run_and_its_receipts_hold(answers, make_client):
    client = make_client()
    queued = [job for job in answers["paths"].values() if job.get("state") == "queued"]
    assert [job_in(client, job, "done")["result"] is not None for job in queued] == [True, True]
    before = stored_ids(client, "others")
    body = json.dumps({"costs": [[3]], "distribution": "others"}, separators=(",", ":"))
    assert ok(client.post("/solve", content=body, headers={"Idempotency-Key": "kept"})) == answers["kept"]
    assert stored_ids(client, "others") == before


def test_its_instances_are_bases_and_history_and_can_be_deleted(answers, make_client, make_service):
    client, service = make_client(job_workers=1), make_service()
    for job in answers["paths"].values():
        if "state" in job:
            job_in(client, job, "done")
    first = stored_ids(client, "days")[0]
    old = ok(client.get(f"/distributions/days/instances/{first}"))
    assert (old["plan"], old["pivots"], old["plan_change"]) == (None, None, None)
    step = {"distribution": "days", "base": first, "changes": {"remove_rows": ["b"]}}
    assert ok(client.post("/solve", json=step))["cost"] == optimum(np.delete(old["problem"]["costs"], 1, 0))
    assert ok(client.post("/train", json={"distribution": "days", "predictor": "median"}))["instances"] == 7
    for instance in stored_ids(client, "days"):
        check_accounts(service)
        ok(client.delete(f"/distributions/days/instances/{instance}"), 204)
    assert ok(client.get("/distributions/days"))["stored_bytes"] == 0


def test_values_too_long_to_read_whole_are_moved_into_pieces(answers, database_url, make_service):
    costs = np.arange(2900 * 2900).reshape(2900, 2900) % 2**18 + 0.5
    packed = archive.pack({"costs": costs})
    engine = create_engine(parse_url(database_url))
    with engine.begin() as connection:
        grown = "stored_bytes + :new - (SELECT length(problem) FROM instance_data WHERE id = 1)"
        for table in ("instances", "distributions"):
            connection.execute(
                text(f"UPDATE {table} SET stored_bytes = {grown} WHERE id = 1"), {"new": len(packed)}
            )
        connection.execute(
            text("UPDATE instance_data SET problem = :packed WHERE id = 1"), {"packed": packed}
        )
    engine.dispose()
    service = make_service()
    assert np.array_equal(service.instances.get("days", 1).problem["costs"], costs)
    with service.database.reading() as session:
        assert session.scalar(text("SELECT max(length(problem)) FROM instance_data")) < 2**12
        assert session.scalar(text("SELECT max(length(data)) FROM piece_data")) == 2**20
    check_accounts(service)
    service.instances.delete("days", 1)
    assert row_counts(service)["pieces"] == 0
