"""`base` and `changes`: what they make of a stored problem, and what they refuse."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.app.support.helpers import (
    TINY,
    job_in,
    npy,
    npz,
    ok,
    on_both_databases,
    optimum,
    refused,
    stored_ids,
    submit,
)

NAMED = {**TINY, "row_ids": ["a", "b", "c"], "col_ids": ["x", "y", "z"]}
EDGES = {"edges": {"shape": [2, 2], "rows": [0, 1], "cols": [0, 1], "costs": [3, 4]}}
POINTS = {"points": {"rows": [[0, 0], [5, 5]], "cols": [[3, 4], [5, 6]], "metric": "cityblock"}}


def start(client, problem):
    return ok(client.post("/solve", json={**problem, "distribution": "d"}))["instance_id"]


def step(**fields):
    return {"distribution": "d", "base": "latest", **fields}


def cell(row, col, cost):
    return {"costs": {"rows": [row], "cols": [col], "costs": [cost]}}


def stored(client, answer):
    return ok(client.get(f"/distributions/d/instances/{answer['instance_id']}"))


def test_fields_replace_then_costs_change_then_vertices_go_then_vertices_come(client):
    base = start(client, NAMED)
    changes = cell(2, 2, None) | {
        "remove_rows": ["a"],
        "remove_cols": [1],
        "add_rows": {"ids": ["a"], "costs": [[7, 8]], "masses": [2]},
        "add_cols": {"ids": ["w"], "costs": [[1, None, 9]]},
    }
    answer = ok(client.post("/solve", json=step(base=base, supply=[3, 0, 1], changes=changes)))
    instance = stored(client, answer)
    assert instance["problem"] == {
        "costs": [[2, 5, 1], [3, None, None], [7, 8, 9]],
        "supply": [0, 1, 2],
        "row_ids": ["b", "c", "a"],
        "col_ids": ["x", "z", "w"],
        "maximize": False,
    }
    assert (answer["cost"], instance["plan"]) == (20, answer["plan"])
    assert stored(client, {"instance_id": base})["problem"]["costs"] == TINY["costs"]


def test_the_problem_is_inherited_and_the_options_are_not(client):
    start(client, {"costs": [[1, None], [2, 5]], "maximize": True, "cost_limit": 2, "method": "hungarian"})
    again = ok(client.post("/solve", json=step()))
    assert again["cost"] == 5
    assert again["stats"]["method"] != "hungarian"
    assert ok(client.post("/solve", json=step(cost_limit=None)))["cost"] == 6
    assert ok(client.post("/solve", json=step(**EDGES, maximize=False)))["cost"] == 7


def test_new_points_keep_the_metric(client):
    start(client, POINTS)
    assert ok(client.post("/solve", json=step(points={"rows": [[0, 0]], "cols": [[3, 4]]})))["cost"] == 7


def test_a_pair_forbidden_by_an_infinity_stays_so_in_the_other_sense(client):
    ok(client.post("/solve?distribution=d", content=npy(np.array([[1, np.inf], [9, 2]]))))
    assert ok(client.post("/solve", json=step(maximize=True)))["cost"] == 3


def test_an_infeasible_instance_is_a_base_too(client):
    start(client, {"costs": [[None]]})
    assert ok(client.post("/solve", json=step(changes=cell(0, 0, 2.5))))["cost"] == 2.5


def test_a_narrow_type_is_widened_for_a_cost_that_it_cannot_hold(client):
    ok(client.post("/solve?distribution=d", content=npy(np.array([[1]], np.int8))))
    assert [
        ok(client.post("/solve", json=step(changes=cell(0, 0, cost))))["cost"] for cost in (300, 0.1)
    ] == [300, 0.1]


def test_changes_may_come_as_arrays(client):
    start(client, NAMED)
    arrays = {"changes.costs.rows": [1], "changes.costs.cols": [1], "changes.costs.costs": [np.inf]}
    body = npz(**arrays, **{"changes.remove_rows": ["a"]})
    answer = ok(client.post("/solve?distribution=d&base=latest", content=body))
    assert stored(client, answer)["problem"]["costs"] == [[2, None, 5], [3, 2, 2]]
    again = f"/solve?distribution=d&base={answer['instance_id']}"
    assert ok(client.post(again, content=npz(supply=[0, 1])))["cost"] == 2


def test_long_lists_of_changes_are_read_as_short_ones_are(client):
    costs = np.random.default_rng(0).integers(1000, size=(260, 200))
    start(client, {"costs": costs[:250].tolist()})
    changes = {"remove_rows": list(range(150)), "add_rows": {"costs": costs[250:].tolist()}}
    assert ok(client.post("/solve", json=step(changes=changes)))["cost"] == optimum(costs[150:])


def test_each_problem_of_a_batch_sees_those_before_it(client):
    problems = [
        {**TINY, "distribution": "d"},
        step(changes=cell(0, 1, 9)),
        step(base=99),
        step(changes={"remove_rows": [0]}),
    ]
    results = ok(client.post("/solve/batch", json={"problems": problems}))["results"]
    assert [result.get("cost") or result["error"]["status"] for result in results] == [5, 6, 404, 2]


def test_a_batch_cannot_pass_its_limit_by_naming_bases(make_client):
    client = make_client(max_batch_vertices=14)
    start(client, TINY)
    results = ok(client.post("/solve/batch", json={"problems": [step()] * 3}))["results"]
    assert ["error" in result for result in results] == [False, False, True]


def test_a_job_takes_its_base_when_it_is_submitted(client):
    start(client, TINY)
    assert job_in(client, submit(client, solve=step(changes=cell(0, 1, 9))), "done")["result"]["cost"] == 6
    assert "no instance 99" in refused(client.post("/jobs", json={"solve": step(base=99)}), 404)
    bad = {"solve": step(changes=cell(3, 0, 1))}
    assert "changes.costs.rows[0]" in refused(client.post("/jobs", json=bad), 422)
    assert len(ok(client.get("/jobs"))["jobs"]) == 1


def test_a_retry_applies_its_changes_once(client):
    start(client, TINY)
    retry = {"json": step(changes={"remove_rows": [0]}), "headers": {"Idempotency-Key": "once"}}
    assert ok(client.post("/solve", **retry)) == ok(client.post("/solve", **retry))
    assert len(stored_ids(client, "d")) == 2


@on_both_databases
def test_changes_sent_at_once_to_the_latest_all_apply(make_client):
    replicas = [make_client(), make_client()]
    start(replicas[0], {"costs": np.full((8, 8), 10).tolist()})

    def cheapen(at):
        return ok(replicas[at % 2].post("/solve", json=step(changes=cell(at, at, 9))))

    with ThreadPoolExecutor(8) as pool:
        answers = sorted(pool.map(cheapen, range(8)), key=lambda answer: answer["instance_id"])
    assert [answer["cost"] for answer in answers] == list(range(79, 71, -1))


def test_an_unknown_base_is_a_404(client):
    assert "no distribution" in refused(client.post("/solve", json=step()), 404)
    foreign = ok(client.post("/solve", json={**TINY, "distribution": "other"}))["instance_id"]
    gone = start(client, TINY)
    ok(client.post("/solve", json=step(record=False)))
    ok(client.delete(f"/distributions/d/instances/{gone}"), 204)
    for base in (foreign, gone, "latest"):
        assert refused(client.post("/solve", json=step(base=base)), 404).startswith(
            "base: 'd' has no instance"
        )
    assert stored_ids(client, "d") == []


FAULTS = [
    (TINY, {"base": "last"}, "base must be an instance_id"),
    (TINY, {"base": -1}, "base must be an instance_id"),
    (TINY, {"base": True}, "base must be an instance_id"),
    (TINY, {"base": None, "changes": {}, **TINY}, "changes need a base"),
    (TINY, {"distribution": None}, "base needs a distribution"),
    (TINY, {**TINY, **EDGES}, "exactly one of"),
    (TINY, {"supply": [1]}, "supply"),
    (TINY, {"supply": [1], "changes": {"remove_rows": [0, 1]}}, "supply has 1 entries"),
    (TINY, {"changes": []}, "changes must be a JSON object"),
    (TINY, {"changes": {"remove_row": [0]}}, "changes.remove_row is not a known field"),
    (TINY, {"changes": cell(0, 3, 1)}, "changes.costs.cols[0] is 3"),
    (TINY, {"changes": cell(-1, 0, 1)}, "changes.costs.rows[0]"),
    (TINY, {"changes": cell(0, 0, "1")}, "changes.costs.costs[0]"),
    (TINY, {"changes": {"costs": {"rows": [0], "cols": [0, 1], "costs": [1]}}}, "changes.costs has 1 rows"),
    (TINY, {"changes": {"costs": {"rows": [0, 0], "cols": [1, 1], "costs": [1, 2]}}}, "(0, 1) twice"),
    (TINY, {"changes": {"remove_rows": [3]}}, "changes.remove_rows[0] is 3"),
    (TINY, {"changes": {"remove_rows": [-1]}}, "changes.remove_rows[0] is -1"),
    (TINY, {"changes": {"remove_rows": [0.5]}}, "changes.remove_rows[0]"),
    (TINY, {"changes": {"remove_cols": [1, 1]}}, "changes.remove_cols[1] is 1, which is listed twice"),
    (TINY, {"changes": {"add_rows": {"costs": [[1, 2]]}}}, "changes.add_rows.costs"),
    (TINY, {"changes": {"add_rows": {"points": [[1, 2]]}}}, "changes.add_rows has points"),
    (TINY, {"changes": {"add_rows": {"ids": ["d"]}}}, "changes.add_rows"),
    (TINY, {"changes": {"add_rows": {"costs": [[1, 2, 3]], "ids": ["d"]}}}, "changes.add_rows.ids"),
    (TINY, {"changes": {"add_rows": {"costs": [[1, 2, 3]], "masses": [1, 1]}}}, "changes.add_rows.masses"),
    (TINY, {"changes": {"add_rows": {"costs": [[1, 2, 3]], "masses": [-1]}}}, "changes.add_rows.masses[0]"),
    (TINY, {"changes": {"add_rows": {"costs": [[1, 2, 3]] * 4}}}, "WARMMATCH_MAX_VERTICES"),
    (NAMED, {"changes": {"remove_rows": ["x"]}}, "changes.remove_rows[0] is 'x'"),
    (NAMED, {"changes": {"add_cols": {"costs": [[1, 2, 3]]}}}, "changes.add_cols.ids is required"),
    (NAMED, {"changes": {"add_cols": {"costs": [[1, 2, 3]], "ids": ["x"]}}}, "changes.add_cols.ids[0]"),
    ({**TINY, "row_ids": [7, 8, 9]}, {"changes": {"remove_rows": [0]}}, "not one of the row_ids"),
    (EDGES, {"changes": cell(2, 0, 1)}, "changes.costs.rows[0] is 2"),
    (EDGES, {"changes": {"add_rows": {"edges": cell(0, 2, 1)["costs"]}}}, "changes.add_rows.edges.cols[0]"),
    (EDGES, {"changes": {"add_rows": {"edges": cell(2**53, 0, 1)["costs"]}}}, "WARMMATCH_MAX_VERTICES"),
    (POINTS, {"changes": cell(0, 0, 1)}, "changes.costs cannot apply to points"),
    (POINTS, {"changes": {"add_cols": {"points": [[1, 2, 3]]}}}, "changes.add_cols.points"),
]


def test_a_bad_base_or_change_is_named_and_stores_nothing(make_client):
    client = make_client(max_vertices=6)
    for problem, fields, reason in FAULTS:
        base = start(client, problem)
        assert reason in refused(client.post("/solve", json=step(**fields)), 422), fields
        assert stored_ids(client, "d")[-1] == base
