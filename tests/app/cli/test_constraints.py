"""Constraints and alternatives on the command line, and `verify` of their answers."""

import gzip
import json
from pathlib import Path

import pytest

LOADS = "Depot,Ely,Rye,Min,Max\nA,1,2,0,9\nB,5,7,4,9\nDemand,3,3,,"


def save(**files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)


def answer_of(run, *arguments, **options):
    return json.loads(run("solve", *arguments, "--json", **options).stdout)


@pytest.mark.parametrize(
    ("flags", "cost"),
    [
        ([], 26),
        (["--min-supply", "0"], 9),
        (["--pair-capacity", "2"], 27),
        (["--pair-capacity", "lanes.csv"], 28),
        (["--total", "5"], 24),
        (["--total", "4", "--min-demand", "2"], 24),
        (["--pinned", "pins.csv"], 28),
        (["--keep", "pins.csv", "--keep-bonus", "2"], 28),
    ],
)
def test_each_flag_is_honoured_and_verified(run, flags, cost):
    save(loads=LOADS, pins="B,Rye,3", lanes="from,to,capacity\nB,Ely,1")
    for output in ("answer.json", "plan.csv"):
        assert f"total cost {cost}" in run("solve", "loads.csv", *flags, "-o", output).stdout
        assert "Verified" in run("verify", "loads.csv", output, *flags).stdout


def test_verify_rejects_a_plan_that_breaks_a_limit(run):
    save(loads=LOADS, pins="A,Ely,1")
    run("solve", "loads.csv", "--min-supply", "0", "-o", "free.csv")
    run("solve", "loads.csv", "-o", "answer.json")
    run("verify", "loads.csv", "free.csv", code=1)
    for flags in (["--pair-capacity", "2"], ["--pinned", "pins.csv"], ["--total", "5"]):
        assert "Rejected" in run("verify", "loads.csv", "answer.json", *flags, code=1).stdout


def test_minimums_that_cannot_be_met_have_a_witness_in_the_tables_words(run):
    save(loads=LOADS.replace("5,7,4", "5,,4"))
    said = run("solve", "loads.csv", "-o", "answer.json", code=1).stdout
    assert "depots [B] need 4" in said
    assert "--allow-partial" not in said
    assert "depots [B] need 4" in run("verify", "loads.csv", "answer.json").stdout
    assert "min_supply asks 10 of row 'A'" in run("solve", "loads.csv", "--min-supply", "10", code=2).stderr


def test_a_plan_is_kept_from_its_file_or_from_the_distribution(run):
    save(monday=",x,y\na,1,5\nb,5,1", tuesday=",x,y,z\nb,1,2,9\na,2,1,9")
    run("solve", "monday.csv", "-o", "plan.csv", "-d", "days")
    assert answer_of(run, "tuesday.csv")["cost"] == 2
    for source in (["plan.csv", "-o", "plan.csv"], ["previous", "-d", "days"]):
        assert "total cost 4" in run("solve", "tuesday.csv", "--keep-bonus", "3", "--keep", *source).stdout


def test_alternatives_are_listed_and_verified(run):
    assert "[red]Birch -> Night" in run("solve", "shifts.csv", "--alternatives", "3").stdout
    answer = answer_of(run, "shifts.csv", "--alternatives", "3")
    first, second, third = answer["alternatives"]
    assert [each["cost"] for each in (first, second, third)] == [3, 4, 6]
    for ranked, words in [
        ([first, second, third], "Verified"),
        ([first, third, second], "better than the one before"),
        ([first, second, second], "repeats"),
        ([first, second | {"cost": 3}], "in alternative 2"),
    ]:
        Path("answer.json").write_text(json.dumps(answer | {"alternatives": ranked}))
        assert words in run("verify", "shifts.csv", "answer.json", code=int(words != "Verified")).stdout


def test_the_public_reviewers(run, data_dir):
    bids = gzip.decompress((data_dir / "reviewers" / "aamas_2021_bids.csv.gz").read_bytes()).decode()
    save(bids=bids.replace(",-1", ","))
    flags = "--maximize --demand 3 --supply 4 --min-supply 2 --pair-capacity 1"
    assert answer_of(run, "bids.csv", *flags.split())["cost"] == 3034
