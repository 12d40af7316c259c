"""The service over loopback: the cost of HTTP, streams, concurrent solves, a mixed load, and training's memory."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from io import BytesIO
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import orjson
from scipy.optimize import linear_sum_assignment

from benchmarks.families import Instance, MissingDataError, synthetic
from benchmarks.families.streams import STEPS, STREAMS
from benchmarks.report import Report, figures, progress, table, times
from benchmarks.timing import timed_once
from ml import Stream


class Server:
    """`warmmatch serve`, and a client that adds as little time of its own as it can."""

    def __init__(self, process: subprocess.Popen, port: int) -> None:
        self.pid, self.port = process.pid, port

    def send(self, path: str, body: bytes | None = None) -> tuple[int, Any]:
        """The status and JSON of a POST, or of a GET where there is no body."""
        with closing(HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET" if body is None else "POST", path, body)
            response = connection.getresponse()
            return response.status, orjson.loads(response.read())

    def ask(self, path: str, body: bytes | None = None) -> Any:
        """The same, for a request that must succeed."""
        status, answer = self.send(path, body)
        if status != 200:
            raise RuntimeError(f"{path} answered {status}: {answer}")
        return answer


@contextmanager
def serving(folder: str | None = None, **settings: object) -> Iterator[Server]:
    """A ready server, on the database in `folder` or on a new one."""
    with tempfile.TemporaryDirectory() as scratch:
        settings["database_url"] = f"sqlite:///{folder or scratch}/warmmatch.db"
        env = {name: value for name, value in os.environ.items() if not name.startswith("WARMMATCH_")}
        env |= {f"WARMMATCH_{name.upper()}": str(value) for name, value in settings.items()}
        log, command = Path(scratch, "log"), [sys.executable, "-m", "app.cli", "serve", "--port", "0"]
        with log.open("w") as stderr, subprocess.Popen(command, env=env, stderr=stderr) as process:
            try:
                while not (address := re.search(r"serving on http://[\d.]+:(\d+)", log.read_text())):
                    if process.poll() is not None:
                        raise RuntimeError(log.read_text())
                    time.sleep(0.1)
                server = Server(process, int(address[1]))
                while server.send("/ready")[0] != 200:
                    time.sleep(0.1)
                yield server
            finally:
                process.terminate()


def as_npy(array: np.ndarray) -> bytes:
    """The bytes that `numpy.save` writes."""
    stream = BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def transport(quick: bool) -> str:
    """A whole request, from connecting to the parsed answer, beside SciPy in process on the same matrix."""
    lines = []
    with serving() as server:
        for n, count in ((100, 15), (1000, 15), (5000, 2))[: 2 if quick else 3]:
            seconds: dict[str, list[float]] = {"SciPy": [], "JSON": [], ".npy": []}
            for instance in islice(synthetic.uniform(n), count):
                costs = instance.costs
                bodies = {"JSON": json.dumps({"costs": costs.tolist()}).encode(), ".npy": as_npy(costs)}
                took, plan = timed_once(partial(linear_sum_assignment, costs))
                seconds["SciPy"].append(took)
                for name, body in bodies.items():
                    took, answer = timed_once(partial(server.ask, "/solve", body))
                    np.testing.assert_allclose(answer["cost"], costs[plan].sum())
                    seconds[name].append(took)
            medians = {name: median(each) for name, each in seconds.items()}
            line = {"uniform matrix": f"{n} x {n}"} | {
                f"{name}, ms": figures(1e3 * medians[name]) for name in medians
            }
            lines.append(
                line | {f"{name} / SciPy": times(medians[name] / medians["SciPy"]) for name in bodies}
            )
    return table(lines)


def as_json(fields: dict[str, Any]) -> bytes:
    """A request's body, from fields that may hold arrays."""
    return orjson.dumps(fields, default=np.ndarray.tolist, option=orjson.OPT_SERIALIZE_NUMPY)


