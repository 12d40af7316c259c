"""Histories, models and retention, over HTTP."""

from urllib.parse import quote

import numpy as np
import pytest

from ml import PREDICTORS
from tests.app.support.helpers import TINY, drifting, npy, ok, on_both_databases, optimum, refused, stored_ids

pytestmark = on_both_databases


def record(client, count=1, name="d", problem=TINY):
    return [
        ok(client.post("/solve", json={**problem, "distribution": name}))["instance_id"] for _ in range(count)
    ]


def train(client, instances=(), predictor="median"):
    return ok(
        client.post("/train", json={"distribution": "d", "predictor": predictor, "instances": instances})
    )


def test_solve_train_solve(client):
    *history, unseen = drifting(7, distribution="d", method="gabow")
    for request in history:
        assert ok(client.post("/solve", json=request))["stats"]["start"] == "cold"
    model = train(client)
    assert model.items() >= {"distribution": "d", "version": 1, "predictor": "median", "instances": 6}.items()
    assert [score["predictor"] for score in model["evaluation"]["scores"]] == ["cold", "median"]

    warm = ok(client.post("/solve", json=unseen))
    cold = ok(client.post("/solve", json={**unseen, "start": "cold", "record": False}))
    assert warm["cost"] == pytest.approx(optimum(unseen["costs"]))
    assert (warm["stats"]["start"], warm["stats"]["model_version"]) == ("learned", 1)
    assert (cold["stats"]["start"], cold["stats"]["model_version"]) == ("cold", None)
    assert cold["instance_id"] is None
    assert warm["stats"]["initial_gap"] < cold["stats"]["initial_gap"]

    [listed] = ok(client.get("/distributions"))["distributions"]
    assert listed == ok(client.get("/distributions/d"))
    assert (listed["instances"], listed["active_model"]) == (7, model)
    assert listed["gain"] == model["evaluation"]["gain"]
    latest = ok(client.get("/distributions/d/instances"))["instances"][0]
    assert all(latest[field] == warm["stats"][field] for field in ("start", "model_version", "phases"))


@pytest.mark.parametrize("predictor", PREDICTORS)
def test_each_predictor_gives_feasible_duals(client, predictor):
    *history, unseen = drifting(5, n=12)
    assert train(client, history, predictor)["instances"] == 4
    prediction = ok(client.post("/distributions/d/predict", json=unseen))
    u, v = prediction["duals"]["rows"], prediction["duals"]["cols"]
    assert (np.add.outer(u, v) <= np.array(unseen["costs"]) + 1e-12).all()
    assert prediction["bound"] == pytest.approx(sum(u) + sum(v))
    assert len(stored_ids(client, "d")) == 4


def test_learned_needs_a_model_that_fits(client):
    learned = {**TINY, "distribution": "d", "start": "learned"}
    assert "train it first" in refused(client.post("/solve", json=learned), 409)
    assert "no distribution" in refused(client.post("/train", json={"distribution": "d"}), 404)
    record(client)
    assert "train it first" in refused(client.post("/distributions/d/predict", json=TINY), 409)
    train(client)
    assert "maximised" in refused(client.post("/solve", json={**learned, "maximize": True}), 409)
    answer = ok(client.post("/solve", json={**learned, "maximize": True, "start": "auto"}))
    assert (answer["cost"], answer["stats"]["start"]) == (11, "cold")
    assert "does not fit" in answer["warnings"][0]


def test_a_history_with_no_plan_cannot_be_learned(client):
    record(client, problem={"costs": [[None]]})
    assert "no full plan" in refused(client.post("/train", json={"distribution": "d"}), 409)


def test_train_stores_all_its_instances_or_none(client):
    request = {"distribution": "d", "instances": [TINY, {**TINY, "supply": [1]}]}
    assert refused(client.post("/train", json=request), 422).startswith("instances[1]: supply")
    assert ok(client.get("/distributions")) == {"distributions": []}


