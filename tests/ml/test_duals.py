"""The steps that work on one pair of dual vectors: projecting, centring, anchoring and judging."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import ml
from ml.duals import anchored
from ml.predictors.base import Forecast
from ml.refining.centring import centred
from ml.refining.projection import lowered
from ml.starts.guard import judge
from solvers import Problem, solve


@pytest.mark.parametrize("method", ["midpoint", "c-transform", "dinitz"])
def test_any_guess_is_projected_to_feasible_duals(stream, oracle, method):
    (problem,), rng = stream.take(1), np.random.default_rng(0)
    u, v = (rng.normal(0, 3, size) for size in problem.shape)
    u[0], v[1], v[2] = np.nan, np.nan, np.inf
    truth = oracle(problem)
    assert truth.sign * (truth.optimum() - truth.bound(*ml.project(problem, (u, v), method))) > -1e-7


@pytest.mark.parametrize("seed", range(20))
def test_the_walk_lowers_by_at_most_twice_the_least_possible(seed):
    rng = np.random.default_rng(seed)
    costs, u, v = rng.random((9, 12)), rng.random(9) / 2, rng.random(12) / 2
    violations = np.maximum(np.add.outer(u, v) - costs, 0)
    least = violations[linear_sum_assignment(violations, maximize=True)].sum()  # By LP duality.
    low_u, low_v = lowered(Problem(costs), (u, v))
    assert (np.add.outer(low_u, low_v) <= costs + 1e-12).all()
    assert (u - low_u).sum() + (v - low_v).sum() <= 2 * least + 1e-12


def test_projection_names_what_is_wrong():
    with pytest.raises(ValueError, match="unknown projection 'nearest'"):
        ml.project(Problem(np.eye(2)), ([0, 0], [0, 0]), "nearest")
    with pytest.raises(ValueError, match=r"shapes \(3,\) and \(2,\)"):
        ml.project(Problem(np.eye(2)), ([0, 0, 0], [0, 0]))


def test_centred_duals_are_still_optimal(stream, oracle):
    (problem,) = stream.take(1)
    solution, truth = solve(problem), oracle(problem)
    duals = centred(problem, solution, (solution.row_duals, solution.col_duals))
    assert truth.bound(*duals) == pytest.approx(truth.optimum())


def test_centring_loosens_the_unused_pairs():
    costs = np.random.default_rng(1).random((80, 80))
    solution = solve(Problem(costs), "hungarian")
    extreme = solution.row_duals, solution.col_duals
    central = centred(Problem(costs), solution, extreme)
    assert np.count_nonzero(costs - np.add.outer(*extreme) < 1e-9) > 120
    assert np.count_nonzero(costs - np.add.outer(*central) < 1e-9) == 80


@pytest.mark.parametrize("sign", [1, -1])
def test_anchoring_puts_the_spare_columns_at_zero(sign):
    guess = sign * np.array([1.0, 2]), sign * np.array([7, 3, 9, 5.0])
    u, v = anchored(Problem(np.ones((2, 4)), maximize=sign < 0), guess)
    assert ((sign * u).tolist(), (sign * v).tolist()) == ([8, 9], [0, -4, 0, -2])


def test_the_guard_tells_optimal_duals_from_wild_ones(stream):
    (problem,), rng = stream.take(1), np.random.default_rng(2)
    solution = solve(problem)
    good = solution.row_duals.astype(float), solution.col_duals.astype(float)
    spread = 100 * np.abs(np.concatenate(good)).max()
    wild = anchored(problem, tuple(rng.normal(0, spread, size) for size in problem.shape))
    verdict = judge(problem, Forecast([wild, good]))
    assert verdict.promising
    assert verdict.duals is good
    assert not judge(problem, Forecast([wild])).promising


def test_a_stale_model_is_set_aside_with_a_warning(recurring):
    model = ml.train(map(Problem, recurring(3, (80, 80))), "median")
    problem = Problem(np.random.default_rng(3).random((80, 80)))
    solution = model.solve(problem)
    assert (solution.stats.start, solution.cost) == ("cold", solve(problem).cost)
    assert "worse bound" in solution.warnings[0]
    assert model.solve(problem, start="learned").cost == pytest.approx(solution.cost)
