"""Each example runs as a user would run it, and prints what it promises."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=EXAMPLES, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_ride_dispatch_certifies_each_minute_and_keeps_to_its_limit():
    printed = run("ride_dispatch.py")
    assert printed.count("certified: True") == 3
    assert int(re.search(r"longest pickup (\d+) m", printed)[1]) <= 2000


def test_daily_rebalancing_finds_the_same_optimum_with_and_without_the_model():
    cold, learned = re.findall(r"optimal, ([\d.]+) bike-km", run("daily_rebalancing.py"))
    assert cold == learned


def test_the_drop_ins_agree_with_scipy_and_pot():
    printed = run("from_scipy_and_pot.py")
    for kind, count in (("assignment", 2), ("transport", 3)):
        costs = [float(cost) for cost in re.findall(rf"{kind}, [\w ]+: ([\d.]+)", printed)]
        assert costs == pytest.approx([costs[0]] * count)
    assert "island" in printed


def test_the_table_of_shifts_is_solved():
    assert "Optimal: total cost 55" in run("-m", "app.cli", "solve", "shifts.csv")
