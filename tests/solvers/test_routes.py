"""Problems large enough for candidate edges, balancing and coarse copies, against SciPy and POT."""

import numpy as np
import ot
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks.families import FAMILIES
from solvers import Points, Problem, linear_sum_assignment, solve
from solvers.routes.small.stack import looks_easy
from tests.solvers.oracles import scipy_optimum


@pytest.fixture(autouse=True)
def no_fallback(monkeypatch):
    """Refinement would hide a fault in a fast one."""
    monkeypatch.setattr(
        "solvers.pipeline.refined", lambda *_: pytest.fail("the certificate rejected an answer")
    )


def distances(rng, n, m, dims=2):
    return cdist(rng.random((n, dims)), rng.random((m, dims)))


def sightings(rng, n, m):
    """Distances from objects to where they are seen next, in units of their spacing."""
    places = rng.random((max(n, m), 2)) * max(n, m) ** 0.5
    return cdist(places[:n], rng.permutation(places + rng.normal(0, 0.3, places.shape))[:m])


KINDS = {
    "uniform": lambda rng, n, m: rng.random((n, m)),
    "float32": lambda rng, n, m: rng.random((n, m), np.float32),
    "few values": lambda rng, n, m: rng.integers(0, 4, (n, m), np.int32),
    "integers": lambda rng, n, m: rng.integers(-5000, 5000, (n, m)),
    "heavy tails": lambda rng, n, m: rng.lognormal(0, 5, (n, m)),
    "offsets": lambda rng, n, m: rng.random((n, m)) + 5 * rng.random(m) + rng.random((n, 1)),
    "groups": lambda rng, n, m: (
        rng.integers(0, 500, (9, 9))[np.arange(n) % 9][:, np.arange(m) % 9] + rng.integers(0, 30, (n, m))
    ),
    "constant": lambda rng, n, m: np.ones((n, m)),
    "products": lambda rng, n, m: np.outer(np.arange(n), np.arange(m)),
    "plane": distances,
    "line": lambda rng, n, m: distances(rng, n, m, dims=1),
    "duplicates": lambda rng, n, m: distances(rng, 9, 9)[rng.integers(9, size=n)][:, rng.integers(9, size=m)],
    "tracks": lambda rng, n, m: np.minimum(sightings(rng, n, m), 1),
    "triangular": lambda rng, n, m: rng.permutation(np.triu(rng.random((n, m)))),
    "gated": lambda rng, n, m: np.where((costs := distances(rng, n, m)) < 0.4, costs, np.inf),
}
SHAPES = [(300, 300), (290, 310), (200, 450), (330, 300)]


def starts(rng, solution):
    """Exact duals, ever noisier ones, ones with gaps, and shuffled ones."""
    u, v = solution.row_duals, solution.col_duals
    for noise in (0, 0.02, 3):
        yield u, v + rng.normal(0, noise * (v.std() or 1), len(v))
    yield [np.where(rng.random(len(side)) < 0.05, np.nan, side) for side in (u, v)]
    yield rng.permutation(u), rng.permutation(v)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_assignment_from_any_start(kind, shape):
    rng = np.random.default_rng([*kind.encode(), *shape])
    costs = KINDS[kind](rng, *shape)
    optimum = pytest.approx(scipy_optimum(costs.astype(float)), rel=1e-11)
    cold = solve(costs)
    assert cold.cost == optimum
    assert solve(costs, trace=True).cost == optimum  # which the light path does not take
    assert solve(costs, "gabow").cost == optimum
    for duals in starts(rng, cold):
        assert solve(costs, duals=duals).cost == optimum


@pytest.mark.parametrize("shape", [(260, 260), (30, 900), (900, 30)], ids=str)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("gated", "heavy tails")])
def test_transport_from_any_start(kind, shape):
    rng = np.random.default_rng([*kind.encode(), *shape])
    costs, (supply, demand) = KINDS[kind](rng, *shape), (rng.dirichlet(np.ones(count)) for count in shape)
    problem, optimum = (
        Problem(costs, supply, demand),
        ot.emd2(supply, demand, costs - float(costs.min())) + costs.min(),
    )
    cold = solve(problem)
    for solution in (cold, *(solve(problem, duals=duals) for duals in starts(rng, cold))):
        assert solution.cost == pytest.approx(optimum, rel=1e-6 if kind == "float32" else 1e-9, abs=1e-12)
    delta = 1e-3 * (float(np.ptp(costs)) or 1)
    assert solve(problem, "warm_lmr", delta).cost <= cold.cost + delta


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_sparse_assignment_from_any_start(shape):
    rng = np.random.default_rng(shape)
    allowed = (rng.random(shape) < 0.02) | np.eye(*shape, dtype=bool)
    costs = np.where(allowed, rng.random(shape), np.inf)
    problem = Problem(sparse.coo_array((costs[allowed], allowed.nonzero()), shape=shape))
    cold = solve(problem)
    for solution in (cold, *(solve(problem, duals=duals) for duals in starts(rng, cold))):
        assert solution.cost == pytest.approx(scipy_optimum(costs), rel=1e-11)


