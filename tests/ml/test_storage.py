import datetime
from pathlib import Path

import numpy as np
import pytest

import ml
from solvers import Problem, solve


@pytest.mark.parametrize("predictor", ml.PREDICTORS)
@pytest.mark.parametrize(
    "ids",
    [
        None,
        ["007", "7", 7, 2**70, "\ud800", '{"$array": 1}'],
        np.arange(6),
        [datetime.date(2026, 1, day) for day in range(1, 7)],
        [("van", number) for number in range(6)],
    ],
)
def test_a_stored_model_predicts_the_same(recurring, predictor, ids):
    *history, problem = (Problem(costs, row_ids=ids, col_ids=ids) for costs in recurring(4, (6, 6)))
    model = ml.train(history, predictor)
    loaded = ml.Model.from_bytes(model.to_bytes())
    assert (loaded.predictor, loaded.instances, loaded.evaluation) == (model.predictor, 3, model.evaluation)
    np.testing.assert_array_equal(loaded.predict(problem), model.predict(problem))


FORMAT_1 = Path(__file__).parent / "format-1"
STORED = Problem([[4, 1, 3], [2, 0, 5], [3, 2, 2]], row_ids="abc", col_ids=[7, 8, 9])


@pytest.mark.parametrize("predictor", ["median", "recent", "portfolio", "regression"])
def test_a_model_in_format_1_still_opens(predictor):
    model = ml.Model.from_bytes((FORMAT_1 / f"{predictor}.bin").read_bytes())
    assert (model.predictor, model.instances) == (predictor, 3)
    assert sum(side.sum() for side in model.predict(STORED)) == 5


def test_an_observation_in_format_1_still_opens():
    seen = ml.Observation.from_bytes((FORMAT_1 / "observation.bin").read_bytes())
    assert [side.keys for side in seen.sides] == [("a", "b", "c"), (7, 8, 9)]
    assert sum(side.sum() for side in seen.duals) == pytest.approx(5)


def test_an_observation_is_small_and_survives_storage():
    problem = Problem(np.random.default_rng(0).random((200, 200)), row_ids=[f"r{i}" for i in range(200)])
    seen = ml.observe(problem, solve(problem))
    loaded = ml.Observation.from_bytes(seen.to_bytes())
    assert len(seen.to_bytes()) < problem.costs.nbytes / 15
    np.testing.assert_equal(vars(loaded), vars(seen))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda stored: b"", "not a stored model"),
        (lambda stored: b"WMob" + stored[4:], "not a stored model"),
        (lambda stored: stored[:-3], "damaged"),
        (lambda stored: stored[:40] + b"?" + stored[41:], "damaged"),
        (lambda stored: stored[:4] + b"\2" + stored[5:], "format 2: upgrade"),
    ],
)
def test_unreadable_bytes_are_refused(damage, cause):
    stored = ml.train([Problem(np.eye(3))]).to_bytes()
    with pytest.raises(ml.FormatError, match=cause):
        ml.Model.from_bytes(damage(stored))
