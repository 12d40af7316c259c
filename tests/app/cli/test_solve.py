"""`solve` and `verify`."""

import json
from pathlib import Path

import numpy as np
import pytest

from app.errors import StorageFullError
from app.schemas.solutions import SolveResponse
from app.service.instances import Instances

STUCK = ",city,island\nvan,1,\ntruck,2,\n"


def test_the_plan_is_printed_in_the_files_names_and_the_reading_apart(run):
    result = run("solve", "shifts.csv")
    lines = [line.split() for line in result.stdout.splitlines()]
    assert ["=1+1", "Late", "1"] in lines
    assert ["[red]Birch", "Early", "2"] in lines
    assert "Columns unmatched: Night" in result.stdout
    assert "Optimal: total cost 3" in result.stdout
    assert "comma-separated" in result.stderr


def test_a_problem_with_no_distribution_makes_no_database(run):
    run("solve", "shifts.csv")
    assert not Path("warmmatch.db").exists()


def test_json_is_the_services_answer_and_nothing_else(run):
    answer = json.loads(run("solve", "shifts.csv", "--json", "--maximize", "--method", "gabow").stdout)
    assert set(answer) == set(SolveResponse.model_fields)
    assert (answer["cost"], answer["stats"]["method"]) == (9, "gabow")


def test_output_is_safe_csv(run):
    run("solve", "shifts.csv", "-o", "plan.csv")
    expected = ["row,column,amount,cost", '"\'=1+1","Late",1,1', '"[red]Birch","Early",1,2']
    assert Path("plan.csv").read_text().splitlines() == expected
    assert run("solve", "shifts.csv", "-o", "-").stdout.splitlines() == expected


def test_an_id_cannot_drive_the_terminal(run):
    assert "\x1b" not in run("solve", "-", stdin=",p\n\x1b[2Ja,1").output


def test_points_and_masses_come_from_their_own_files(run):
    for name, text in {"a": "id,x,y\nhub,0,0", "b": "id,x,y\np,3,4", "s": "hub,7", "d": "p,2"}.items():
        Path(name).write_text(text)
    printed = run("solve", "a", "b", "--supply", "s", "--demand", "d", "--metric", "cityblock").stdout
    assert ["hub", "p", "2", "7"] in [line.split() for line in printed.splitlines()]


def test_an_infeasible_problem_exits_1_and_leaves_no_stale_plan(run):
    run("solve", "shifts.csv", "-o", "plan.csv")
    printed = run("solve", "-", "-o", "plan.csv", stdin=STUCK, code=1).stdout
    assert "--allow-partial" in printed
    assert "island" in printed or "truck" in printed
    assert Path("plan.csv").read_text().split() == ["row,column,amount,cost"]
    assert "Partial plan: total cost 1" in run("solve", "-", "--allow-partial", stdin=STUCK).stdout


def test_running_out_of_time_exits_3(run):
    np.save("big.npy", np.random.default_rng(0).random((800, 800)))
    assert "Out of time" in run("solve", "big.npy", "--time-limit", 1e-9, code=3).stdout


def test_an_ambiguous_file_names_the_flag(run):
    assert "--labels rows if" in run("solve", "-", stdin="van,4,1\ncar,2,0", code=2).stderr
    assert "total cost 3" in run("solve", "-", "--labels", "rows", stdin="van,4,1\ncar,2,0").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["."], "is a folder"),
        (["shifts.csv", "-o", "shifts.csv"], "is an input"),
        (["shifts.csv", "-o", "absent/plan.csv"], "folder that exists"),
        (["shifts.csv", "-o", "plan.xlsx"], "writes CSV"),
        (["shifts.csv", "-o", "-", "--json"], "both print"),
        (["shifts.csv", "--skip", "-1"], "--skip"),
        (["shifts.csv", "--delta", "-1"], "delta"),
        (["shifts.csv", "--start", "learned"], "no model"),
        (["shifts.csv", "-d", "a/b"], "no slash"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, arguments, message):
    assert message in run("solve", *arguments, code=2).stderr


def test_a_bad_setting_exits_4(run, monkeypatch):
    monkeypatch.setenv("WARMMATCH_MAX_CELLS", "many")
    assert "WARMMATCH_MAX_CELLS" in run("solve", "shifts.csv", code=4).stderr


