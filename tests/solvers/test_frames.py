"""DataFrames and Series in, and a Solution as a table or a summary."""

import sys

import numpy as np
import pandas as pd
import pytest

from solvers import InvalidProblemError, Points, Problem, solve, solve_batch

COSTS = pd.DataFrame([[4, 1, 3], [2, 0, 5]], index=["ann", "bob"], columns=["x", "y", "z"])


def test_labels_become_ids_and_masses_are_aligned():
    problem = Problem(COSTS, pd.Series({"bob": 5, "ann": 1}), pd.Series({"z": 1, "x": 2, "y": 3}))
    assert (problem.row_ids, problem.col_ids) == (("ann", "bob"), ("x", "y", "z"))
    assert (problem.supply.tolist(), problem.demand.tolist()) == ([1, 5], [2, 3, 1])
    assert solve(problem).to_frame().to_dict("list") == {
        "row": ["ann", "bob", "bob"],
        "column": ["z", "x", "y"],
        "amount": [1, 2, 3],
        "cost": [3, 2, 0],
    }
    assert problem.with_masses(pd.Series({"bob": 2, "ann": 7}), [1, 1, 1]).supply.tolist() == [7, 2]


@pytest.mark.parametrize(
    ("costs", "ids", "index", "supply"),
    [
        (COSTS, None, None, [10, 20]),
        (COSTS.set_axis([1, 0]), None, None, [20, 10]),
        (COSTS.set_axis([0, 1]), None, [1, 0], [20, 10]),
        (COSTS.set_axis([0, 1]), None, ["p", "q"], [10, 20]),
        (COSTS.set_axis(["a", "a"]), None, ["a", "a"], [10, 20]),
        (
            COSTS.set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 2)])),
            None,
            [("a", 2), ("a", 1)],
            [20, 10],
        ),
        (COSTS, ["p", "q"], ["bob", "ann"], [20, 10]),
        (COSTS, ["p", "q"], ["q", "p"], [20, 10]),
        (COSTS.to_numpy(), ["p", "q"], ["q", "p"], [20, 10]),
        (COSTS.to_numpy(), ["p", "q"], [7, 9], [10, 20]),
        (COSTS.to_numpy(), [1, 0], None, [10, 20]),
        (COSTS.to_numpy(), pd.Series([9, 7], index=[7, 9]), [7, 9], [10, 20]),
    ],
)
def test_a_series_goes_by_label_where_both_have_labels(costs, ids, index, supply):
    assert Problem(costs, pd.Series([10, 20], index), row_ids=ids).supply.tolist() == supply


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (["ann", "bo"], "supply has no entry for 'bob'"),
        (["x", "y"], "supply has no entry for 'ann'"),
        (["ann", "bob", "cy"], "supply has an entry for 'cy', which is not among the rows"),
        (["bob", "ann", "bob"], "the label 'bob' repeats"),
    ],
)
def test_labels_that_do_not_match_are_named(index, message):
    with pytest.raises(InvalidProblemError, match=message):
        Problem(COSTS, pd.Series(1, index))


def test_points_and_masses_bring_their_labels():
    depots = pd.DataFrame({"x": [0, 9], "y": [0, 0]}, index=["west", "east"])
    problem = Problem(
        Points(depots, [[8, 0], [1, 0]]), pd.Series({"east": 2, "west": 0}), pd.Series({"p": 1, "q": 1})
    )
    assert solve(problem).to_frame().to_numpy().tolist() == [["east", "p", 1, 1], ["east", "q", 1, 8]]


def test_a_previous_solution_follows_the_labels():
    costs = pd.DataFrame(np.random.default_rng(0).random((30, 30))).add_prefix("task ")
    again = solve(costs.iloc[::-1, ::-1], previous=solve(costs))
    assert again.stats.plan_change == 0


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(4, 7), (7, 4), (300, 280)])
def test_the_frames_costs_are_those_at_the_time_of_the_solve(shape, maximize):
    costs = np.random.default_rng(0).normal(size=shape)
    given = costs.copy()
    solutions = solve(Problem(given, maximize=maximize)), solve_batch([Problem(given, maximize=maximize)])[0]
    given[:] = 0
    for solution in solutions:
        frame = solution.to_frame()
        assert frame["cost"].tolist() == costs[frame["row"], frame["column"]].tolist()
        assert frame["cost"] @ frame["amount"] == pytest.approx(solution.cost)


def test_without_a_plan_the_frame_is_empty_and_the_summary_says_why():
    solution = solve(Problem([[1, None], [1, None]], row_ids=["a", "b"]))
    assert solution.to_frame().shape == (0, 4)
    assert repr(solution) == f"<Solution: infeasible, {solution.witness}>"
    assert "<table>" not in solution._repr_html_()


def test_a_solution_prints_briefly_and_needs_no_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    solution = solve(Problem(2 - np.eye(30, 31), row_ids=[f"<{row}>" for row in range(30)]))
    assert repr(solution) == "<Solution: optimal, cost 30, 30 pairs, 1 column left over, cold start>"
    page = solution._repr_html_()
    assert (page.count("<tr>"), "&lt;9&gt;" in page, "20 more" in page) == (11, True, True)
    with pytest.raises(ImportError, match="needs pandas"):
        solution.to_frame()


def test_constraints_are_aligned_too():
    capacity = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["bob", "ann"], columns=["z", "y", "x"])
    problem = Problem(
        COSTS,
        [9, 9],
        [9, 9, 9],
        min_supply=pd.Series({"bob": 2, "ann": 1}),
        min_demand=pd.Series({"z": 3, "y": 2, "x": 1}),
        pair_capacity=capacity,
        pinned=pd.DataFrame({"row": ["bob"], "column": ["x"], "amount": [2]}),
        keep=pd.Series({"ann": "z", "gone": "x", "bob": None}),
        keep_bonus=1,
    )
    assert (problem.min_supply.tolist(), problem.min_demand.tolist()) == ([1, 2], [1, 2, 3])
    assert problem.pair_capacity.tolist() == [[6, 5, 4], [3, 2, 1]]
    assert np.ravel(problem.pinned).tolist() == [1, 0, 2]
    assert np.ravel(problem.keep).tolist() == [0, 2, 1]
    stacked = Problem(COSTS, pair_capacity=capacity.stack().drop(("bob", "y")))
    assert stacked.pair_capacity.tolist() == [[6, 5, 4], [3, np.inf, 1]]


def test_a_plans_frame_pins_by_label_even_where_labels_are_numbers():
    costs = COSTS.set_axis([1, 0]).set_axis([2, 0, 1], axis=1)
    solution = solve(costs)
    for pinned in (
        Problem(costs, pinned=solution.to_frame()).pinned,
        Problem(COSTS.to_numpy(), pinned=solve(COSTS.to_numpy()).to_frame()).pinned,
    ):
        assert (pinned.rows.tolist(), pinned.cols.tolist()) == (
            solution.rows.tolist(),
            solution.cols.tolist(),
        )
    with pytest.raises(InvalidProblemError, match="pinned names 'cy', which is not among the rows"):
        Problem(COSTS, pinned=pd.Series({"cy": "x"}))
    with pytest.raises(InvalidProblemError, match="needs the columns `row` and `column`"):
        Problem(COSTS, pinned=COSTS)
