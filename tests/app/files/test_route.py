"""POST /solve/file."""

import gzip

import numpy as np
import pytest

TABLE = "Team,Early,Late,Night\n=1+1,4,1,\nBirch,2,0,5\n"


@pytest.mark.parametrize(
    "sent",
    [
        {"content": TABLE},
        {"content": TABLE, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"content": gzip.compress(TABLE.encode())},
        {"files": {"file": ("tëam.csv", TABLE.encode("utf-16"))}},
    ],
)
def test_a_table_is_solved_in_its_own_names(client, sent):
    answer = client.post("/solve/file", **sent).json()
    assert (answer["status"], answer["cost"]) == ("optimal", 3)
    assert (answer["plan"]["row_ids"], answer["plan"]["col_ids"]) == (["=1+1", "Birch"], ["Late", "Early"])
    assert "2 x 3 assignment" in answer["reading"]["summary"]


def test_options_come_in_the_query_or_the_form(client):
    answer = client.post(
        "/solve/file?maximize=true", files={"file": TABLE}, data={"distribution": "rota"}
    ).json()
    assert answer["cost"] == 9
    assert client.get("/distributions/rota").json()["instances"] == 1


def test_more_files_give_points_and_masses(client):
    files = {"file": "id,x,y\na,0,0", "cols": "id,x,y\np,3,4\nq,0,1", "supply": "a,3", "demand": "q,1\np,2"}
    answer = client.post("/solve/file?report=true", files=files).json()
    assert answer["cost"] == pytest.approx(11)
    assert answer["report"]["points"] == {"rows": [[0, 0]], "cols": [[3, 4], [0, 1]], "geographic": False}


def test_an_ambiguous_file_is_answered_with_choices_that_work(client):
    refusal = client.post("/solve/file", content="van,4,1\ncar,2,0")
    assert refusal.status_code == 422
    assert "labels=rows" in refusal.json()["detail"]
    costs = [
        client.post("/solve/file", params={each["option"]: each["value"]}, content="van,4,1\ncar,2,0").json()[
            "cost"
        ]
        for each in refusal.json()["choices"]
    ]
    assert costs == [0, 3]


def test_the_report_has_the_costs_the_picture_and_a_safe_download(client):
    report = client.post("/solve/file?report=true", content=TABLE).json()["report"]
    assert report["costs"] == [1, 2]
    assert report["heat_map"]["costs"] == [[4, 1, None], [2, 0, 5]]
    assert '"\'=1+1"' in report["csv"]


def test_the_heat_map_of_a_large_problem_samples_whole_pairs(client):
    costs = np.random.default_rng(0).random((200, 300))
    answer = client.post("/solve/file?report=true", json={"costs": costs.tolist()}).json()
    shown = answer["report"]["heat_map"]
    assert len(shown["rows"]) == 60
    assert sorted(answer["plan"]["cols"][row] for row in shown["rows"]) == shown["cols"]


@pytest.mark.parametrize(
    ("sent", "message"),
    [
        ({"content": b""}, "empty"),
        ({"files": {"table": TABLE}}, "no field called file"),
        ({"files": [("file", TABLE), ("file", TABLE)]}, "twice"),
        ({"files": {"file": TABLE}, "data": {"maximise": "true"}}, "maximise"),
        ({"files": {"file": TABLE}, "data": {"delta": "nan"}}, "delta"),
        ({"content": TABLE, "params": {"maximise": "true"}}, "maximise"),
        ({"content": TABLE, "headers": {"content-type": "multipart/form-data; boundary=x"}}, "malformed"),
        ({"content": TABLE, "headers": {"content-type": "multipart/form-data"}}, "malformed"),
    ],
)
def test_a_bad_request_is_explained(client, sent, message):
    refusal = client.post("/solve/file", **sent)
    assert refusal.status_code == 422
    assert message in refusal.json()["detail"]


def test_a_file_that_expands_past_the_limit_is_a_413(make_client):
    client = make_client(max_body_bytes=10_000)
    assert client.post("/solve/file", files={"file": gzip.compress(b"1,2\n" * 10_000)}).status_code == 413


def test_a_warning_comes_with_choices_that_work(client):
    text = "judge,entry,score\na,p,3\na,q,8\nb,p,6\nb,q,2"
    answer = client.post("/solve/file", content=text).json()
    assert (answer["cost"], "maximize=true" in answer["warnings"][0]) == (5, True)
    (choice,) = answer["reading"]["choices"]
    settled = client.post("/solve/file", params={choice["option"]: choice["value"]}, content=text).json()
    assert (settled["cost"], settled["warnings"]) == (14, [])


def test_the_answer_has_each_shortfall_and_the_table_as_understood(client):
    text = "Mill,Ely,Rye,Supply\na,3,M,5\nb,6,2,4\nDemand,30,20,"
    answer = client.post("/solve/file?report=true", content=text).json()
    assert (answer["unmatched"]["col_ids"], answer["unmatched"]["col_amounts"]) == (["Ely", "Rye"], [25, 16])
    assert answer["report"]["table"] == {
        "row_names": ["a", "b"],
        "col_names": ["Ely", "Rye"],
        "costs": [[3, None], [6, 2]],
        "supply": [5, 4],
        "demand": [30, 20],
    } | dict.fromkeys(("min_supply", "min_demand", "capacities", "pinned"))


@pytest.mark.parametrize("query", ["", "?forbid_diagonal=true"])
@pytest.mark.parametrize("rows", [[0, -9], [0, 7], [0]])
def test_faulty_edges_are_refused_whatever_is_asked_of_their_diagonal(client, query, rows):
    edges = {"shape": [2, 2], "rows": rows, "cols": [0, 1], "costs": [0, 0]}
    assert client.post(f"/solve/file{query}", json={"edges": edges}).status_code == 422


@pytest.mark.parametrize(
    "problem",
    [
        {"costs": [[3, None], [6, 2]], "supply": [5, 4], "demand": [30, 20], "col_ids": ["Ely", "Rye"]},
        {"costs": [[3, None, 1], [6, 2, 1]], "maximize": True},
        {"costs": [[3, 9]], "cost_limit": 1},
        {"costs": [[None]]},
        {"edges": {"shape": [2, 2], "rows": [0, 1, 1], "cols": [0, 0, 1], "costs": [1, None, 2.5]}},
        {"points": {"rows": [[0, 0]], "cols": [[3, 4], [0, 1]]}, "supply": [0.5], "demand": [0.5, 0.25]},
    ],
)
def test_a_stored_instance_has_the_report_that_its_solve_had(client, problem):
    answer = client.post("/solve/file?report=true&distribution=d", json=problem).json()
    stored = client.get(f"/distributions/d/instances/{answer['instance_id']}/report").json()
    for part in ("status", "cost", "plan", "unmatched", "report"):
        assert stored[part] == answer[part]
    assert client.get("/distributions/d/instances/99/report").status_code == 404
