"""Vast costs do not blur small ones, and tiny masses are met. Answers are held against rational arithmetic."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.spatial.distance import cdist

from benchmarks.exact.oracle import optimum
from benchmarks.exact.trials import Trial, trial
from benchmarks.exact.verdicts import BLURRED, RIGHT, WRONG, answer, verdict
from solvers import Points, Problem, certify, solve, solve_batch
from solvers.routes.thesis.engine import Engine


def distances(seed, n):
    return cdist(*np.random.default_rng(seed).random((2, n, 2)))


def exact_cost(costs, rows, cols):
    return sum(map(Fraction, costs[rows, cols].tolist()))


@pytest.mark.parametrize("first", range(0, 1500, 250))
def test_seeded_problems_of_mixed_magnitudes(first):
    trials = {seed: trial(seed) for seed in range(first, first + 250)}
    verdicts = {seed: verdict(case, answer(case)) for seed, case in trials.items()}
    assert {seed: found for seed, found in verdicts.items() if found not in RIGHT} == {}


@pytest.mark.parametrize("seed", [28934, 35177])
def test_lmr_ends_when_its_duals_outgrow_the_grid_within_a_scale(seed):
    case = trial(seed)
    assert verdict(case, answer(case)) in RIGHT


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(4807, id="an approximation that is nearly optimal by chance"),
        *(pytest.param(seed, id="a vast cost at a massless vertex") for seed in (38756, 40547, 47676)),
        *(
            pytest.param(seed, id="a tiny mass beside one that cannot be served")
            for seed in (42300, 65175, 18793, 62680)
        ),
    ],
)
def test_rare_problems_of_mixed_magnitudes(seed):
    case = trial(seed)
    assert verdict(case, answer(case)) in RIGHT


def test_the_rounding_of_vast_duals_hides_no_small_slack():
    case = trial(7809)
    assert verdict(case, answer(case)) in RIGHT


@pytest.mark.parametrize("seed", range(10))
def test_the_oracle_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs = rng.random((4, 5)) * rng.choice([1, 1e18], (4, 5))
    best = min(exact_cost(costs, range(4), cols) for cols in itertools.permutations(range(5), 4))
    assert optimum(costs, [Fraction(1)] * 4, [Fraction(1)] * 5) == (4, best)


@pytest.mark.parametrize(("vast", "expected"), [(1e9, WRONG), (1e30, BLURRED)])
def test_the_judge_faults_a_worse_plan(vast, expected):
    costs = np.array([[vast] * 3, [0.5, 0.75, 9], [0.75, 0.5, 9]])
    case = Trial("", "dense", Problem(costs), costs, 1.0, False, "cold", {"method": "auto"})
    assert verdict(case, replace(answer(case), cols=np.array([2, 1, 0]))) == expected


@pytest.mark.parametrize("method", ["auto", "gabow", "hungarian", "chen"])
@pytest.mark.parametrize("gate", [1e5, 1e9, 1e12, 1e18, 1e100])
@pytest.mark.parametrize("n", [40, 300])
def test_a_paid_gate_leaves_the_small_part_optimal(n, gate, method):
    small = distances(3, n)
    far = small > 0.8 / n**0.5
    costs = np.where(far, gate, small)
    best = optimize.linear_sum_assignment(np.where(far, 1e3, small))
    solution = solve(costs, method)
    assert solution.status == "optimal"
    assert certify(Problem(costs), solution)
    assert exact_cost(costs, solution.rows, solution.cols) == exact_cost(costs, *best)


@pytest.mark.parametrize("vast", [1e9, 1e18])
def test_every_door_solves_the_rows_beside_a_vast_one(vast):
    costs = distances(4, 280)
    costs[7] = vast
    others = np.delete(costs, 7, axis=0)
    best = Fraction(vast) + exact_cost(others, *optimize.linear_sum_assignment(others))
    for solution in (
        solve(costs),
        solve(Problem(-costs, maximize=True)),
        solve(sparse.csr_array(costs)),
        solve(Problem(costs, cost_limit=4 * vast)),
        solve(costs, duals=(np.full(280, vast), np.full(280, -vast))),
        solve(costs, previous=solve(distances(5, 280))),
        solve_batch(costs[None])[0],
    ):
        assert exact_cost(costs, solution.rows, solution.cols) == best


def test_a_few_costs_that_are_only_noise_are_refined_in_a_few_searches(monkeypatch):
    searches, search = [], Engine._search
    monkeypatch.setattr(Engine, "_search", lambda *arguments: searches.append(1) or search(*arguments))
    rng = np.random.default_rng(0)
    costs = cdist(np.repeat(rng.random((100, 2)), 3, axis=0), rng.random((400, 2)), "sqeuclidean")
    costs *= 1 + 2.0**-50 * rng.random(costs.shape)
    costs[0, costs[0].argmin()] = 1e-18
    problem = Problem(costs, np.full(300, 1 / 300), np.full(400, 1 / 400))
    assert certify(problem, solve(problem))
    assert 0 < len(searches) < 200


def test_an_approximation_beside_a_vast_row_is_not_called_optimal():
    costs = np.random.default_rng(6).random((200, 200))
    costs[3] = 1e9
    near = solve(costs, "warm_lmr")  # its gap may be small enough to be refined away
    assert near.status == "approximate" or near.cols.tolist() == solve(costs).cols.tolist()
    costs[3] = 1e7
    solution = solve(costs, "warm_lmr")
    assert solution.status == "approximate"
    assert not certify(Problem(costs), replace(solution, status="optimal"))


def test_the_certificate_rejects_a_plan_that_is_worse_by_a_few_dozen_roundings():
    costs = np.array([[1e9] * 3, [0.5, 0.5 + 2e-6, 9], [0.5 + 2e-6, 0.5, 9]])
    solution = solve(costs)
    cost = costs[[0, 1, 2], [2, 1, 0]].sum()
    assert certify(Problem(costs), solution)
    assert not certify(Problem(costs), replace(solution, cols=np.array([2, 1, 0]), cost=cost, bound=cost))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock"])
def test_ties_of_rounding_on_a_grid_need_no_refinement(metric, monkeypatch):
    monkeypatch.setattr("solvers.pipeline.refined", lambda *_: pytest.fail("an ordinary problem was refined"))
    grid = np.indices((24, 24)).reshape(2, -1).T / 23
    problem = Problem(Points(grid, grid, metric), *np.random.default_rng(0).dirichlet(np.full(576, 5), 2))
    assert certify(problem, solve(problem))


@pytest.mark.parametrize("worst", [0, 1])
@pytest.mark.parametrize("shape", [(60, 60), (200, 20)], ids=str)
def test_costs_that_fade_need_no_refinement_and_keep_the_promise(shape, worst, monkeypatch):
    monkeypatch.setattr("solvers.pipeline.refined", lambda *_: pytest.fail("an answer was rejected"))
    rng = np.random.default_rng(0)
    costs = worst - np.exp(-cdist(*(rng.random((side, 2)) for side in shape), "sqeuclidean") * 400)
    supply, demand = (rng.multinomial(5000, rng.dirichlet(np.ones(side))) for side in shape)
    solution = solve(Problem(costs, supply, demand))
    paid = costs[solution.rows, solution.cols].tolist()
    total = sum(Fraction(cost) * amount for cost, amount in zip(paid, solution.amounts.tolist(), strict=True))
    best = optimum(costs, *(list(map(Fraction, side.tolist())) for side in (supply, demand))).cost
    assert total - best <= abs(total) * len(paid) / 2**53


@pytest.mark.parametrize("kind", ["ranks", "towards the best", "beside a gate"])
def test_other_costs_of_every_size_are_still_solved_to_the_smallest(kind):
    rng = np.random.default_rng(0)
    orders = rng.uniform(50, 70, (40, 40))
    orders[:, :12] = rng.uniform(0, 50, (40, 12))
    costs = {"ranks": -(2 ** -orders.round()), "towards the best": 2**-orders}.get(kind, -(2**-orders))
    if kind == "beside a gate":
        costs[0] = 1e12
    solution, ones = solve(costs), [Fraction(1)] * 40
    assert exact_cost(costs, solution.rows, solution.cols) - optimum(costs, ones, ones).cost < 2.0**-100
