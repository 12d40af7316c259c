from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import ml
from benchmarks.families import FAMILIES, HISTORY
from solvers import METHODS, InvalidProblemError, Points, Problem, solve


def optimum(costs):
    return pytest.approx(costs[linear_sum_assignment(costs)].sum())


@pytest.mark.parametrize("predictor", ["median", "recent", "portfolio", "regression"])
def test_every_predictor_serves_every_form(stream, oracle, predictor):
    *history, problem = stream.take(4)
    model, truth = ml.train(history, predictor), oracle(problem)
    solution = model.solve(problem, start="learned")
    assert (solution.status, solution.stats.start) == ("optimal", "learned")
    assert truth.objective(solution) == pytest.approx(truth.optimum())
    assert truth.sign * (truth.optimum() - truth.bound(*model.predict(problem))) > -1e-7


@pytest.mark.parametrize("projection", ["midpoint", "c-transform", "dinitz"])
def test_one_instance_is_learned_exactly(stream, oracle, projection):
    (problem,) = stream.take(1)
    model, truth = ml.train([problem], "median"), oracle(problem)
    assert (model.instances, model.evaluation.gain) == (1, None)
    assert truth.bound(*model.predict(problem, projection)) == pytest.approx(truth.optimum())
    assert model.solve(problem).stats.start == "learned"


def test_learned_gabow_takes_far_fewer_phases():
    stream = FAMILIES["types"].stream(n=300)
    model = ml.train((next(stream).problem() for _ in range(HISTORY)), "auto")
    learned = cold = 0
    for costs in (next(stream).costs for _ in range(6)):
        solution = model.solve(Problem(costs), "gabow", start="learned")
        assert solution.cost == optimum(costs)
        learned += solution.stats.phases
        cold += solve(Problem(costs), "gabow").stats.phases
    assert cold >= 1.7 * learned


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_the_prediction(recurring, method):
    *history, costs = (np.rint(100 * costs).astype(int) for costs in recurring(4))
    options = {"delta": 0.01} if "lmr" in method else {}
    solution = ml.train(map(Problem, history), "median").solve(Problem(costs), method, **options)
    assert (solution.cost, solution.stats.start) == (optimum(costs), "learned")
    assert solution.stats.seconds["predict"] > 0


def test_integer_costs_get_integer_duals(recurring):
    *history, problem = (Problem(np.rint(100 * costs)) for costs in recurring(5))
    assert not (np.concatenate(ml.train(history, "median").predict(problem)) % 1).any()


@pytest.mark.parametrize(
    ("trained", "given", "cause"),
    [
        ({}, {"costs": np.eye(4)}, "3 rows by position, and this problem has 4"),
        ({}, {"costs": np.ones((3, 4))}, "3 columns by position, and this problem has 4"),
        ({}, {"costs": np.empty((0, 0))}, "empty"),
        ({}, {"maximize": True}, "this one is maximised"),
        ({"row_ids": list("abc"), "col_ids": list("abc")}, {}, "give the ids"),
        (
            {"row_ids": list("abc"), "col_ids": list("abc")},
            {"row_ids": list("xyz"), "col_ids": list("xyz")},
            "under 25%",
        ),
    ],
)
def test_a_misfit_warns_and_solves_cold(trained, given, cause):
    model = ml.train([Problem(np.eye(3), **trained)], "median")
    problem = Problem(**{"costs": np.eye(3)} | given)
    solution = model.solve(problem)
    assert (solution.cost, solution.stats.start) == (solve(problem).cost, "cold")
    assert cause in model.misfit(problem)
    assert cause in solution.warnings[0]
    with pytest.raises(ml.ModelMismatchError, match=cause):
        model.predict(problem)
    with pytest.raises(ml.ModelMismatchError, match=cause):
        model.solve(problem, start="learned")


def test_regression_refuses_another_kind_of_features():
    points = np.random.default_rng(0).random((2, 9, 2))
    model = ml.train([Problem(Points(*points))], "regression")
    assert model.misfit(Problem(Points(*points[:, :5]))) is None
    assert "euclidean points in 2 dimensions" in model.misfit(Problem(np.eye(9)))


def test_a_cold_model_still_serves_the_other_methods(recurring):
    *history, problem = map(Problem, recurring(4))
    model = replace(ml.train(history, "median"), predictor="cold")
    assert (model.solve(problem).stats.start, model.solve(problem).warnings) == ("cold", ())
    assert model.solve(problem, "gabow").stats.start == "learned"
    assert model.solve(problem, start="learned").stats.start == "learned"


def test_the_caller_can_choose_the_start():
    problem = Problem(np.eye(3))
    model, duals = ml.train([problem], "median"), (np.zeros(3), np.zeros(3))
    assert model.solve(problem, start="cold").stats.start == "cold"
    assert model.solve(problem, duals=duals).stats.start == "given"
    with pytest.raises(InvalidProblemError, match="give only one"):
        model.solve(problem, start="learned", duals=duals)
    with pytest.raises(InvalidProblemError, match="unknown start 'warm'"):
        model.solve(problem, start="warm")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("predictor", ml.PREDICTORS)
@pytest.mark.parametrize(
    ("learned_at", "used_at"), [(1e-15, 1e-15), (1e15, 1e15), (1e15, 1e-15), (1e-15, 1e15)]
)
def test_any_magnitude_is_solved_right(recurring, predictor, learned_at, used_at):
    *history, costs = recurring(4, (12, 15))
    model = ml.train((Problem(learned_at * past) for past in history), predictor)
    assert model.solve(Problem(used_at * costs), start="learned").cost / used_at == optimum(costs)


def test_an_infeasible_problem_is_still_explained():
    model = ml.train([Problem([[1, 2], [3, 1]])], "median")
    problem = Problem([[1, None], [3, None]])
    assert model.solve(problem).status == model.solve(problem, start="learned").status == "infeasible"
    assert model.solve(problem, allow_partial=True).cost == 1
