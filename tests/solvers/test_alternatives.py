"""`k_best`, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from solvers import CancelledError, Control, InvalidProblemError, Problem, certify, k_best, solve
from solvers.runtime.control import Clock, OutOfTimeError
from tests.solvers.limits import KINDS, constrained_case, limit_of, pair_terms, vertex_terms
from tests.solvers.oracles import FORMS


def every_objective(case):
    """The objective of each plan, from the least."""
    problem, (n_rows, n_cols), limit = case.problem, case.problem.shape, limit_of(case)
    (counted, least, most), (floors, _) = pair_terms(case), vertex_terms(problem)
    choices = np.array(list(itertools.product(range(n_cols + 1), repeat=n_rows)))
    plans = choices[:, :, None] == np.arange(n_cols)
    loads, sizes = np.hstack([plans.sum(axis=2), plans.sum(axis=1)]), plans.sum(axis=(1, 2))
    fits = ((least <= plans) & (plans <= most)).all(axis=(1, 2)) & ((floors <= loads) & (loads <= 1)).all(
        axis=1
    )
    if limit is None:
        fits &= sizes == problem.due
    return np.sort((plans[fits] * (counted - (limit or 0))).sum(axis=(1, 2)))


def check_list(problem, solutions, gaps):
    assert [solution.gap for solution in solutions] == pytest.approx(
        gaps, abs=1e-9 * max([0, *gaps]) + 1e-300
    )
    assert [solution.status for solution in solutions] == ["optimal", *["alternative"] * len(gaps)][
        : len(gaps)
    ]
    assert len({(*solution.rows, *solution.cols) for solution in solutions}) == len(solutions)
    for solution in solutions:
        assert certify(problem, solution), certify(problem, solution).reason


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_the_list_is_that_of_brute_force(form, seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        case = constrained_case(
            rng, form, [kind for kind in KINDS if rng.random() < 0.25], masses=None, largest=5
        )
        k, objectives = rng.choice([1, 3, 12, 60]), every_objective(case)
        solutions = k_best(case.problem, k)
        size = case.scale * max(np.abs(objectives).max(initial=0), 1)
        gaps = case.scale * (objectives[:k] - objectives[:1])
        assert [solution.gap for solution in solutions] == pytest.approx(gaps, abs=1e-9 * size)
        check_list(case.problem, solutions, [solution.gap for solution in solutions])


@pytest.mark.parametrize("shape", [(3, 40), (40, 3), (2, 300)])
@pytest.mark.parametrize("top", [1, 4, 10**6])
def test_plans_beyond_the_first_shortlists_are_found(shape, top):
    costs = np.random.default_rng(top).integers(0, top, shape)
    wide = costs if shape[0] < shape[1] else costs.T
    plans = np.array(list(itertools.permutations(range(max(shape)), min(shape))))
    totals = np.sort(wide[np.arange(min(shape)), plans].sum(axis=1))[:300]
    solutions = k_best(costs, 300)
    assert [solution.cost for solution in solutions] == totals.tolist()
    check_list(Problem(costs), solutions, totals - totals[0])


def test_the_second_best_of_a_large_problem_is_the_best_without_some_pair():
    costs = np.random.default_rng(0).random((60, 70))
    best, second = k_best(costs, 2)
    without = (solve(np.where(costs == cost, np.inf, costs)).cost for cost in best.pair_costs)
    assert second.cost == pytest.approx(min(without), rel=1e-12)


def test_a_solution_at_hand_comes_first_and_names_are_kept():
    problem = Problem([[1, 1], [1, 1]], row_ids="ab", col_ids="xy", pair_capacity=1)
    other = k_best(problem, 2)[1]
    best = replace(other, status="optimal", row_duals=np.array([2.0, 1.0]), col_duals=np.zeros(2))
    with pytest.raises(InvalidProblemError, match="best is not optimal"):
        k_best(problem, 5, best=best)
    best = replace(other, status="optimal")
    first, second = k_best(problem, 5, best=best)
    assert first is best
    assert (second.row_ids, second.cols.tolist()) == (("a", "b"), best.cols[::-1].tolist())


def test_a_wrong_gap_is_rejected():
    problem = Problem([[1, 5], [4, 2]])
    second = k_best(problem, 2)[1]
    assert (second.cost, second.gap, second.bound) == (9, 6, 3)
    assert not certify(problem, replace(second, gap=1, bound=8))
    assert not certify(problem, replace(second, status="optimal"))


@pytest.mark.parametrize(
    ("problem", "k", "words"),
    [
        (Problem([[1, 2]], [2]), 2, "assignments only"),
        (Problem([[1, 2]], total=0.5), 2, "assignments only"),
        ([[1, 2]], 0, "k is 0"),
        ([[1, 2]], 1.5, "k is 1.5"),
    ],
)
def test_bad_requests_are_refused(problem, k, words):
    with pytest.raises(InvalidProblemError, match=words):
        k_best(problem, k)


def test_a_list_cut_short_by_time_is_right_as_far_as_it_goes(monkeypatch):
    costs = np.random.default_rng(0).random((30, 30))
    whole = k_best(costs, 40)

    def check(clock, progress=0.0):
        if progress >= 0.5:
            raise OutOfTimeError

    monkeypatch.setattr(Clock, "check", check)
    *plans, last = k_best(costs, 40, best=whole[0], time_limit=1)
    assert last.status == "time_limit"
    assert 1 < len(plans) < 40
    assert [plan.cost for plan in plans] == [plan.cost for plan in whole[: len(plans)]]


def test_it_can_be_cancelled():
    control = Control()
    control.cancel()
    with pytest.raises(CancelledError):
        k_best(np.eye(4), 3, control=control)
