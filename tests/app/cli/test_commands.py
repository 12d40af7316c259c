"""The command as a whole."""

import os
import signal
import subprocess
import sys
from dataclasses import fields
from importlib.metadata import version
from typing import get_args

import numpy as np
import pytest

from app.cli import flags
from app.files import ReadOptions
from app.schemas.requests import StartChoice
from ml import PREDICTORS
from solvers import METHODS, METRICS


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "app.cli", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "Usage" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "fastapi", "sqlalchemy"}


def test_names_print_under_an_ascii_locale(tmp_path):
    (tmp_path / "costs.csv").write_text(",p\nZoë,1", encoding="utf-8")
    command = [sys.executable, "-m", "app.cli", "solve", tmp_path / "costs.csv"]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert rb"Zo\xeb" in done.stdout


def test_the_flags_offer_what_the_library_has():
    assert set(get_args(flags.Method)) == set(METHODS)
    assert set(get_args(flags.Metric)) == set(METRICS)
    assert set(get_args(flags.Start)) == set(get_args(StartChoice))
    assert set(get_args(flags.Predictor)) == set(PREDICTORS)
    assert {field.name for field in fields(flags.ReadFlags)} == set(ReadOptions.model_fields)


def test_version(run):
    assert run("--version").stdout == f"warmmatch {version('warmmatch')}\n"


def test_compile(run):
    assert "compiled" in run("compile").stdout


def test_a_worker_needs_a_broker(run):
    assert "WARMMATCH_BROKER_URL" in run("worker", code=4).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.usefixtures("compiled")
def test_a_long_solve_shows_a_bar_on_a_terminal_and_ctrl_c_stops_it(tmp_path):
    for name, points in zip("ab", np.random.default_rng(0).random((2, 30_000, 2)), strict=True):
        np.save(tmp_path / name, points)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "app.cli", "solve", "a.npy", "b.npy", "--method", "hungarian"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=terminal, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"Solving" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
            os.close(screen)
