"""Jobs inside a server, and the leases behind them."""

import math
import threading
import time

import pytest

from app.decoding import validate
from app.errors import UnavailableError
from app.jobs.leases import Leases
from app.jobs.queue import JobQueue
from app.jobs.runner import Runner
from app.schemas.requests import SolveRequest, TrainRequest
from tests.app.support.helpers import (
    TINY,
    drifting,
    endless,
    eventually,
    job_in,
    ok,
    on_both_databases,
    refused,
    submit,
)

pytestmark = on_both_databases


def test_a_solve_job_answers_as_solve_does(client):
    request = {"costs": [[9, None], [8, 1.5]], "maximize": True, "row_ids": ["a", 2], "distribution": "d"}
    request["start"] = "cold"
    accepted = client.post("/jobs", json={"solve": request})
    assert accepted.headers["location"] == f"/jobs/{ok(accepted, 202)['id']}"
    job, direct = job_in(client, accepted.json(), "done"), ok(client.post("/solve", json=request))
    assert (job["progress"], job["attempts"], job["error"], job["result"]["instance_id"]) == (1, 1, None, 1)
    assert all(job["result"][field] == direct[field] for field in ("status", "cost", "plan", "duals"))
    assert ok(client.delete(f"/jobs/{job['id']}")) == job


def test_a_train_job_activates_its_model(client):
    job = submit(client, train={"distribution": "d", "predictor": "median", "instances": drifting(3)})
    assert job_in(client, job, "done")["result"] == ok(client.get("/distributions/d"))["active_model"]


def test_a_fault_is_found_at_once_or_fails_the_job(client):
    assert refused(client.post("/jobs", json={"solve": {**TINY, "supply": [1]}}), 422).startswith(
        "solve: supply"
    )
    assert "exactly one" in refused(client.post("/jobs", json={}), 422)
    job = job_in(client, submit(client, train={"distribution": "absent"}), "failed")
    assert (job["error"]["status"], job["result"]) == (404, None)
    assert [listed["id"] for listed in ok(client.get("/jobs?state=failed"))["jobs"]] == [job["id"]]
    assert ok(client.get("/jobs?state=done"))["jobs"] == []


def test_progress_and_the_queues_limit(make_client, gate):
    client = make_client(job_workers=1, max_queued_jobs=1)
    running = submit(client, solve=TINY)
    eventually(lambda: job_in(client, running, "running")["progress"] == 0.4)
    queued = submit(client, solve=TINY)
    assert "MAX_QUEUED_JOBS" in refused(client.post("/jobs", json={"solve": TINY}), 429)
    assert ok(client.delete(f"/jobs/{queued['id']}"))["state"] == "cancelled"
    last = submit(client, solve=TINY)
    gate.open()
    job_in(client, last, "done")
    assert len(gate.arrivals) == 2


def test_cancelling_stops_the_kernel(make_client):
    client = make_client(job_workers=1)
    job = job_in(client, submit(client, solve=endless(distribution="d")), "running")
    assert ok(client.delete(f"/jobs/{job['id']}"))["state"] == "cancelled"
    job_in(client, submit(client, solve=TINY), "done")
    assert job_in(client, job, "cancelled")["result"] is None
    assert ok(client.get("/distributions")) == {"distributions": []}


def test_a_job_expires_after_it_ends(make_client):
    client = make_client(job_expiry_seconds=0.1)
    job = submit(client, solve=TINY)
    eventually(lambda: client.get(f"/jobs/{job['id']}").status_code == 404)
    assert "expired" in refused(client.delete(f"/jobs/{job['id']}"), 404)


@pytest.fixture
def service(make_service):
    """Its leases lapse at once."""
    return make_service(job_lease_seconds=1e-6, job_attempts=2)


@pytest.fixture
def jobs(service):
    return JobQueue(service.database, service.settings)


@pytest.fixture
def leases(service):
    return Leases(service.database, service.settings)


