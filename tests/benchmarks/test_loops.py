"""The measurements behind `python -m benchmarks loops`, on small inputs."""

import pytest

from benchmarks.commands.loops import loop_line, small_line


@pytest.mark.parametrize("name", ["free-support barycentre", "Gromov-Wasserstein"])
def test_an_accelerated_loop_reaches_the_same_objective(data_dir, name):
    line = loop_line(name, quick=True)
    assert int(line["solves"]) > 5
    assert float(line["accelerated"]) == pytest.approx(float(line["objective, plain"]), rel=1e-3)


def test_a_drop_in_that_disagrees_with_its_original_stops_the_run(monkeypatch):
    assert small_line("`lapjv`, 10 x 10", quick=True)["speed"].endswith("x")
    monkeypatch.setattr("solvers.lapjv", lambda costs: (costs.trace(),))
    with pytest.raises(RuntimeError, match="disagree"):
        small_line("`lapjv`, 10 x 10", quick=True)
