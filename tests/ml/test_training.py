import subprocess
import sys
import weakref

import numpy as np
import pytest

import ml
from ml import evaluation, training
from solvers import CancelledError, Control, Problem, solve


class Stored:
    """A history kept as bytes, which records the problems that are asked for."""

    def __init__(self, problems):
        self.problems, self.loaded = list(problems), []
        self.stored = [ml.observe(problem, solve(problem)).to_bytes() for problem in self.problems]

    def __len__(self):
        return len(self.stored)

    def observations(self):
        return map(ml.Observation.from_bytes, self.stored)

    def problem(self, index):
        self.loaded.append(index)
        return self.problems[index]


def time_starts_as(monkeypatch, **seconds):
    """Replace the clock, so that a choice does not depend on the machine."""

    def race(starters, problem, checkpoint):
        names = ["cold", *(starter.name for starter in starters)]
        return {(name, "plain"): (1, seconds.get(name, 1.0)) for name in names}

    monkeypatch.setattr(evaluation, "_race", race)


def test_auto_replays_only_the_latest_instances(recurring):
    history = Stored(map(Problem, recurring(20)))
    model = ml.fit(history)
    cold, median, *others = model.evaluation.scores
    assert set(history.loaded) == {15, 16, 17, 18, 19}  # the one before them is the central instance
    assert (model.instances, model.evaluation.held_out) == (20, 4)
    assert [score.predictor for score in (cold, median, *others)] == ["cold", *ml.PREDICTORS[1:]]
    assert median.gain == pytest.approx(cold.seconds / median.seconds)
    assert 0 < median.dual_error < 0.1 * cold.dual_error


def test_the_evaluation_has_not_seen_its_instances(recurring):
    problems = map(Problem, recurring(3) + recurring(1, seed=9))
    cold, recent = ml.train(problems, "recent").evaluation.scores
    assert recent.dual_error > 0.3 * cold.dual_error


@pytest.mark.parametrize(
    ("seconds", "choice", "gain"),
    [
        ({"median": 0.5, "regression": 0.2}, "regression", 5),
        ({"median": 0.5, "regression": 0.49}, "median", 2),
        ({"median": 0.99}, "cold", 1),
    ],
)
def test_auto_chooses_by_time_then_by_error(monkeypatch, recurring, seconds, choice, gain):
    time_starts_as(monkeypatch, **seconds)
    model = ml.train(map(Problem, recurring(8)))
    assert (model.predictor, model.evaluation.gain) == (choice, pytest.approx(gain))
    assert ("does not pay" in model.evaluation.summary) == (choice == "cold")


def test_a_named_predictor_is_kept_even_where_it_loses(monkeypatch, recurring):
    time_starts_as(monkeypatch, median=2.0)
    model = ml.train(map(Problem, recurring(4)), "median")
    assert (model.predictor, model.evaluation.gain) == ("median", 0.5)


@pytest.mark.parametrize("predictor", ml.PREDICTORS)
def test_odd_instances_in_a_history_are_passed_over(recurring, predictor):
    first, second, third, later = map(Problem, recurring(4))
    odd = [Problem([[None]]), Problem(np.empty((0, 3))), Problem(np.eye(30), maximize=True)]
    model = ml.train([Problem([[1]]), first, second, third, *odd], predictor)
    assert model.instances == 4
    assert model.solve(later, start="learned").cost == pytest.approx(solve(later).cost)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("predictor", ml.PREDICTORS)
@pytest.mark.parametrize("costs", [[[3]], [[3, 4]], [[3, 1e32], [1e32, 0]], np.eye(1, 5) * 0 + 3])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_degenerate_histories_train(predictor, costs, count):
    model = ml.train([Problem(costs)] * count, predictor)
    assert model.solve(Problem(costs), start="learned").cost == 3


@pytest.mark.parametrize(
    ("problems", "predictor", "cause"),
    [
        ([], "auto", "no instances"),
        ([Problem([[None]])], "auto", "no full plan"),
        ([np.eye(2)], "auto", r"instance 0 .* Problem\(...\)"),
        ([Problem([[1]])], "mean", "unknown predictor 'mean'"),
    ],
)
def test_training_errors_name_the_cause(problems, predictor, cause):
    with pytest.raises(ml.TrainingError, match=cause):
        ml.train(problems, predictor)


def test_training_reports_progress_and_can_be_cancelled(recurring):
    history, control = Stored(map(Problem, recurring(4))), Control()
    ml.fit(history, "median", control)
    assert control.progress == 1
    control.cancel()
    with pytest.raises(CancelledError):
        ml.fit(history, "median", control)


def test_training_lets_go_of_old_matrices():
    matrices = []

    def problems():
        for seed in range(30):
            costs = np.random.default_rng(seed).random((20, 20))
            matrices.append(weakref.ref(costs))
            assert sum(matrix() is not None for matrix in matrices) <= 6
            yield Problem(costs)

    assert ml.train(problems(), "median").instances == 30


def test_a_history_past_the_memory_budget_keeps_its_latest(monkeypatch, recurring):
    monkeypatch.setattr(training, "_MOST_VERTICES", 600)
    *history, problem = map(Problem, recurring(20, seed=1) + recurring(11))
    model = ml.fit(Stored(history), "median")
    assert model.instances == 10
    assert sum(map(sum, model.predict(problem))) == pytest.approx(solve(problem).cost, rel=0.01)


def test_importing_ml_leaves_scikit_learn_alone():
    subprocess.run([sys.executable, "-c", "import ml, sys; assert 'sklearn' not in sys.modules"], check=True)
