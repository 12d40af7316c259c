"""`warmmatch.Client`, against a real server."""

import datetime
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import warmmatch
from tests.app.support import processes
from tests.app.support.helpers import endless, eventually, ok, optimum, stored_ids
from warmmatch import CancelledError, Client, Points, Problem, certify
from warmmatch.client import RefusedError, ServerError, UnreachableError

KEY = "open-sesame"
CHECKOUT = Path(__file__).parents[3]


@pytest.fixture
def server(listen):
    running = listen(api_keys=KEY)
    running.client.headers["Authorization"] = f"Bearer {KEY}"
    return running


@pytest.fixture
def remote(server, wire):
    return Client(server.url, KEY)


def costs(n=40, seed=0):
    return np.random.default_rng(seed).random((n, n))


def test_a_solution_is_what_a_local_solve_gives(remote):
    days = [datetime.date(2024, 1, day) for day in (1, 2, 3)]
    matrix = np.asfortranarray([[4, 1, np.inf], [2, 0, 5]], np.float32)
    for problem, options in [
        (Problem(matrix, row_ids=["a", np.int64(7)], col_ids=days), {"method": "gabow", "trace": True}),
        (Problem(-matrix, [2.5, 1], [1, 1, 1], maximize=True), {"duals": ([0, 0], np.zeros(3))}),
        (Problem(Points([[0, 0]], [[3, 4], [6, 8]]), cost_limit=np.float64(7)), {}),
        (Problem([[1, None], [2, None]], row_ids=days[:2]), {"allow_partial": np.True_}),
        (Problem([[1, None], [2, None]], row_ids=days[:2]), {}),
        (Problem(np.empty((0, 0))), {}),
    ]:
        there, here = remote.solve(problem, **options), warmmatch.solve(problem, **options)
        assert certify(problem, there)
        assert (repr(there), there.stats.trace) == (repr(here), here.stats.trace)
        assert there.to_frame().values.tolist() == here.to_frame().values.tolist()
        assert warmmatch.solve(problem, previous=there).status in (here.status, "infeasible")


def test_only_the_changes_go_even_from_an_array_changed_in_place(remote, server, wire):
    matrix = costs(100)
    for day in range(3):
        matrix[day, 5] = -1 - day
        solution = remote.solve(matrix, distribution="in place", start="previous")
        assert solution.cost == pytest.approx(optimum(matrix))
    assert (solution.stats.start, solution.instance_id) == (
        "previous",
        stored_ids(server.client, "in place")[-1],
    )
    assert [len(request.data) < matrix.nbytes / 20 for request in wire] == [False, True, True]

    ok(server.client.delete("/distributions/in place"), 204)
    assert remote.solve(matrix, distribution="in place").cost == pytest.approx(optimum(matrix))
    forgetful = Client(server.url, KEY, cache_bytes=matrix.nbytes - 1)
    for _ in range(2):
        forgetful.solve(matrix, distribution="in place")
        assert len(wire[-1].data) > matrix.nbytes
    with remote:
        remote.solve(matrix, distribution="in place")
    remote.solve(matrix, distribution="in place")
    assert [len(request.data) > matrix.nbytes for request in wire[-2:]] == [False, True]


def test_threads_share_a_client_and_a_distribution(remote):
    def solve(row):
        matrix = costs()
        matrix[row] /= 2
        return remote.solve(matrix, distribution="shared").cost - optimum(matrix)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(16))) == pytest.approx([0] * 16, abs=1e-9)


def test_a_request_whose_answer_is_lost_is_stored_once(remote, server, wire):
    for count, send in enumerate(
        [
            lambda: remote.solve(costs(), distribution="lossy"),
            lambda: remote.solve(costs(), distribution="lossy"),
            lambda: remote.train("lossy", [costs()], "median"),
            lambda: remote.submit(costs(), distribution="lossy").result(),
        ],
        1,
    ):
        wire.losses = 2
        send()
        assert (wire.losses, len(stored_ids(server.client, "lossy"))) == (0, count)


