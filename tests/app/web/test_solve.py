"""Every form of problem and every option, over HTTP."""

import gzip
import json
from itertools import islice
from typing import get_args

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

from benchmarks.families import public
from solvers import Method
from tests.app.support.helpers import TINY, TINY_OPTIMUM, npy, npz, ok, optimum, refused

COSTS = np.random.default_rng(0).integers(0, 1000, (40, 40))


def solve(client, **request):
    return ok(client.post("/solve", json=request))


def test_the_answer_proves_itself_in_the_callers_ids(client):
    answer = solve(client, costs=[[4, 1, None], [2, 0, 5]], row_ids=["<a>", 7], col_ids=["007", "=1+1", "z"])
    assert [answer[field] for field in ("status", "cost", "bound", "gap")] == ["optimal", 3, 3, 0]
    assert isinstance(answer["cost"], int)
    assert answer["plan"] == {
        "rows": [0, 1],
        "cols": [1, 0],
        "amounts": [1, 1],
        "row_ids": ["<a>", 7],
        "col_ids": ["=1+1", "007"],
    }
    assert answer["unmatched"] == {
        **{"rows": [], "row_ids": [], "row_amounts": []},
        **{"cols": [2], "col_ids": ["z"], "col_amounts": [1]},
    }
    u, v = answer["duals"]["rows"], answer["duals"]["cols"]
    assert (np.add.outer(u, v) <= [[4, 1, np.inf], [2, 0, 5]]).all()
    assert sum(u) + sum(v) == 3
    assert answer["stats"]["seconds"].keys() == {"decode", "predict", "solve", "certify"}
    assert (answer["stats"]["start"], answer["instance_id"], answer["warnings"]) == ("cold", None, [])


@pytest.mark.parametrize("method", get_args(Method))
def test_every_method(client, method):
    answer = solve(client, costs=COSTS.tolist(), method=method, delta=0.5 if "lmr" in method else None)
    assert 0 <= answer["cost"] - optimum(COSTS) <= answer["gap"] <= (0.5 * 40 if "lmr" in method else 0)
    assert method in ("auto", answer["stats"]["method"])


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock", "cosine"])
def test_points(client, metric):
    rows, cols = np.split(np.random.default_rng(1).random((70, 3)), [30])
    answer = solve(client, points={"rows": rows.tolist(), "cols": cols.tolist(), "metric": metric})
    assert answer["cost"] == pytest.approx(optimum(cdist(rows, cols, metric)))


def test_haversine_gives_metres(client):
    answer = solve(client, points={"rows": [[0, 0]], "cols": [[90, 0]], "metric": "haversine"})
    assert answer["cost"] == pytest.approx(6_371_008.8 * np.pi / 2)


def test_transport(client):
    supply, demand = np.random.default_rng(2).dirichlet(np.ones(40), 2)
    answer = solve(client, costs=COSTS.tolist(), supply=supply.tolist(), demand=demand.tolist())
    assert answer["cost"] == pytest.approx(ot.emd2(supply, demand, COSTS.astype(float)))
    assert np.bincount(answer["plan"]["rows"], answer["plan"]["amounts"]) == pytest.approx(supply)