def in_full(instance: Instance) -> dict[str, Any]:
    """The fields of a request that states all of `instance`."""
    fields = {name: getattr(instance, name) for name in ("supply", "demand", "row_ids", "col_ids")}
    if instance.points is None:
        return fields | {"costs": instance.costs}
    rows, cols = instance.points
    return fields | {"points": {"rows": rows, "cols": cols, "metric": instance.metric}}


def new_supply(_: Instance, after: Instance) -> dict[str, Any]:
    """The fields for a step in which only the supply changed."""
    return {"supply": after.supply}


def new_vertices(before: Instance, after: Instance) -> dict[str, Any]:
    """The fields for a step in which some points left, and others joined at the end."""
    changes: dict[str, Any] = {}
    for side, points in zip(("row", "col"), after.points or (), strict=True):
        old, new = (np.array(getattr(each, f"{side}_ids")) for each in (before, after))
        joined = ~np.isin(new, old)
        changes[f"remove_{side}s"] = np.setdiff1d(old, new)
        changes[f"add_{side}s"] = {"ids": new[joined], "points": points[joined]}
    return {"changes": changes}


def new_cells(before: Instance, after: Instance) -> dict[str, Any]:
    """The fields for a step in which some cells changed."""
    rows, cols = np.nonzero(before.costs != after.costs)
    return {"changes": {"costs": {"rows": rows, "cols": cols, "costs": after.costs[rows, cols]}}}


def streams(quick: bool) -> str:
    """Each step by `base`, stored, and then the same step by a `Stream` in this process."""
    lines = []
    for name, differences in (("covid", new_supply), ("dispatch", new_vertices), ("edits", new_cells)):
        steps, stream, path = STREAMS[name].steps(), Stream(), f"/solve?distribution={name}"
        try:
            last = next(steps)
        except MissingDataError as error:
            progress(f"{name} is skipped: {error}")
            continue
        seconds, sent = [], []
        with serving() as server:
            answer, _ = server.ask(path, as_json(in_full(last))), stream.solve(last.problem(as_points=True))
            at_first = server.ask(f"/distributions/{name}")["stored_bytes"]
            for step in islice(steps, 6 if quick else STEPS):
                sent.append(as_json({"base": answer["instance_id"], **differences(last, step)}))
                over_http, answer = timed_once(partial(server.ask, path, sent[-1]))
                in_process, own = timed_once(lambda s=stream, new=step: s.solve(new.problem(as_points=True)))
                np.testing.assert_allclose(answer["cost"], own.cost, rtol=1e-9)
                seconds.append((in_process, over_http))
                last = step
            added = server.ask(f"/distributions/{name}")["stored_bytes"] - at_first
        in_process, over_http = np.median(seconds, axis=0)
        lines.append(
            {
                "stream": name,
                "what changes": STREAMS[name].changes,
                "in process, ms": figures(1e3 * in_process),
                "over HTTP, ms": figures(1e3 * over_http),
                "HTTP / in process": times(over_http / in_process),
                "sent, kB": figures(median(map(len, sent)) / 1e3),
                "stored at first, kB": figures(at_first / 1e3),
                "then a step, kB": figures(added / len(sent) / 1e3),
            }
        )
    return table(lines)


@contextmanager
def probing(server: Server) -> Iterator[dict[str, str]]:
    """Ask for /health 20 times a second. Once the block ends, the yielded line has the answers' delays."""
    delays, line, ended = [], {}, threading.Event()

    def probe() -> None:
        while not ended.wait(0.05):
            delays.append(timed_once(partial(server.ask, "/health"))[0])

    with ThreadPoolExecutor(1) as pool:
        prober = pool.submit(probe)
        try:
            yield line
        finally:
            ended.set()
        prober.result()
    line["/health median, ms"], line["worst, ms"] = figures(1e3 * median(delays)), figures(1e3 * max(delays))


