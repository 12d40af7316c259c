"""`accelerate`."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import numpy as np
import ot
import pytest
from ot.lp import _network_simplex, emd_wrap
from scipy import optimize, sparse
from scipy.optimize import _lsap, linear_sum_assignment

from warmmatch import Problem, UnsupportedVersionError, accelerate
from warmmatch.acceleration.recall import Recall

# Smaller assignments take the light path, and are not remembered.
LARGE = 730


def is_restored():
    solvers = linear_sum_assignment, optimize.linear_sum_assignment, optimize._qap.linear_sum_assignment
    return set(solvers) == {_lsap.linear_sum_assignment} and _network_simplex.emd_c is emd_wrap.emd_c


def least(costs, solver=None):
    return costs[(solver or linear_sum_assignment)(costs)].sum()


def test_a_barycentre_is_the_same_and_starts_warm():
    rng = np.random.default_rng(0)
    samples, start = [rng.normal(size=(150, 2)) for _ in range(3)], rng.normal(size=(130, 2))
    arguments = samples, [ot.unif(150)] * 3, start
    expected = ot.lp.free_support_barycenter(*arguments, numItermax=8)
    with accelerate() as run:
        found = ot.lp.free_support_barycenter(*arguments, numItermax=8)
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert run.calls == {"pot": 24}
    assert run.starts["previous"] > 12
    assert repr(run).startswith("<Acceleration: 24 solved in ")


def test_graph_matching_reaches_the_solver_inside_scipy():
    rng = np.random.default_rng(0)
    graphs = rng.random((2, 270, 270))
    options = {
        "maxiter": 3,
        "maximize": True,
        "rng": rng,
        "P0": sum(np.eye(270)[rng.permutation(270)] for _ in "ab") / 2,
    }
    expected = optimize.quadratic_assignment(*graphs, options=options)
    with accelerate() as run:
        found = optimize.quadratic_assignment(*graphs, options=options)
    assert found.fun == pytest.approx(expected.fun)
    assert run.calls == {"scipy": found.nit + 1}


@pytest.mark.parametrize("likeness", [0, 0.9])
@pytest.mark.parametrize("differing", ["costs", "masses"])
def test_alternating_problems_of_one_shape_each_find_their_own_solution(differing, likeness):
    rng, recall = np.random.default_rng(0), Recall(1e9)
    costs = likeness * rng.random((40, 50)) + (1 - likeness) * rng.random((5, 40, 50))
    masses = likeness * rng.random(40) + (1 - likeness) * rng.random((5, 40))
    for turn in range(3):
        for k in rng.permutation(5):
            own_costs, own_masses = (costs[k], masses[0]) if differing == "costs" else (costs[0], masses[k])
            solution = recall.solve(
                Problem(own_costs + rng.normal(0, 1e-9, (40, 50)), own_masses, np.ones(50))
            )
            assert not turn or solution.stats.plan_change < 1e-6


def test_pots_sparse_and_lazy_solvers_and_its_zero_masses():
    rng = np.random.default_rng(0)
    points, a, b = rng.random((2, 30, 2)), rng.dirichlet(np.ones(30)), np.append(ot.unif(29), 0)
    costs = ot.dist(*points)

    def calls():
        lazy = [
            ot.lp.emd2_lazy(*points, a, b, metric)[0] for metric in ("euclidean", "sqeuclidean", "cityblock")
        ]
        return [
            *lazy,
            ot.emd2(a, b, costs),
            ot.emd2(a, b, sparse.coo_array(costs)),
            *ot.emd(a, b, costs).flat,
        ]

    expected = calls()
    with accelerate() as run:
        assert calls() == pytest.approx(expected, abs=1e-12)
    assert run.solves == 6


def test_infeasible_input_ends_as_it_does_in_each_library():
    with accelerate():
        with pytest.warns(UserWarning, match="Problem infeasible"):
            ot.emd(ot.unif(2), ot.unif(2), sparse.coo_array([[1.0, 0], [1, 0]]))
        with pytest.raises(ValueError, match="cost matrix is infeasible"):
            linear_sum_assignment([[np.inf]])
        assert linear_sum_assignment(np.empty((0, 3)))[0].size == 0


def test_changing_an_answer_or_the_costs_in_place_misleads_no_later_call():
    costs = np.random.default_rng(0).random((LARGE, LARGE))
    with accelerate():
        for _ in range(3):
            rows, cols = linear_sum_assignment(costs)
            assert costs[rows, cols].sum() == pytest.approx(least(costs, _lsap.linear_sum_assignment))
            costs[rows[:5], cols[:5]] += 1
            cols[:] = 0


def test_the_originals_return_after_an_error_also_in_modules_imported_meanwhile(monkeypatch):
    late = ModuleType("late")
    monkeypatch.setitem(sys.modules, "late", late)
    with pytest.raises(KeyError), accelerate() as run:  # noqa: PT012
        kept = late.linear_sum_assignment = optimize.linear_sum_assignment
        assert not is_restored()
        raise KeyError
    assert is_restored()
    assert late.linear_sum_assignment is linear_sum_assignment
    assert (least(np.eye(2), kept), run.solves) == (0, 0)


def test_memory_stays_within_its_bound_and_is_freed():
    rng = np.random.default_rng(0)
    with accelerate(max_bytes=200_000) as run:
        for size in range(LARGE, LARGE + 8):
            linear_sum_assignment(rng.random((size, size)))
            assert 0 < run.nbytes <= 200_000
    assert run.nbytes == 0
    with pytest.raises(ValueError, match="max_bytes is -1"), accelerate(max_bytes=-1):
        pass


def test_threads_share_a_block():
    rng = np.random.default_rng(0)
    matrices = [base + rng.normal(0, 1e-3, base.shape) for base in list(rng.random((3, LARGE, LARGE))) * 4]
    with accelerate() as run, ThreadPoolExecutor(4) as pool:
        found = list(pool.map(least, matrices))
    assert found == pytest.approx(list(map(least, matrices)))
    assert run.solves == 12
    assert run.starts["previous"]


def test_overlapping_blocks_count_their_own_calls_and_the_last_restores():
    opened, may_end, runs = threading.Event(), threading.Event(), []

    def other():
        with accelerate() as run:
            opened.set()
            may_end.wait(30)
            least(np.eye(2))
            least(np.eye(2))
        runs.append(run)

    thread = threading.Thread(target=other)
    with accelerate() as first:
        thread.start()
        opened.wait(30)
        least(np.eye(2))
    assert not is_restored()
    may_end.set()
    thread.join()
    assert (first.solves, runs[0].solves, is_restored()) == (1, 2, True)


@pytest.mark.parametrize(
    ("holder", "name", "value", "why"),
    [
        (ot, "__version__", "2.0.0", r"POT 2.0.0 \(it knows 0.9.x"),
        (ot.lp, "emd", lambda *_: None, "does not call emd_c"),
        (emd_wrap, "emd_c_lazy", lambda costs, a, b: None, "emd_c_lazy takes costs, a, b"),
    ],
)
def test_unknown_insides_are_refused_and_nothing_is_replaced(monkeypatch, holder, name, value, why):
    monkeypatch.setattr(holder, name, value)
    with pytest.raises(UnsupportedVersionError, match=rf"{why}.*accelerate\(pot=False\)"), accelerate():
        pass
    assert is_restored()
    with accelerate(pot=False) as run:
        least(np.eye(2))
    assert run.solves == 1


def test_pot_need_not_be_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "ot", None)
    with accelerate() as run:
        least(np.eye(2))
    assert run.solves == 1