@pytest.mark.parametrize("saved", ["answer.json", "plan.csv"])
@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (",p,q,r\n=a,4,1,\n007,2,0,5", []),
        (",p,q,r\na,4,1,\nb,2,0,5", ["--maximize"]),
        (",p,q,r\na,4,1,\nb,2,0,5", ["--cost-limit", 1.5]),
        ("4.5,1\n2,0.25", ["--delta", 0.5]),
        (",p,q,Supply\na,1,2,0.7\nb,3,5,0.3\nDemand,0.4,0.6,", []),
        (STUCK, ["--allow-partial"]),
    ],
)
def test_verify_accepts_what_solve_wrote(run, table, flags, saved):
    Path("costs.csv").write_text(table)
    run("solve", "costs.csv", "-o", saved, *flags)
    assert run("verify", "costs.csv", saved, *flags).stdout.startswith("Verified")


def test_verify_checks_a_witness(run):
    Path("stuck.csv").write_text(STUCK)
    run("solve", "stuck.csv", "-o", "answer.json", code=1)
    assert "no full plan exists" in run("verify", "stuck.csv", "answer.json").stdout
    run("verify", "-", "answer.json", stdin=",city,island\nvan,1,3\ntruck,2,4\n", code=1)


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda answer: answer.update(cost=2),
        lambda answer: answer.update(plan=None),
        lambda answer: answer.update(duals=None),
        lambda answer: answer["duals"].update(rows=[9, 9]),
        lambda answer: answer["duals"].update(rows=[0]),
        lambda answer: answer["plan"].update(cols=[0, 1], col_ids=["Early", "Late"]),
        lambda answer: answer["plan"].update(cols=[1, 10**30]),
        lambda answer: answer["plan"].update(col_ids=["Early", "Late"]),
        lambda answer: answer["plan"].update(amounts=[1]),
    ],
)
def test_verify_rejects_a_corrupted_answer(run, corrupt):
    answer = json.loads(run("solve", "shifts.csv", "--json").stdout)
    corrupt(answer)
    assert run("verify", "shifts.csv", "-", stdin=json.dumps(answer), code=1).stdout.startswith("Rejected")


@pytest.mark.parametrize(
    "pairs",
    [
        "=1+1,Early\n[red]Birch,Late",
        "=1+1,Late\n[red]Birch,Late",
        "=1+1,Late",
        "=1+1,Night\n[red]Birch,Late",
        "Oak,Late",
    ],
)
def test_verify_rejects_a_plan_that_is_dearer_or_not_allowed(run, pairs):
    assert run("verify", "shifts.csv", "-", stdin=f"row,column\n{pairs}", code=1).stdout.startswith(
        "Rejected"
    )


@pytest.mark.parametrize("text", ["", "{", '{"cost": 3}', "a,b\n1,2"])
def test_verify_refuses_what_is_no_answer(run, text):
    assert "standard input" in run("verify", "shifts.csv", "-", stdin=text, code=2).stderr


def test_verify_reads_a_plan_that_was_edited_in_a_spreadsheet(run):
    Path("freight.csv").write_text("From,Leeds,Hull,Supply\nNorth,1,4,5\nSouth,3,2,2\nDemand,5,2,")
    plan = "This week\n\nColumn;Cost;Amount;Row\nLeeds;1;5;North\nHull;2;2;South\n;;7;Total"
    assert "totals 9" in run("verify", "freight.csv", "-", stdin=plan).stdout
    run("verify", "freight.csv", "-", stdin=plan.replace(";5;", ";4;"), code=1)


def test_verify_rejects_a_partial_plan_that_is_not_the_cheapest(run):
    Path("stuck.csv").write_text(STUCK)
    result = run("verify", "stuck.csv", "-", "--allow-partial", stdin="row,column\ntruck,city", code=1)
    assert "totals 2, but the best totals 1" in result.stdout


def test_an_answer_that_cannot_be_stored_is_printed_and_exits_4(run, monkeypatch):
    def fail(*_):
        raise StorageFullError("the disk is full")

    monkeypatch.setattr(Instances, "store", fail)
    result = run("solve", "shifts.csv", "-d", "rota", code=4)
    assert "total cost 3" in result.stdout
    assert "not stored, because the disk is full" in result.stderr