def test_no_renewal_outlives_its_run(service, jobs):
    jobs.submit(validate(SolveRequest, TINY))
    runner, begun, ended = Runner(service), threading.Event(), threading.Event()

    def slow_renewal(*_):
        begun.set()
        time.sleep(0.2)
        ended.set()
        return True

    runner.leases.renew, runner._see_through = slow_renewal, lambda *_: begun.wait()
    assert runner.run()
    assert ended.is_set()


def test_a_worker_that_lost_its_lease_cannot_write(jobs, leases):
    job = jobs.submit(validate(SolveRequest, TINY))
    slow = leases.take()
    assert leases.take(job.id) is None
    assert (leases.recover(alive=[job.id]), leases.recover()) == (0, 1)
    current = leases.take()
    assert (leases.renew(slow, 0.9), leases.renew(current, 0.1)) == (False, True)
    leases.finish(slow, "cancelled", None)
    assert jobs.get(job.id).state == "running"


def test_only_deaths_count_against_a_job(jobs, leases):
    job = jobs.submit(validate(SolveRequest, TINY))
    for _ in range(3):
        leases.release(leases.take())
    for state in ("queued", "failed"):
        leases.take()
        leases.recover()
        assert jobs.get(job.id).state == state
    assert "each of 2 tries" in jobs.get(job.id).error.detail


@pytest.mark.parametrize(
    "request_",
    [
        validate(SolveRequest, {**TINY, "distribution": "d"}),
        validate(TrainRequest, {"distribution": "d", "instances": [TINY]}),
    ],
)
def test_a_job_that_dies_after_its_writes_does_not_repeat_them(service, jobs, leases, request_):
    job, doomed = jobs.submit(request_), Runner(service)
    doomed.leases.finish = lambda *_: None
    doomed.run()
    leases.recover()
    Runner(service).run()
    assert (jobs.get(job.id).state, jobs.get(job.id).attempts) == ("done", 2)
    assert service.distributions.get("d").instances == 1
    assert len(service.models.all("d")) == isinstance(request_, TrainRequest)


def failing(calls, times=math.inf, then=None):
    def fail(*arguments):
        calls.append(arguments)
        if len(calls) > times:
            return then(*arguments)
        raise UnavailableError("the database cannot be used")

    return fail


@pytest.fixture
def runner(service, monkeypatch):
    """It makes no pause between tries."""
    monkeypatch.setattr("app.jobs.runner._SHORTEST_PAUSE_SECONDS", 0)
    return Runner(service)


def test_a_job_that_alone_fails_on_the_database_is_given_up(jobs, runner):
    job, reads = jobs.submit(validate(SolveRequest, TINY)), []
    runner.leases.request = failing(reads)
    runner.run()
    assert (jobs.get(job.id).state, jobs.get(job.id).error.status, len(reads)) == ("failed", 503, 2)


@pytest.mark.parametrize(("seconds", "state", "tries"), [(3600, "done", 10), (1e-6, "failed", 1)])
def test_an_outage_is_waited_out_only_within_the_time_limit(
    jobs, runner, make_service, seconds, state, tries
):
    runner = Runner(make_service(max_job_seconds=seconds))
    job, reads = jobs.submit(validate(SolveRequest, TINY)), []
    runner.leases.request, runner.leases.renew = failing(reads, 9, runner.leases.request), failing([])
    runner.run()
    assert (jobs.get(job.id).state, len(reads)) == (state, tries)


def test_a_job_whose_end_cannot_be_stored_frees_its_worker_and_uses_up_its_attempts(jobs, runner, leases):
    job = jobs.submit(validate(SolveRequest, TINY))
    runner.leases.finish = failing([])
    while runner.run():
        leases.recover()
    assert (jobs.get(job.id).state, jobs.get(job.id).attempts) == ("failed", 2)


def test_a_holder_hands_back_only_its_own_jobs(service, jobs, leases):
    own, other = (jobs.submit(validate(SolveRequest, TINY)) for _ in range(2))
    Leases(service.database, service.settings, "worker").take(own.id)
    leases.take(other.id)
    Leases(service.database, service.settings, "worker").release_all()
    assert [(job.state, job.attempts) for job in map(jobs.get, (own.id, other.id))] == [
        ("queued", 0),
        ("running", 1),
    ]
