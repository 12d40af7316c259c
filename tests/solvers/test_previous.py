"""A previous solution changes the work, and never the optimum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from solvers import METHODS, InvalidProblemError, Points, Problem, certify, solve
from solvers.solution import Basis
from tests.solvers.changes import changed, new_world
from tests.solvers.oracles import FORMS, check, random_case, scipy_optimum


def spoilt(rng, solution):
    """A solution with one part made wrong, or that of another problem."""
    if solution.cost is None or rng.random() < 0.3:
        return solve(random_case(rng, "dense", masses=rng.random() < 0.5, largest=60).problem)
    parts = {
        "cols": rng.permutation(solution.cols),
        "rows": rng.integers(-3, len(solution.row_duals) + 2, len(solution.rows)),
        "amounts": rng.normal(0, 1e9, len(solution.rows)),
        "col_duals": rng.choice([np.nan, 1e300, -5, 0], len(solution.col_duals)),
        "row_duals": None,
        "col_ids": tuple(rng.integers(0, 3, len(solution.col_duals))),
        "basis": solution.basis and Basis(*map(rng.permutation, solution.basis[:4])),
    }
    name = rng.choice(list(parts))
    return replace(solution, **{name: parts[name]})


@pytest.mark.parametrize("largest", [8, 110])
@pytest.mark.parametrize("transport", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_step_of_a_random_sequence_is_optimal(form, transport, largest):
    rng = np.random.default_rng([FORMS.index(form), transport, largest])
    for _ in range(6 if largest < 10 else 2):
        world, previous = new_world(rng, form, tuple(rng.integers(largest // 2, largest, 2)), transport), None
        for _ in range(8):
            case = world.case()
            previous = solve(case.problem, previous=previous, allow_partial=rng.random() < 0.7)
            check(case, previous)
            previous, world = spoilt(rng, previous) if rng.random() < 0.25 else previous, changed(rng, world)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(2))
def test_large_assignments_match_scipy_at_every_step(form, seed):
    rng = np.random.default_rng([FORMS.index(form), seed])
    world, previous = new_world(rng, form, (420, 1510 if form == "points" else 420 + 5 * seed), False), None
    for _ in range(10):
        world.limit = None
        problem, matrix, _ = world.case()
        previous = solve(problem, previous=previous)
        assert problem.sign * previous.cost == pytest.approx(scipy_optimum(matrix), rel=1e-9, abs=1e-6)
        previous, world = spoilt(rng, previous) if rng.random() < 0.2 else previous, changed(rng, world)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_a_previous_solution(method):
    rng = np.random.default_rng(3)
    costs = rng.integers(0, 1000, (40, 40))
    previous, costs = solve(costs), costs + rng.integers(0, 9, costs.shape)
    solution = solve(costs, method, previous=previous)
    assert solution.stats.start == "previous"
    assert solution.cost - solution.gap <= scipy_optimum(costs) <= solution.cost


@pytest.mark.parametrize("size", [5, 300])
@pytest.mark.parametrize("masses", [None, 2])
def test_among_equal_optima_the_previous_plan_stays(size, masses):
    rng = np.random.default_rng(size)
    supply = masses and np.full(size, masses)
    previous = solve(Problem(rng.random((size, size)), supply, supply))
    level = Problem(np.add.outer(rng.integers(9, size=size), rng.integers(99, size=size)), supply, supply)
    solution = solve(level, previous=previous)
    assert certify(level, solution)
    assert np.array_equal(solution.cols, previous.cols)
    assert solution.stats.plan_change == 0


def test_an_old_plan_that_only_nearly_fits_does_not_stay():
    previous = solve(Problem(np.ones((2, 2)), [0.5, 0.5], [0.5, 0.5]))
    supply = [0.5 + 1e-10, 0.5 - 1e-10]
    solution = solve(Problem(np.ones((2, 2)), supply, [0.5, 0.5]), previous=previous)
    assert np.bincount(solution.rows, solution.amounts) == pytest.approx(supply, abs=1e-14)


@pytest.mark.parametrize("change", ["masses", "costs", "vertices"])
def test_a_small_change_takes_a_small_share_of_the_work(change):
    rng = np.random.default_rng(1)
    rows, cols, supply = rng.random((803, 2)), rng.random((900, 2)), rng.integers(1, 9, 803)
    demand, costs = rng.integers(1, 9, 900), cdist(rows, cols)
    previous = solve(Problem(costs[:800], supply[:800], demand, row_ids=range(800)))
    kept = slice(3, 803) if change == "vertices" else slice(800)
    supply[:5] += change == "masses"
    costs[previous.rows[:5], previous.cols[:5]] += change == "costs"
    problem = Problem(costs[kept], supply[kept], demand, row_ids=range(803)[kept])
    warm, cold = solve(problem, previous=previous), solve(problem)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-12)
    assert warm.stats.phases < cold.stats.phases / 5
    assert warm.stats.work < cold.stats.work / 2
    assert 0 < warm.stats.plan_change < 0.2


def test_an_unrelated_solution_is_dropped_for_little_work():
    rng = np.random.default_rng(2)
    first, second = (Problem(Points(*rng.random((2, 900, 2)))) for _ in range(2))
    warm, cold = solve(second, previous=solve(first)), solve(second)
    assert warm.stats.start_dropped
    assert warm.stats.work < 1.05 * cold.stats.work


def test_previous_must_be_a_solution():
    with pytest.raises(InvalidProblemError, match="previous is a tuple"):
        solve([[1]], previous=([0], [0]))
