"""The stand-ins give their originals' results and errors."""

import lap
import numpy as np
import ot
import pytest
from scipy import optimize, sparse
from scipy.sparse import csgraph

from solvers import (
    emd,
    emd2,
    lapjv,
    linear_sum_assignment,
    maximum_matching,
    min_weight_full_bipartite_matching,
)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "shape", [(0, 0), (0, 3), (3, 0), (1, 1), (7, 7), (5, 9), (9, 5), (300, 280), (740, 720)]
)
def test_linear_sum_assignment_returns_what_scipy_does(shape, maximize):
    costs = np.random.default_rng(0).normal(size=shape)
    pairs = zip(
        linear_sum_assignment(costs, maximize), optimize.linear_sum_assignment(costs, maximize), strict=True
    )
    for ours, theirs in pairs:
        np.testing.assert_array_equal(ours, theirs, strict=True)


@pytest.mark.parametrize(
    "costs",
    [[[4, 1], [2, 9]], np.eye(2, dtype=bool), np.eye(2, dtype=np.uint8), [[1e300, 1e307], [2e300, np.inf]]],
)
def test_linear_sum_assignment_takes_what_scipy_does(costs):
    assert linear_sum_assignment(costs)[1].tolist() == optimize.linear_sum_assignment(costs)[1].tolist()


@pytest.mark.parametrize(
    "costs", [[1, 2], [[np.nan]], [[-np.inf, 1]], [[np.inf, 1], [np.inf, 1]], np.ones((2, 2), complex)]
)
def test_linear_sum_assignment_raises_what_scipy_does(costs):
    with pytest.raises((ValueError, TypeError)) as theirs:
        optimize.linear_sum_assignment(costs)
    with pytest.raises(theirs.type) as ours:
        linear_sum_assignment(costs)
    assert str(ours.value).startswith(str(theirs.value))


@pytest.mark.parametrize("shape", [(1, 4), (8, 8), (30, 17), (150, 330)])
def test_emd_returns_what_pot_does(shape):
    rng = np.random.default_rng(shape)
    costs, (a, b) = rng.random(shape), (rng.dirichlet(np.ones(count)) for count in shape)
    (plan, log), (their_plan, their_log) = emd(a, b, costs, log=True), ot.emd(a, b, costs, log=True)
    np.testing.assert_allclose(plan, their_plan, atol=1e-12)
    assert log.keys() == their_log.keys()
    for key, value in their_log.items():
        assert log[key] == pytest.approx(value, abs=1e-9)


def test_emd_takes_empty_histograms_and_keeps_the_dtype():
    costs = np.random.default_rng(0).random((3, 5))
    np.testing.assert_allclose(emd([], [], costs), ot.emd([], [], costs), atol=1e-12)
    a, b = np.full(3, 1 / 3, np.float32), np.full(5, 1 / 5, np.float32)
    assert emd(a, b, costs).dtype == np.float32


@pytest.mark.parametrize("b", [[0.5, 0.6], [1.0]])
def test_emd_refuses_the_marginals_that_pot_does(b):
    for function in (ot.emd, emd):
        with pytest.raises(AssertionError):
            function(np.array([0.5, 0.5]), np.array(b), np.eye(2))


def test_emd_gives_a_sparse_plan_for_sparse_costs():
    costs = sparse.coo_array(([0.0, 2.0, 1.0], ([0, 0, 1], [0, 1, 1])))
    assert emd([0.75, 0.25], [0.5, 0.5], costs).toarray().tolist() == [[0.5, 0.25], [0, 0.25]]


@pytest.mark.parametrize("seed", range(12))
def test_maximum_matching_is_as_large_as_scipys(seed):
    rng = np.random.default_rng(seed)
    graph = rng.random(rng.integers(1, 200, 2)) < rng.choice([0.005, 0.02, 0.5])
    rows, cols = maximum_matching(graph)
    assert graph[rows, cols].all()
    assert len(set(rows)) == len(set(cols)) == len(rows)
    assert len(rows) == (csgraph.maximum_bipartite_matching(sparse.csr_array(graph)) >= 0).sum()


def total(costs, plan):
    return sum(np.asarray(costs, object)[plan].tolist())


