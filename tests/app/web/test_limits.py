"""Both sides of each limit."""

import gzip
import json
import resource
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import orjson
import pytest

from app.errors import InvalidRequestError
from app.limits import check_problem
from app.schemas.requests import SolveRequest
from app.settings import Settings
from tests.app.support.helpers import TINY, endless, eventually, job_in, metric, npy, npz, ok, refused


def text(**fields):
    return json.dumps(fields).encode()


def edges(rows, count=0):
    return text(
        edges={"shape": [rows, 1], "rows": list(range(count)), "cols": [0] * count, "costs": [1] * count}
    )


def points(rows, cols, **fields):
    return text(points={"rows": [[0]] * rows, "cols": [[1]] * cols}, **fields)


# The setting, its value, the route, the body of a given size, and the status once the size is past the value.
LIMITS = {
    "body": ("max_body_bytes", 500, "/solve", lambda n: text(**TINY).ljust(n), 413),
    "gzip": ("max_body_bytes", 500, "/solve", lambda n: gzip.compress(text(**TINY).ljust(n)), 413),
    "npz": (
        "max_body_bytes",
        1000,
        "/solve",
        lambda n: npz(np.savez_compressed, costs=np.ones((1, n - 128), "u1")),
        413,
    ),
    "short matrix": ("max_cells", 6, "/solve", lambda n: text(costs=[[1] * n]), 422),
    "long matrix": ("max_cells", 600, "/solve", lambda n: text(costs=[[1]] * n), 422),
    "npy": ("max_cells", 600, "/solve", lambda n: npy(np.ones((1, n))), 422),
    "edges": ("max_cells", 6, "/solve", lambda n: edges(n, n), 422),
    "declared shape": ("max_vertices", 50, "/solve", edges, 422),
    "points": ("max_vertices", 50, "/solve", lambda n: points(1, n), 422),
    "pairs": ("max_pairs", 50, "/solve", lambda n: points(n, 1), 422),
    "plain values": ("max_plain_values", 20, "/solve", lambda n: text(costs=[[1] * (n - 2)]), 422),
    "batch": ("max_batch", 3, "/solve/batch", lambda n: text(problems=[TINY] * n), 422),
    "stack": ("max_batch", 3, "/solve/batch", lambda n: npy(np.ones((n, 2, 2))), 422),
    "instances": ("max_batch", 1, "/train", lambda n: text(distribution="d", instances=[TINY] * n), 422),
    "nesting": (
        "max_nesting",
        5,
        "/solve/batch",
        lambda n: b'{"problems": %b"[[["%b}' % (b"[" * (n - 1), b"]" * (n - 1)),
        422,
    ),
    "batch vertices": (
        "max_batch_vertices",
        50,
        "/solve/batch",
        lambda n: b'{"problems": [%b, %b]}' % (edges(9), edges(n - 11)),
        422,
    ),
}


@pytest.mark.parametrize("case", LIMITS)
def test_at_the_limit_and_past_it(make_client, case):
    setting, limit, route, body, status = LIMITS[case]
    client = make_client(**{setting: limit})
    assert client.post(route, content=body(limit)).is_success
    assert f"WARMMATCH_{setting.upper()}" in refused(client.post(route, content=body(limit + 1)), status)


def test_a_body_of_undeclared_length_is_counted(make_client):
    client = make_client(max_body_bytes=500)
    assert client.post("/solve", content=iter([text(**TINY).ljust(500)])).is_success
    refused(client.post("/solve", content=iter([text(**TINY).ljust(501)])), 413)


def test_the_arrays_of_a_body_are_counted_together(make_client):
    client, problem = make_client(max_cells=200), {"costs": [[1] * 200]}
    assert client.post("/solve/batch", json={"problems": [problem] * 4}).is_success
    refused(client.post("/solve/batch", json={"problems": [problem] * 5}), 413)


def test_the_servers_time_limit_stops_a_solve_and_a_whole_batch(make_client):
    client = make_client(max_solve_seconds=0.3, max_job_seconds=0.4)
    assert ok(client.post("/solve", json=endless(time_limit=1e-9)))["warnings"] == []
    answer = ok(client.post("/solve", json=endless(time_limit=1000)))
    assert (answer["status"], "WARMMATCH_MAX_SOLVE_SECONDS" in answer["warnings"][0]) == ("time_limit", True)
    assert "ran out" in refused(
        client.post("/train", json={"distribution": "d", "instances": [endless()]}), 422
    )
    job = ok(client.post("/jobs", json={"solve": endless()}), 202)
    assert "0.4 s" in job_in(client, job, "done")["result"]["warnings"][0]
    results = ok(client.post("/solve/batch", json={"problems": [endless(), endless()]}))["results"]
    assert [result["status"] for result in results] == ["time_limit", "time_limit"]