@pytest.mark.parametrize(
    ("request_", "status", "cost"),
    [
        ({"costs": [[9, None], [8, 1]], "maximize": True}, "optimal", 10),
        ({"edges": {"shape": [2, 2], "rows": [0, 1], "cols": [1, 0], "costs": [0, 2]}}, "optimal", 2),
        ({"edges": {"shape": [1, 2], "rows": [0, 0], "cols": [0, 1], "costs": [None, 2]}}, "optimal", 2),
        ({"costs": [[3, 5], [5, 70]], "cost_limit": 6}, "optimal", 3),
        ({"costs": [[3, 5], [1, 2]], "maximize": True, "cost_limit": 4}, "optimal", 5),
        ({"costs": [[2, None], [1, None]], "allow_partial": True}, "partial", 1),
        ({"costs": [[1, 2, 4]], "supply": [2]}, "optimal", 3),
        ({"costs": [[1, 2], [9, 9]], "supply": [3, 0], "demand": [1, 7]}, "optimal", 5),
        ({"costs": [[2**40, 2**41]], "supply": [2**30], "demand": [2**30, 1]}, "optimal", 2**70),
        ({"costs": [[1e-15, 1e32], [1e32, 3e-15]]}, "optimal", 4e-15),
        ({**TINY, "duals": {"rows": [1e200, 0, -5], "cols": [9, -1e200, 0]}}, "optimal", TINY_OPTIMUM),
        ({"costs": []}, "optimal", 0),
        ({"costs": [[], []]}, "optimal", 0),
        ({"points": {"rows": [], "cols": [[1, 2, 3]]}}, "optimal", 0),
    ],
)
def test_forms_and_options(client, request_, status, cost):
    answer = solve(client, **request_)
    assert (answer["status"], answer["cost"]) == (status, pytest.approx(cost, rel=1e-12, abs=0))


def test_a_witness_names_the_vertices_that_cannot_be_served(client):
    allowed = np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])
    ids = {"rows": ["ann", "bob", "cy"], "cols": ["x", "y", "z"]}
    answer = solve(
        client, costs=np.where(allowed, 1, None).tolist(), row_ids=ids["rows"], col_ids=ids["cols"]
    )
    assert (answer["status"], answer["cost"], answer["plan"]) == ("infeasible", None, None)
    witness = answer["witness"]
    expected = {"rows": (["ann", "bob"], ["z"]), "cols": (["x", "y"], ["cy"])}[witness["side"]]
    assert (witness["vertex_ids"], witness["neighbour_ids"]) == expected
    assert (witness["need"], witness["available"]) == (2, 1)
    assert expected[0][0] in witness["message"]


def test_a_trace_accounts_for_every_phase(client):
    stats = solve(client, costs=COSTS.tolist(), method="gabow", trace=True)["stats"]
    assert len(stats["trace"]) == stats["phases"] == sum(scale["phases"] for scale in stats["per_scale"]) > 0
    assert solve(client, costs=COSTS.tolist(), method="gabow")["stats"]["trace"] is None


def test_returned_duals_make_a_start_with_no_gap(client):
    duals = solve(client, costs=COSTS.tolist(), method="gabow")["duals"]
    stats = solve(client, costs=COSTS.tolist(), method="gabow", duals=duals)["stats"]
    assert (stats["start"], stats["initial_gap"]) == ("given", 0)


