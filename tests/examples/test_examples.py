"""Each example runs as a user would run it, and prints what it promises."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(*arguments, cwd=EXAMPLES):
    env = os.environ | {"PYTHONPATH": str(EXAMPLES.parent)}
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, text=True)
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
    assert "Optimal: total cost 55" in run("-m", "warmmatch", "solve", "shifts.csv")


def drawn(name, folder):
    """What an example of the gallery prints. It must draw a picture of the size that the gallery shows."""
    printed = run(EXAMPLES / f"{name}.py", cwd=folder)
    picture = imread(folder / f"{name}.png")
    assert picture.std() > 0.05
    assert picture.shape == imread(EXAMPLES / "pictures" / f"{name}.png").shape
    assert f"(pictures/{name}.png)" in (EXAMPLES / "README.md").read_text()
    return printed


@pytest.mark.parametrize("name", ["tracking", "graph_matching"])
def test_nearly_every_pair_is_the_true_one(tmp_path, name):
    assert float(re.search(r"([\d.]+)% of the", drawn(name, tmp_path))[1]) > 98


def test_colour_transfer_takes_on_the_palettes_mean(tmp_path):
    source, palette, result = map(json.loads, re.findall(r"\[.*\]", drawn("colour_transfer", tmp_path)))
    assert source != pytest.approx(palette, abs=50)
    assert result == pytest.approx(palette, abs=3)


def test_territories_are_balanced_only_under_the_limits(tmp_path):
    plain, limited = re.findall(r"(\d+) to (\d+)", drawn("balanced_territories", tmp_path))
    assert int(plain[0]) < 475 <= int(limited[0]) <= int(limited[1]) <= 525 < int(plain[1])


def test_rolling_dispatch_finds_the_cold_optima_with_less_work(tmp_path):
    printed = drawn("rolling_dispatch", tmp_path)
    assert len(re.findall(r": ([\d.]+) km, \w+ start; cold: \1 km", printed)) == 20
    assert int(re.search(r"(\d+)% of the work", printed)[1]) < 70
