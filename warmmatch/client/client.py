"""`Client`."""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np

from solvers import InvalidProblemError, Method, Problem, Solution
from warmmatch.client.answers import RemoteSolution, solution_of
from warmmatch.client.bases import Bases
from warmmatch.client.bodies import Fields, encode, fields_of
from warmmatch.client.errors import ServerError
from warmmatch.client.jobs import Job, path_of
from warmmatch.client.transport import Transport

_Convert = Callable[[Any], RemoteSolution]


class Client:
    """A warmmatch server. One client can serve many threads.

    Args:
        url: The server's address.
        key: One of its API keys, if it has any.
        timeout: Seconds to wait for an answer to begin. The default outlasts the server's own limit on a solve.
        retry_seconds: How long to keep trying after a request first fails for a passing cause, such as a restart
            or a full queue. However often it is sent, a request is stored once.
        cache_bytes: The memory for copies of each distribution's last problem. With 0, problems always go whole.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        timeout: float | None = 900,
        retry_seconds: float = 60,
        cache_bytes: int = 2**30,
    ) -> None:
        self._transport = Transport(url, key, timeout, retry_seconds)
        self._bases = Bases(cache_bytes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the copies of problems. No connection is held between requests, so the client can still be used."""
        self._bases.clear()

    def __repr__(self) -> str:
        return f"<Client of {self._transport.url}>"

    def solve(self, problem: Problem | Any, method: Method = "auto", **options: Any) -> RemoteSolution:
        """Solve a problem, or just its costs, on the server.

        The options are fields of `POST /solve`: `delta`, `duals`, `allow_partial`, `time_limit` and `trace` as
        `solve` takes them, and `distribution`, `record`, `start`, `alternatives`, and `keep="previous"` with its
        `keep_bonus`. Under a `distribution`, only what changed since this client's last problem there is sent.

        Raises:
            ServerError: With the server's message. For bad input it is a `RefusedError`, which is a `ValueError`.
        """
        answer, convert = self._send_solve(problem, options | {"method": method}, as_job=False)
        return convert(answer)

    def k_best(self, problem: Problem | Any, k: int, **options: Any) -> list[Solution]:
        """An assignment's `k` best plans, best first. If the time runs out there are fewer, with a warning."""
        return self.solve(problem, alternatives=k, **options).alternatives

    def train(
        self, distribution: str, problems: Iterable[Problem | Any] = (), predictor: str = "auto"
    ) -> dict[str, Any]:
        """Store any past problems, oldest first, learn from the history, and activate the model.

        Returns the answer of `POST /train`: the model's `version`, `predictor`, `instances` and `evaluation`.
        """
        body = encode(_training(distribution, problems, predictor))
        return self._transport.send("POST", "/train", body, stores=True)

    def submit(self, problem: Problem | Any, method: Method = "auto", **options: Any) -> Job[RemoteSolution]:
        """`solve` as a job. Its solution's `pair_costs` are read from the problem when the result is fetched."""
        return Job(self._transport, *self._send_solve(problem, options | {"method": method}, as_job=True))

    def submit_training(
        self, distribution: str, problems: Iterable[Problem | Any] = (), predictor: str = "auto"
    ) -> Job[dict[str, Any]]:
        """`train` as a job."""
        body = encode({"train": _training(distribution, problems, predictor)})
        return Job(self._transport, self._transport.send("POST", "/jobs", body, stores=True), dict)

    def job(self, job_id: str, problem: Problem | None = None) -> Job[Any]:
        """A job that was submitted earlier. With its `problem`, a solution has the ids and the `pair_costs`."""
        record = self._transport.send("GET", path_of(job_id))
        solves = record["kind"] == "solve"
        return Job(self._transport, record, lambda result: solution_of(result, problem) if solves else result)

    def _send_solve(self, given: Problem | Any, options: Fields, as_job: bool) -> tuple[Any, _Convert]:
        """The server's reply, and what makes a solution of the answer."""
        problem, name = _as_problem(given), options.get("distribution")
        fields, options = _with_options(fields_of(problem), options)
        records = isinstance(name, str) and options.get("record", True)

        def send(request: Fields) -> Any:
            path, body = ("/jobs", {"solve": request | options}) if as_job else ("/solve", request | options)
            return self._transport.send("POST", path, encode(body), stores=as_job or records)

        short, dropped = self._bases.shorten(name, fields) if isinstance(name, str) else (None, 0)
        try:
            reply = send(short or fields)
        except ServerError as error:
            if not short or error.status != 404:
                raise
            reply, dropped = send(fields), 0  # the base was deleted, or the database replaced
        base = self._bases.copy(fields, dropped) if records else None

        def convert(answer: dict[str, Any]) -> RemoteSolution:
            if base and name:
                self._bases.remember(name, base, answer)
            return solution_of(answer, problem)

        return reply, convert


def _as_problem(given: Problem | Any) -> Problem:
    return given if isinstance(given, Problem) else Problem(given)


def _with_options(fields: Fields, options: Fields) -> tuple[Fields, Fields]:
    """The problem's fields, with any `keep` of the options, and the other options as the server takes them."""
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(options.get("keep"), str):
        fields = fields | {name: options.pop(name) for name in ("keep", "keep_bonus") if name in options}
    for name in options.keys() & {*fields, "costs", "edges", "points", "base", "base_stored_at", "changes"}:
        raise InvalidProblemError(f"{name} is no option of a solve: state it in the Problem")
    if "previous" in options:
        raise InvalidProblemError(
            "previous cannot be sent: name a distribution, and the server starts from its last solution"
        )
    if "duals" in options:
        if len(options["duals"]) != 2:
            raise InvalidProblemError("duals must be a pair: the rows' and the columns'")
        options["duals"] = dict(zip(("rows", "cols"), map(np.asarray, options["duals"]), strict=True))
    return fields, options


def _training(distribution: str, problems: Iterable[Problem | Any], predictor: str) -> Fields:
    instances = [fields_of(_as_problem(problem)) for problem in problems]
    return {"distribution": distribution, "predictor": predictor, "instances": instances}
