"""Probes, metrics, request ids and unforeseen errors."""

import threading
from concurrent.futures import ThreadPoolExecutor

import solvers
from app import kernels
from app.settings import Settings
from tests.app.support.helpers import TINY, eventually, metric, ok, refused


def test_a_solve_sent_during_compilation_waits(make_client, monkeypatch):
    may_finish = threading.Event()
    monkeypatch.setattr(solvers, "warm_up", lambda: may_finish.wait(60))
    monkeypatch.setattr(kernels, "_compiler", None)
    monkeypatch.setattr(kernels, "_finished", threading.Event())
    client = make_client()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.post, "/solve", json=TINY)
        eventually(lambda: metric(client, "warmmatch_admitted_requests") == 1)
        assert ok(client.get("/health"))["status"] == "ok"
        assert "compiled" in refused(client.get("/ready"), 503)
        refused(client.post("/solve", json={}), 422)
        assert not waiting.done()
        may_finish.set()
    assert ok(waiting.result())["status"] == "optimal"
    assert ok(client.get("/ready"))["status"] == "ready"


def test_metrics_count_by_route_and_never_by_a_callers_text(client):
    ok(client.post("/solve", json={**TINY, "distribution": "secret", "method": "gabow"}))
    ok(client.get("/distributions/secret"))
    refused(client.get("/secret"), 404)
    assert metric(client, "warmmatch_solves_total", method="gabow", start="cold", status="optimal") == 1
    assert metric(client, "warmmatch_requests_total", route="/distributions/{name}", status="200") == 1
    assert "secret" not in client.get("/metrics").text


def test_a_request_id_is_kept_if_it_is_plain(client):
    def answered(given):
        return client.get("/nowhere", headers={"X-Request-ID": given}).headers["x-request-id"]

    assert answered("trace-7") == "trace-7"
    assert answered("two words").isalnum()


def test_an_unforeseen_error_is_logged_and_not_shown(client, monkeypatch, caplog):
    def fail(*_, **__):
        raise KeyError("an internal detail")

    monkeypatch.setattr(solvers, "solve", fail)
    assert "internal detail" not in refused(client.post("/solve", json=TINY), 500)
    assert "internal detail" in caplog.text


def test_ready_is_refused_until_the_kernels_work(make_client, monkeypatch, caplog):
    def fail():
        raise OSError("no kernel")

    monkeypatch.setattr(kernels, "_compiler", None)
    with monkeypatch.context() as broken:
        broken.setattr(solvers, "warm_up", fail)
        client = make_client()
        for _ in range(2):
            kernels.wait(solvers.Control())
            assert "could not be compiled" in refused(client.get("/ready"), 503)
    assert "no kernel" in caplog.text
    eventually(lambda: client.get("/ready").is_success)


def test_the_default_number_of_solves_follows_the_usable_cores(monkeypatch):
    for cores, solves in [(1, 4), (9, 9)]:
        monkeypatch.setattr("app.settings.usable_cores", lambda cores=cores: cores)
        assert Settings().max_concurrent_solves == solves
