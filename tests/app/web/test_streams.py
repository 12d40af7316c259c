"""A distribution as a stream: its starts, its memory and its gains."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
from sqlalchemy import update

from app.decoding import validate
from app.schemas.requests import SolveRequest
from app.service import streams
from app.service.memory import Memory
from app.storage.tables import InstanceRow
from benchmarks.families.streams import covid
from tests.app.support.helpers import TINY, drifting, metric, ok, on_both_databases, optimum, refused

DAYS = drifting(12, distribution="d")


def solved(client, problem, **options):
    answer = ok(client.post("/solve", json=problem | options))
    assert answer["cost"] == pytest.approx(optimum(problem["costs"]))
    return answer["stats"]


@on_both_databases
def test_the_previous_solution_is_a_start_on_any_replica(make_client):
    first, second = make_client(), make_client()
    assert solved(first, DAYS[0])["start"] == "cold"
    for client, day in zip((first, second, first, make_client(cache_bytes=0)), DAYS[1:], strict=False):
        assert solved(client, day)["start"] == "previous"
    assert solved(first, DAYS[5], start="cold")["start"] == "cold"


def test_a_named_method_starts_from_the_model_unless_told_otherwise(client):
    ok(client.post("/train", json={"distribution": "d", "predictor": "median", "instances": drifting(5)}))
    assert solved(client, DAYS[5], method="gabow")["model_version"] == 1
    stats = solved(client, DAYS[6], method="gabow", start="previous")
    assert (stats["start"], stats["model_version"]) == ("previous", None)
    given = solved(client, DAYS[7], duals={"rows": [0] * 30, "cols": [0] * 30})
    assert (given["start"], given["model_version"]) == ("given", None)


def test_asking_for_a_previous_solution_that_there_is_not(client):
    answer = ok(client.post("/solve", json=DAYS[0] | {"start": "previous"}))
    assert answer["stats"]["start"] == "cold"
    assert "no previous solution" in answer["warnings"][0]
    assert "name a distribution" in refused(client.post("/solve", json=TINY | {"start": "previous"}), 409)


def test_what_another_replica_deleted_is_not_a_start(make_client):
    first, second = make_client(), make_client()
    solved(first, DAYS[0])
    ok(second.delete("/distributions/d"), 204)
    ok(second.patch("/distributions/d", json={}))
    assert solved(first, DAYS[1])["start"] == "cold"


def test_a_solve_that_is_not_recorded_is_not_the_previous_one(client):
    keeps, swaps = ({"costs": costs, "distribution": "d"} for costs in ([[0, 1], [1, 0]], [[1, 0], [0, 1]]))
    assert solved(client, keeps)["plan_change"] is None
    assert solved(client, swaps, record=False, start="previous")["plan_change"] == 1
    assert solved(client, keeps, start="previous")["plan_change"] == 0


def test_the_plan_follows_vertices_that_have_no_ids_past_a_removal(client):
    solved(client, {"costs": (1 - np.eye(5)).tolist(), "distribution": "d"})
    step = {"distribution": "d", "base": "latest", "start": "previous", "changes": {"remove_rows": [0]}}
    assert ok(client.post("/solve", json=step))["stats"]["plan_change"] == 0


@on_both_databases
def test_requests_at_once_on_one_distribution_are_all_right(client):
    problems = [day for n in (20, 30, 31) for day in drifting(8, n, seed=n, distribution="d")]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda at: solved(client, problems[at]), np.random.default_rng(0).permutation(24)))
    assert ok(client.get("/distributions/d"))["instances"] == 24


def test_a_caller_may_reuse_the_arrays_that_it_sent(service):
    costs, step = np.array(TINY["costs"], float), {"distribution": "d", "base": "latest"}
    service.solve(validate(SolveRequest, {**TINY, "distribution": "d"}))
    service.solve(validate(SolveRequest, step | {"costs": costs}))
    costs += 1
    assert service.solve(validate(SolveRequest, step)).cost == 5


def test_memory_stays_within_its_limit_and_is_freed_on_deletion(make_client):
    client, names = make_client(cache_bytes=100_000), [f"d{number}" for number in range(12)]
    for name in names:
        solved(client, DAYS[0], distribution=name)
        ok(client.post("/solve", json={"distribution": name, "base": "latest"}))
        assert 0 < metric(client, "warmmatch_cached_bytes") <= 100_000
    assert solved(client, DAYS[1], distribution="d0")["start"] == "previous"
    for name in names:
        ok(client.delete(f"/distributions/{name}"), 204)
    assert metric(client, "warmmatch_cached_bytes") == 0


def test_a_solution_from_given_duals_is_counted_like_any_other(make_client):
    plain, given = make_client(), make_client()
    solved(plain, DAYS[0], distribution="plain")
    solved(given, DAYS[0], distribution="given", duals={"rows": [0] * 30, "cols": [0] * 30})
    counted = [metric(client, "warmmatch_cached_bytes") for client in (plain, given)]
    assert min(counted) > streams.STREAM_BYTES


def test_memory_drops_what_was_used_longest_ago():
    memory = Memory(10)
    memory.put("old", 1, 4)
    memory.put("idle", 2, 4)
    memory.get("old")
    memory.put("new", 3, 6)
    memory.put("huge", 4, 11)
    assert ([memory.get(key) for key in ("old", "idle", "new", "huge")], memory.nbytes) == (
        [1, None, 3, None],
        10,
    )


def test_the_history_keeps_each_kind_of_work_apart(client):
    answers = [
        solved(client, day, method=method) for day, method in zip(DAYS, ("hungarian", "auto"), strict=False)
    ]
    history = ok(client.get("/distributions/d/instances"))["instances"][::-1]
    for stats, instance in zip(answers, history, strict=True):
        assert stats["pivots"] + stats["searches"] == stats["phases"]
        assert all(instance[name] == stats[name] for name in ("pivots", "searches", "plan_change", "start"))
    assert answers[0]["searches"] > answers[0]["pivots"] == 0


def test_the_live_gain_compares_like_solves_only(client, service):
    def took(seconds, problem, **options):
        instance = ok(client.post("/solve", json=problem | options))["instance_id"]
        with service.database.writing() as session:
            session.execute(update(InstanceRow).filter_by(id=instance).values(seconds=seconds))
        return ok(client.get("/distributions/d"))["live_gain"]

    assert took(100, TINY, distribution="d") is None
    assert took(100, DAYS[0], method="hungarian", start="cold") is None
    assert took(2, DAYS[1], start="previous") is None
    assert took(6, DAYS[2], start="cold") == 3


@pytest.mark.parametrize("name", ["a/b", "..", "a\tb", ""])
def test_a_bad_name_gets_a_sentence(client, name):
    responses = [client.post("/solve", json=TINY | {"distribution": name})]
    responses.append(client.post("/solve", json=TINY, params={"distribution": name}))
    if "\t" in name:
        responses.append(client.get("/distributions/a%09b"))
    for response in responses:
        assert "must be a name with no slash" in refused(response, 422)


@pytest.mark.usefixtures("data_dir")
def test_the_covid_stream_runs_by_base(client):
    first, *later = islice(covid("2020-08-28"), 3)
    points = {"rows": first.points[0].tolist(), "cols": first.points[1].tolist(), "metric": "haversine"}
    whole = {"points": points, "supply": first.supply.tolist(), "demand": first.demand.tolist()}
    answer = ok(client.post("/solve?distribution=covid", json=whole))
    for day in later:
        step = {"base": answer["instance_id"], "supply": day.supply.tolist()}
        answer = ok(client.post("/solve?distribution=covid", json=step))
    assert (answer["status"], answer["stats"]["start"]) == ("optimal", "previous")
    assert sum(answer["plan"]["amounts"]) == 587_721
    assert answer["cost"] == pytest.approx(26_531_535_521.72, rel=1e-11)
