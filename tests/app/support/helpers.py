"""Small requests, marks and waits."""

import io
import time

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from scipy.optimize import linear_sum_assignment

_POSTGRESQL = pytest.param("postgresql", marks=pytest.mark.cluster)
on_both_databases = pytest.mark.parametrize("backend", ["sqlite", _POSTGRESQL])
on_postgresql = pytest.mark.parametrize("backend", [_POSTGRESQL])

TINY = {"costs": [[4, 1, 3], [2, 0, 5], [3, 2, 2]]}
TINY_OPTIMUM = 5


def drifting(count, n=30, seed=0, **fields):
    """Requests whose costs are one matrix plus a little noise."""
    rng = np.random.default_rng(seed)
    base = rng.random((n, n))
    return [{"costs": (base + rng.normal(0, 0.002, (n, n))).tolist(), **fields} for _ in range(count)]


def endless(**fields):
    """A small request that would keep a solver busy for far longer than any test."""
    rows, cols = np.random.default_rng(0).random((2, 20_000, 2)).round(6)
    return {"points": {"rows": rows.tolist(), "cols": (cols + 1).tolist()}, "method": "hungarian", **fields}


def optimum(costs, maximize=False):
    costs = np.asarray(costs)
    return costs[linear_sum_assignment(costs, maximize)].sum()


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


def npz(save=np.savez, **arrays):
    stream = io.BytesIO()
    save(stream, **arrays)
    return stream.getvalue()


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def refused(response, status):
    """The `detail` of a response that must be a problem document with this status."""
    problem = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert problem["title"]
    return problem["detail"]


def eventually(condition, seconds=60):
    """The first truthy value of `condition()`. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def submit(client, **task):
    return ok(client.post("/jobs", json=task), 202)


def job_in(client, job, *states):
    """Wait for a job to reach one of `states`, and return it."""

    def reached():
        current = ok(client.get(f"/jobs/{job['id']}"))
        assert current["state"] in (*states, "queued", "running"), current
        return current["state"] in states and current

    return eventually(reached)


def stored_ids(client, name):
    page = ok(client.get(f"/distributions/{name}/instances", params={"limit": 1000}))
    assert page["total"] == len(page["instances"])
    return [instance["id"] for instance in reversed(page["instances"])]


def metric(client, name, **labels):
    """The sum of a metric's samples that have these labels."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples if sample.name == name)
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())
