"""Constraints and alternatives through every route, against brute force."""

import itertools
import json

import numpy as np
import pytest

from tests.app.support.helpers import TINY, job_in, npz, ok, on_both_databases, refused, stored_ids, submit

DEPOTS = {
    "costs": [[4, 3, 5], [7, 8, 9]],
    "supply": [4, 4],
    "demand": [2, 2, 1],
    "row_ids": ["A", "B"],
    "col_ids": ["Leeds", "York", "Hull"],
}
LIMITS = {
    "minimums": {"min_supply": [1, 3]},
    "one capacity": {"pair_capacity": 1},
    "capacities": {"pair_capacity": [[None, 1, 0], [2, None, None]]},
    "total": {"total": 3, "min_demand": 1},
    "pinned": {"pinned": {"rows": [1], "cols": [1], "amounts": [2]}},
    "kept": {"keep": {"rows": [1], "cols": [2]}, "keep_bonus": 9},
}


def best(problem):
    """The real cost of the best whole plan of a tiny dense problem."""
    costs, supply, demand = (np.array(problem[name], float) for name in ("costs", "supply", "demand"))
    most = np.nan_to_num(np.array(problem.get("pair_capacity"), float), nan=np.inf)
    least, counted = np.zeros(costs.shape), costs.copy()
    if pins := problem.get("pinned"):
        least[pins["rows"], pins["cols"]] = pins["amounts"]
    if kept := problem.get("keep"):
        counted[kept["rows"], kept["cols"]] -= problem["keep_bonus"]
    plans = np.array(list(itertools.product(range(3), repeat=costs.size))).reshape(-1, *costs.shape)
    fits = ((least <= plans) & (plans <= most)).all(axis=(1, 2))
    fits &= plans.sum(axis=(1, 2)) == problem.get("total", min(supply.sum(), demand.sum()))
    for axis, masses, name in ((2, supply, "min_supply"), (1, demand, "min_demand")):
        fits &= ((problem.get(name, 0) <= plans.sum(axis)) & (plans.sum(axis) <= masses)).all(axis=1)
    return (min(plans[fits], key=lambda plan: (plan * counted).sum()) * costs).sum()


def solve(client, **fields):
    return ok(client.post("/solve", json=fields))


def step(client, **fields):
    return solve(client, distribution="d", base="latest", **fields)


def stored(client, answer):
    return ok(client.get(f"/distributions/d/instances/{answer['instance_id']}"))["problem"]


def as_npz(fields):
    arrays = {}
    for name, value in fields.items():
        if isinstance(value, dict):
            arrays |= {f"{name}_{part}": each for part, each in value.items()}
        else:
            arrays[name] = (
                np.nan_to_num(np.array(value, float), nan=np.inf) if name == "pair_capacity" else value
            )
    return npz(**arrays)


@on_both_databases
def test_each_limit_through_each_door(client):
    for problem in (DEPOTS | limits for limits in LIMITS.values()):
        answer = solve(client, **problem, distribution="d")
        answers = [
            answer,
            ok(client.post("/solve", content=as_npz(problem))),
            ok(client.post("/solve/file", content=json.dumps(problem))),
            ok(client.post("/solve/batch", json={"problems": [problem]}))["results"][0],
            job_in(client, submit(client, solve=problem), "done")["result"],
            solve(client, **stored(client, answer)),
            step(client),
        ]
        assert {(each["status"], each["cost"]) for each in answers} == {("optimal", best(problem))}
        report = ok(client.get(f"/distributions/d/instances/{answer['instance_id']}/report"))
        assert np.dot(report["report"]["costs"], report["plan"]["amounts"]) == best(problem)


def test_training_on_limits_and_solving_from_the_model(client):
    problems = [DEPOTS | limits for limits in LIMITS.values()]
    ok(client.post("/train", json={"distribution": "d", "predictor": "median", "instances": problems}))
    for problem in problems:
        answer = solve(client, **problem, distribution="d", start="learned", record=False)
        assert (answer["cost"], answer["stats"]["start"]) == (best(problem), "learned")
        bound = ok(client.post("/distributions/d/predict", json=problem))["bound"]
        assert bound is None if "total" in problem else bound <= answer["cost"] + 1e-9


def test_one_limit_changes_and_the_others_stay(client):
    problem = DEPOTS | LIMITS["minimums"]
    solve(client, **problem, distribution="d")
    one_pair = {"pair_capacity": {"rows": [0], "cols": [1], "amounts": [1]}}
    for sent, meant in [
        ({"total": 4}, {"total": 4}),
        ({"changes": one_pair}, {"pair_capacity": [[None, 1, None], [None] * 3]}),
        ({"min_supply": None}, {"min_supply": 0}),
    ]:
        problem |= meant
        answer = step(client, **sent, start="previous")
        assert (answer["cost"], answer["stats"]["start"]) == (best(problem), "previous")