@pytest.mark.parametrize("limit", [{"max_queue_depth": 1}, {"max_queue_bytes": 2 * len(text(**TINY))}])
def test_a_full_queue_gives_429_and_health_still_answers(make_client, gate, limit):
    client = make_client(max_concurrent_solves=1, **limit)
    with ThreadPoolExecutor(2) as pool:
        admitted = [pool.submit(client.post, "/solve", content=text(**TINY)) for _ in range(2)]
        eventually(lambda: metric(client, "warmmatch_admitted_requests") == 2)
        response, health = client.post("/solve", content=text(**TINY)), client.get("/health")
        gate.open()
    assert next(iter(limit)).upper() in refused(response, 429)
    assert int(response.headers["retry-after"]) > 0
    assert health.is_success
    assert all(future.result().is_success for future in admitted)
    assert client.post("/solve", json=TINY).is_success


def send_raw(server, body, declared):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    connection.sendall(
        b"POST /solve HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%b" % (declared, body)
    )
    return connection


def test_a_client_that_leaves_or_stalls_frees_its_place(start_server):
    server = start_server(max_concurrent_solves=1, body_timeout_seconds=1)
    body = text(**endless(distribution="d"))
    with send_raw(server, body, len(body)), send_raw(server, body, len(body)):
        with send_raw(server, b"{", 100) as stalled:
            assert stalled.recv(12) == b"HTTP/1.1 408"
        assert metric(server.client, "warmmatch_admitted_requests") == 2
    assert ok(server.client.post("/solve", json=TINY))["status"] == "optimal"
    eventually(lambda: metric(server.client, "warmmatch_requests_total", status="499") == 2)
    assert ok(server.client.get("/distributions")) == {"distributions": []}


def memory(server, field):
    lines = Path(f"/proc/{server.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(f"{field}:"))


def cap_memory(server, headroom):
    cap = memory(server, "VmData") + headroom
    resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (cap, resource.RLIM_INFINITY))


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of another process")
def test_the_default_limits_under_a_memory_cap(start_server):
    server = start_server(max_concurrent_solves=1)
    client = server.client
    ok(client.post("/solve", json=TINY))

    cap_memory(server, 300 * 2**20)
    with send_raw(server, b"", 2**30 + 1) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"
    row = b"[" + b"0," * 10_000 + b"0]"
    past_a_limit = {
        "MAX_BODY_BYTES": gzip.compress(b" " * 2**24) * 65,
        "MAX_CELLS": npy(np.ones((1, 1))).replace(b"(1, 1), }          ", b"(999999, 999999), }"),
        "MAX_VERTICES": edges(10**12),
        "MAX_PAIRS": points(100_001, 100_000, maximize=True),
        "MAX_NESTING": b'{"costs": ' + b"[" * 10**6,
        "MAX_PLAIN_VALUES": b'{"row_ids": [' + b"{}," * 10**7 + b"{}]}",
    }
    for setting, body in past_a_limit.items():
        assert setting in client.post("/solve", content=body).json()["detail"]
    assert "MAX_BATCH" in refused(client.post("/solve/batch", json={"problems": [{}] * 10_001}), 422)

    cap_memory(server, 600 * 2**20)
    too_many_cells = b'{"costs": [' + b",".join([row] * 10_000) + b"]}"
    assert "MAX_CELLS" in refused(client.post("/solve", content=too_many_cells), 422)
    costs = np.random.default_rng(0).integers(1, 1000, (5000, 5000))
    np.fill_diagonal(costs, 0)
    for body in (orjson.dumps({"costs": costs}, option=orjson.OPT_SERIALIZE_NUMPY), npy(costs.astype(float))):
        assert ok(client.post("/solve", content=body))["cost"] == 0


def test_points_that_the_index_serves_may_make_more_pairs():
    def check(dimensions=2, limits=None, **fields):
        places = np.zeros((200_000, dimensions))
        check_problem(
            SolveRequest(points={"rows": places, "cols": places}, **fields), Settings(**limits or {})
        )

    for limits in (
        {},
        {"max_pairs": 9, "max_indexed_pairs": 4 * 10**10},
        {"max_pairs": 10**11, "max_indexed_pairs": 9},
    ):
        check(limits=limits)
    for setting, fields in [
        ("MAX_PAIRS", {"dimensions": 4}),
        ("MAX_PAIRS", {"maximize": True}),
        ("MAX_PAIRS", {"method": "hungarian"}),
        ("MAX_PAIRS", {"limits": {"max_pairs": 10**10}}),
        ("MAX_INDEXED_PAIRS", {"limits": {"max_indexed_pairs": 4 * 10**10 - 1}}),
        ("MAX_CELLS", {"pair_capacity": 0}),
    ]:
        with pytest.raises(InvalidRequestError, match=f"WARMMATCH_{setting}"):
            check(**fields)
