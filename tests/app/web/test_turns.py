"""Small requests go ahead of large ones, and large ones wait however short their bodies are."""

import gzip
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import solvers
from app import trial
from tests.app.support.gate import Gate
from tests.app.support.helpers import TINY, TINY_OPTIMUM, eventually, ok, stored_ids

LINE = np.arange(600)[:, None].tolist()
LARGE = {"points": {"rows": LINE, "cols": LINE}}
RECORDED = {**TINY, "distribution": "d"}


class Busy:
    """A server whose one solver thread is held. `stopped` gathers the requests that were sent back to wait."""

    def __init__(self, client, monkeypatch):
        self.client, self.stopped, self.gate = client, [], Gate(solvers.solve)
        solve = solvers.solve

        def held_on_a_solver_thread(*arguments, **options):
            return (self.gate if "solver" in threading.current_thread().name else solve)(
                *arguments, **options
            )

        monkeypatch.setattr(solvers, "solve", held_on_a_solver_thread)
        monkeypatch.setattr(trial.NotSmallError, "__init__", lambda error: self.stopped.append(error))
        monkeypatch.setattr(trial, "_CPU_SECONDS", 3600)


@pytest.fixture
def busy(make_client, monkeypatch):
    busy = Busy(make_client(max_concurrent_solves=1), monkeypatch)
    with ThreadPoolExecutor(8) as pool:
        busy.send = lambda route, request: pool.submit(busy.client.post, route, json=request)
        busy.send("/solve", LARGE)
        try:
            eventually(lambda: busy.gate.arrivals)
            yield busy
        finally:
            busy.gate.open()


def test_small_requests_pass_the_large_ones_that_run_and_wait(busy):
    large = [busy.send("/solve", LARGE) for _ in range(4)]
    eventually(lambda: len(busy.stopped) == 4)
    for route, body in [
        ("/solve", json.dumps(RECORDED)),
        ("/solve", gzip.compress(json.dumps(TINY).encode())),
        ("/solve/file", "4,1,3\n2,0,5\n3,2,2\n"),
    ]:
        assert ok(busy.client.post(route, content=body))["cost"] == TINY_OPTIMUM
    assert len(ok(busy.send("/solve/batch", {"problems": [TINY] * 2}).result(60))["results"]) == 2
    assert not any(each.done() for each in large)
    busy.gate.open()
    assert [ok(each.result())["cost"] for each in large] == [0] * 4


@pytest.mark.parametrize(
    ("route", "request_", "seconds"),
    [
        ("/solve", {**RECORDED, "method": "hungarian"}, -1),
        ("/solve/batch", {"problems": [RECORDED, LARGE]}, 3600),
        ("/train", {"distribution": "d", "instances": [TINY]}, 3600),
    ],
)
def test_work_that_is_slow_or_stores_in_steps_waits_and_stores_once(
    busy, monkeypatch, route, request_, seconds
):
    monkeypatch.setattr(trial, "_CPU_SECONDS", seconds)
    waiting = busy.send(route, request_)
    eventually(lambda: busy.stopped)
    assert not waiting.done()
    busy.gate.open()
    ok(waiting.result())
    assert stored_ids(busy.client, "d") == [1]


def test_an_open_request_tells_its_progress(client, gate):
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(client.post, "/solve", json=TINY, headers={"X-Request-ID": "mine"})
        eventually(lambda: client.get("/requests/mine").json() == {"progress": 0.4})
        gate.open()
        ok(answer.result())
    assert client.get("/requests/mine").status_code == 404
