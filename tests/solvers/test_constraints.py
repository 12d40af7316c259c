"""Every combination of constraints, against HiGHS."""

import numpy as np
import pytest

import ml
from benchmarks.families.limited import affinities, reviewers
from solvers import METHODS, InvalidProblemError, Points, Problem, solve
from tests.solvers.limits import COMBINATIONS, KINDS, check, constrained_case, highs
from tests.solvers.oracles import FORMS, Case, bad_duals, distances

MASSES = None, "whole", "tenths", "real"


@pytest.mark.parametrize("kinds", COMBINATIONS, ids="+".join)
def test_every_combination_agrees_with_highs_from_any_start(kinds):
    rng, last = np.random.default_rng(COMBINATIONS.index(kinds)), None
    for form in FORMS:
        for masses in MASSES:
            case = constrained_case(
                rng, form, kinds, masses=masses, largest=rng.choice([4, 8, 45], p=[0.4, 0.5, 0.1])
            )
            partial = bool(rng.integers(2))
            answer, solution = highs(case, partial), solve(case.problem, allow_partial=partial)
            check(case, solution, answer)
            start = [{"duals": bad_duals(rng, case)}, {"previous": last}, {"previous": solution}][
                rng.integers(3)
            ]
            check(case, solve(case.problem, allow_partial=partial, **start), answer)
            last = solution


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_thesis_methods_take_what_reduces_to_their_problem(method):
    rng, approximate, solved = np.random.default_rng(METHODS.index(method)), "lmr" in method, 0
    for turn in range(36):
        kinds = [kind for kind in ("total", "pinned", "keep") if rng.random() < 0.6]
        case = constrained_case(rng, FORMS[turn % 3], kinds, masses=MASSES[turn % 4] if approximate else None)
        if case.problem.integral or method not in ("gabow_scaling", "gabow_tarjan"):
            delta = 1e-3 * case.scale if approximate else None
            solution = solve(case.problem, method, delta, allow_partial=True)
            check(case, solution, highs(case, True), delta or 0.0)
            solved += 1
    assert solved > 10


@pytest.mark.parametrize("limit", [{"min_supply": 1}, {"pair_capacity": 1}])
def test_the_thesis_methods_refuse_a_limit_that_binds(limit):
    problem = Problem([[1, 2], [3, 5]], [3, 3], [2, 2], **limit)
    with pytest.raises(InvalidProblemError, match=f"warm_lmr cannot honour {next(iter(limit))}"):
        solve(problem, "warm_lmr")


def test_limits_that_cannot_bind_leave_every_route_open():
    costs = np.random.default_rng(0).random((300, 320))
    problem = Problem(costs, min_supply=1, pair_capacity=1)
    assert solve(problem).stats.method == "shortest_paths"
    assert solve(problem, "gabow").cost == pytest.approx(solve(costs).cost)


def test_the_aamas_reviewers_score_3034(data_dir):
    solution = solve(Problem(**reviewers()))
    assert (solution.status, solution.cost, solution.amounts.max()) == ("optimal", 3034, 1)
    assert set(np.bincount(solution.rows)) <= {2, 3, 4}


def test_nobody_reviews_a_paper_twice():
    scores = [[9, 8, 2, 1], [2, 9, 8, 3], [1, 2, 9, 8], [8, 1, 3, 9]]
    costs = [
        solve(Problem(scores, [3] * 4, [3] * 4, maximize=True, pair_capacity=most)).cost for most in (None, 1)
    ]
    assert costs == [108, 76]


@pytest.mark.parametrize("kinds", [["min_demand"], ["min_supply", "total"], ["pair_capacity", "keep"], KINDS])
@pytest.mark.parametrize("shape", [(340, 70), (900, 12)])
def test_points_large_enough_for_coarse_copies_agree_with_highs(kinds, shape):
    rng = np.random.default_rng(len(kinds))
    rows, cols = rng.random((shape[0], 2)) ** 2, rng.random((shape[1], 2))
    supply, demand = np.full(shape[0], 3), np.full(shape[1], 4 * shape[0] // shape[1])
    limits = {"min_supply": 1, "min_demand": demand // 2, "pair_capacity": 2, "total": 2.5 * shape[0]}
    limits |= {"pinned": ([0, 1], [5, 5]), "keep": (np.arange(12), np.arange(12))}
    limits = {name: limits[name] for name in kinds}
    problem = Problem(Points(rows, cols), supply, demand, **limits, keep_bonus=0.5)
    case = Case(problem, distances(rows, cols, "euclidean"), 1.0)
    solution = solve(problem)
    check(case, solution, highs(case))


@pytest.mark.parametrize(
    "change",
    [{"min_supply": [0] + [4] * 149}, {"supply": [4] + [8] * 149}, {"pinned": ([0], [0])}, {"total": 899}],
    ids=lambda change: next(iter(change)),
)
def test_changing_one_limit_takes_few_pivots(change):
    arguments = affinities(150, 300)
    first, changed = solve(Problem(**arguments)), Problem(**arguments | change)
    cold, warm = solve(changed), solve(changed, previous=first)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
    assert warm.stats.pivots < cold.stats.pivots / 5


def test_a_stream_and_a_model_save_pivots_under_constraints():
    rng = np.random.default_rng(0)
    costs = distances(rng.random((900, 2)), rng.random((40, 2)) ** 2, "euclidean")
    *days, today = (Problem(costs, 1 + rng.random(900) / 20, [35] * 40, min_demand=15) for _ in range(7))
    stream, cold = ml.Stream(), solve(today)
    for day in days:
        stream.solve(day)
    for warm in (stream.solve(today), ml.train(days, "median").solve(today, start="learned")):
        assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
        assert warm.stats.pivots < cold.stats.pivots / 2
