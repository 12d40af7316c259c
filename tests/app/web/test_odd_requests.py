"""Requests whose fields agree with each other but are odd. Schemathesis seldom gets this far in."""

import numpy as np
import pytest

from ml import PREDICTORS
from solvers import METHODS, METRICS
from tests.app.support.helpers import ok

MAGNITUDES = [0, 1, 2, 7, 0.5, 1e-320, 1e-15, 1e15, 2**53, 1e100, 1e308]


def odd_problem(rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    def numbers(*shape, signs=(1, -1), also=()):
        pool = [pick(MAGNITUDES[: pick([5, 5, None])]) * pick(signs) for _ in range(3)] + list(also)
        return np.array(pool, object)[rng.integers(len(pool), size=shape)].tolist()

    n, m = (pick([0, 1, 2, 3, 3, 3]) for _ in range(2))
    rows, cols = (side.tolist() for side in np.nonzero(rng.random((n, m)) < 0.7))
    forms = [
        {"costs": numbers(n, m, also=pick([(), (None,)]))},
        {"edges": {"shape": [n, m], "rows": rows, "cols": cols, "costs": numbers(len(rows))}},
        {"points": {"rows": numbers(n, 2), "cols": numbers(m, 2), "metric": pick(METRICS)}},
    ]
    extras = {
        "supply": numbers(n, signs=[1]),
        "demand": numbers(m, signs=[1]),
        "row_ids": ["a", 1, ""][:n],
        "col_ids": ["1", 1, 2**63][:m],
        "maximize": True,
        "cost_limit": numbers(1)[0],
    }
    pairs = {"rows": rows[:2], "cols": cols[:2]}
    limits = [
        {"min_supply": numbers(n, signs=[1], also=[0, 0])},
        {"min_demand": pick(MAGNITUDES)},
        {"pair_capacity": pick([pick(MAGNITUDES), numbers(n, m, signs=[1], also=[None])])},
        {"total": pick(MAGNITUDES)},
        {"pinned": pairs | {"amounts": numbers(len(rows[:2]), signs=[1])}},
        {"keep": pick([pairs, "previous"]), "keep_bonus": pick(MAGNITUDES)},
    ]
    limited = {name: value for each in limits if rng.random() < 0.1 for name, value in each.items()}
    options = {
        "allow_partial": True,
        "method": pick(METHODS),
        "delta": pick(MAGNITUDES),
        "trace": True,
        **pick(
            [{"start": "learned"}, {"duals": {"rows": numbers(n), "cols": numbers(m)}}, {"alternatives": 3}]
        ),
    }
    some = (
        {name: value for name, value in each.items() if rng.random() < 0.25} for each in (extras, options)
    )
    return pick(forms) | next(some) | limited, next(some)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_none_is_a_5xx(make_client):
    client, rng, statuses = make_client(max_solve_seconds=5), np.random.default_rng(0), []

    def post(route, body):
        response = client.post(route, json=body)
        assert response.status_code < 500, (route, body)
        statuses.append(response.status_code)
        return response.json()

    for stream in range(25):
        for step in range(12):
            problem, options = odd_problem(rng)
            answer = post("/solve", problem | options | {"distribution": f"d{stream}"})
            if "instance_id" in answer:
                ok(client.get(f"/distributions/d{stream}/instances/{answer['instance_id']}"))
            if step == 5:
                post(
                    "/train",
                    {"distribution": f"d{stream}", "predictor": PREDICTORS[stream % len(PREDICTORS)]},
                )
            if step > 5:
                post(f"/distributions/d{stream}/predict", problem)
    assert statuses.count(200) > len(statuses) / 3
    ok(client.get("/distributions"))