@pytest.mark.parametrize(
    ("request_", "named"),
    [
        ({**TINY, "supply": [1, 1]}, "supply"),
        ({**TINY, "method": "gabow", "supply": [2, 1, 1]}, "gabow"),
        ({**TINY, "duals": {"rows": [0], "cols": [0]}}, "duals"),
        ({**TINY, "delta": -1}, "delta"),
        ({**TINY, "points": {"rows": [], "cols": []}}, "costs and points"),
        ({**TINY, "duals": {"rows": [], "cols": []}, "start": "cold"}, "start"),
        ({**TINY, "cost_limit": 10**400}, "cost_limit"),
        ({"costs": [[0.5]], "method": "gabow_scaling"}, "integer"),
    ],
)
def test_a_contradiction_is_a_422_that_names_it(client, request_, named):
    assert named in refused(client.post("/solve", json=request_), 422)


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain", None])
def test_plain_curl_needs_no_content_type(client, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    assert ok(client.post("/solve", content=json.dumps(TINY), headers=headers))["cost"] == TINY_OPTIMUM


@pytest.mark.parametrize(
    "body", [npy(COSTS), npz(costs=COSTS), json.dumps({"costs": COSTS.tolist()}).encode()], ids=len
)
@pytest.mark.parametrize("encoding", [None, "gzip"])
def test_binary_and_compressed_bodies_take_options_in_the_query(client, body, encoding):
    sent = (
        {"content": gzip.compress(body), "headers": {"Content-Encoding": "gzip"}}
        if encoding
        else {"content": body}
    )
    assert ok(client.post("/solve?maximize=true", **sent))["cost"] == optimum(COSTS, maximize=True)


def test_other_faults_of_a_request_are_problem_documents_too(client):
    assert "gzip" in refused(client.post("/solve", json=TINY, headers={"Content-Encoding": "br"}), 415)
    assert "did you mean maximize" in refused(client.post("/solve?maximise=true", json=TINY), 422)
    assert "costs[0][1]" in refused(client.post("/solve", content=npy([[1, np.nan]])), 422)
    assert refused(client.post("/solve", content=b'{"\\ud800": 1}'), 422)
    assert "POST" in refused(client.get("/solve"), 405)
    assert "/docs" in refused(client.get("/nowhere"), 404)


def test_a_batch_fails_item_by_item(client):
    problems = [TINY, {"costs": [[1], []]}, 7, {**TINY, "start": "learned"}, {**TINY, "distribution": "d"}]
    results = ok(client.post("/solve/batch", json={"problems": problems}))["results"]
    assert [result.get("cost") or result["error"]["status"] for result in results] == [5, 422, 422, 409, 5]
    assert results[4]["instance_id"] == 1


def test_a_batch_as_a_stack(client):
    stack = np.random.default_rng(3).random((5, 6, 7))
    results = ok(client.post("/solve/batch", content=npy(stack)))["results"]
    assert [result["cost"] for result in results] == pytest.approx(list(map(optimum, stack)))


def test_the_published_cases(client, data_dir):
    lines = (data_dir.parent / "cases.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines):
        response, expect = client.post("/solve", json=case["request"]), case["expect"]
        assert response.status_code == expect.get("http", 200), case["name"]
        if "status" in expect:
            assert response.json()["status"] in np.atleast_1d(expect["status"]), case["name"]
            cost = pytest.approx(expect["cost"], rel=1e-7, abs=0) if "cost" in expect else None
            assert response.json()["cost"] == cost, case["name"]


@pytest.mark.usefixtures("data_dir")
def test_the_taxi_minute(client):
    [minute] = islice(public.taxi_1(), 20, 21)
    rows, cols = (side.tolist() for side in minute.points)
    assert (len(rows), len(cols)) == (459, 433)
    points = {"rows": rows, "cols": cols, "metric": "haversine"}
    assert solve(client, points=points, method="gabow")["cost"] == pytest.approx(354_649.115, abs=1e-3)
    assert (
        -1e-3 <= solve(client, points=points, method="warm_lmr", delta=10)["cost"] - 354_649.115 <= 10 * 433
    )


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize("method", ["auto", "gabow"])
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("assign100", 305),
        ("assign400", 804),
        ("assign800", 1552),
        ("assignp800", 2239),
        ("assignp5000", 48533),
    ],
)
def test_or_library(client, name, published, method):
    costs = next(public.orlib(name)).costs
    if isinstance(costs, np.ndarray):
        request = {"costs": costs.tolist()}
    else:
        coo = costs.tocoo()
        edges = {"rows": coo.row.tolist(), "cols": coo.col.tolist(), "costs": coo.data.tolist()}
        request = {"edges": {"shape": coo.shape, **edges}}
    assert solve(client, **request, method=method)["cost"] == published


@pytest.mark.parametrize(
    ("fields", "left"),
    [
        ({"supply": [5, 1], "demand": [2, 1]}, ([3], [])),
        ({"supply": [0.5, 1], "demand": [2, 1.25]}, ([], [1.5, 0.25])),
        ({"supply": [5, 1], "demand": [2, 7], "allow_partial": True}, ([3], [6])),
    ],
)
def test_every_shortfall_has_its_amount(client, fields, left):
    unmatched = ok(client.post("/solve", json={"costs": [[1, None], [None, 1]], **fields}))["unmatched"]
    assert (unmatched["row_amounts"], unmatched["col_amounts"]) == left
