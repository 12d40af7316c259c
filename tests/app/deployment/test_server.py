"""`warmmatch serve` as a real process: restarts, kills, load and a full disk."""

import json
import os
import resource
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice

import httpx2
import pytest

from benchmarks.families import synthetic
from tests.app.support import processes
from tests.app.support.helpers import (
    TINY,
    drifting,
    endless,
    eventually,
    job_in,
    metric,
    npy,
    ok,
    on_both_databases,
    optimum,
    refused,
    stored_ids,
)

RECORDED = {**TINY, "distribution": "d"}


def test_learned_duals_save_phases_after_a_restart(start_server):
    stream = (instance.costs for instance in synthetic.types(400, seed=7))
    server = start_server()
    for costs in islice(stream, 20):
        ok(server.client.post("/solve?distribution=types&method=gabow", content=npy(costs)))
    assert ok(server.client.post("/train", json={"distribution": "types"}))["instances"] == 20
    assert server.stop() == 0

    client, phases = start_server().client, {"cold": 0, "learned": 0}
    for costs in islice(stream, 8):
        for start in phases:
            query = {"distribution": "types", "method": "gabow", "start": start, "record": False}
            answer = ok(client.post("/solve", params=query, content=npy(costs)))
            assert (answer["cost"], answer["stats"]["start"]) == (optimum(costs), start)
            phases[start] += answer["stats"]["phases"]
    assert phases["cold"] >= 1.7 * phases["learned"], phases


@on_both_databases
def test_sigkill_loses_nothing_that_was_acknowledged(start_server):
    server, acknowledged = start_server(job_workers=1, job_lease_seconds=2), []
    requests = [endless(distribution="jobs"), *drifting(2, distribution="jobs")]

    def write_until_killed():
        with suppress(httpx2.TransportError):
            while True:
                acknowledged.append(ok(server.client.post("/solve", json=RECORDED))["instance_id"])

    with ThreadPoolExecutor(3) as pool:
        writers = [pool.submit(write_until_killed) for _ in range(3)]
        try:
            eventually(lambda: len(acknowledged) > 20)
            jobs = [ok(server.client.post("/jobs", json={"solve": request}), 202) for request in requests]
            job_in(server.client, jobs[0], "running")
        finally:
            server.kill()
    assert not any(writer.exception() for writer in writers)

    client = start_server(max_job_seconds=0.5).client
    assert set(acknowledged) <= set(stored_ids(client, "d"))
    done = [job_in(client, job, "done") for job in jobs]
    assert [job["attempts"] for job in done] == [2, 1, 1]
    assert sorted(job["result"]["instance_id"] for job in done) == stored_ids(client, "jobs")


@on_both_databases
def test_replicas_start_together_and_32_clients_lose_no_write(start_server):
    replicas = [start_server(wait=False, auto_train=True, auto_train_delay_seconds=0) for _ in range(2)]
    clients = [replica.ready().client for replica in replicas]

    def work(number):
        client, ids = clients[number % 2], []
        for request in drifting(4, n=15, distribution="d"):
            ids.append(ok(client.post("/solve", json=request))["instance_id"])
            if len(ids) == 2 and number % 4 < 2:
                ok(client.post("/train", json={"distribution": "d", "predictor": "median"}))
        return ids

    with ThreadPoolExecutor(32) as pool:
        ids = [each for ids in pool.map(work, range(32)) for each in ids]
    assert sorted(ids) == stored_ids(clients[0], "d")
    versions = [model["version"] for model in ok(clients[1].get("/distributions/d/models"))["models"]]
    assert len(set(versions)) == len(versions) >= 16
    assert all(line["level"] == "info" for replica in replicas for line in replica.log_lines())


def listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


def test_sigterm_finishes_requests_and_hands_back_jobs(start_server):
    server = start_server(shutdown_seconds=3)
    job = job_in(server.client, ok(server.client.post("/jobs", json={"solve": endless()}), 202), "running")

    def sent_during_shutdown():
        yield b" "
        eventually(lambda: not listening(server))
        yield json.dumps(TINY).encode()

    with ThreadPoolExecutor(2) as pool:
        short = pool.submit(
            server.client.post, "/solve", content=sent_during_shutdown(), headers={"X-Request-ID": "short"}
        )
        long = pool.submit(server.client.post, "/solve", json=endless())
        eventually(lambda: metric(server.client, "warmmatch_admitted_requests") == 2)
        assert server.stop() == 0
    assert ok(short.result())["status"] == "optimal"
    assert "shutting down" in refused(long.result(), 503)
    [line] = [line for line in server.log_lines() if line.get("request_id") == "short"]
    assert (line["method"], line["path"], line["status"]) == ("POST", "/solve", 200)
    assert job_in(start_server().client, job, "running")["attempts"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="limits the files of another process")
def test_a_disk_that_fills_and_is_freed(start_server):
    server, [large] = start_server(), drifting(1, n=400, distribution="d")
    client = server.client
    ok(client.post("/solve", json=RECORDED))
    unlimited = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (2**19, unlimited[1]))
    answer = ok(client.post("/solve", json=large, headers={"Idempotency-Key": "k"}))
    assert (answer["status"], answer["instance_id"]) == ("optimal", None)
    assert "disk is full" in answer["warnings"][-1]
    assert "disk is full" in refused(client.post("/jobs", json={"solve": large}), 507)
    assert (stored_ids(client, "d"), ok(client.get("/jobs"))["jobs"]) == ([1], [])

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, unlimited)
    assert ok(client.post("/solve", json=large, headers={"Idempotency-Key": "k"}))["instance_id"] == 2


@pytest.mark.parametrize(
    ("wrong", "reason"), [({}, "already in use"), ({"max_cells": "many"}, "WARMMATCH_MAX_CELLS")]
)
def test_a_start_that_cannot_work_says_why(tmp_path, database_url, wrong, reason):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = "serve", "--port", str(taken.getsockname()[1])
        with processes.Process(tmp_path, {"database_url": database_url} | wrong, *arguments) as server:
            assert server.process.wait(60) != 0
    assert reason in " ".join(server.log().split())
    assert "Traceback" not in server.log()


def test_ctrl_c_again_and_again_during_the_first_compile(tmp_path, database_url):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with processes.Server(tmp_path, {"database_url": database_url}, env=env) as server:
        eventually(lambda: any(tmp_path.rglob("*.nbc")))
        eventually(lambda: server.process.send_signal(signal.SIGINT) or server.process.poll() is not None)
    assert server.process.returncode in (0, -signal.SIGINT)
