"""Servers and Celery workers as real processes, on PostgreSQL and Redis."""

import os
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.app.support import daemons
from tests.app.support.helpers import (
    TINY,
    drifting,
    endless,
    eventually,
    job_in,
    ok,
    on_postgresql,
    refused,
    stored_ids,
    submit,
)

pytestmark = on_postgresql
RECORDED = {**TINY, "distribution": "d"}
QUICK_LEASE = {"job_lease_seconds": 2}


@pytest.fixture
def client(start_server, redis):
    return start_server(broker_url=redis.url, job_attempts=2, **QUICK_LEASE).client


def test_a_worker_solves_trains_and_cancels_from_ids_alone(client, start_worker, redis):
    from redis import Redis

    training = submit(
        client, train={"distribution": "d", "predictor": "median", "instances": drifting(4, n=60)}
    )
    with Redis.from_url(redis.url) as broker:
        message = broker.lindex("warmmatch", 0)
    assert training["id"].encode() in message
    assert len(message) < 2000

    worker = start_worker()
    assert job_in(client, training, "done")["result"]["version"] == 1
    stuck = job_in(client, submit(client, solve=endless()), "running")
    ok(client.delete(f"/jobs/{stuck['id']}"))
    [request] = drifting(1, n=60, distribution="d", start="learned")
    assert job_in(client, submit(client, solve=request), "done")["result"]["stats"]["model_version"] == 1
    assert worker.stop() == 0
    assert any(line.get("request_id") == training["id"] for line in worker.log_lines())


def test_the_jobs_of_a_killed_worker_each_finish_once(client, start_worker):
    worker = start_worker(**QUICK_LEASE)
    jobs = [submit(client, solve=endless(distribution="d"))]
    jobs += [submit(client, solve=RECORDED) for _ in range(3)]
    job_in(client, jobs[0], "running")
    worker.kill()
    start_worker(max_job_seconds=0.5)
    done = [job_in(client, job, "done") for job in jobs]
    assert done[0]["attempts"] == 2
    assert sorted(job["result"]["instance_id"] for job in done) == stored_ids(client, "d")


def test_a_job_that_keeps_killing_its_worker_fails_and_the_next_one_runs(client, start_worker):
    worker = start_worker(**QUICK_LEASE)
    job = submit(client, solve=endless())
    for attempt in (1, 2):
        eventually(lambda attempt=attempt: job_in(client, job, "running")["attempts"] == attempt)
        children = subprocess.check_output(["pgrep", "-P", str(worker.process.pid)])
        for child in children.split():
            os.kill(int(child), signal.SIGKILL)
    assert "each of 2 tries" in job_in(client, job, "failed")["error"]["detail"]
    assert job_in(client, submit(client, solve=TINY), "done")["result"]["cost"] == 5


def test_a_broker_outage_loses_no_job(client, start_worker, redis):
    announced = submit(client, solve=RECORDED)
    with redis.outage():
        unannounced = submit(client, solve=RECORDED)
        assert "broker cannot be reached" in unannounced["warnings"][0]
        assert ok(client.post("/solve", json=RECORDED))["instance_id"] == 1
    start_worker()
    done = [job_in(client, job, "done") for job in (announced, unannounced)]
    assert {job["result"]["instance_id"] for job in done} == {2, 3}


def test_a_database_outage_is_explained_and_outlived(start_server, postgresql):
    client = start_server().client
    ok(client.post("/solve", json=RECORDED))
    job = job_in(client, submit(client, solve=endless(distribution="d", time_limit=1)), "running")
    with postgresql.outage():
        answer = ok(client.post("/solve", json=RECORDED, headers={"Idempotency-Key": "k"}))
        assert (answer["cost"], answer["instance_id"]) == (5, None)
        assert "not stored" in answer["warnings"][-1]
        for response in (client.get("/ready"), client.post("/jobs", json={"solve": TINY})):
            assert "database" in refused(response, 503)
            assert "retry-after" in response.headers
        assert client.get("/health").is_success
        latecomer = start_server(wait=False)
        refused(latecomer.client.get("/distributions"), 503)
    late_id = job_in(client, job, "done")["result"]["instance_id"]
    retried_id = ok(client.post("/solve", json=RECORDED, headers={"Idempotency-Key": "k"}))["instance_id"]
    assert stored_ids(latecomer.ready().client, "d") == [1, late_id, retried_id]


def test_a_worker_whose_children_are_spawned(client, start_worker):
    as_on_macos = "import billiard, app.cli; billiard.set_start_method('spawn'); app.cli.main()"
    worker = start_worker([sys.executable, "-c", as_on_macos])
    job = submit(client, solve=RECORDED)
    assert job_in(client, job, "done")["result"]["cost"] == 5
    assert worker.stop() == 0
    assert any(line.get("request_id") == job["id"] for line in worker.log_lines())


def test_a_busy_worker_leaves_the_next_job_to_another(start_server, start_worker, redis):
    client = start_server(broker_url=redis.url, job_lease_seconds=3600).client  # so it announces a job once
    start_worker()
    long = job_in(client, submit(client, solve=endless()), "running")
    short = submit(client, solve=TINY)
    start_worker()
    job_in(client, short, "done")
    job_in(client, long, "running")


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_worker_that_is_stopped_hands_back_its_job_with_no_attempt_used(client, start_worker, send):
    worker = start_worker(shutdown_seconds=1)
    job = job_in(client, submit(client, solve=endless()), "running")
    send(worker.process.pid, signal.SIGTERM)
    assert worker.process.wait(60) == 0
    assert job_in(client, job, "queued")["attempts"] == 0
    start_worker(max_job_seconds=0.5)
    assert job_in(client, job, "done")["attempts"] == 1


def test_a_broker_must_prove_its_name(make_client, start_worker):
    with daemons.redis(tls=True) as broker:
        trusted = f"ssl_ca_certs={broker.certificate}"
        cases = [
            ("127.0.0.1", "", False),
            ("localhost", trusted, False),
            ("localhost", f"{trusted}&ssl_check_hostname=false", True),
            ("127.0.0.1", "ssl_cert_reqs=CERT_NONE", True),
            ("127.0.0.1", trusted, True),
        ]
        # Each has its own Redis database, since a process pools connections by address alone.
        for number, (host, options, accepted) in enumerate(cases):
            url = f"rediss://{host}:{urlsplit(broker.url).port}/{number}?{options}"
            client = make_client(broker_url=url, job_lease_seconds=3600)
            job = submit(client, solve=TINY)
            assert (not job["warnings"]) == accepted, url
        start_worker(broker_url=url)
        job_in(client, job, "done")