def test_rollback_reaches_every_replica(make_client):
    client, replica = make_client(retain_models=2), make_client()

    def version_used():
        request = {**TINY, "distribution": "d", "start": "learned"}
        return ok(replica.post("/solve", json=request))["stats"]["model_version"]

    for version in (1, 2, 3):
        assert train(client, [TINY])["version"] == version_used() == version
    assert ok(client.post("/distributions/d/models/2/activate"))["active"]
    assert version_used() == 2
    assert ok(client.get("/distributions/d"))["rolled_back"]
    models = ok(client.get("/distributions/d/models"))["models"]
    assert [(model["version"], model["active"]) for model in models] == [(3, False), (2, True)]
    assert ok(client.get("/distributions/d/models/3")) == models[0]
    refused(client.post("/distributions/d/models/1/activate"), 404)
    assert train(client)["version"] == version_used() == 4


@pytest.mark.parametrize(
    "problem",
    [
        {"costs": [[1.5, None], [2, 70_000]], "row_ids": ["a\0", 2], "maximize": True, "cost_limit": 1},
        {"edges": {"shape": [2, 2], "rows": [1, 0], "cols": [0, 1], "costs": [0, 2**40]}, "maximize": False},
        {"points": {"rows": [[0.1]], "cols": [[3]], "metric": "cosine"}, "supply": [0.5], "maximize": False},
    ],
)
def test_an_instance_comes_back_as_it_was_sent(client, problem):
    answer = ok(client.post("/solve", json={**problem, "distribution": "d"}))
    stored = ok(client.get(f"/distributions/d/instances/{answer['instance_id']}"))
    assert (stored["problem"], stored["duals"], stored["cost"]) == (problem, answer["duals"], answer["cost"])


def test_a_numpy_instance_comes_back_as_json(client):
    costs = np.array([[0.1, np.inf], [2, 3]], ">f4", order="F")
    ok(client.post("/solve?distribution=d", content=npy(costs)))
    assert ok(client.get("/distributions/d/instances/1"))["problem"]["costs"] == [
        [float(costs[0, 0]), None],
        [2, 3],
    ]


def test_paging_and_deleting(client):
    ids, [other] = record(client, 5), record(client, name="other")
    ok(client.delete(f"/distributions/d/instances/{ids.pop(2)}"), 204)
    first = ok(client.get("/distributions/d/instances?limit=2"))
    last = ok(client.get(f"/distributions/d/instances?limit=2&before={first['next_before']}"))
    assert [instance["id"] for instance in first["instances"] + last["instances"]] == ids[::-1]
    assert (last["total"], last["next_before"]) == (4, None)
    refused(client.get(f"/distributions/d/instances/{other}"), 404)


def test_a_deleted_distribution_leaves_nothing_to_its_namesake(client):
    [old_id] = record(client)
    train(client)
    ok(client.delete("/distributions/d"), 204)
    refused(client.get("/distributions/d"), 404)
    assert record(client)[0] > old_id
    assert ok(client.get("/distributions/d/models")) == {"models": []}


def test_retention_by_count_and_by_bytes(make_client):
    client = make_client(retain_instances=4)
    ids = record(client, 6)
    distribution = ok(client.get("/distributions/d"))
    assert distribution["retention"] == {"max_instances": 4, "max_bytes": 10 * 2**30}
    assert stored_ids(client, "d") == ids[2:]

    def keep(**retention):
        return ok(client.patch("/distributions/d", json={"retention": retention}))

    assert keep(max_instances=3)["instances"] == 3
    assert keep(max_bytes=distribution["stored_bytes"] // 2)["instances"] == 2
    assert keep(max_bytes=1)["stored_bytes"] == distribution["stored_bytes"] // 4
    assert stored_ids(client, "d") == ids[-1:]
    assert keep(max_instances=None)["retention"] == {"max_instances": 4, "max_bytes": 1}


@pytest.mark.parametrize("name", ["Night shift", "夜勤", "o'clock; 100%?", "<b>"])
def test_a_name_stays_text(client, name):
    record(client, name=name)
    assert ok(client.get(f"/distributions/{quote(name)}"))["name"] == name
