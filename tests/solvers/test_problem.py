"""Malformed input names its cause, and awkward input is solved."""

import pickle
import re

import numba
import numpy as np
import pytest
from scipy import sparse

from solvers import METHODS, Edges, InvalidProblemError, Points, PrecisionError, Problem, solve
from tests.solvers.oracles import scipy_optimum

EYE = np.eye(2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem([[1, np.nan]]), "costs[0][1]"),
        (lambda: Problem([[1], [-np.inf]]), "costs[1][0]"),
        (lambda: Problem([[np.inf]], maximize=True), "costs[0][0]"),
        (lambda: Problem([[1, 2], [3]]), "costs"),
        (lambda: Problem([["a"]]), "costs"),
        (lambda: Problem([1, 2]), "matrix"),
        (lambda: Problem([[2**53 + 1]]), "2**53"),
        (lambda: Problem(EYE, [1]), "supply"),
        (lambda: Problem(EYE, None, [1, -1]), "demand[1]"),
        (lambda: Problem(EYE, [np.nan, 1]), "supply[0]"),
        (lambda: Problem(EYE, row_ids=["a", "a"]), "row_ids[1]"),
        (lambda: Problem(EYE, col_ids=["a"]), "col_ids"),
        (lambda: Problem(EYE, cost_limit=np.nan), "cost_limit"),
        (lambda: Problem(Edges((2, 2), [1, 1], [0, 0], [1, 2])), "twice"),
        (lambda: Problem(Edges((2, 2), [2], [0], [1])), "rows[0]"),
        (lambda: Points([[0, 0]], [[0]]), "coordinates"),
        (lambda: Points([[0]], [[0]], "manhattan"), "cityblock"),
        (lambda: Points([[91, 0]], [[0, 0]], "haversine"), "latitude"),
        (lambda: Points([[0, 0]], [[1, 0]], "cosine"), "rows[0]"),
        (lambda: solve(EYE, "simplex"), "gabow"),
        (lambda: solve(EYE, "gabow", delta=0.1), "delta"),
        (lambda: solve(EYE, "lmr", delta=0), "delta"),
        (lambda: solve(EYE / 2, "gabow_tarjan"), "integer"),
        (lambda: solve(Problem(EYE, [1, 2]), "gabow"), "assignments"),
        (lambda: solve(EYE, time_limit=-1), "time_limit"),
        (lambda: solve(EYE, duals=([0], [0, 0])), "duals.rows"),
    ],
)
def test_an_error_names_its_cause(make, message):
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        make()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_an_empty_problem(shape, method):
    solution = solve(np.zeros(shape), method)
    assert (solution.status, solution.cost, len(solution.rows)) == ("optimal", 0, 0)


@pytest.mark.parametrize("method", ["auto", "gabow"])
@pytest.mark.parametrize("n", [20, 300])
@pytest.mark.parametrize("stand_in", [1e9, 1e32, 1e280])
def test_unused_vast_costs_change_nothing(method, n, stand_in):
    rng = np.random.default_rng(n)
    costs = np.where(rng.random((n, n)) < 0.5, np.inf, rng.random((n, n)))
    assert solve(np.minimum(costs, stand_in), method).cost == pytest.approx(scipy_optimum(costs), rel=1e-12)


@pytest.mark.parametrize("n", [20, 300])
def test_large_integers_are_exact(n):
    small = np.random.default_rng(n).integers(0, 1000, (n, n))
    assert solve(small + 10**15).cost == int(scipy_optimum(small)) + n * 10**15


def test_a_total_beyond_doubles_is_refused():
    with pytest.raises(PrecisionError):
        solve(Problem([[1e280]], [1e280], [1e280]))


def test_a_stored_zero_is_an_edge():
    assert solve(sparse.coo_array(([0, 0, 5], ([0, 1, 0], [0, 1, 1])))).cost == 0


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_in_the_masses_is_not_infeasibility(dtype):
    costs = [[1, None], [1, None], [None, 1]]
    solution = solve(Problem(costs, np.array([0.1, 0.2, 0.7], dtype), np.array([0.3, 0.7], dtype)))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(1))


def test_a_witness_speaks_in_the_callers_ids():
    costs = [[1, None, None, None], [1, None, None, None], [1, 1, 1, 1]]
    witness = solve(Problem(costs, row_ids="abc", col_ids="wxyz")).witness
    assert (witness.vertex_ids, witness.neighbour_ids, witness.need, witness.available) == (
        ("a", "b"),
        ("w",),
        2,
        1,
    )


@pytest.mark.parametrize("method", ["auto", "warm_lmr"])
def test_the_callers_arrays_stay_as_they_were(method):
    rng = np.random.default_rng(0)
    arrays = [rng.random((300, 300)), *rng.random((4, 300))]
    copies = [array.copy() for array in arrays]
    solve(Problem(*arrays[:3], maximize=True), method, duals=arrays[3:])
    for array, copy in zip(arrays, copies, strict=True):
        np.testing.assert_array_equal(array, copy)
        assert array.flags.writeable


def test_a_scipy_matrix_sums_its_repeats_and_is_not_changed():
    costs = sparse.coo_array(([2.0, 4, 5, 5, 3], ([0, 0, 0, 1, 1], [0, 0, 1, 0, 1])))
    assert solve(costs).cost == 9
    assert costs.nnz == 5


@pytest.mark.parametrize("protocol", [4, 5])
@pytest.mark.parametrize("form", [np.array, sparse.coo_array, lambda costs: Points(costs, costs + 1)])
def test_a_problem_pickled_after_a_solve_gives_kernels_the_same_types(form, protocol):
    problem = Problem(form(np.random.default_rng(0).random((3, 3))), [1, 2, 3], [2.5, 2.5, 1])
    cost = solve(problem).cost
    copy = pickle.loads(pickle.dumps(problem, protocol))
    for name in ("source", "row_masses", "col_masses"):
        assert numba.typeof(getattr(copy, name)) == numba.typeof(getattr(problem, name))
    assert solve(copy).cost == cost