@pytest.mark.parametrize("n", [5, 730])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.uint64, np.float32, np.float64])
def test_linear_sum_assignment_takes_the_largest_number_as_a_sentinel(dtype, maximize, n):
    costs = np.random.default_rng(n).integers(1, 100, (n, n)).astype(dtype)
    limits = (np.iinfo if costs.dtype.kind in "iu" else np.finfo)(dtype)
    forbidden = np.where(np.eye(n), -np.inf if maximize else np.inf, costs)
    np.fill_diagonal(costs, limits.min if maximize else limits.max)
    best = total(costs, optimize.linear_sum_assignment(forbidden, maximize))
    assert total(costs, linear_sum_assignment(costs, maximize)) == best


@pytest.mark.parametrize("seed", range(4))
def test_linear_sum_assignment_is_as_good_as_scipy_on_integers_up_to_2_to_the_53(seed):
    rng = np.random.default_rng(seed)
    allowed = (rng.random((120, 120)) < 0.07) | np.eye(120, dtype=bool)
    costs = np.where(allowed, rng.integers(0, 2**53, allowed.shape), np.inf)
    ours, theirs = (
        sum(map(int, costs[function(costs)]))
        for function in (linear_sum_assignment, optimize.linear_sum_assignment)
    )
    assert ours <= theirs


@pytest.mark.parametrize("shape", [(6, 9), (9, 6)])
def test_linear_sum_assignment_sees_past_a_vast_integer_offset(shape):
    profits = np.random.default_rng(0).integers(0, 100, shape)
    best = total(profits, optimize.linear_sum_assignment(profits, maximize=True))
    assert total(profits, linear_sum_assignment(2**63 - 1 - profits)) == best


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(4, 4), (300, 300), (730, 730), (260, 2100), (2100, 260)])
@pytest.mark.parametrize("value", [0, 0.1, True, 2**62])
def test_linear_sum_assignment_keeps_the_identity_on_ties(value, shape, maximize):
    rows, cols = linear_sum_assignment(np.full(shape, value), maximize)
    assert rows.tolist() == cols.tolist() == list(range(min(shape)))


def test_emd_pays_for_a_tiny_mass():
    assert emd([1.0], [1e-15, 1 - 1e-15], [[3e15, 2.0]], log=True)[1]["cost"] == pytest.approx(5)


def test_emd_meets_the_tails_of_gaussians():
    line = np.arange(120.0)
    a, b = (np.exp(-(((line - mean) / width) ** 2)) for mean, width in ((25, 6), (70, 15)))
    a, b = a / a.sum(), b / b.sum()
    plan = emd(a, b, np.subtract.outer(line, line) ** 2)
    np.testing.assert_allclose(plan.sum(axis=1), a, rtol=1e-9)
    np.testing.assert_allclose(plan.sum(axis=0), b, rtol=1e-9)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("sentinel", [2**63 - 1, 1e308])
def test_emd_takes_a_sentinel(sentinel, form):
    _, log = emd([0.5, 0.5], [0.5, 0.5], form(np.array([[sentinel, 1], [2, 1]])), log=True)
    assert log["cost"] == 1.5


@pytest.mark.parametrize(
    "layout", [np.array, np.asfortranarray, lambda costs: np.broadcast_to(costs, costs.shape)]
)
@pytest.mark.parametrize("dtype", ["f8", ">f8", "f4", "f2", "i2", "u8"])
@pytest.mark.parametrize("shape", [(10, 10), (300, 12), (5, 130), (2000, 40)])
def test_linear_sum_assignment_takes_any_layout_and_changes_nothing(shape, dtype, layout):
    costs = layout((np.random.default_rng(0).random(shape) * 1000).astype(dtype))
    before = costs.copy()
    for maximize in (False, True):
        rows, cols = linear_sum_assignment(costs, maximize)
        assert (np.diff(rows) > 0).all()
        assert len(set(cols)) == min(shape)
        assert total(costs, (rows, cols)) == total(costs, optimize.linear_sum_assignment(costs, maximize))
    np.testing.assert_array_equal(costs, before)


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 2)])
def test_linear_sum_assignment_leaves_a_diagonal_that_is_only_nearly_as_good(shape):
    costs = np.full(shape, 9.0)
    costs[:2, :2] = [[2, 1], [3, 2]]
    assert linear_sum_assignment(costs)[1].tolist() == [0, 1]
    costs[0, 0] = np.nextafter(2, 3)
    assert linear_sum_assignment(costs)[1].tolist() == [1, 0]