def test_training_and_jobs(remote, wire):
    past = [Problem(costs() + costs(seed=seed) / 100) for seed in range(1, 5)]
    assert remote.train("nights", past[:2], "median")["instances"] == 2
    assert remote.submit_training("nights", past[2:], "median").result()["version"] == 2
    problem = Problem(costs(), row_ids=range(100, 140))
    job = remote.submit(problem, distribution="nights", start="learned")
    for solution in (job.result(), remote.job(job.id, problem).result()):
        assert (solution.stats.model_version, solution.row_ids) == (2, problem.row_ids)
        assert certify(problem, solution)
    remote.solve(problem, distribution="nights")
    assert len(wire[-1].data) < problem.costs.nbytes / 10


def test_a_long_job_shows_progress_and_can_be_cancelled(remote):
    job, seen = remote.submit(Points(**endless()["points"]), "hungarian"), []
    eventually(lambda: job.refresh().state == "running")
    with pytest.raises(TimeoutError, match="still running"):
        job.result(timeout=0, on_progress=seen.append)
    assert seen == [job.progress]
    with pytest.raises(CancelledError):
        job.cancel().result()


def test_errors_carry_the_servers_message_and_are_not_retried(remote, server, wire):
    for action, kind, status, words in [
        (lambda: Client(server.url, "wrong").solve([[1]]), ServerError, 401, "API key"),
        (lambda: remote.solve([[1]], tme_limit=3), RefusedError, 422, "did you mean time_limit"),
        (
            lambda: remote.solve([[1]], distribution="new", start="learned"),
            ServerError,
            409,
            "train it first",
        ),
        (lambda: remote.job("../health"), ServerError, 404, "no such"),
    ]:
        wire.clear()
        with pytest.raises(kind, match=words) as raised:
            action()
        assert (raised.value.status, len(wire)) == (status, 1)
    with pytest.raises(ValueError, match="gabow"):
        remote.submit(Problem([[1]], [2], [2]), "gabow").result()
    with pytest.raises(ValueError, match="state it in the Problem"):
        remote.solve([[1]], maximize=True)
    with pytest.raises(ValueError, match="name a distribution"):
        remote.solve([[1]], previous=warmmatch.solve([[1]]))
    with pytest.raises(ValueError, match="address"):
        Client("localhost:8000")


def test_a_server_that_stays_away_is_an_error(wire):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(UnreachableError, match="did not answer"):
            Client(f"http://127.0.0.1:{closed.getsockname()[1]}", retry_seconds=0.2).solve([[1]])
    assert len(wire) > 1


def test_a_restart_between_two_steps_and_a_replaced_database(
    start_server, cleanup, tmp_path, database_url, wire
):
    first, matrix = start_server(), costs(100)
    remote, late = Client(first.url), Client(first.url)
    remote.solve(matrix, distribution="d")
    late.solve(matrix, distribution="d")
    first.kill()

    def restart(url):
        settings = {"database_url": url, "auto_train": False}
        return cleanup.enter_context(
            processes.Process(tmp_path, settings, "serve", "--port", str(first.port))
        )

    second, matrix[3, 4] = restart(database_url), -1
    solution = remote.solve(matrix, distribution="d", start="previous")
    assert (solution.cost, solution.stats.start) == (pytest.approx(optimum(matrix)), "previous")
    assert len(wire[-1].data) < matrix.nbytes / 20

    second.kill()
    restart(f"sqlite:///{tmp_path}/other.db")
    for seed in (1, 2):  # other problems take the same instance ids
        Client(first.url).solve(costs(100, seed), distribution="d")
    assert late.solve(matrix, distribution="d").cost == pytest.approx(optimum(matrix))


def test_the_manuals_example_runs_in_a_project_with_an_app_of_its_own(server, tmp_path, wire):
    example = (CHECKOUT / "docs" / "client.md").read_text().split("```")[1].removeprefix("python")
    (tmp_path / "app.py").write_text(
        example.replace('"http://127.0.0.1:8000", key=None', f"{server.url!r}, {KEY!r}").replace(
            "nights", "manual"
        )
    )
    done = subprocess.run(
        [sys.executable, "app.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
        capture_output=True,
        text=True,
    )
    assert "<Solution: optimal" in done.stdout, done.stderr
