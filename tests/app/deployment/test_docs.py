"""The manual keeps up with the service."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from app.settings import Settings

CHECKOUT = Path(__file__).parents[3]


def test_every_setting_is_described():
    page = (CHECKOUT / "docs" / "operations.md").read_text()
    described = set(re.findall(r"^\| `WARMMATCH_(\w+)`", page, re.MULTILINE))
    assert described == {name.upper() for name in Settings.model_fields} | {"THREADS"}


@pytest.mark.parametrize("page", ["README.md", "docs/http.md"])
def test_every_curl_command_works_as_written(start_server, tmp_path, page):
    server = start_server(wait=False)
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    np.save(tmp_path / "scores.npy", np.eye(3))
    commands = re.findall(r"^curl (.*)", (CHECKOUT / page).read_text(), re.MULTILINE)
    assert commands
    for command in commands:
        command = (
            f"curl --silent --fail-with-body --noproxy '*' {command.replace('localhost:8000', server.url)}"
        )
        run = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, (command, run.stdout)
        assert json.loads(run.stdout)