@pytest.mark.parametrize("limit", [np.inf, 1e300, 0.3, 0.01, -1, -np.inf])
@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (9, 9), (6, 70), (70, 6), (720, 740)])
def test_lapjv_returns_what_lap_does(shape, limit):
    costs = np.random.default_rng(0).random(shape)
    expected = lap.lapjv(costs, True, np.inf if limit > 1 else max(limit, -1))
    cost, x, y = lapjv(costs, extend_cost=True, cost_limit=limit)
    assert cost == pytest.approx(expected[0])
    np.testing.assert_array_equal(x, expected[1], strict=True)
    np.testing.assert_array_equal(y, expected[2], strict=True)


def test_lapjv_uses_as_few_infinite_costs_as_it_can():
    cost, x, y = lapjv(np.array([[np.inf, 2, 9], [np.inf, 1, 9], [np.inf, 9, 1]]))
    assert (cost, x.tolist(), y.tolist()) == (np.inf, [0, 1, 2], [0, 1, 2])


def test_lapjv_takes_a_sentinel_and_can_leave_out_the_cost():
    x, y = lapjv(np.array([[2**63 - 1, 5], [7, 1]]), return_cost=False)
    assert x.tolist() == y.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.ones(2)], "2-dimensional"),
        ([np.ones((2, 3))], "extend_cost=True"),
        ([[[1, np.nan]], True, 0.5], r"costs\[0\]\[1\] is nan"),
        ([[[1]], False, np.nan], "cost_limit is nan"),
    ],
)
def test_lapjv_names_what_is_malformed(arguments, message):
    with pytest.raises(ValueError, match=message):
        lapjv(*arguments)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
@pytest.mark.parametrize("shape", [(8, 8), (30, 9), (300, 320)])
def test_min_weight_full_bipartite_matching_returns_what_scipy_does(shape, form, maximize):
    rng = np.random.default_rng(0)
    graph = form(rng.normal(size=shape) * ((rng.random(shape) < 0.05) | np.eye(*shape, dtype=bool)))
    np.testing.assert_array_equal(
        min_weight_full_bipartite_matching(graph, maximize),
        csgraph.min_weight_full_bipartite_matching(graph.tocsr(), maximize),  # older ones take no COO
    )


def test_min_weight_full_bipartite_matching_adds_repeats_and_drops_zeros_from_a_copy():
    graph = sparse.csr_array(([1, -1, 5, 5, 1], [0, 0, 1, 0, 1], [0, 3, 5]))
    with pytest.warns(UserWarning, match="explicit zero"):
        assert min_weight_full_bipartite_matching(graph)[1].tolist() == [1, 0]
    assert graph.data.tolist() == [1, -1, 5, 5, 1]
    with pytest.raises(TypeError, match="must be sparse"):
        min_weight_full_bipartite_matching(np.eye(2))


@pytest.mark.parametrize("options", [{}, {"log": True}, {"return_matrix": True}])
@pytest.mark.parametrize("shape", [(7, 5), (150, 140)])
def test_emd2_returns_what_pot_does_for_one_histogram_and_for_several(shape, options):
    rng = np.random.default_rng(0)
    costs, a, b = rng.random(shape), rng.dirichlet(np.ones(shape[0])), rng.dirichlet(np.ones(shape[1]), 2).T
    answers = [emd2(a, b[:, 0], costs, **options), *emd2(a, b, costs, **options)]
    for ours, column in zip(answers, [0, 0, 1], strict=True):
        theirs = ot.emd2(a, b[:, column].copy(), costs, **options)
        if not options:
            assert ours == pytest.approx(theirs)
            continue
        assert (ours[0], ours[1].keys()) == (pytest.approx(theirs[0]), theirs[1].keys())
        for key, value in theirs[1].items():
            assert ours[1][key] == pytest.approx(value, abs=1e-9)