@pytest.mark.parametrize(("method", "delta"), [("auto", None), ("gabow", None), ("warm_lmr", 0.5)])
def test_large_smooth_costs_start_from_coarse_copies(method, delta):
    rows, cols = np.random.default_rng(0).integers(0, 300, (2, 1500, 2))
    costs = cdist(rows, cols[:1480], "sqeuclidean")
    solution = solve(Points(rows, cols[:1480], "sqeuclidean"), method, delta)
    assert 0 <= solution.cost - scipy_optimum(costs) <= (delta or 0) * 1480
    assert solution.stats.initial_gap < 0.5 * (solution.cost - costs.min(axis=0).sum())
    assert solution.stats.phase_bound is None or solution.stats.phases <= solution.stats.phase_bound


@pytest.mark.parametrize(
    ("kind", "route", "most_passes"),
    [
        ("uniform", "shortest_paths", 2),
        ("offsets", "shortest_paths", 8),
        ("constant", "shortest_paths", 2),
        ("tracks", "shortest_paths", 2),
        ("triangular", "shortest_paths", 8),
        ("plane", "network_simplex", 10),
        ("products", "network_simplex", 10),
    ],
)
def test_auto_takes_the_route_that_suits_and_reads_little(kind, route, most_passes):
    stats = solve(KINDS[kind](np.random.default_rng(0), 800, 800)).stats
    assert stats.method == route
    assert stats.rows_scanned <= most_passes * 800
    assert ("coarse copies" in stats.reasons[-1]) == (route == "network_simplex")


def test_few_rows_that_crowd_are_read_only_twice():
    rows, cols = np.random.default_rng(0).random((60, 1)), np.random.default_rng(1).random((9000, 1))
    costs = cdist(rows + 1, cols, "sqeuclidean")
    solution = solve(costs)
    assert solution.cost == pytest.approx(scipy_optimum(costs), rel=1e-12)
    assert (solution.stats.method, solution.stats.rows_scanned) == ("shortest_paths", 2 * 60)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(256, 330), (330, 256), (300, 300)], ids=str)
@pytest.mark.parametrize("kind", ["tracks", "products"])
def test_the_light_path_keeps_short_paths_and_gives_up_long_ones(kind, shape, order):
    costs = np.array(KINDS[kind](np.random.default_rng(0), *shape), float, order=order)
    solution, optimum = solve(costs), pytest.approx(scipy_optimum(costs), rel=1e-12)
    assert solution.cost == optimum
    assert costs[linear_sum_assignment(costs)].sum() == optimum
    assert ("budget" in solution.stats.reasons[0]) == (kind == "products")


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("kind", "shape", "light"),
    [
        ("tracks", (760, 760), True),
        ("few values", (760, 760), True),
        ("integers", (400, 1500), True),
        ("uniform", (760, 760), False),
    ],
)
def test_the_light_path_takes_a_large_matrix_only_if_it_looks_easy(kind, shape, light, maximize):
    costs, sign = KINDS[kind](np.random.default_rng(0), *shape), -1 if maximize else 1
    solution = solve(Problem(sign * costs, maximize=maximize))
    assert sign * solution.cost == pytest.approx(scipy_optimum(costs), rel=1e-12)
    assert ("the matrix is small" in solution.stats.reasons[0]) == light


def test_a_few_tied_best_costs_do_not_make_a_matrix_look_easy():
    costs = np.random.default_rng(0).permuted(np.tile(np.arange(800) // 10, (800, 1)), axis=1)
    assert not looks_easy(costs, 1.0)
    assert looks_easy(costs // 4, 1.0)


def test_a_good_start_on_smooth_costs_is_finished_by_the_search():
    rng = np.random.default_rng(0)
    usual = 1000 * np.outer(*rng.random((2, 400))) + 20 * rng.random((400, 400))
    first, costs = solve(usual), np.round(usual + 3 * rng.random(usual.shape))
    cold, warm = solve(costs), solve(costs, duals=(first.row_duals, first.col_duals))
    assert (cold.stats.method, warm.stats.method) == ("network_simplex", "shortest_paths")
    assert warm.cost == cold.cost
    assert warm.stats.work < cold.stats.work / 3


@pytest.mark.parametrize("kind", ["uniform", "plane"])
def test_a_poor_start_is_dropped_after_one_pass_and_a_good_one_kept(kind):
    rng = np.random.default_rng(0)
    costs = KINDS[kind](rng, 800, 800)
    cold, poor = solve(costs), solve(costs, duals=rng.random((2, 800)))
    assert "fitted this problem poorly" in poor.warnings[0]
    assert poor.stats.phases <= 1.5 * cold.stats.phases
    assert poor.stats.rows_scanned <= cold.stats.rows_scanned + 800
    assert not solve(costs, duals=(cold.row_duals, cold.col_duals)).warnings


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize("method", ["auto", "gabow"])
@pytest.mark.parametrize(("name", "optimum"), [("assign800", 1552), ("assignp5000", 48533)])
def test_published_optima(name, optimum, method):
    assert solve(next(FAMILIES[name].tests(1)).problem(), method).cost == optimum
