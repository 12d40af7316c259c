"""The certificate accepts true answers, and rejects each kind of false one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from solvers import Points, Problem, Status, certify, solve


@pytest.fixture(params=["real", "integer", "tiny", "sparse", "points", "wide", "maximised", "transport"])
def solved(request):
    rng = np.random.default_rng(1)
    costs = rng.random((70, 70))
    problem = {
        "real": lambda: Problem(costs),
        "integer": lambda: Problem((costs * 1e6).astype(int)),
        "tiny": lambda: Problem(costs * 1e-15),
        "sparse": lambda: Problem(sparse.csr_array(costs)),
        "points": lambda: Problem(Points(costs[:, :2], costs[:, 2:4])),
        "wide": lambda: Problem(costs[:50]),
        "maximised": lambda: Problem(costs, maximize=True),
        "transport": lambda: Problem(costs, rng.integers(1, 9, 70), rng.integers(1, 9, 70)),
    }[request.param]()
    return problem, solve(problem)


def changed(array, position, by):
    array = array.astype(type(by) if isinstance(by, float) else array.dtype)
    array[position] += by
    return array


def size_of(solution):
    return abs(solution.cost) / solution.amounts.sum()


CORRUPTIONS = {
    "pairs swapped": lambda s: {"cols": np.roll(s.cols, 1)},
    "a column twice": lambda s: {"cols": np.full_like(s.cols, s.cols[0])},
    "a pair dropped": lambda s: {"rows": s.rows[1:], "cols": s.cols[1:], "amounts": s.amounts[1:]},
    "too much sent": lambda s: {"amounts": changed(s.amounts, 3, 1)},
    "a negative amount": lambda s: {"amounts": changed(s.amounts, 3, -100)},
    "a column outside": lambda s: {"cols": changed(s.cols, 3, 1000)},
    "a negative row": lambda s: {"rows": changed(s.rows, 0, -1000)},
    "arrays out of step": lambda s: {"rows": s.rows[1:]},
    "a row dual up": lambda s: {"row_duals": changed(s.row_duals, s.rows[5], 1e-3 * size_of(s))},
    "a row dual down": lambda s: {"row_duals": changed(s.row_duals, s.rows[5], -1e-3 * size_of(s))},
    "a column dual up": lambda s: {"col_duals": changed(s.col_duals, s.cols[5], 1e-3 * size_of(s))},
    "duals traded along a pair": lambda s: {
        "row_duals": changed(s.row_duals, s.rows[5], 100 * size_of(s)),
        "col_duals": changed(s.col_duals, s.cols[5], -100 * size_of(s)),
    },
    "a NaN dual": lambda s: {"col_duals": changed(s.col_duals, 0, np.nan)},
    "an infinite dual": lambda s: {"row_duals": changed(s.row_duals, 0, -np.inf)},
    "a dual missing": lambda s: {"col_duals": s.col_duals[1:]},
    "no duals": lambda s: {"row_duals": None},
    "another cost": lambda s: {"cost": s.cost * 0.999},
    "another bound": lambda s: {"bound": s.bound * 1.001},
    "said to be infeasible": lambda s: {"status": Status.INFEASIBLE},
    "said to be partial": lambda s: {"status": Status.PARTIAL},
}


def test_a_true_answer_is_accepted(solved):
    certificate = certify(*solved)
    assert certificate
    assert certificate.cost == pytest.approx(solved[1].cost, rel=1e-12, abs=0)


@pytest.mark.parametrize("corruption", CORRUPTIONS)
def test_a_corrupted_answer_is_rejected(solved, corruption):
    problem, solution = solved
    certificate = certify(problem, replace(solution, **CORRUPTIONS[corruption](solution)))
    assert not certificate
    assert certificate.reason


@pytest.mark.parametrize("col", [0, 63, 64, 129])
def test_one_violated_pair_is_found_wherever_it_lies(col):
    costs = cdist(*np.random.default_rng(2).random((2, 130, 2)))
    solution = solve(costs)
    row = (solution.cols.tolist().index(col) + 1) % 130
    costs[row, col] = solution.row_duals[row] + solution.col_duals[col] - 1e-7
    assert f"({row}, {col})" in certify(Problem(costs), solution).reason


def test_huge_duals_cannot_hide_a_worse_plan():
    problem = Problem([[1.5, 2.0], [2.0, 1.5]])
    duals = {"row_duals": np.full(2, 1e30), "col_duals": np.full(2, -1e30)}
    assert not certify(problem, replace(solve(problem), cols=np.array([1, 0]), cost=4.0, bound=4.0, **duals))


def test_a_spare_vertex_may_not_have_a_positive_dual():
    problem = Problem([[1, 5]])
    shifted = replace(solve(problem), row_duals=np.array([0.0]), col_duals=np.array([1.0, 1.0]))
    assert "spare capacity" in certify(problem, shifted).reason


def test_an_approximate_answer_is_held_to_its_delta():
    problem = Problem(np.random.default_rng(3).random((60, 60)))
    solution = solve(problem, "lmr", delta=0.1)
    assert solution.status == "approximate"
    assert certify(problem, solution, delta=0.1)
    assert not certify(problem, solution, delta=1e-9)
    assert not certify(problem, replace(solution, status=Status.OPTIMAL))


def test_a_witness_must_be_true():
    problem = Problem([[1, None, None], [1, None, None], [1, 1, 1]])
    solution = solve(problem)
    assert certify(problem, solution)
    assert not certify(Problem(np.ones((3, 3))), solution)
    assert not certify(problem, replace(solution, witness=replace(solution.witness, vertices=np.array([2]))))
