"""The spatial index finds what a full scan finds."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import METRICS, Points, Problem, certify, solve
from solvers.certificate.pairs import tight_pairs
from solvers.costs.views import matrix_of
from solvers.network.candidates import find_candidates
from solvers.network.transforms import fit_cols, fit_rows
from solvers.runtime.control import Clock

SHAPE = 400, 1700
CLOUDS = {
    "even": lambda rng, size: rng.random(size),
    "clusters": lambda rng, size: (
        rng.random((5, size[1]))[rng.integers(5, size=size[0])] + rng.normal(0, 1e-3, size)
    ),
    "lattice": lambda rng, size: rng.integers(1, 7, size) / 7,
    "line": lambda rng, size: rng.random((size[0], 1)) * np.arange(1, size[1] + 1) / 3,
    "heavy tails": lambda rng, size: np.minimum(rng.lognormal(-8, 3, size), 1),
}


def cloud_source(rng, cloud, metric):
    dims = 2 if metric == "haversine" else rng.integers(1, 4)
    rows, cols = (CLOUDS[cloud](rng, (count, dims)) for count in SHAPE)
    if metric == "haversine":
        spread = rng.choice([0.01, 1]) * np.array([180, 360])
        rows, cols = (rows - 0.5) * spread, (cols - 0.5) * spread
    else:
        scale, origin = 10.0 ** rng.choice([0, 0, -160, 100]), rng.choice([0, 1e6])
        rows, cols = scale * (rows + origin + rng.choice([0, 2])), scale * (cols + origin)
    source = Problem(Points(rows, cols, metric)).source
    assert source.indexed
    return source


def some_duals(rng, matrix):
    """Level, steep, steep with spikes, and rough."""
    steep, size = matrix[0] - matrix.mean(axis=0) / 2, matrix.max()
    spikes = size * (rng.random(len(steep)) < 0.003)
    return 0 * steep, matrix[1], steep, steep + spikes - 1e6 * size, size * rng.random(len(steep))


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("cloud", CLOUDS)
def test_searches_agree_with_the_full_scan(cloud, metric):
    rng = np.random.default_rng([*cloud.encode(), *metric.encode()])
    source = cloud_source(rng, cloud, metric)
    matrix = matrix_of(source)
    for duals in some_duals(rng, matrix):
        duals = np.where(rng.random(len(duals)) < rng.choice([0, 0.5]), -np.inf, duals)
        prices = matrix - duals
        assert (fit_rows(source, duals) == prices.min(axis=1)).all()
        room = rng.choice([1, 5, 40], SHAPE[0])
        lists = find_candidates(source, duals, room, Clock())
        assert (lists.length == room).all()
        for row in range(0, SHAPE[0], 7):
            listed = lists.cols[lists.start[row] :][: room[row]]
            assert (np.sort(prices[row, listed]) == np.sort(prices[row])[: room[row]]).all()
            assert lists.bound[row] <= np.delete(prices[row], listed).min()


def exceeded(source, u, v):
    return tight_pairs(source, (u, v), 1e-14 * np.abs(u), 0.0, 0.0).excess > 0


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("cloud", CLOUDS)
def test_the_certificate_finds_a_planted_violation_of_the_last_bit(cloud, metric):
    rng = np.random.default_rng([*metric.encode(), *cloud.encode()])
    source = cloud_source(rng, cloud, metric)
    matrix, scanned = matrix_of(source), source._replace(lookup=np.empty(0, np.int64))
    for v in some_duals(rng, matrix):
        u = (matrix - v).min(axis=1) - 1e-12 * (matrix.max() + np.abs(v).max())
        assert not exceeded(source, u, v).any()
        # The furthest column, the last one in the index, and any other, each raised until it just violates.
        for col in (
            matrix.mean(axis=0).argmax(),
            source.lookup[SHAPE[1] - 1],
            *rng.integers(SHAPE[1], size=3),
        ):
            planted = v.copy()
            planted[col] = (matrix[:, col] - u).min()
            while not (violations := u + planted[col] > matrix[:, col]).any():
                planted[col] += np.spacing(max(np.abs(u).max(), abs(planted[col])))
            assert exceeded(scanned, u, planted)[violations].all()
            assert exceeded(source, u, planted)[violations].all()


def test_the_certificate_does_not_trust_the_order_of_the_points():
    rng = np.random.default_rng(0)
    problem = Problem(Points(*(rng.random((count, 2)) for count in SHAPE)))
    solution = solve(problem)
    row, order = solution.rows[0], problem.source.lookup[SHAPE[1] :]
    u, v = solution.row_duals.copy(), solution.col_duals.copy()
    u[row] += 1
    v[solution.cols[0]] -= 1
    order[order == row] = row + 1
    assert "infeasible on the pair" in certify(problem, replace(solution, row_duals=u, col_duals=v)).reason


def test_a_slack_row_and_column_are_searched_too():
    rng = np.random.default_rng(0)
    source = cloud_source(rng, "even", "haversine")
    source = source._replace(slack_row_cost=0.0, slack_col_cost=9.0, slack_pair_cost=0.0)
    scanned, rows = source._replace(lookup=np.empty(0, np.int64)), np.arange(SHAPE[0] + 1)
    u, v = (rng.normal(0, 1e5, count + 1) for count in SHAPE)
    assert (fit_rows(source, v) == fit_rows(scanned, v)).all()
    assert (fit_cols(source, rows, u) == fit_cols(scanned, rows, u)).all()
