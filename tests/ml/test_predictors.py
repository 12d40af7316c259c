import numpy as np
import pytest

import ml
from ml.duals import dual_error
from ml.predictors.medians import fit_median, fit_portfolio, fit_recent
from ml.records.observation import Observation, Side
from solvers import Points, Problem, solve


def seen(u, v, row_ids=None, col_ids=None):
    sides = (
        Side(np.array(duals, float), np.ones((len(duals), 1)), ids)
        for duals, ids in ((u, row_ids), (v, col_ids))
    )
    return Observation(tuple(sides), False, "costs")


def gap(model, problem):
    u, v = model.predict(problem)
    return solve(problem).cost - problem.row_masses @ u - problem.col_masses @ v


def cold_gap(problem):
    u, v = ml.project(problem, tuple(map(np.zeros, problem.shape)), "c-transform")
    return solve(problem).cost - problem.row_masses @ u - problem.col_masses @ v


def test_the_median_ignores_shifts_and_outliers():
    u, v = np.array([1.0, 5, 2]), np.array([0.0, 7, 3])
    history = [seen(u - shift, v + shift) for shift in (0, 900, -40, 3)] + [seen([1, 5, 1e9], v)]
    (guess,) = fit_median(history).forecast(Problem(np.eye(3))).guesses
    assert np.add.outer(*guess) == pytest.approx(np.add.outer(u, v))


def test_shifts_are_matched_on_the_ids_that_instances_share():
    truth = np.arange(12.0) ** 2
    windows = [range(start, start + 10) for start in (0, 1, 2, 1, 0, 2)]
    history = [
        seen(truth[ids] - 50 * k, 50 * k - truth[ids], tuple(ids), tuple(ids))
        for k, ids in enumerate(windows)
    ]
    (guess,) = fit_median(history).forecast(Problem(np.eye(12), row_ids=range(12), col_ids=range(12))).guesses
    assert dual_error(guess, (truth, -truth)) == pytest.approx(0)


def test_ids_that_never_recur_are_not_kept():
    history = [seen([1, 2], [3, 4], ("depot", f"van {day}"), ("a", "b")) for day in range(50)]
    assert fit_median(history).state()["rows"]["keys"] == ("depot", "van 49")


def test_ids_are_followed_through_shuffles_and_newcomers(recurring):
    rng = np.random.default_rng(1)

    def shuffled(costs, day):
        rows, cols = rng.permutation(60), rng.permutation(60)[:55]
        names = [f"new {day} {row}" if rng.random() < 0.05 else f"old {row}" for row in rows]
        return Problem(costs[np.ix_(rows, cols)], row_ids=names, col_ids=cols)

    *history, problem = (shuffled(costs, day) for day, costs in enumerate(recurring(9, (60, 60))))
    assert gap(ml.train(history, "median"), problem) < 0.1 * cold_gap(problem)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("with_ids", [False, True])
def test_one_recurring_side_is_enough(transposed, with_ids):
    rng = np.random.default_rng(2)
    depots = rng.random((6, 2)) / 2

    def day(size):
        sides = [
            (depots, np.full(6, size / 6), list("abcdef") if with_ids else None),
            (rng.random((size, 2)), None, None),
        ]
        points, masses, ids = zip(*sides[:: -1 if transposed else 1], strict=True)
        return Problem(Points(*points, "sqeuclidean"), *masses, *ids)

    model, problem = ml.train(map(day, range(300, 360, 6)), "median"), day(420)
    assert gap(model, problem) < 0.1 * cold_gap(problem)
    assert model.solve(problem).stats.start == "learned"


def test_recent_follows_a_trend_and_averages_noise():
    rng, problem = np.random.default_rng(3), Problem(np.eye(200))
    trend = rng.normal(size=(2, 200))
    (guess,) = fit_recent([seen(*day * trend) for day in range(20)]).forecast(problem).guesses
    assert dual_error(guess, tuple(19 * trend)) == pytest.approx(0)
    (guess,) = (
        fit_recent([seen(*trend + rng.normal(size=(2, 200))) for _ in range(20)]).forecast(problem).guesses
    )
    assert dual_error(guess, tuple(trend)) < 0.5  # One instance alone is off by 0.8.


def test_the_portfolio_finds_the_regimes():
    rng = np.random.default_rng(4)
    regimes = rng.normal(size=(3, 2, 40))
    history = [seen(*regimes[day % 3] + rng.normal(0, 0.05, (2, 40))) for day in range(18)]
    guesses = fit_portfolio(history).forecast(Problem(np.eye(40))).guesses
    assert len(guesses) == 3
    assert all(min(dual_error(guess, tuple(regime)) for guess in guesses) < 0.05 for regime in regimes)


def test_the_portfolio_picks_each_instances_regime(recurring):
    weekdays, weekends = recurring(6), [costs[::-1, ::-1] for costs in recurring(6, seed=5)]
    history = [Problem(costs) for pair in zip(weekdays[1:], weekends[1:], strict=True) for costs in pair]
    portfolio, median = ml.train(history, "portfolio"), ml.train(history, "median")
    for problem in Problem(weekdays[0]), Problem(weekends[0]):
        assert gap(portfolio, problem) < 0.1 * gap(median, problem)


@pytest.mark.parametrize("form", ["points", "matrix"])
def test_regression_learns_from_vertices_that_never_recur(form):
    rng = np.random.default_rng(6)

    def day(size):
        problem = Problem(Points(rng.random((size, 2)), rng.random((size, 2)) + 2, "sqeuclidean"))
        return problem if form == "points" else Problem(problem.block(np.arange(size), np.arange(size)))

    model, problem = ml.train(map(day, range(100, 108)), "regression"), day(120)
    assert gap(model, problem) < 0.25 * cold_gap(problem)
