"""A batch gives what single solves do."""

import numpy as np
import pytest

from solvers import InvalidProblemError, Problem, certify, solve_batch
from tests.solvers.oracles import scipy_optimum


@pytest.mark.parametrize("shape", [(1, 1), (6, 6), (4, 9), (9, 4), (70, 70)])
@pytest.mark.parametrize("wrap", [np.asarray, list, lambda stack: [Problem(costs) for costs in stack]])
def test_a_stack_of_one_shape(shape, wrap):
    stack = np.random.default_rng(0).integers(0, 20, (40, *shape))
    solutions = solve_batch(wrap(stack))
    assert [solution.cost for solution in solutions] == [scipy_optimum(costs) for costs in stack]
    assert all(certify(Problem(costs), solution) for costs, solution in zip(stack, solutions, strict=True))


def test_problems_of_every_kind_keep_their_order():
    costs = [[1, 2], [5, 3]]
    problems = [costs, Problem(costs, maximize=True), Problem(costs, [2, 0], [1, 1]), np.ones((3, 3)), []]
    assert [solution.cost for solution in solve_batch(problems)] == [4, 7, 3, 3, 0]


def test_an_infeasible_problem_gets_its_own_status():
    stack = np.ones((3, 2, 2))
    stack[1, :, 0] = np.inf
    assert [solution.status for solution in solve_batch(stack)] == ["optimal", "infeasible", "optimal"]
    assert solve_batch(stack, allow_partial=True)[1].status == "partial"


def test_an_error_names_the_problem():
    stack = np.ones((3, 2, 2))
    stack[2, 1, 0] = np.nan
    with pytest.raises(InvalidProblemError, match=r"problems\[2\]: costs\[1\]\[0\]"):
        solve_batch(stack)