def concurrency(quick: bool) -> str:
    """The same solves from one client and from two, with one thread to a solve."""
    instances = islice(synthetic.square(3000), 8 if quick else 30)
    points = [dict(zip(("rows", "cols"), instance.points, strict=True)) for instance in instances]
    bodies = [as_json({"points": each}) for each in points]
    rounds: dict[int, list[tuple[float, dict[str, str]]]] = {1: [], 2: []}
    with serving(threads=1) as server:
        server.ask("/solve", bodies[0])
        for clients in (1, 2) * (1 if quick else 7):
            with probing(server) as health, ThreadPoolExecutor(clients) as pool:
                seconds, _ = timed_once(
                    lambda pool=pool: list(pool.map(partial(server.ask, "/solve"), bodies))
                )
            rounds[clients].append((len(bodies) / seconds, health))
    middle = {
        clients: sorted(runs, key=lambda run: run[0])[len(runs) // 2] for clients, runs in rounds.items()
    }
    return table(
        {"clients": clients, "solves a second": figures(rate), "throughput": times(rate / middle[1][0])}
        | health
        for clients, (rate, health) in middle.items()
    )


def mixed_load(quick: bool) -> str:
    """32 clients record 100 x 100 solves under four names, and each trains after every tenth."""
    bodies = [as_npy(instance.costs) for instance in islice(synthetic.drift(100), 10 if quick else 30)]

    def client(number: int) -> list[tuple[int, Any]]:
        name, answers = f"load-{number % 4}", []
        for count, body in enumerate(bodies, 1):
            answers.append(server.send(f"/solve?distribution={name}", body))
            if count % 10 == 0:
                answers.append(server.send("/train", orjson.dumps({"distribution": name})))
        return answers

    with serving() as server:
        with probing(server) as health, ThreadPoolExecutor(32) as pool:
            seconds, answers = timed_once(
                lambda: [each for some in pool.map(client, range(32)) for each in some]
            )
        pages = (server.ask(f"/distributions/load-{number}/instances?limit=1000") for number in range(4))
        stored = {instance["id"] for page in pages for instance in page["instances"]}
    kinds = Counter(status // 100 for status, _ in answers)
    line = {"requests": len(answers), "seconds": figures(seconds), "4xx": kinds[4], "5xx": kinds[5]}
    return table([line | {"writes": 32 * len(bodies), "lost": 32 * len(bodies) - len(stored)} | health])


def training_memory(quick: bool) -> str:
    """A new server process trains on a stored history of 500 x 500 matrices, then again as a job.

    Needs Linux.
    """
    with tempfile.TemporaryDirectory() as folder:
        with serving(folder, auto_train=False) as server:
            for instance in islice(synthetic.drift(500), 50 if quick else 1000):
                server.ask("/solve?distribution=long", as_npy(instance.costs))
        with serving(folder, auto_train=False) as server:
            seconds, model = timed_once(partial(server.ask, "/train", b'{"distribution": "long"}'))
            _, job = server.send("/jobs", b'{"train": {"distribution": "long"}}')
            while (job := server.ask(f"/jobs/{job['id']}"))["state"] != "done":
                if job["error"]:
                    raise RuntimeError(job["error"])
                time.sleep(0.2)
            peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())[0]
            stored = server.ask("/distributions/long")["stored_bytes"]
    line = {"instances": model["instances"], "stored, MB": figures(stored / 1e6)}
    return table(
        [line | {"training, s": figures(seconds), "server's peak memory, MB": figures(int(peak) * 1024e-6)}]
    )


SECTIONS = {
    "transport": transport,
    "streams": streams,
    "concurrency": concurrency,
    "load": mixed_load,
    "memory": training_memory,
}


def run(report: Report, quick: bool = False) -> None:
    """Measure each section and publish its table."""
    for name, measure in SECTIONS.items():
        progress(name)
        report.section(f"service-{name}", measure(quick))
    report.section("service-machine", report.provenance())
