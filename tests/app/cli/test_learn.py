"""`import`, `train`, `distributions`, `demo` and `backup`, with no server."""

import json
from pathlib import Path

import numpy as np
import pytest

from app.service import Service
from app.settings import load_settings


@pytest.fixture
def history(run):
    """Twelve days, each with its number added to every cost."""
    folder, usual = Path("rota"), np.random.default_rng(0).integers(10, 1000, (20, 20))
    folder.mkdir()
    for day in range(12):
        np.savetxt(folder / f"day-{day}.csv", usual + day, "%d", ",")
    return folder


def shown(run, name):
    return json.loads(run("distributions", name, "--json").stdout)


def test_import_stores_in_natural_order_and_learns(run, history):
    (history / "README.md").write_text("not a table")
    assert "Stored 12 of 12" in run("import", history).stdout
    with Service(load_settings()) as service:
        costs = [instance.cost for instance in service.instances.page("rota").instances]
    assert np.diff(costs).tolist() == [-20] * 11
    assert shown(run, "rota")["active_model"]["instances"] == 12


def test_import_skips_and_reports_a_bad_file(run, history):
    (history / "day-3.csv").write_text("1,2\n3,oops")
    (history / "day-4.csv").write_text(",p,q\na,1,\nb,2,")
    result = run("import", history, "-d", "nights", "--no-train", code=2)
    assert "skipped day-3.csv: line 2, column 2" in result.stderr
    assert "day-4.csv is stored, but there is nothing to learn from it: infeasible" in result.stderr
    assert (shown(run, "nights")["instances"], shown(run, "nights")["active_model"]) == (11, None)


def test_a_trained_model_starts_the_next_solve_and_can_be_rolled_back(run, history):
    run("import", history, "--no-train")
    assert "Model 1 of rota: median" in run("train", "rota", "--predictor", "median").stdout
    assert json.loads(run("train", "rota", "--predictor", "recent", "--json").stdout)["version"] == 2
    assert "1 (active)" in run("distributions", "rota", "--activate", 1).stdout
    answer = json.loads(
        run("solve", history / "day-0.csv", "-d", "rota", "--start", "learned", "--json").stdout
    )
    assert (answer["stats"]["start"], answer["stats"]["model_version"]) == ("learned", 1)
    assert shown(run, "rota")["instances"] == 13


def test_naming_a_distribution_is_enough_to_learn(run, monkeypatch):
    monkeypatch.setenv("WARMMATCH_AUTO_TRAIN_AFTER", "3")
    said = [run("solve", "shifts.csv", "-d", "rota").stderr for _ in range(3)]
    assert ["Trained model 1" in text for text in said] == [False, False, True]
    run("solve", "shifts.csv", "-d", "rota", "--no-record")
    assert shown(run, "rota")["instances"] == 3


def test_distributions_are_listed_changed_and_deleted(run):
    assert "Nothing is stored" in run("distributions").stdout
    run("solve", "shifts.csv", "-d", "rota")
    assert "rota" in run("distributions").stdout
    assert (
        "keeping up to 5. Automatic training is off"
        in run("distributions", "rota", "--keep", 5, "--no-auto-train").stdout
    )
    run("distributions", "rota", "--delete", stdin="n\n", code=1)
    run("distributions", "rota", "--delete", "--yes")
    assert json.loads(run("distributions", "--json").stdout) == {"distributions": []}


@pytest.mark.parametrize(
    "arguments",
    [["train", "absent"], ["distributions", "absent"], ["import", "absent"], ["distributions", "--delete"]],
)
def test_what_is_absent_exits_2(run, arguments):
    assert run(*arguments, code=2).stderr.startswith("Error: ")


def test_the_demo_compares_equal_optima_and_stores_nothing_unasked(run):
    lines = [line.split() for line in run("demo", "--size", 60, "--days", 6).stdout.splitlines()]
    days = [line for line in lines if line and line[0].isdigit()]
    assert len(days) == 5
    assert all(cold == learned for _, cold, learned, *_ in days)
    assert not Path("warmmatch.db").exists()
    run("demo", "--size", 20, "--days", 3, "-d", "kept")
    assert "exists" in run("demo", "--size", 20, "-d", "kept", code=2).stderr
    assert shown(run, "kept")["instances"] == 8


def test_a_backup_is_a_working_database(run, monkeypatch, tmp_path):
    run("solve", "shifts.csv", "-d", "rota")
    run("backup", "copy.db")
    monkeypatch.setenv("WARMMATCH_DATABASE_URL", f"sqlite:///{tmp_path}/copy.db")
    assert shown(run, "rota")["instances"] == 1


def test_the_gain_of_live_solves_and_the_change_of_plan_are_shown(run):
    run("solve", "-", "-d", "rota", stdin=",p,q,r,s\na,1,9,9,9\nb,9,1,9,9")
    assert "No gain is measured yet" in run("distributions", "rota").stdout
    second = run("solve", "-", "-d", "rota", "--start", "previous", stdin=",p,q,r,s\na,1,9,9,9\nb,9,9,1,9")
    assert "previous start" in second.stdout
    assert "50% of the plan changed" in second.stdout
    gain = f"{shown(run, 'rota')['live_gain']:.2f}x"
    assert all(
        gain in text for text in (second.stderr, *(run("distributions", *n).stdout for n in ([], ["rota"])))
    )
