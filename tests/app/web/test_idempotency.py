"""A retried request stores once."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.app.support.helpers import TINY, eventually, job_in, ok, on_both_databases, refused, stored_ids

pytestmark = on_both_databases
RECORDED = {**TINY, "distribution": "d"}
KEY = {"Idempotency-Key": "k-1"}


@pytest.mark.parametrize(
    ("route", "sent", "stored"),
    [
        ("/solve", {"json": RECORDED}, 1),
        ("/solve/batch", {"json": {"problems": [RECORDED, RECORDED]}}, 2),
        ("/solve/file?distribution=d", {"files": {"file": ("t.csv", "n,x,y\na,1,2\nb,3,5\n")}}, 1),
        ("/train", {"json": {"distribution": "d", "predictor": "median", "instances": [TINY]}}, 1),
    ],
)
def test_tries_that_overlap_on_two_replicas_get_one_answer(make_client, route, sent, stored):
    replicas = make_client(), make_client()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda replica: ok(replica.post(route, headers=KEY, **sent)), replicas * 3))
    assert all(answer == answers[0] for answer in answers)
    assert len(stored_ids(replicas[0], "d")) == stored
    assert len(ok(replicas[0].get("/distributions/d/models"))["models"]) == (route == "/train")


def test_a_job_is_queued_once(client):
    first, second = (ok(client.post("/jobs", json={"solve": RECORDED}, headers=KEY), 202) for _ in range(2))
    assert first["id"] == second["id"]
    job_in(client, first, "done")
    assert len(ok(client.get("/jobs"))["jobs"]) == len(stored_ids(client, "d")) == 1


def test_a_key_belongs_to_the_first_request_that_succeeds_with_it(client):
    refused(client.post("/solve", json={**RECORDED, "supply": []}, headers=KEY), 422)
    ok(client.post("/solve", json=RECORDED, headers=KEY))
    assert "new key" in refused(client.post("/solve", json={**RECORDED, "maximize": True}, headers=KEY), 422)
    assert "new key" in refused(client.post("/jobs", json={"solve": RECORDED}, headers=KEY), 422)
    ok(client.post("/solve", json=RECORDED, headers={"Idempotency-Key": "k-2"}))
    assert len(stored_ids(client, "d")) == 2


def test_a_key_expires(make_client):
    client = make_client(idempotency_expiry_seconds=0.1)
    assert eventually(lambda: ok(client.post("/solve", json=RECORDED, headers=KEY))["instance_id"] == 2)
