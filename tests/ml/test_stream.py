"""A stream's answers, and its choice of starts."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ml import Model, ModelMismatchError, Stream, train
from ml.records.observation import observe
from ml.starts.centre import central_solution
from ml.starts.ledger import Ledger
from solvers import Control, InvalidProblemError, Points, Problem, Stats, solve
from tests.solvers.changes import changed, new_world
from tests.solvers.oracles import FORMS, check, scipy_optimum


def depots(steps, seed=0):
    rng = np.random.default_rng(seed)
    points, usual = Points(rng.random((60, 2)), rng.random((1500, 2))), rng.uniform(0.5, 1.5, 1560)
    for _ in range(steps):
        supply, demand = np.split(usual * rng.normal(1, 0.02, 1560), [60])
        yield Problem(points, supply / supply.sum(), demand / demand.sum(), [f"d{k}" for k in range(60)])


@pytest.mark.parametrize("transport", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_step_is_optimal_from_every_start(form, transport):
    rng = np.random.default_rng([FORMS.index(form), transport])
    world, stream = new_world(rng, form, (30, 34), transport), Stream()
    stream.solve(world.case().problem, allow_partial=True)
    for _ in range(16):
        world = changed(rng, world)
        case, start = world.case(), str(rng.choice(["auto", "auto", "previous", "learned", "cold"]))
        check(case, stream.solve(case.problem, start=start, allow_partial=True))


def test_an_array_changed_in_place_is_read_again():
    rng, stream = np.random.default_rng(0), Stream()
    costs = rng.random((200, 200))
    for _ in range(4):
        solution = stream.solve(costs)
        assert solution.cost == pytest.approx(scipy_optimum(costs), rel=1e-12)
        costs[solution.rows[:3], solution.cols[:3]] = 5
        costs[7, rng.integers(200)] = -1
    assert solution.stats.start == "previous"


def test_unrelated_steps_are_reported_cold_and_waste_little():
    rng, stream = np.random.default_rng(0), Stream()
    problems = [Problem(Points(*rng.random((2, 700, 2)))) for _ in range(6)]
    solutions = [stream.solve(problem) for problem in problems]
    assert {(one.stats.start, one.warnings) for one in solutions} == {("cold", ())}
    assert sum(one.stats.work for one in solutions) < 1.1 * sum(solve(one).stats.work for one in problems)


def test_noise_about_a_centre_is_learned_without_a_model():
    rng, stream = np.random.default_rng(0), Stream()
    centre = rng.random((400, 400))
    starts = [stream.solve(centre + rng.normal(0, 0.01, centre.shape)).stats.start for _ in range(16)]
    assert starts[:2] == ["cold", "previous"]
    assert "learned" in starts


def test_a_model_is_tried_and_a_named_method_starts_from_it():
    *history, first, second = depots(8)
    stream = Stream(train(history, "median"))
    assert stream.solve(first).stats.start == "learned"
    solution = stream.solve(second, "warm_lmr", 1e-3)
    assert (solution.stats.start, solution.status) == ("learned", "approximate")
    assert 0 < solution.stats.plan_change < 0.5


def test_a_model_keeps_a_central_plan_where_only_masses_vary():
    *history, problem = depots(13)
    model = train(history, "median")
    starter = replace(model._starter, centre=None, smooth=False)
    centre = central_solution(history[-1], [observe(one, solve(one)) for one in history], Control())
    plain, central = (replace(model, _starter=replace(starter, centre=kept)) for kept in (None, centre))
    from_duals, from_plan = plain.solve(problem), central.solve(problem)
    assert from_plan.cost == pytest.approx(from_duals.cost, rel=1e-12)
    assert from_plan.stats.start == "learned"
    assert from_plan.stats.pivots < from_duals.stats.pivots
    assert Model.from_bytes(central.to_bytes()).solve(problem).stats.pivots == from_plan.stats.pivots


def test_options_and_their_errors():
    stream = Stream()
    with pytest.raises(ModelMismatchError, match="learned nothing"):
        stream.solve([[1]], start="learned")
    with pytest.raises(InvalidProblemError, match="unknown start"):
        stream.solve([[1]], start="warm")
    with pytest.raises(InvalidProblemError, match="model is a list"):
        Stream([])
    assert stream.solve([[1]], remember=False).cost == 1
    assert stream.solve([[np.inf]]).status == "infeasible"
    assert (stream.previous, stream.nbytes) == (None, 0)
    assert stream.solve([[1]], duals=([0], [0])).stats.start == "given"
    assert pickle.loads(pickle.dumps(stream)).solve([[2]]).stats.start == "previous"


def test_threads_may_share_a_stream():
    problems, stream = list(depots(8)), Stream()
    with ThreadPoolExecutor(4) as pool:
        costs = [solution.cost for solution in pool.map(stream.solve, problems)]
    assert costs == pytest.approx([solve(problem).cost for problem in problems], rel=1e-12)


def choices(work_of, steps, change_of=lambda step: 0.1):
    ledger, made = Ledger(), []
    for step in range(steps):
        made.append(ledger.choose(["learned", "previous"] if step else []))
        work = int(1e8 * work_of(made[-1], step))
        ledger.enter(made[-1], Stats("auto", made[-1], work=work, plan_change=change_of(step)))
    return made


@pytest.mark.parametrize("best", ["learned", "previous", "cold"])
def test_the_ledger_spends_little_more_than_the_best_start(best):
    made = choices(lambda start, _: 1 if start == best else 2, 200)
    assert made.count(best) > 170


def test_the_ledger_returns_to_the_previous_solution_once_plans_settle():
    def work(start, step):
        return {"cold": 1, "learned": 3, "previous": 2.5 if step < 6 else 0.2}[start]

    made = choices(work, 12, lambda step: 0.5 if step < 6 else 0.05)
    assert made[3:6] == ["cold"] * 3
    assert made[7:] == ["previous"] * 5