@pytest.mark.parametrize("form", ["costs", "edges"])
def test_limits_follow_their_vertices(client, form):
    limits = {
        "min_supply": [1, 2],
        "pinned": {"rows": ["A", "B"], "cols": [0, 2]},
        "pair_capacity": [[1, 2, 3], [2, 1, 2]],
    }
    problem, new = DEPOTS | limits, {"costs": [[1, 1, 9]], "pair_capacity": [[1, None, 1]]}
    if form == "edges":
        edges = {
            "shape": [2, 3],
            "rows": [1, 1, 1, 0, 0, 0],
            "cols": [0, 1, 2] * 2,
            "costs": [7, 8, 9, 4, 3, 5],
        }
        problem |= {"costs": None, "edges": edges, "pair_capacity": [2, 1, 2, 1, 2, 3]}
        new = {
            "edges": {"rows": [0] * 3, "cols": [0, 1, 2], "costs": [1, 1, 9]},
            "pair_capacity": [1, None, 1],
        }
    solve(client, **problem, distribution="d")
    new |= {"ids": ["C"], "masses": [4], "minimums": [1]}
    answer = step(client, changes={"remove_rows": ["A"], "add_rows": new})
    meant = {
        "costs": [[7, 8, 9], [1, 1, 9]],
        "min_supply": [2, 1],
        "pair_capacity": [[2, 1, 2], [1, None, 1]],
    }
    assert answer["cost"] == best(DEPOTS | meant | {"pinned": {"rows": [0], "cols": [2], "amounts": [1]}})
    assert answer["warnings"] == ["changes.remove_rows removed 1 pinned pair"]
    assert stored(client, answer)["min_supply"] == [2, 1]


def test_the_previous_plan_is_kept_by_id_on_any_replica_and_in_a_job(make_client):
    one, other = make_client(), make_client()
    keeping = {"distribution": "d", "keep": "previous", "keep_bonus": 3, "col_ids": ["x", "y"]}
    first = solve(one, costs=[[1, 5], [5, 1]], row_ids=["a", "b"], **keeping)
    assert first["warnings"] == ["no pair is kept, because there is no previous plan"]
    later = {"costs": [[1, 2], [2, 1]], "row_ids": ["b", "a"], **keeping}
    for answer in (solve(other, **later), job_in(one, submit(one, solve=later), "done")["result"]):
        assert (answer["plan"]["col_ids"], answer["cost"]) == (["y", "x"], 4)
    assert step(other, keep="previous", keep_bonus=0.5)["cost"] == 2


def test_a_witness_names_the_limits_and_the_files_own_words(client):
    text = "Reviewer,Paper,Score\nAnn,P1,3\nAnn,P2,1\nBob,P2,2\nCy,P2,2"
    form = {"supply": "3", "demand": "2", "pair_capacity": "1", "maximize": "true"}
    answer = ok(client.post("/solve/file?report=true", files={"file": ("bids.csv", text)}, data=form))
    assert (answer["status"], answer["witness"]["limits"]) == ("infeasible", ["pair_capacity"])
    assert "papers [P1" in answer["witness"]["message"]
    assert answer["report"]["table"]["capacities"][0] == [1, 1]


def test_alternatives_are_the_best_plans_in_order(client):
    costs = np.array(TINY["costs"])
    totals = sorted(costs[range(3), plan].sum() for plan in itertools.permutations(range(3)))
    request = TINY | {"alternatives": 9, "row_ids": list("abc")}
    job = job_in(client, submit(client, solve=request), "done")["result"]
    for answer in (solve(client, **request), solve(client, **request, distribution="d"), job):
        ranked = answer["alternatives"]
        assert [each["cost"] for each in ranked] == totals
        assert [each["gap"] for each in ranked] == [total - totals[0] for total in totals]
        assert [each["status"] for each in ranked] == ["optimal"] + ["alternative"] * 5
        assert (ranked[0]["plan"], ranked[5]["plan"]["row_ids"]) == (answer["plan"], list("abc"))
    assert len(stored_ids(client, "d")) == 1
    assert solve(client, costs=[[1, None], [1, None]], alternatives=2)["alternatives"] == []


def test_a_bad_limit_is_named_and_stores_nothing(client):
    first = solve(client, **DEPOTS, distribution="d")
    for fields, words in [
        ({"min_supply": [1, 5]}, "min_supply asks 5 of row 'B'"),
        ({"min_demand": [1, None, 1]}, "min_demand[1]"),
        ({"min_demand": [1]}, "one for each of the 3 columns"),
        ({"pair_capacity": [[1, 1, -1], [1, 1, 1]]}, "(row 'A', column 'Hull')"),
        ({"pair_capacity": "1"}, "pair_capacity must be a number"),
        ({"pair_capacity": 1, "pinned": {"rows": ["A"], "cols": ["York"], "amounts": [2]}}, "column 'York'"),
        ({"pinned": {"rows": ["C"], "cols": [0]}}, "'C', which is the id of no row"),
        ({"pinned": {"rows": [0, 1], "cols": [0]}}, "pinned has 2 rows, 1 cols"),
        ({"keep": "latest", "keep_bonus": 1}, 'or "previous"'),
        ({"keep": "previous"}, "keep needs keep_bonus"),
        ({"total": -1}, "total is -1"),
        ({"alternatives": 2}, "assignment"),
        ({"alternatives": 1001}, "WARMMATCH_MAX_ALTERNATIVES"),
        ({"alternatives": 2, "delta": 1}, "alternatives are exact"),
        ({"pair_capacity": 1, "method": "lmr"}, "pair_capacity"),
    ]:
        for problem in (DEPOTS, {"base": "latest"}):
            assert words in refused(client.post("/solve", json=problem | fields | {"distribution": "d"}), 422)
    assert stored_ids(client, "d") == [first["instance_id"]]
    assert "distribution" in refused(
        client.post("/solve", json=DEPOTS | {"keep": "previous", "keep_bonus": 1}), 422
    )
