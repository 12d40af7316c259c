"""Constraints as `Problem` reads them."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from solvers import CONSTRAINTS, Edges, InvalidProblemError, Problem, maximum_matching

COSTS = [[4, 1, None], [2, 0, 5]]
NAMED = {"row_ids": ["Ann", "Bob"], "col_ids": ["x", "y", "z"], "supply": [2, 2], "demand": [2, 2, 2]}


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"min_supply": [0, 3]}, "min_supply asks 3 of row 'Bob', but its supply is 2"),
        ({"min_demand": [0, -1, 0]}, "min_demand is -1 for column 'y'"),
        ({"min_demand": [0, np.nan, 0]}, "column 'y'"),
        ({"min_demand": [1, 1]}, "each of the 3 columns"),
        ({"pair_capacity": -1}, "pair_capacity is -1"),
        ({"pair_capacity": [[1, 1, 1], [1, np.nan, 1]]}, "row 'Bob', column 'y'"),
        ({"pair_capacity": [1, 1]}, "matrix of shape"),
        ({"total": np.inf}, "total is inf"),
        ({"total": "3"}, "total is '3'"),
        ({"pinned": ([0], [2])}, "row 'Ann', column 'z'.*forbidden"),
        ({"pinned": ([0], [1], [2]), "pair_capacity": 1}, "row 'Ann', column 'y'.*pair_capacity is 1"),
        ({"pinned": ([0, 0], [0, 1], [2, 1])}, "pinned asks 3 of row 'Ann'"),
        ({"pinned": ([0, 0], [1, 1])}, "row 'Ann', column 'y'.* twice"),
        ({"pinned": ([0], [3])}, r"pinned.cols\[0\] is 3"),
        ({"pinned": ([0.5], [0])}, r"pinned.rows\[0\] is 0.5"),
        ({"pinned": (["Cy"], ["x"])}, "'Cy', which is the id of no row"),
        ({"pinned": ([0], [0, 1])}, "1 rows, 2 cols"),
        ({"pinned": ([0], [0], [-1])}, "amount -1"),
        ({"pinned": 3}, r"\(rows, cols\)"),
        ({"keep": ([0], [0])}, "needs keep_bonus"),
        ({"keep": ([0], [0]), "keep_bonus": -1}, "keep_bonus is -1"),
    ],
)
def test_errors_name_the_vertex_or_pair(limits, words):
    with pytest.raises(InvalidProblemError, match=words):
        Problem(COSTS, **NAMED, **limits)


def test_the_normal_form_survives_pickling_and_a_second_reading():
    edges = Edges((2, 3), [1, 0, 0], [2, 1, 0], [5, 1, 4])
    limits = {"min_supply": 1, "pair_capacity": [2, 1, None], "total": 2, "pinned": (["Bob", "Ann"], [2, 1])}
    first = Problem(edges, **NAMED, **limits, keep=([0, 0], [0, 0]), keep_bonus=0.5)
    again = Problem(first.costs, **NAMED, **{name: getattr(first, name) for name in CONSTRAINTS})
    for problem in (first, again, pickle.loads(pickle.dumps(first))):
        assert problem.constraints == tuple(name for name in CONSTRAINTS if name != "min_demand")
        assert problem.pair_capacity.tolist() == [np.inf, 1, 2]
        assert problem.min_supply.tolist() == [1, 1]
        assert np.array(problem.pinned).tolist() == [[0, 1], [1, 2], [1, 1]]
        assert np.array(problem.keep).tolist() == [[0], [0], [1]]


@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_capacities_follow_a_sparse_matrix_entries(form):
    costs = sparse.coo_array(([5.0, 1.0, 4.0, 2.0], ([1, 0, 0, 1], [2, 1, 0, 0]))).asformat(form)
    for capacity in (10 * costs.data, 10 * costs, 10 * costs.toarray()):
        problem = Problem(costs, pair_capacity=capacity)
        assert problem.pair_capacity.tolist() == (10 * problem.costs.costs).tolist()


def test_no_capacity_forbids_a_pair():
    problem = Problem(np.ones((2, 2)), pair_capacity=[[1, 0], [1, 1]])
    assert not problem.complete
    assert problem.block([0], [0, 1]).tolist() == [[1, np.inf]]


def test_a_maximum_matching_refuses_constraints():
    with pytest.raises(InvalidProblemError, match="total"):
        maximum_matching(Problem(COSTS, total=1))
