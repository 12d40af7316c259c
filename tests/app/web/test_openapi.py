"""OpenAPI is true: its examples run, and generated requests get only what it describes."""

import subprocess
import sys

from app.web.examples import DISTRIBUTION, TRAIN
from tests.app.support.helpers import job_in, ok

# Every check is on, except where it asks what a schema cannot say.
CONFIG = """
# Fields must also agree with each other, as the lengths of rows do.
checks.positive_data_acceptance.enabled = false

# A raw file is any bytes, so a value of the wrong type is a valid body again once it is written out.
[[operations]]
include-path = "/solve/file"
checks.negative_data_rejection.enabled = false
"""


def test_every_example_runs_as_it_stands(client):
    ran = 0
    for path, operations in ok(client.get("/openapi.json"))["paths"].items():
        for method, operation in operations.items():
            content = operation.get("requestBody", {}).get("content", {})
            for example in content.get("application/json", {}).get("examples", {}).values():
                response = client.request(method, path.format(name=DISTRIBUTION), json=example["value"])
                assert response.is_success, (path, example["summary"], response.text)
                if path == "/jobs":
                    job_in(client, response.json(), "done")
                ran += 1
    assert ran > 10


def test_schemathesis_finds_no_5xx_and_no_mismatch(start_server, tmp_path):
    server = start_server(api_keys="key", max_solve_seconds=2, max_job_seconds=2, max_vertices=10_000)
    key = {"Authorization": "Bearer key"}
    ok(server.client.post("/train", json=next(iter(TRAIN.values())), headers=key))
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
            *("--header", "Authorization: Bearer key"),
            *("--phases", "examples,coverage,fuzzing", "--max-examples", "15", "--seed", "0"),
            *("--suppress-health-check", "all", "--no-color"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr[-2000:]
    assert any(line.get("path") == "/solve" and line["status"] == 200 for line in server.log_lines())
